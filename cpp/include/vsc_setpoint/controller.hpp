// The emergency power controller: from measurements to a command that is safe to send.
//
// Its promises, for any inputs:
//
// 1. Whenever U_s is believable, dips included, `i_d_ref` with any Q in the range keeps the
//    converter's current and voltage within their limits, in every state.
// 2. Until it is triggered the schedule passes. A lasting sag triggers it through noise and swings,
//    and a cleared fault does not.
// 3. From then until it is back on the schedule, `p_ref` keeps the rate limit, also over a `retune`
//    and from a `resume`. Only a reference far over the rating is first cut to a deliverable one.
// 4. While latched, P is within its bounds, its cap and its margin or moves toward them, and
//    without `allow_reversal` it never changes sign.
// 5. While latched with a bad input, it asks for no more power or active current than it had.
// 6. The command is finite, and no filter or timer carries its state across an outage.
#pragma once

#include <initializer_list>

#include "command.hpp"
#include "detail/capability.hpp"
#include "detail/mover.hpp"
#include "detail/supervisor.hpp"
#include "detail/target.hpp"
#include "detail/trigger.hpp"
#include "settings.hpp"

namespace vsc {

/// Holds its own copy of the station and the settings, and is trivially copyable: a copy is a
/// snapshot. Call `step` once per control cycle.
template <class T>
class Controller {
public:
    /// Check `error()` afterwards: a refused controller returns zeros and `State::invalid`.
    constexpr Controller(const Station<T>& station, const Settings<T>& settings)
        : station_(station), settings_(settings), error_(detail::check(station, settings)) {
        if (error_ == Error::none) accept();
    }

    [[nodiscard]] constexpr Error error() const { return error_; }

    /// Takes a new station and new settings, and keeps the latch, the reference, the filters and
    /// the timers. If they are refused, nothing changes. A refused controller starts with them.
    constexpr Error retune(const Station<T>& station, const Settings<T>& settings) {
        const Error error = detail::check(station, settings);
        if (error != Error::none) return error;
        if (!accepted_) *this = Controller(station, settings);
        if (settings.mode != settings_.mode) mover_.restart();
        station_ = station;
        settings_ = settings;
        accept();
        return Error::none;
    }

    /// Latches, and goes on from `p_ref`: for a restart while the scheme was acting. If `p_ref` is
    /// refused, nothing changes.
    constexpr Error resume(T p_ref) {
        if (!accepted_) return error_ != Error::none ? error_ : Error::i_max;  // or all zero bytes
        if (!supervisor_.is_per_unit(p_ref)) return Error::p_ref;
        trigger_.set(true);
        mover_.jump(p_ref);
        state_ = State::releasing;  // off the schedule, so the next step enters from `p_ref`
        last_i_d_ = detail::infinity<T>;
        return Error::none;
    }

    /// Releases the latch: the next steps ramp back to the schedule.
    constexpr void reset() {
        trigger_.set(false);
        if (is_latched(state_)) state_ = State::releasing;
    }

    /// `dt` is the time since the last call, in seconds. `trigger` starts the scheme at once, and
    /// overrides `reset` and the release threshold.
    Command<T> step(T u_s, T delta, T p_schedule, T dt, bool trigger = false, bool reset = false) {
        using namespace detail;
        if (!accepted_) return {0, 0, 0, 0, nan<T>, Regime::invalid, State::invalid, Fault::none};

        // 1. Measure, and decide whether the scheme acts.
        if (dt > settings_.dt_max) forget();
        const Reading<T> in = supervisor_.read(settings_, u_s, delta, p_schedule, dt);
        trigger_.update(settings_, in, trigger, reset);
        const bool on_fallback = trigger_.latched() && in.fallback_due;

        // 2 and 3. Update the circles, and compute P*.
        const T angle = on_fallback ? settings_.fallback_delta : in.delta;
        const auto best = solve(Access::geometry(station_), in.u_s, angle);

        // 4. Adjust the setpoint.
        if (state_ == State::invalid) mover_.jump(supervisor_.schedule());
        T most_p = infinity<T>;  // that may be delivered in this cycle
        state_ = trigger_.latched() ? act(in, best.p, most_p) : follow_schedule(in);

        // 5. Coordinate Q.
        const auto [i_d, q] = deliver(in, most_p);
        last_i_d_ = absolute(i_d);
        const Regime regime = decode(best.regime);
        return {mover_.p_ref(), i_d, q.q_min, q.q_max, best.p, regime, state_, in.fault};
    }

private:
    struct Delivery {
        T i_d;
        QRange<T> q;
    };

    static constexpr bool is_latched(State state) {
        return state == State::active || state == State::hold || state == State::fallback;
    }

    constexpr void accept() {
        accepted_ = true;
        for (T* delay : {&settings_.step_interval, &settings_.fallback_delay, &settings_.dip_max,
                         &settings_.delta_stale}) {
            *delay = detail::with_slack(*delay);
        }
        supervisor_.tune(station_, settings_);
        trigger_.tune(settings_);
        const T rating = detail::at_least(current_limit(1).r, detail::Access::i_max(station_));
        overload_ = T(1.1) * rating;  // at the top of the normal band of voltage
    }

    /// What was being filtered or timed before a gap in the data is out of date.
    VSC_DETAIL_INLINE void forget() {
        supervisor_.forget();
        trigger_.forget();
        mover_.restart();
    }

    [[nodiscard]] VSC_DETAIL_INLINE constexpr Circle<T> current_limit(T u_s) const {
        return detail::scaled(detail::Access::geometry(station_).limits.current, u_s);
    }
    [[nodiscard]] VSC_DETAIL_INLINE constexpr Circle<T> voltage_limit(T u_s) const {
        return detail::scaled(detail::Access::geometry(station_).limits.voltage, u_s);
    }
    [[nodiscard]] VSC_DETAIL_INLINE T i_d_of(T p, T u_s) const {
        return p * detail::Access::tap(station_) / u_s;
    }
    [[nodiscard]] VSC_DETAIL_INLINE T p_of(T i_d, T u_s) const {
        return i_d * u_s / detail::Access::tap(station_);
    }

    VSC_DETAIL_INLINE State follow_schedule(const detail::Reading<T>& in) {
        const T schedule = supervisor_.schedule();
        if (is_latched(state_) || state_ == State::releasing) {
            if (in.dt == 0 || !supervisor_.has_schedule()) return State::releasing;
            const T rate = detail::at_most(settings_.release_rate, settings_.rate_limit);
            mover_.ramp(schedule, rate, in.dt);
            if (mover_.p_ref() != schedule) return State::releasing;
        }
        mover_.jump(schedule);
        return in.fault == Fault::none ? State::idle : State::degraded;
    }

    VSC_DETAIL_INLINE State act(const detail::Reading<T>& in, T p_star, T& most_p) {
        const bool entering = !is_latched(state_);
        if (entering) {
            target_.enter();
            mover_.restart();
        }
        target_.update(settings_, supervisor_, mover_.p_ref());

        const bool informed = in.u_good && in.dt > 0 && (in.delta_good || in.fallback_due);
        if (entering && detail::absolute(mover_.p_ref()) > overload_) {
            cut_overload(in);
            begin_hold(in);
        } else if (informed) {
            most_p = pursue(in, p_star);
        } else {
            if (state_ != State::hold) begin_hold(in);
            most_p = hold(in);
        }
        if (!informed) return State::hold;
        return in.delta_good ? State::active : State::fallback;
    }

    /// The converter was not delivering such a reference, so there is nothing to ramp down from.
    VSC_DETAIL_INLINE void cut_overload(const detail::Reading<T>& in) {
        const T u_s = in.u_last_good;
        const T p = mover_.p_ref();
        const T cut = detail::nearest_deliverable(current_limit(u_s), voltage_limit(u_s), p);
        mover_.jump(cut * p > 0 ? cut : 0);
    }

    /// Returns the most P that may be delivered meanwhile, as does `hold`.
    VSC_DETAIL_INLINE T pursue(const detail::Reading<T>& in, T p_star) {
        const T target =
            target_.optimum(settings_, p_star, supervisor_.cap(settings_), current_limit(in.u_s));
        mover_.move(settings_, target, in.dt);
        if (in.u_believed >= settings_.u_dip) return detail::infinity<T>;
        // The ramp down to so low a voltage is long, and must not take the current from Q.
        return detail::at_least(detail::absolute(target), p_of(last_i_d_, in.u_believed));
    }

    VSC_DETAIL_INLINE void begin_hold(const detail::Reading<T>& in) {
        held_p_ = detail::absolute(mover_.p_ref());
        held_i_d_ = last_i_d_ <= detail::largest<T> ? last_i_d_ : i_d_of(held_p_, in.u_last_good);
    }

    /// Holding P as U_s sinks would take ever more of the current, and leave none for Q.
    VSC_DETAIL_INLINE T hold(const detail::Reading<T>& in) {
        using namespace detail;
        T size = absolute(mover_.p_ref());
        T i_d = held_i_d_;
        if (in.u_good && !in.delta_good) {
            i_d = at_most(i_d, i_d_of(target_.at_margin(settings_, current_limit(in.u_s)), in.u_s));
        }
        i_d *= 1 + 4 * epsilon<T>;  // so that a steady U_s gives back the very same P
        if (in.u_good) size = at_most(held_p_, p_of(i_d, in.u_s));
        mover_.pause(settings_, in.dt);
        const T target = target_.held(settings_, size, supervisor_.cap(settings_));
        mover_.ramp(target, settings_.rate_limit, in.dt);
        return p_of(i_d, in.u_believed);
    }

    /// The current of the reference, cut to what the converter can deliver, and the Q left by it.
    [[nodiscard]] VSC_DETAIL_INLINE Delivery deliver(const detail::Reading<T>& in, T most_p) const {
        using namespace detail;
        const T u_s = in.u_believed;
        const Circle<T> current = current_limit(u_s);
        Circle<T> voltage = voltage_limit(u_s);
        // Through a short circuit the current stays as it was, so P falls with the voltage.
        const T wanted = between(mover_.p_ref() * (u_s / in.u_last_good), -most_p, most_p);
        const T p = nearest_deliverable(current, voltage, wanted);
        const T i_max = Access::i_max(station_);
        T i_d = i_d_of(p, u_s);
        if (absolute(i_d) > i_max) {
            // A filter lets the circle reach a little past i_max. The range must then suit both
            // powers, so the voltage circle's chord is taken at the one farther from its centre.
            i_d = i_d < 0 ? -i_max : i_max;
            const T less = p - p_of(i_d, u_s);
            if (less * (voltage.p0 - p) > 0) voltage.p0 += less;
        }
        return {i_d, nearest_range(current, voltage, p)};
    }

    Station<T> station_;
    Settings<T> settings_;
    Error error_;
    bool accepted_ = false;  // false too in C storage that is all zero bytes, unlike `error_`
    State state_ = State::invalid;  // of the last command; `invalid` before the first
    detail::Supervisor<T> supervisor_;
    detail::Trigger<T> trigger_;
    detail::Target<T> target_;
    detail::Mover<T> mover_;
    T overload_ = 0;
    T last_i_d_ = detail::infinity<T>;  // the size of the last command's; infinite if unknown
    T held_p_ = 0, held_i_d_ = 0;       // the sizes of P and the current when the hold began
};

}  // namespace vsc
