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
        : station_(station), s_(settings), error_(detail::check(station, settings)) {
        if (error_ != Error::none) return;
        const T feasible = detail::highest_feasible(detail::Access::geometry(station));
        if (s_.u_high > feasible) s_.u_high = feasible;
        u_s_.set(detail::within(T(1), s_.u_dip, s_.u_high) ? 1 : s_.u_dip);  // until one is measured
        phase_ = Phase::starting;
    }

    [[nodiscard]] constexpr Error error() const { return error_; }

    /// Releases the latch: the next steps ramp back to the schedule.
    void reset() {
        if (phase_ == Phase::acting) phase_ = Phase::releasing;
        threshold_time_.set(0);
    }

    /// `dt` is the time since the last call, in seconds. `trigger` starts the scheme at once, and
    /// overrides `reset` and the release threshold.
    Command<T> step(T u_s, T delta, T p_schedule, T dt, bool trigger = false, bool reset = false) {
        using namespace detail;
        if (phase_ == Phase::refused) {
            return {0, 0, 0, 0, nan<T>, Regime::invalid, State::invalid, Fault::none};
        }

        // Each good input is replaced by its filtered value, and a bad one is left as it came.
        Fault fault = Fault::none;
        if (abs(p_schedule) <= highest_power<T> * Access::i_max(station_)) {
            schedule_ = p_schedule;
        } else {
            fault = Fault::schedule;
        }
        if (!(dt > 0 && dt <= s_.dt_max)) {
            fault = Fault::time_step;
            dt = 0;
        }
        const bool u_good = within(u_s, s_.u_dip, s_.u_high);
        const bool delta_good = read_angle(delta, dt, u_good);
        if (!delta_good) fault = Fault::angle;
        if (u_good) {
            u_s = filter(u_s_, u_s, u_seen_ ? s_.u_filter : 0, dt);
            u_seen_ = true;
        } else {
            fault = within(u_s, T(0), s_.u_dip) ? Fault::dip : Fault::voltage;
        }

        if (phase_ == Phase::starting) {
            p_ref_.set(schedule_);
            phase_ = Phase::idle;
        }
        if (trigger) {
            latch();
        } else if (reset) {
            this->reset();
        } else if (u_good) {  // a bad sample neither counts as time nor clears the count
            watch_threshold(u_s, dt);
        }

        const bool fallback = !delta_good && phase_ == Phase::acting &&
                              s_.fallback_delta <= pi<T> && angle_lost_.reached(s_.fallback_delay);
        const Setpoint<T> best = station_.setpoint(u_s, fallback ? s_.fallback_delta : delta);
        const T u = u_s_.value();
        const Geometry<T>& g = Access::geometry(station_);
        const Circle<T> current = scaled(g.limits.current, u);

        State state = State::hold;
        if (phase_ != Phase::acting) {
            follow_schedule(dt);
            state = phase_ == Phase::releasing ? State::releasing
                    : fault == Fault::none     ? State::idle
                                               : State::degraded;
        } else if (u_good && dt > 0 && (delta_good || fallback)) {
            move(target(best.p, current), dt);
            state = fallback ? State::fallback : State::active;
        }

        const T p = p_ref_.value();
        const T i_max = Access::i_max(station_);
        const T i_d = clamp(p * Access::tap(station_) / u, -i_max, i_max);
        const QRange<T> q = nearest_range(current, scaled(g.limits.voltage, u), p);
        return {p, i_d, q.q_min, q.q_max, best.p, best.regime, state, fault};
    }

private:
    // `refused` is zero, so that C storage which was never initialised gives no command.
    enum class Phase : std::uint8_t { refused, starting, idle, acting, releasing };

    /// A first-order lag by the backward Euler method, which is stable for any `dt`.
    VSC_DETAIL_INLINE static T filter(detail::Accumulator<T>& y, T x, T time_constant, T dt) {
        if (time_constant == 0) {
            y.set(x);
        } else {
            y.approach(x, detail::abs(x - y.value()) * dt / (time_constant + dt));
        }
        return y.value();
    }

    VSC_DETAIL_INLINE bool read_angle(T& delta, T dt, bool u_good) {
        using namespace detail;
        const T wrapped = wrap(delta);
        if (!(abs(delta) <= 2 * pi<T> && within(wrapped, s_.delta_min, s_.delta_max))) {
            angle_lost_.add(dt);
            return false;
        }
        angle_lost_.set(0);
        if (u_good) {  // the angle of a short circuit must not linger in the filter
            delta = filter(delta_, wrapped, delta_seen_ ? s_.delta_filter : 0, dt);
            delta_seen_ = true;
        }
        return true;
    }

    VSC_DETAIL_INLINE void latch() {
        threshold_time_.set(0);
        if (phase_ == Phase::acting) return;
        phase_ = Phase::acting;
        const T p = p_ref_.value();
        exporting_ = (p != 0 ? p : schedule_) < 0;
        entering_ = true;
    }

    VSC_DETAIL_INLINE void watch_threshold(T u_s, T dt) {
        const bool acting = phase_ == Phase::acting;
        if (!(acting ? u_s > s_.u_release : u_s < s_.u_trigger)) return threshold_time_.set(0);
        threshold_time_.add(dt);
        if (!threshold_time_.reached(acting ? s_.release_delay : s_.trigger_delay)) return;
        acting ? reset() : latch();
    }

    /// Each bound overrides those before it: what the converter can carry comes last.
    [[nodiscard]] VSC_DETAIL_INLINE T target(T p_star, const Circle<T>& current) const {
        using detail::clamp;
        const bool reverses = exporting_ ? p_star > 0 : p_star < 0;
        const T p = clamp(reverses && !s_.allow_reversal ? 0 : p_star, s_.p_min, s_.p_max);
        const T reach = current.r - s_.margin * current.r;
        return clamp(p, current.p0 - reach, current.p0 + reach);
    }

    VSC_DETAIL_INLINE void move(T target, T dt) {
        using namespace detail;
        const T p = p_ref_.value();
        const T gap = target - p;
        if (entering_) {  // with no proportional kick and no step yet, entry is bumpless
            memory_ = s_.mode == Mode::pi ? target : p;
            step_time_.set(0);
            entering_ = false;
        }
        T change = gap;
        if (s_.mode == Mode::pi) {
            // The velocity form has no integrator to wind up: p_ref itself is the only state.
            // It is solved for the new p_ref, so the loop is stable for any gains and any dt.
            change = (s_.kp * (target - memory_) + s_.ki * dt * gap) / (1 + s_.kp + s_.ki * dt);
            memory_ = target;
        } else if (s_.mode == Mode::steps) {
            step_time_.add(dt);
            if (step_time_.reached(s_.step_interval)) {
                step_time_.set(0);
                memory_ = p + clamp(gap, -s_.step_size, s_.step_size);
            }
            change = memory_ - p;
        }
        p_ref_.approach(target, clamp(times_sign(change, gap), T(0), s_.rate_limit * dt));
    }

    VSC_DETAIL_INLINE void follow_schedule(T dt) {
        if (phase_ == Phase::idle) return p_ref_.set(schedule_);
        if (dt == 0) return;
        p_ref_.approach(schedule_, detail::min(s_.release_rate, s_.rate_limit) * dt);
        if (p_ref_.value() == schedule_) phase_ = Phase::idle;
    }

    Station<T> station_;
    Settings<T> s_;
    detail::Accumulator<T> u_s_, delta_;  // the last good measurements, filtered
    detail::Accumulator<T> p_ref_;
    detail::Accumulator<T> threshold_time_, angle_lost_, step_time_;
    T schedule_ = 0;  // the last good one
    T memory_ = 0;    // the last target in mode pi, and the end of this step in mode steps
    Error error_;
    Phase phase_ = Phase::refused;
    bool u_seen_ = false, delta_seen_ = false, exporting_ = false, entering_ = false;
};

}  // namespace vsc
