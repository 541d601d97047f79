// The paper's step 4: how the active-power reference moves.
#pragma once

#include "../settings.hpp"
#include "accumulator.hpp"

namespace vsc::detail {

template <class T>
class Mover {
public:
    [[nodiscard]] VSC_DETAIL_INLINE T p_ref() const { return p_ref_.value(); }

    VSC_DETAIL_INLINE constexpr void jump(T p) { p_ref_.set(p); }

    /// By `most`, or onto `target` if that is nearer.
    VSC_DETAIL_INLINE void approach(T target, T most) { p_ref_.approach(target, most); }

    /// The modes `pi` and `steps` begin anew, with a cycle in which nothing moves.
    VSC_DETAIL_INLINE constexpr void restart() { starting_ = true; }

    /// A cycle with no target. The modes outlast a lost sample, but not an outage.
    VSC_DETAIL_INLINE void pause(const Settings<T>& s, T dt) {
        if (paused_for_ > s.step_interval) restart();
        paused_for_ += dt;
    }

    /// The most that the first move of an emergency may be. Only the mode `direct` moves at once.
    VSC_DETAIL_INLINE T first_stride(const Settings<T>& s, T target, T dt) {
        step_left_ = 0;
        step_timer_.clear();
        starting_ = false;
        note(target);
        return s.mode == Mode::direct ? s.rate_limit * dt : 0;
    }

    /// The most that the mode lets it move toward `target`. Here and above `dt` is positive.
    VSC_DETAIL_INLINE T stride(const Settings<T>& s, T target, T dt) {
        if (starting_) return first_stride(s, target, dt);
        T most = s.rate_limit * dt;
        if (s.mode == Mode::pi) {
            most = at_most(pi_change(s, target, dt), most);
        } else if (s.mode == Mode::steps) {
            most = step_change(s, most, dt);
        }
        note(target);
        return most;
    }

private:
    VSC_DETAIL_INLINE void note(T target) {
        paused_for_ = 0;
        last_target_ = target;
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
        if (step_timer_.tick(dt, s.step_interval)) {
            step_timer_.clear();
            step_left_ = s.step_size;
        }
        const T change = at_most(step_left_, most);
        step_left_ -= change;
        return change;
    }

    Accumulator<T> p_ref_;
    Timer<T> step_timer_;
    T last_target_ = 0, step_left_ = 0, paused_for_ = 0;
    bool starting_ = true;
};

}  // namespace vsc::detail
