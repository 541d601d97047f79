// The C API in one precision. The including file defines the type `T`, and `C(name)`, which adds
// that type's suffix.

using vsc::c_api::store;
using vsc::c_api::stored;
using vsc::c_api::stored_station;

namespace {

/// A null pointer gives data that is refused.
vsc::Parameters<T> parameters_of(const C(vsc_parameters) * d) {
    if (d == nullptr) return {};
    return {d->r_c, d->x_c, d->r_tf, d->x_tf, d->b_f, d->i_max, d->u_max, d->tap};
}

}  // namespace

vsc_status C(vsc_station_init)(C(vsc_station) * station, const C(vsc_parameters) * data) {
    const vsc_status status =
        store(station, vsc::RatedStation<T>(vsc::Station<T>(parameters_of(data))));
    return data == nullptr ? vsc_error_null_pointer : status;
}

vsc_status C(vsc_station_init_chart)(C(vsc_station) * station, const C(vsc_parameters) * data,
                                     const C(vsc_chart_row) * rows, size_t count) {
    if (data == nullptr || rows == nullptr) return C(vsc_station_init)(station, nullptr);
    // One row more than fits, or one row in place of none, is enough to be refused.
    vsc::ChartRow<T> copied[vsc::Chart<T>::most_rows + 1]{};
    size_t size = 0;
    for (; size < count && size <= vsc::Chart<T>::most_rows; ++size) {
        copied[size] = {rows[size].p, rows[size].q_min, rows[size].q_max};
    }
    return store(station,
                 vsc::RatedStation<T>(parameters_of(data), {copied, size == 0 ? 1 : size}));
}

C(vsc_setpoint) C(vsc_station_setpoint)(const C(vsc_station) * station, T u_s, T delta) {
    const auto [p, q, regime] = stored_station<T>(station).setpoint(u_s, delta);
    return {p, q, int(regime)};
}

C(vsc_limits) C(vsc_station_limits)(const C(vsc_station) * station, T u_s) {
    const auto [i, v] = stored_station<T>(station).limits(u_s);
    return {{i.p0, i.q0, i.r}, {v.p0, v.q0, v.r}};
}

C(vsc_q_range) C(vsc_station_q_range)(const C(vsc_station) * station, T u_s, T p) {
    const auto [q_min, q_max] = stored_station<T>(station).q_range(u_s, p);
    return {q_min, q_max};
}

C(vsc_setpoint) C(vsc_optimum)(C(vsc_circle) a, C(vsc_circle) b, T delta) {
    const auto [p, q, regime] = vsc::optimum<T>({a.p0, a.q0, a.r}, {b.p0, b.q0, b.r}, delta);
    return {p, q, int(regime)};
}

C(vsc_crossings) C(vsc_intersection)(C(vsc_circle) a, C(vsc_circle) b) {
    const auto [first, second] = vsc::intersection<T>({a.p0, a.q0, a.r}, {b.p0, b.q0, b.r});
    return {{first.p, first.q}, {second.p, second.q}};
}

T C(vsc_delta_from_phasors)(C(vsc_phasor) local, const C(vsc_phasor) * remote, size_t count,
                            const C(vsc_phasor) * power) {
    return vsc::detail::phasor_angle<T>({local.re, local.im}, remote, count, power);
}

T C(vsc_vote)(const T* readings, size_t count, T tolerance) {
    return vsc::vote(readings, count, tolerance);
}

#define VSC_COPY(name, value, unit, meaning) to.name = from.name;

namespace {

vsc_status fill(C(vsc_settings) & to, const vsc::Settings<T>& from, vsc::Error error) {
    VSC_DETAIL_SETTINGS(VSC_COPY)
    to.mode = int(from.mode);
    to.allow_reversal = int(from.allow_reversal);
    to.complete = 1;
    return vsc_status(error);
}

vsc::Settings<T> settings_of(const C(vsc_settings) & from, const vsc::RatedStation<T>& owner) {
    const vsc::Settings<T> defaults(owner);
    vsc::Settings<T> to = defaults;
    VSC_DETAIL_SETTINGS(VSC_COPY)
    // The controller refuses 255, as it must any number that would wrap round to a mode.
    to.mode = vsc::Mode(from.mode >= 0 && from.mode < 255 ? from.mode : 255);
    to.allow_reversal = from.allow_reversal != 0;
    if (from.complete == 0) {  // an initialiser that ends at `allow_reversal` leaves zeros here
        if (from.p_above_schedule == 0) to.p_above_schedule = defaults.p_above_schedule;
        if (from.dip_max == 0) to.dip_max = defaults.dip_max;
        if (from.delta_stale == 0) to.delta_stale = defaults.delta_stale;
    }
    // One that ends at `complete` leaves zeros here. Only `swing_period` may be zero, its default.
    if (from.delta_fixed == 0) to.delta_fixed = defaults.delta_fixed;
    if (from.delta_jump == 0) to.delta_jump = defaults.delta_jump;
    if (from.delta_settle == 0) to.delta_settle = defaults.delta_settle;
    if (from.q_reserve == 0) to.q_reserve = defaults.q_reserve;
    return to;
}

}  // namespace

vsc_status C(vsc_settings_init)(C(vsc_settings) * settings, const C(vsc_station) * station) {
    if (settings == nullptr || station == nullptr) return vsc_error_null_pointer;
    const auto& owner = stored_station<T>(station);
    return fill(*settings, vsc::Settings<T>(owner), owner.error());
}

vsc_status C(vsc_settings_recommended)(C(vsc_settings) * settings, const C(vsc_station) * station) {
    if (settings == nullptr || station == nullptr) return vsc_error_null_pointer;
    const auto& owner = stored_station<T>(station);
    return fill(*settings, vsc::Settings<T>::recommended(owner), owner.error());
}

vsc_status C(vsc_controller_init)(C(vsc_controller) * controller, const C(vsc_station) * station,
                                  const C(vsc_settings) * settings) {
    if (controller != nullptr) *controller = {};  // refused, unless what follows succeeds
    if (station == nullptr || settings == nullptr) return vsc_error_null_pointer;
    const auto& owner = stored_station<T>(station);
    return store(controller, vsc::Controller<T>(owner, settings_of(*settings, owner)));
}

C(vsc_command)
C(vsc_controller_step)(C(vsc_controller) * controller, T u_s, T delta, T p_schedule, T dt,
                       int trigger, int reset) {
    return C(vsc_controller_step_with_block)(controller, u_s, delta, p_schedule, dt, trigger, reset,
                                             0);
}

C(vsc_command)
C(vsc_controller_step_with_block)(C(vsc_controller) * controller, T u_s, T delta, T p_schedule,
                                  T dt, int trigger, int reset, int block) {
    const C(vsc_inputs) inputs{u_s, delta, p_schedule, dt, 0, 0, trigger, reset, block};
    return C(vsc_controller_update)(controller, &inputs);
}

C(vsc_command)
C(vsc_controller_update)(C(vsc_controller) * controller, const C(vsc_inputs) * inputs) {
    constexpr T none = vsc::detail::nan<T>;
    if (controller == nullptr || inputs == nullptr) {
        return {0, 0, 0, 0, none, VSC_REGIME_INVALID, VSC_STATE_INVALID, VSC_FAULT_NONE};
    }
    const auto& [u_s, delta, p_schedule, dt, q, has_q, trigger, reset, block] = *inputs;
    const auto c = stored<T>(controller)
                       .update({u_s, delta, p_schedule, dt, has_q != 0 ? q : none, trigger != 0,
                                reset != 0, block != 0});
    return {c.p_ref,  c.i_d_ref,     c.q_min,      c.q_max,
            c.p_star, int(c.regime), int(c.state), int(c.fault)};
}

vsc_controller_status C(vsc_controller_status)(const C(vsc_controller) * controller) {
    if (controller == nullptr) return {VSC_CAUSE_NONE, 0};
    const auto [cause, exhausted] = stored<T>(controller).status();
    return {int(cause), int(exhausted)};
}

unsigned C(vsc_controller_faults)(const C(vsc_controller) * controller) {
    return controller == nullptr ? 0 : stored<T>(controller).faults();
}

vsc_status C(vsc_controller_retune)(C(vsc_controller) * controller, const C(vsc_station) * station,
                                    const C(vsc_settings) * settings) {
    if (controller == nullptr || station == nullptr || settings == nullptr) {
        return vsc_error_null_pointer;
    }
    const auto& owner = stored_station<T>(station);
    return vsc_status(stored<T>(controller).retune(owner, settings_of(*settings, owner)));
}

vsc_status C(vsc_controller_resume)(C(vsc_controller) * controller, T p_ref) {
    if (controller == nullptr) return vsc_error_null_pointer;
    return vsc_status(stored<T>(controller).resume(p_ref));
}

vsc_status C(vsc_controller_save)(const C(vsc_controller) * controller, C(vsc_image) * image) {
    static_assert(sizeof *image == vsc::Image<T>::size, "correct the size in vsc_setpoint.h");
    if (controller == nullptr || image == nullptr) return vsc_error_null_pointer;
    *image = vsc::detail::bit_cast<C(vsc_image)>(stored<T>(controller).save());
    return vsc_status(stored<T>(controller).error());
}

vsc_status C(vsc_controller_restore)(C(vsc_controller) * controller, const void* image,
                                     size_t size) {
    if (controller == nullptr) return vsc_error_null_pointer;
    return vsc_status(stored<T>(controller).restore(static_cast<const std::uint8_t*>(image), size));
}
