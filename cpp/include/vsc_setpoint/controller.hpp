// The emergency power controller: from measurements to a command that is safe to send.
//
// Its promises, for any inputs:
//
// 1. Whenever U_s is believable, dips included, `i_d_ref` with any Q in the range keeps the
//    converter's current and voltage within their limits, in every state.
// 2. Until it is triggered the schedule passes. A lasting sag triggers it through noise and swings,
//    and a cleared fault does not.
// 3. From then until it is back on the schedule, `p_ref` keeps the rate limit, also over a `retune`
//    and from a `resume`. Only a reference far over the rating is first cut to what was delivered.
// 4. While latched, P is within its bounds, its cap and its margin or moves toward them, and
//    without `allow_reversal` it never changes sign.
// 5. In a hold, it asks for no more power or active current than it had when the hold began.
// 6. The command is finite, and no filter or timer carries stale state across an outage.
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
        const Reading<T> in = supervisor_.read(settings_, u_s, delta, p_schedule, elapsed(dt));
        trigger_.update(settings_, in, trigger, reset);
        const bool on_fallback = trigger_.latched() && in.fallback_due;

        // 2 and 3. Update the circles, and compute P*.
        const T angle = on_fallback ? settings_.fallback_delta : in.delta;
        const auto best = solve(Access::geometry(station_), in.u_s, angle);

        // 4. Adjust the setpoint.
        if (state_ == State::invalid) mover_.jump(supervisor_.schedule());
        const T p = trigger_.latched() ? act(in, best.p) : follow_schedule(in);

        // 5. Coordinate Q.
        const auto [i_d, q] = deliver(p, in.u_believed);
        last_i_d_ = absolute(i_d);
        const Regime regime = decode(best.regime);
        return {mover_.p_ref(), i_d, q.q_min, q.q_max, best.p, regime, state_, in.fault};
    }

private:
    /// What step 4 decides while latched.
    struct Order {
        T target, stride;  // p_ref moves toward the one, by at most the other
        T most_p;          // that may be delivered in this cycle
    };

    struct Delivery {
        T i_d;
        QRange<T> q;
    };

    /// On a held current, so that a steady U_s gives back the very same P.
    static constexpr T slack = 1 + 4 * detail::epsilon<T>;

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

    /// `dt`, or zero if it is bad. What was being filtered or timed before a gap is out of date.
    VSC_DETAIL_INLINE T elapsed(T dt) {
        if (dt > settings_.dt_max) {
            supervisor_.forget();
            trigger_.forget();
            mover_.restart();
            return 0;
        }
        return dt > 0 ? dt : 0;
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

    /// Step 4 while not latched. Like `act`, it returns the P to deliver in this cycle.
    VSC_DETAIL_INLINE T follow_schedule(const detail::Reading<T>& in) {
        const T schedule = supervisor_.schedule();
        const T rate = detail::at_most(settings_.release_rate, settings_.rate_limit);
        if (is_latched(state_)) state_ = State::releasing;
        if (state_ == State::releasing && in.dt > 0 && supervisor_.has_schedule()) {
            mover_.approach(schedule, rate * in.dt);
            if (mover_.p_ref() == schedule) state_ = State::idle;
        }
        if (state_ != State::releasing) {
            mover_.jump(schedule);
            state_ = in.fault == Fault::none ? State::idle : State::degraded;
        }
        return through_dip(in);
    }

    /// Step 4 while latched: `enter` in the first cycle, then `pursue` or `hold`.
    VSC_DETAIL_INLINE T act(const detail::Reading<T>& in, T p_star) {
        const State before = state_;
        state_ = State::hold;
        if (in.u_good && in.dt > 0 && (in.delta_good || in.fallback_due)) {
            state_ = in.delta_good ? State::active : State::fallback;
        }
        Order order;
        if (!is_latched(before) || !target_.has_side()) {
            order = enter(in, p_star);
        } else {
            target_.follow(mover_.p_ref());
            order = state_ == State::hold ? hold(in, before) : pursue(in, p_star);
        }
        if (in.dt > 0) mover_.approach(order.target, order.stride);
        return detail::between(through_dip(in), -order.most_p, order.most_p);
    }

    /// A station with no side of zero yet enters anew each cycle, until a schedule gives it one.
    VSC_DETAIL_INLINE Order enter(const detail::Reading<T>& in, T p_star) {
        T p = mover_.p_ref();
        target_.choose_side(settings_, supervisor_, p);
        if (detail::absolute(p) > overload_) {
            // The converter was not delivering this: start from the current that it had.
            const T i_d = detail::at_most(last_i_d_, detail::Access::i_max(station_));
            const T had = p_of(i_d, in.u_last_good) * slack;
            p = detail::between(p, -had, had);
            mover_.jump(p);
        } else if (state_ != State::hold) {
            const T target = optimum(in, p_star);
            return {target, mover_.first_stride(settings_, target, in.dt), most_p(in, target)};
        }
        mover_.restart();
        begin_hold(in);
        return {p, 0, p_of(held_i_d_, in.u_believed)};
    }

    VSC_DETAIL_INLINE Order pursue(const detail::Reading<T>& in, T p_star) {
        const T target = optimum(in, p_star);
        return {target, mover_.stride(settings_, target, in.dt), most_p(in, target)};
    }

    /// Holding P as U_s sinks would take ever more of the current, and leave none for Q.
    VSC_DETAIL_INLINE Order hold(const detail::Reading<T>& in, State before) {
        using namespace detail;
        if (before != State::hold) begin_hold(in);
        mover_.pause(settings_, in.dt);
        T size = absolute(mover_.p_ref());
        if (in.u_good && !in.delta_good) {
            const T at_margin = target_.at_margin(settings_, current_limit(in.u_s));
            held_i_d_ = at_most(held_i_d_, i_d_of(at_margin, in.u_s) * slack);
            size = at_most(held_p_, p_of(held_i_d_, in.u_s));
        }
        const T target = target_.held(settings_, size, supervisor_.cap(settings_));
        return {target, settings_.rate_limit * in.dt, p_of(held_i_d_, in.u_believed)};
    }

    VSC_DETAIL_INLINE void begin_hold(const detail::Reading<T>& in) {
        held_p_ = detail::absolute(mover_.p_ref());
        const bool known = last_i_d_ <= detail::largest<T>;
        held_i_d_ = (known ? last_i_d_ : i_d_of(held_p_, in.u_last_good)) * slack;
    }

    [[nodiscard]] VSC_DETAIL_INLINE T optimum(const detail::Reading<T>& in, T p_star) const {
        return target_.optimum(settings_, p_star, supervisor_.cap(settings_),
                               current_limit(in.u_s));
    }

    /// The ramp down to the voltage of a lasting dip is long, and must not take the current from Q.
    [[nodiscard]] VSC_DETAIL_INLINE T most_p(const detail::Reading<T>& in, T target) const {
        if (in.u_believed >= settings_.u_dip) return detail::infinity<T>;
        return detail::at_least(detail::absolute(target), p_of(last_i_d_, in.u_believed));
    }

    /// Through a short circuit the current stays as it was, so P falls with the voltage.
    [[nodiscard]] VSC_DETAIL_INLINE T through_dip(const detail::Reading<T>& in) const {
        return mover_.p_ref() * (in.u_believed / in.u_last_good);
    }

    /// The current for the power `wanted`, cut to what is deliverable, and the Q that it leaves.
    [[nodiscard]] VSC_DETAIL_INLINE Delivery deliver(T wanted, T u_s) const {
        using namespace detail;
        const Circle<T> current = current_limit(u_s);
        Circle<T> voltage = voltage_limit(u_s);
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
        return {i_d, shared_range(current, voltage, p)};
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
    T held_p_ = 0, held_i_d_ = 0;       // the most that their sizes may be in this hold
};

}  // namespace vsc
