// The emergency power controller: from measurements to a command that is safe to send.
// docs/reference/controller.md has a diagram of its blocks, and `update` reads as its stages.
//
// Its promises, for any inputs:
//
// 1. Whenever U_s is believable, dips included, `i_d_ref` with any Q in the range keeps the
//    converter's current and voltage within their limits, in every state. It keeps the station's
//    chart too, unless that has no point within those limits.
// 2. Until it is triggered the schedule passes. With the recommended settings, a lasting sag
//    triggers it through noise and swings, and a cleared fault does not. While it is blocked,
//    nothing does.
// 3. From then until it is back on the schedule, `p_ref` keeps the rate limit, also over a `retune`
//    and from a `resume`. Only a reference far over the rating is first cut to what was delivered.
// 4. While latched, P is within its bounds, its cap, its margin and the chart, or moves toward
//    them. With a cap it does not stay against the sign of the schedule, and without
//    `allow_reversal` it never changes sign.
// 5. In a hold, it asks for no more power or active current than it had when the hold began, or
//    just before the change of U_s that led to it. Only when a reading over the normal band has
//    failed may the current rise, to what that power needs at the top of the band.
// 6. The command is finite, and no filter or timer carries stale state across an outage.
#pragma once

#include "command.hpp"
#include "detail/control/current_limiter.hpp"
#include "detail/control/dynamic_state.hpp"
#include "detail/control/optimum.hpp"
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
        : setup_(station, settings) {
        if (setup_.is_accepted()) now_.hold.tune(setup_);
    }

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
        now_.hold.tune(setup_);
        return Error::none;
    }

    /// Latches, and goes on from `p_ref`: for a restart while the scheme was acting. If `p_ref` is
    /// refused, nothing changes.
    constexpr Error resume(T p_ref) {
        if (!setup_.is_accepted()) return setup_.refusal();
        if (!setup_.is_per_unit(p_ref)) return Error::p_ref;
        now_.latch.set(Cause::resume);
        now_.ramp.preset(p_ref);
        now_.hold.resume();
        now_.state = State::releasing;  // off the schedule, so the next cycle enters from `p_ref`
        return Error::none;
    }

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
        Optimum<T> best = optimum_at(setup_, in.u.filtered, delta);
        const CurrentLimiter<T> limiter(setup_, in.u_believed);
        if (now_.state == State::invalid) now_.ramp.preset(now_.schedule.p());
        Action action;
        if (now_.latch.is_set()) {
            action = act(in, best.p_to_seek, limiter.chart());
        } else {
            follow_schedule(in);
        }

        // 5. Limit the current. Through a short circuit it stays, so P falls with the voltage.
        const T p_ref = now_.ramp.p_ref();
        const T p = between(p_ref * (in.u_believed / in.u_held), -action.p_limit, action.p_limit);
        auto [i_d, q] = limiter.order(setup_, p);

        // 6. Take note of the command, for the cycles to come.
        now_.hold.record(in, p_ref, i_d);
        if (now_.latch.is_set()) watch_room(in, action, inputs.q, {i_d, q});
        return {p_ref, i_d, q.q_min, q.q_max, best.p_star, best.regime, now_.state, in.fault};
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
        const T u_held = u.good ? u_s : now_.hold.voltage(settings(), u, low, inputs.block, dt);

        Fault first = Fault::none;
        now_.faults = 0;
        const auto note = [&](Fault fault, bool found) {  // from the last in the order to the first
            if (!found) return;
            now_.faults = std::uint8_t(now_.faults | bit_of(fault));
            first = fault;
        };
        note(Fault::reactive_power, now_.reserve.check(setup_, inputs.q));
        note(Fault::schedule, !schedule_good);
        note(Fault::time_step, dt == 0);
        note(Fault::angle, !angle.good);
        note(low ? Fault::dip : Fault::voltage, !u.good);
        const bool uses_q = now_.reserve.can_use(setup_, inputs.q);
        return {dt, u, angle, u_held, u.believable ? u_s : u_held, uses_q, first};
    }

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
            if (now_.ramp.p_ref() != now_.schedule.p()) return;
        }
        now_.ramp.preset(now_.schedule.p());
        now_.state = in.fault == Fault::none ? State::idle : State::degraded;
    }

    /// Stages 3 and 4 while latched.
    VSC_DETAIL_SHARED Action act(const Measurements& in, T p_star, const Capability& chart) {
        using namespace detail;
        const Settings<T>& s = settings();
        const State before = now_.state;
        now_.state = State::hold;
        if (in.u.good && in.dt > 0 && (in.angle.good || in.angle.fallback_due)) {
            now_.state = in.angle.good ? State::active : State::fallback;
        }
        const bool holds = now_.state == State::hold;

        // A station with no side of zero yet enters anew each cycle, until a schedule gives it one.
        if (!is_latched(before) || !now_.target.has_side()) {
            const bool was_overloaded = enter(in);
            if (was_overloaded || holds) return {now_.hold.p_limit(setup_, in, 0), false};
        } else {
            now_.target.follow_flow(now_.ramp.p_ref());
            // With a reserve it may be latched for good, and must follow a schedule that reverses.
            if (in.uses_q && now_.ramp.p_ref() == 0) now_.target.choose_side(s, now_.schedule, 0);
            if (holds && before != State::hold) now_.hold.begin();
        }

        T target = 0;
        T p_limit = infinity<T>;
        if (holds) {
            const T size = now_.hold.power(setup_, in, now_.target, now_.ramp.p_ref());
            const bool in_dip = in.u.believable && !in.u.good;
            target = now_.target.held_target(s, now_.schedule, setup_.outline(),
                                             in_dip ? nullptr : &chart, size);
            now_.ramp.pause(s, in.dt);
            now_.ramp.ramp(target, s.rate_limit, in.dt);
            p_limit = now_.hold.p_limit(setup_, in, target);
        } else {
            Circle<T> current = setup_.current_limit(in.u.filtered);
            target = now_.target.target(s, now_.schedule, current, chart, p_star);
            const T sought = in.uses_q ? now_.target.toward_schedule(s, now_.schedule, chart,
                                                                     target, now_.reserve.ceiling())
                                       : target;
            now_.ramp.track(s, sought, now_.target.cap(s, now_.schedule), in.dt);
            // The ramp down in a lasting dip is long, and must not take the current from Q.
            if (in.u_believed < s.u_dip) {
                p_limit =
                    at_least(absolute(target), setup_.p_of(now_.hold.last_i_d(), in.u_believed));
            }
        }
        return {p_limit, absolute(target - now_.ramp.p_ref()) <= target_band * setup_.i_max()};
    }

    /// Stage 6 while latched: what the `order` leaves over the measured `q`.
    VSC_DETAIL_INLINE void watch_room(const Measurements& in, Action action, T q,
                                      detail::CurrentOrder<T> order) {
        using namespace detail;
        const bool has_q_left = in.uses_q && order.q.q_max - q > settings().q_reserve / 2;
        now_.alarm.update(settings(), in.u, action.gave_all && !has_q_left, in.dt);
        if (in.uses_q && now_.state != State::hold) {
            const T delivered = absolute(setup_.p_of(order.i_d, in.u_believed));
            now_.reserve.update(setup_, q, order.q.q_max, delivered, absolute(now_.schedule.p()),
                                in.dt);
        }
    }

    /// The first latched cycle. It returns whether it had to cut a reference far over the rating.
    VSC_DETAIL_SHARED bool enter(const Measurements& in) {
        using namespace detail;
        T p = now_.ramp.p_ref();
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
        now_.reserve.start_from(p);
        return overloaded;
    }

    detail::DynamicState<T> now_;
    detail::Setup<T> setup_;
};

}  // namespace vsc
