// The emergency power controller: from measurements to a command that is safe to send.
// docs/reference/controller.md has a diagram of its blocks, and `update` reads as its stages.
//
// Its promises, for any inputs:
//
// 1. Whenever U_s is believable, `i_d_ref` with any Q in the range keeps the converter's
//    current and voltage within their limits. It keeps the station's chart as far as those limits
//    allow at that P.
// 2. Until it is triggered, `p_ref` is the schedule. It triggers only when it is told to, or when
//    U_s has been under `u_trigger` for `trigger_delay` in all, and never while it is blocked.
// 3. From the trigger until it is back on the schedule, `p_ref` keeps the rate limit, counted from
//    a power that the station can carry.
// 4. While latched, `p_ref` is within its bounds and its cap or moves toward them. It changes sign
//    only with `allow_reversal`, or to follow the schedule.
// 5. In a hold it asks for no more power than it had just before, and for no more active
//    current than that power needed then, counting a voltage over 1.15 per unit as 1.15.
// 6. The command is finite, and no filter or timer carries stale state across an outage.
//
// They are in order of priority.
#pragma once

#include "command.hpp"
#include "detail/control/current_limiter.hpp"
#include "detail/control/image_format.hpp"
#include "detail/control/optimum.hpp"
#include "image.hpp"
#include "rated_station.hpp"
#include "settings.hpp"

namespace vsc {

/// Holds its own copy of the station and the settings, and is trivially copyable: a copy is a
/// snapshot. Call `update` or `step` once per control cycle.
template <class T>
class Controller {
public:
    /// Check `error()` afterwards: a refused controller returns zeros and `State::invalid`.
    constexpr Controller(const RatedStation<T>& station, const Settings<T>& settings)
        : setup_(station, settings) {}

    constexpr Controller(const Station<T>& station, const Settings<T>& settings)
        : Controller(RatedStation<T>(station), settings) {}

    /// With `Settings::recommended`. To change some of those, pass them to the constructor.
    static constexpr Controller recommended(const RatedStation<T>& station) {
        return {station, Settings<T>::recommended(station)};
    }

    [[nodiscard]] constexpr Error error() const { return setup_.error; }

    /// Why it latched, and whether it has nothing more to give.
    [[nodiscard]] constexpr Status status() const {
        return {now_.latch.cause(), now_.alarm.is_raised()};
    }

    /// Every bad input of the last cycle, for an event record: the sum of `bit_of` each.
    [[nodiscard]] constexpr unsigned faults() const { return now_.faults; }

    /// Takes a new station and new settings, and keeps the latch, the reference, the filters and
    /// the timers. If they are refused, nothing changes. A refused controller starts with them.
    constexpr Error retune(const RatedStation<T>& station, const Settings<T>& settings) {
        const Error error = detail::check(station.circles(), settings);
        if (error != Error::none) return error;
        if (!setup_.is_accepted()) now_ = {};
        if (settings.mode != setup_.settings.mode) now_.ramp.restart();
        setup_.take(station, settings);
        now_.voltage.tune(setup_);
        return Error::none;
    }

    /// Latches, and goes on from `p_ref`: for a restart while the scheme was acting. If `p_ref`
    /// is refused, nothing changes.
    constexpr Error resume(T p_ref) {
        if (!setup_.is_accepted()) return setup_.refusal();
        if (!setup_.is_per_unit(p_ref)) return Error::p_ref;
        now_.latch.set(Cause::resume);
        now_.ramp.preset(p_ref);
        now_.hold.after_restart();
        now_.state = State::releasing;  // off the schedule, so the next cycle enters from `p_ref`
        return Error::none;
    }

    /// All that it has learnt since it was made, for a standby lane.
    [[nodiscard]] Image<T> save() const { return detail::image_of(now_, setup_); }

    /// Goes on exactly as the controller that saved these `size` bytes, which must have had the
    /// same station and settings. If the image is refused, nothing changes.
    Error restore(const std::uint8_t* image, std::size_t size) {
        if (!setup_.is_accepted()) return setup_.refusal();
        if (image == nullptr) return Error::null_pointer;
        return detail::read_image(image, size, setup_, now_);
    }

    Error restore(const Image<T>& image) { return restore(image.bytes, Image<T>::size); }

    /// Releases the latch: the next cycles ramp back to the schedule.
    constexpr void reset() {
        now_.latch.release();
        now_.alarm.reset();
        if (is_latched(now_.state)) now_.state = State::releasing;
    }

    /// One control cycle.
    Command<T> update(const Inputs<T>& inputs) {
        using namespace detail;
        if (!setup_.is_accepted())
            return {0, 0, 0, 0, nan<T>, Regime::invalid, State::invalid, Fault::none};

        // The structs of a cycle are not const, because GCC 12 would then keep them on the stack.

        // 1. Check the inputs.
        Measurements in = check(inputs);

        // 2. Decide whether the scheme acts.
        decide(inputs, in);

        // 3 and 4. Choose the target, and ramp to it.
        const bool on_fallback = now_.latch.is_set() && in.angle.fallback_due;
        const T delta = on_fallback ? settings().fallback_delta : in.angle.delta;
        Optimum<T> optimum = optimum_at(setup_, in.u.filtered, delta);
        const CurrentLimiter<T> limiter(setup_, in.u_believed);
        if (now_.state == State::invalid) now_.ramp.preset(now_.schedule.p());
        Action action;
        if (now_.latch.is_set()) {
            action = act(in, optimum, limiter.chart());
        } else {
            follow_schedule(in);
        }

        // 5. Limit the current. Through a short circuit it stays, so P falls with the voltage.
        const T p_limit = at_most(action.p_limit, now_.hold.ride_through(setup_, in, reference()));
        const T p = between(reference() * (in.u_believed / in.u_held), -p_limit, p_limit);
        auto [i_d, q] = limiter.order(setup_, p);

        // 6. Take note of the command, for the cycles to come.
        now_.hold.record(in, reference(), i_d);
        if (now_.latch.is_set()) watch_room(in, action, inputs.q, {i_d, q});
        const Regime regime = decode(optimum.best.regime);
        return {reference(), i_d, q.q_min, q.q_max, optimum.best.p, regime, now_.state, in.fault};
    }

    /// `update` for a station that does not measure its Q.
    Command<T> step(T u_s, T delta, T p_schedule, T dt, bool trigger = false, bool reset = false,
                    bool block = false) {
        return update({u_s, delta, p_schedule, dt, detail::nan<T>, trigger, reset, block});
    }

private:
    using Capability = detail::ChartCapability<T>;
    using Measurements = detail::Measurements<T>;

    /// What stages 3 and 4 hand on.
    struct Action {
        T p_limit = detail::infinity<T>;  // on the size of the delivered P
        bool gave_all = false;            // P is on its target, and no reserve holds that up
    };

    /// P is on its target when it is within this share of the rating.
    static constexpr T target_band = T(0.01);

    static constexpr bool is_latched(State state) {
        return state == State::active || state == State::hold || state == State::fallback;
    }

    [[nodiscard]] VSC_DETAIL_INLINE const Settings<T>& settings() const { return setup_.settings; }
    [[nodiscard]] VSC_DETAIL_INLINE T reference() const { return now_.ramp.p_ref(); }

    [[nodiscard]] VSC_DETAIL_INLINE bool is_at(T target) const {
        return detail::absolute(target - reference()) <= target_band * setup_.i_max();
    }

    /// Stage 1.
    VSC_DETAIL_INLINE Measurements check(const Inputs<T>& inputs) {
        const bool gap = detail::exceeds(inputs.dt, settings().dt_max);
        if (gap) now_.after_gap();
        const T dt = !gap && inputs.dt > 0 ? inputs.dt : 0;
        const T u_s = inputs.u_s;
        const bool schedule_good = setup_.is_per_unit(inputs.p_schedule);
        if (schedule_good) now_.schedule.set(inputs.p_schedule);
        auto u = now_.voltage.update(setup_, u_s, dt, inputs.block);
        auto angle = now_.angle.update(settings(), inputs.delta, u, dt);
        const bool low = u.believable || (u_s >= 0 && u_s < settings().u_dip);
        const T u_held = u.good ? u_s : now_.hold.remembered_voltage(setup_);
        const bool uses_q = now_.reserve.can_use(setup_, inputs.q);

        Fault first = Fault::none;
        unsigned faults = 0;
        const auto note = [&](Fault fault, bool found) {  // from the last in the order to the first
            if (!found) return;
            faults |= bit_of(fault);
            first = fault;
        };
        note(Fault::reactive_power, now_.reserve.is_measured(settings(), inputs.q) && !uses_q);
        note(Fault::schedule, !schedule_good);
        note(Fault::time_step, dt == 0);
        note(Fault::angle, !angle.good);
        note(low ? Fault::dip : Fault::voltage, !u.good);
        now_.faults = std::uint8_t(faults);
        return {dt, u, angle, u_held, u.believable ? u_s : u_held, uses_q, first};
    }

    /// Stage 2.
    VSC_DETAIL_INLINE void decide(const Inputs<T>& inputs, const Measurements& in) {
        if (inputs.block || (inputs.reset && !inputs.trigger)) {
            now_.latch.release();
        } else if (inputs.trigger) {
            now_.latch.set(Cause::external);
        } else {
            now_.latch.update(settings(), in.u, in.dt);
        }
    }

    /// Stages 3 and 4 while not latched.
    VSC_DETAIL_INLINE void follow_schedule(const Measurements& in) {
        now_.alarm.reset();
        if (is_latched(now_.state) || now_.state == State::releasing) {
            now_.state = State::releasing;
            if (in.dt == 0 || !now_.schedule.is_known()) return;
            const T rate = detail::at_most(settings().release_rate, settings().rate_limit);
            now_.ramp.ramp(now_.schedule.p(), rate, in.dt);
            if (reference() != now_.schedule.p()) return;
        }
        now_.ramp.preset(now_.schedule.p());
        now_.state = in.fault == Fault::none ? State::idle : State::degraded;
    }

    /// Stages 3 and 4 while latched.
    VSC_DETAIL_INLINE Action act(const Measurements& in, const detail::Optimum<T>& optimum,
                                 const Capability& chart) {
        const State before = now_.state;
        const bool holds = !(in.u.good && in.dt > 0 && (in.angle.good || in.angle.fallback_due));
        now_.state = in.angle.good ? State::active : State::fallback;
        if (holds) now_.state = State::hold;

        // A station with no side of zero yet enters anew each cycle, until a schedule gives it one.
        if (!is_latched(before) || !now_.target.has_side()) {
            now_.reserve.start_from(before == State::releasing ? reference() : detail::largest<T>);
            const bool was_overloaded = enter(in);
            if (was_overloaded || holds) return {now_.hold.p_limit(setup_, in, reference()), false};
        } else {
            now_.target.follow_flow(reference());
            // With a reserve it may be latched for good, and must follow a schedule that reverses.
            if (in.uses_q && reference() == 0)
                now_.target.choose_side(settings(), now_.schedule, 0);
            if (holds && before != State::hold) now_.hold.begin(in.u, reference());
        }
        return holds ? hold(in, chart) : seek(in, optimum, chart);
    }

    /// With good inputs, the target is P*, or what the reserve leaves over it.
    VSC_DETAIL_SHARED Action seek(const Measurements& in, const detail::Optimum<T>& optimum,
                                  const Capability& chart) {
        using namespace detail;
        const Settings<T>& s = settings();
        const Schedule<T>& schedule = now_.schedule;
        const T last_resort = now_.target.target(s, schedule, setup_.current_limit(optimum.u_s),
                                                 chart, power_to_seek(setup_, optimum));
        const T target = in.uses_q ? now_.target.toward_schedule(s, schedule, chart, last_resort,
                                                                 now_.reserve.ceiling())
                                   : last_resort;
        now_.ramp.track(s, target, now_.target.cap(s, schedule), in.dt);

        // The ramp down in a deep sag is long, and must not take the current from Q.
        const bool is_deep = in.u_believed < at_least(s.u_dip, lowest_normal<T>);
        const T as_before = setup_.p_of(now_.hold.last_i_d(), in.u_believed);
        return {is_deep ? at_least(absolute(target), as_before) : infinity<T>, is_at(last_resort)};
    }

    /// With a bad input, the target is the power that it had.
    VSC_DETAIL_SHARED Action hold(const Measurements& in, const Capability& chart) {
        const T held = now_.hold.power(setup_, in, now_.target, reference());
        const T size = now_.target.within_rows(setup_.outline(), held);
        const bool in_dip = in.u.believable && !in.u.good;
        const T last_resort =
            now_.target.held_target(settings(), now_.schedule, in_dip ? nullptr : &chart, size);
        const T most = detail::at_most(size, now_.reserve.ceiling());
        const T target = in.uses_q ? now_.target.toward_schedule(settings(), now_.schedule, chart,
                                                                 last_resort, most)
                                   : last_resort;
        now_.ramp.pause(settings(), in.dt);
        now_.ramp.ramp(target, settings().rate_limit, in.dt);
        return {now_.hold.p_limit(setup_, in, target), is_at(last_resort)};
    }

    /// Stage 6 while latched: what the `order` leaves over the measured `q`.
    VSC_DETAIL_INLINE void watch_room(const Measurements& in, Action action, T q,
                                      detail::CurrentOrder<T> order) {
        using namespace detail;
        const T room = in.uses_q ? now_.reserve.room(settings(), in.u, q, order.q.q_max) : 0;
        now_.alarm.update(settings(), in.u,
                          action.gave_all && now_.reserve.is_used_up(settings(), room), in.dt);
        if (in.uses_q && in.u.good) {
            const T delivered = absolute(setup_.p_of(order.i_d, in.u_believed));
            now_.reserve.update(setup_, room, order.q.q_max, delivered, absolute(now_.schedule.p()),
                                in.dt);
        }
    }

    /// The first latched cycle. It returns whether it had to cut a reference far over the rating.
    VSC_DETAIL_SHARED bool enter(const Measurements& in) {
        using namespace detail;
        T p = reference();
        now_.target.choose_side(settings(), now_.schedule, p);
        now_.ramp.restart();
        const bool overloaded = absolute(p) > setup_.overload;
        if (overloaded) {
            // The converter was not delivering this: start from the current that it had.
            const T i_d = at_most(now_.hold.last_i_d(), setup_.i_max());
            const T delivered = setup_.p_of(i_d, in.u_held) * Hold<T>::slack;
            p = between(p, -delivered, delivered);
            now_.ramp.preset(p);
        }
        now_.hold.start_from(setup_, in, p);
        return overloaded;
    }

    detail::DynamicState<T> now_;
    detail::Setup<T> setup_;
};

}  // namespace vsc
