// The paper's step 4: how the active-power reference moves to its target.
#pragma once

#include "../../settings.hpp"
#include "timers.hpp"

namespace vsc::detail {

template <class T>
class RampLimiter {
public:
    [[nodiscard]] VSC_DETAIL_INLINE T p_ref() const { return p_ref_.value(); }

    /// Without a ramp.
    VSC_DETAIL_INLINE constexpr void preset(T p) { p_ref_.set(p); }

    /// Toward `target` at `rate`, whatever the mode.
    VSC_DETAIL_INLINE void ramp(T target, T rate, T dt) {
        if (dt > 0) p_ref_.approach(target, rate * dt);
    }

    /// Toward `target` as the mode and the rate limit allow. `dt` is positive. No mode holds back a
    /// runback: what the size of `p_ref` has over the `cap` goes at the rate limit.
    VSC_DETAIL_INLINE void track(const Settings<T>& s, T target, T cap, T dt) {
        T change = s.rate_limit * dt;
        if (s.mode != Mode::direct) {
            change = between(absolute(p_ref()) - cap, mode_change(s, target, change, dt), change);
        }
        p_ref_.approach(target, change);
        last_target_ = target;
        paused_.reset();
        starting_ = false;
    }

    /// The modes `pi` and `steps` begin anew, with a cycle in which nothing moves.
    VSC_DETAIL_INLINE constexpr void restart() { starting_ = true; }

    /// A cycle with nothing to track. The modes outlast a lost sample, but not an outage.
    VSC_DETAIL_INLINE void pause(const Settings<T>& s, T dt) {
        if (paused_.exceeded(s.step_interval)) restart();
        paused_.run(dt);
    }

    VSC_DETAIL_STATE(p_ref_, step_timer_, paused_, last_target_, step_left_, starting_)

private:
    /// How far the mode `pi` or `steps` moves in this cycle, up to `most`.
    VSC_DETAIL_INLINE T mode_change(const Settings<T>& s, T target, T most, T dt) {
        if (starting_) {
            step_left_ = 0;
            step_timer_.reset();
            return 0;
        }
        return s.mode == Mode::pi ? at_most(pi_change(s, target, dt), most)
                                  : step_change(s, most, dt);
    }

    /// The velocity form has no integrator to wind up: p_ref itself is the only state. It is
    /// solved for the new p_ref, so the loop is stable for any gains and any dt.
    [[nodiscard]] VSC_DETAIL_INLINE T pi_change(const Settings<T>& s, T target, T dt) const {
        const T gap = p_ref_.gap(target);
        const T change =
            (s.kp * (target - last_target_) + s.ki * dt * gap) / (1 + s.kp + s.ki * dt);
        return positive(gap < 0 ? -change : change);
    }

    VSC_DETAIL_INLINE T step_change(const Settings<T>& s, T most, T dt) {
        if (step_timer_.run(dt).reached(s.step_interval)) {
            step_timer_.reset();
            step_left_ = s.step_size;
        }
        const T change = at_most(step_left_, most);
        step_left_ -= change;
        return change;
    }

    Accumulator<T> p_ref_;
    Timer<T> step_timer_, paused_;
    T last_target_ = 0, step_left_ = 0;
    bool starting_ = true;
};

}  // namespace vsc::detail
