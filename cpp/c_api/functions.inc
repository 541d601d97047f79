// The C API in one precision. The including file defines the type `T`, and `C(name)`, which adds
// that type's suffix.

using vsc::c_api::store;
using vsc::c_api::stored;
using vsc::c_api::stored_station;

vsc_status C(vsc_station_init)(C(vsc_station) * station, const C(vsc_parameters) * data) {
    if (data == nullptr) {
        store(station, vsc::Station<T>(vsc::Parameters<T>{}));
        return vsc_error_null_pointer;
    }
    return store(station, vsc::Station<T>({data->r_c, data->x_c, data->r_tf, data->x_tf, data->b_f,
                                           data->i_max, data->u_max, data->tap}));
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

#define VSC_COPY(name, value, unit, meaning) to.name = from.name;

vsc_status C(vsc_settings_init)(C(vsc_settings) * settings, const C(vsc_station) * station) {
    if (settings == nullptr || station == nullptr) return vsc_error_null_pointer;
    const vsc::Settings<T> from(stored_station<T>(station));
    auto& to = *settings;
    VSC_DETAIL_SETTINGS(VSC_COPY)
    to.mode = int(from.mode);
    to.allow_reversal = int(from.allow_reversal);
    to.complete = 1;
    return vsc_status(stored_station<T>(station).error());
}

namespace {

vsc::Settings<T> settings_of(const C(vsc_settings) & from, const vsc::Station<T>& owner) {
    vsc::Settings<T> to(owner);
    VSC_DETAIL_SETTINGS(VSC_COPY)
    // The controller refuses 255, as it must any number that would wrap round to a mode.
    to.mode = vsc::Mode(from.mode >= 0 && from.mode < 255 ? from.mode : 255);
    to.allow_reversal = from.allow_reversal != 0;
    if (from.complete == 0) {  // an initialiser that ends at `allow_reversal` leaves zeros here
        const vsc::Settings<T> defaults(owner);
        if (from.p_above_schedule == 0) to.p_above_schedule = defaults.p_above_schedule;
        if (from.dip_max == 0) to.dip_max = defaults.dip_max;
        if (from.delta_stale == 0) to.delta_stale = defaults.delta_stale;
    }
    return to;
}

}  // namespace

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
    if (controller == nullptr) {
        return {
            0, 0, 0, 0, vsc::detail::nan<T>, VSC_REGIME_INVALID, VSC_STATE_INVALID, VSC_FAULT_NONE};
    }
    const auto c = stored<T>(controller).step(u_s, delta, p_schedule, dt, trigger != 0, reset != 0);
    return {c.p_ref,  c.i_d_ref,     c.q_min,      c.q_max,
            c.p_star, int(c.regime), int(c.state), int(c.fault)};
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
