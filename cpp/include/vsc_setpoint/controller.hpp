// The emergency power controller: from measurements to a command that is safe to send.
#pragma once

#include "command.hpp"
#include "detail/accumulator.hpp"
#include "settings.hpp"

namespace vsc {

/// Holds its own copy of the station and the settings, and is trivially copyable: a copy is a
/// snapshot. Call `step` once per control cycle.
template <class T>
class Controller {
public:
    /// Check `error()` afterwards: a refused controller returns zeros and `State::invalid`.
    constexpr Controller(const Station<T>& station, const Settings<T>& settings)
        : error_(detail::check(station, settings)), station_(station), s_(settings) {}

    [[nodiscard]] constexpr Error error() const { return error_; }

    /// Releases the latch: the next steps ramp back to the schedule.
    VSC_DETAIL_INLINE void reset() {
        if (phase_ == Phase::acting) phase_ = Phase::releasing;
        past_threshold_.stop();
    }

    /// `dt` is the time since the last call, in seconds. `trigger` starts the scheme at once, and
    /// overrides `reset` and the release threshold.
    Command<T> step(T u_s, T delta, T p_schedule, T dt, bool trigger = false, bool reset = false) {
        using namespace detail;
        const bool schedule_good = absolute(p_schedule) <= schedule_limit_;
        if (schedule_good) schedule_ = p_schedule;
        if (phase_ < Phase::idle) {
            if (phase_ == Phase::refused) {
                return {0, 0, 0, 0, nan<T>, Regime::invalid, State::invalid, Fault::none};
            }
            p_ref_.set(schedule_);
            phase_ = Phase::idle;
        }

        // 1. Take U_s and delta. A good one is filtered, and a bad one is left as it came.
        Fault fault = schedule_good ? Fault::none : Fault::schedule;
        if (!(dt > 0 && dt <= s_.dt_max)) {
            fault = Fault::time_step;
            dt = 0;
        }
        bool fallback = false;
        const bool u_good = within(u_s, s_.u_dip, u_high_);
        if (plausible(delta)) {
            lost_timer_.clear();
            // The angle of a short circuit must not linger in the filter.
            if (u_good) delta = delta_.update(delta, dt);
        } else {
            fallback = lost_timer_.tick(dt);
            fault = Fault::angle;
        }
        if (u_good) {
            u_s = u_s_.update(u_s, dt);
        } else {
            fault = within(u_s, T(0), s_.u_dip) ? Fault::dip : Fault::voltage;
        }
        if (trigger) {
            latch();
        } else if (reset) {
            this->reset();
        } else if (u_good) {  // a bad sample neither counts as time nor clears the count
            watch_threshold(u_s, dt);
        }
        fallback = fallback && phase_ == Phase::acting;
        if (fallback) delta = s_.fallback_delta;

        // 2 and 3. The circles at the last good voltage, the regime and P*.
        const Geometry<T>& g = Access::geometry(station_);
        const Solution<T> best = solve(g, u_s, delta);
        const T u = u_s_.value();
        const Circle<T> current = scaled(g.limits.current, u);

        // 4. The active-power reference.
        State state = State::hold;
        if (phase_ != Phase::acting) {
            state = follow_schedule(dt, fault);
        } else if (fault == Fault::none || fault == Fault::schedule ||
                   (fallback && fault == Fault::angle && dt > 0)) {
            move(target(best.p, current), dt);
            state = fallback ? State::fallback : State::active;
        }

        // 5. The reactive range at that reference.
        const T p = p_ref_.value();
        const T i_max = Access::i_max(station_);
        const T i_d = clamp(p * Access::tap(station_) / u, -i_max, i_max);
        const QRange<T> q = nearest_range(current, scaled(g.limits.voltage, u), p);
        return {p, i_d, q.q_min, q.q_max, best.p, decode(best.regime), state, fault};
    }

private:
    // `refused` is zero, so that C storage which was never initialised gives no command.
    enum class Phase : std::uint8_t { refused, starting, idle, acting, releasing };

    struct Bounds {
        T low, high;
    };

    /// The bounds on P, narrowed to the side of zero that the flow was on, if they reach it.
    [[nodiscard]] constexpr Bounds bounds(bool exporting) const {
        const T zero = s_.p_min > 0 ? s_.p_min : (s_.p_max < 0 ? s_.p_max : 0);
        if (s_.allow_reversal) return {s_.p_min, s_.p_max};
        return exporting ? Bounds{s_.p_min, zero} : Bounds{zero, s_.p_max};
    }

    /// Under the end of the feasible range by more than the filter can overshoot in rounding.
    [[nodiscard]] constexpr T highest_voltage() const {
        const T feasible = detail::highest_feasible(detail::Access::geometry(station_));
        const T safe = (feasible < detail::highest_u_s<T> ? feasible : detail::highest_u_s<T>)*(
            1 - 8 * detail::epsilon<T>);
        return s_.u_high < safe ? s_.u_high : safe;
    }

    /// Wraps `delta` to ±π if it is within the window.
    VSC_DETAIL_INLINE bool plausible(T& delta) const {
        using namespace detail;
        if (absolute(delta) > 2 * pi<T>) return false;
        const T wrapped = wrap(delta);
        if (!within(wrapped, s_.delta_min, s_.delta_max)) return false;
        delta = wrapped;
        return true;
    }

    VSC_DETAIL_INLINE void latch() {
        past_threshold_.stop();
        if (phase_ == Phase::acting) return;
        phase_ = Phase::acting;
        entering_ = true;
        exporting_ = (p_ref_.value() != 0 ? p_ref_.value() : schedule_) < 0;
    }

    VSC_DETAIL_INLINE void watch_threshold(T u_s, T dt) {
        if (phase_ == Phase::acting) {
            if (u_s <= s_.u_release) return past_threshold_.stop();
            if (past_threshold_.tick(dt) >= release_delay_) reset();
        } else {
            if (u_s >= s_.u_trigger) return past_threshold_.stop();
            if (past_threshold_.tick(dt) >= trigger_delay_) latch();
        }
    }

    /// What the converter can carry overrides the bounds.
    [[nodiscard]] VSC_DETAIL_INLINE T target(T p_star, const Circle<T>& current) const {
        using detail::clamp;
        const Bounds& b = bounds_[exporting_];
        const T reach = current.r - s_.margin * current.r;
        return clamp(clamp(p_star, b.low, b.high), current.p0 - reach, current.p0 + reach);
    }

    VSC_DETAIL_INLINE void move(T target, T dt) {
        using namespace detail;
        T most = s_.rate_limit * dt;
        if (s_.mode != Mode::direct && entering_) {  // nothing moves yet, so entry is bumpless
            memory_ = s_.mode == Mode::pi ? target : 0;
            step_timer_.clear();
            entering_ = false;
            return;
        }
        if (s_.mode == Mode::pi) {
            // The velocity form has no integrator to wind up: p_ref itself is the only state.
            // It is solved for the new p_ref, so the loop is stable for any gains and any dt.
            const T gap = p_ref_.gap(target);
            const T change =
                (s_.kp * (target - memory_) + s_.ki * dt * gap) / (1 + s_.kp + s_.ki * dt);
            memory_ = target;
            most = minimum(most, positive(times_sign(change, gap)));
        } else if (s_.mode == Mode::steps) {
            if (step_timer_.tick(dt)) {
                step_timer_.clear();
                memory_ = s_.step_size;
            }
            most = minimum(most, memory_);
            memory_ -= most;
        }
        p_ref_.approach(target, most);
    }

    VSC_DETAIL_INLINE State follow_schedule(T dt, Fault fault) {
        if (phase_ == Phase::releasing) {
            if (dt == 0) return State::releasing;
            p_ref_.approach(schedule_, detail::minimum(s_.release_rate, s_.rate_limit) * dt);
            if (p_ref_.value() != schedule_) return State::releasing;
            phase_ = Phase::idle;
        }
        p_ref_.set(schedule_);
        return fault == Fault::none ? State::idle : State::degraded;
    }

    Error error_;
    Phase phase_ = error_ == Error::none ? Phase::starting : Phase::refused;
    bool entering_ = false, exporting_ = false;
    Station<T> station_;
    Settings<T> s_;
    Bounds bounds_[2] = {bounds(false), bounds(true)};
    T schedule_limit_ = detail::highest_power<T> * detail::Access::i_max(station_);
    T u_high_ = highest_voltage();
    detail::Filter<T> u_s_{s_.u_filter, detail::within(T(1), s_.u_dip, u_high_) ? 1 : s_.u_dip};
    detail::Filter<T> delta_{s_.delta_filter, 0};
    detail::Stopwatch<T> past_threshold_;  // of the release while acting, or else of the trigger
    T trigger_delay_ = detail::with_slack(s_.trigger_delay);
    T release_delay_ = detail::with_slack(s_.release_delay);
    detail::Timer<T> step_timer_{s_.step_interval};
    detail::Timer<T> lost_timer_{s_.fallback_delta <= detail::pi<T> ? s_.fallback_delay
                                                                    : detail::largest<T>};
    detail::Accumulator<T> p_ref_;
    T schedule_ = 0;  // the last good one
    T memory_ = 0;    // the last target in mode pi, and what is left of this step in mode steps
};

}  // namespace vsc
