// The undervoltage elements, and the latch that says whether the scheme acts.
#pragma once

#include "../../command.hpp"
#include "supervision.hpp"

namespace vsc::detail {

/// Finds a sag under a swing whose crests pass the threshold, and reset a pick-up timer each time.
///
/// The surplus is the area of U_s over the threshold that the troughs since have not cancelled. It
/// comes back to zero in every period just when the mean voltage is under the threshold. After a
/// cleared fault it only grows, however deep the fault was, which a filter on U_s would not forget.
template <class T>
class SwingElement {
public:
    VSC_DETAIL_INLINE constexpr void reset() { picked_up_ = false; }

    /// A sample that says nothing.
    VSC_DETAIL_SHARED void pause(const Settings<T>& s, T dt) {
        if (in_surplus_.run(dt).exceeded(s.swing_period)) reset();
    }

    /// Whether there is no surplus, and U_s has been under the threshold for `trigger_delay` in
    /// all.
    VSC_DETAIL_SHARED bool update(const Settings<T>& s, T u_s, T dt) {
        const bool under = u_s < s.u_trigger;
        if (!picked_up_ || exceeds(4 * dt, s.swing_period)) {  // so long a step shows no swing
            picked_up_ = under;
            surplus_ = 0;
            under_.reset();
            in_surplus_.reset();
            return false;
        }
        if (under) under_.run(dt);
        surplus_ = positive(surplus_ + (u_s - s.u_trigger) * dt);
        if (surplus_ > 0 || !under) {
            pause(s, dt);
            return false;
        }
        in_surplus_.reset();
        return under_.reached(s.trigger_delay);
    }

    VSC_DETAIL_STATE(surplus_, under_, in_surplus_, picked_up_)

private:
    T surplus_ = 0;  // per unit times seconds
    Timer<T> under_, in_surplus_;
    bool picked_up_ = false;
};

template <class T>
class Latch {
public:
    [[nodiscard]] VSC_DETAIL_INLINE constexpr Cause cause() const { return cause_; }
    [[nodiscard]] VSC_DETAIL_INLINE constexpr bool is_set() const { return cause_ != Cause::none; }

    /// The first cause stays until the latch is released.
    VSC_DETAIL_INLINE constexpr void set(Cause cause) {
        if (!is_set()) cause_ = cause;
        reset_timers();
    }

    VSC_DETAIL_INLINE constexpr void release() {
        cause_ = Cause::none;
        reset_timers();
    }

    VSC_DETAIL_INLINE constexpr void reset_timers() {
        timer_.reset();
        swing_element_.reset();
    }

    /// Sets on a lasting sag, and releases on a lasting recovery.
    VSC_DETAIL_INLINE void update(const Settings<T>& s, const Voltage<T>& u, T dt) {
        if (!u.good) {
            timer_.pause(dt, at_most(is_set() ? s.release_delay : s.trigger_delay, s.dt_max));
            // The troughs of a deep sag pass for short circuits. They count, but do not latch.
            if (u.believable && s.swing_period > 0) {
                swing_element_.update(s, u.measured, dt);
            } else {
                swing_element_.pause(s, dt);
            }
        } else if (is_set()) {
            if (has_recovered(s, u, dt)) release();
        } else if (has_sagged(s, u, dt)) {
            set(Cause::undervoltage);
        }
    }

    VSC_DETAIL_STATE(timer_, swing_element_, cause_)

private:
    /// With the swing element it needs no filter, which would draw a short circuit out into a sag.
    VSC_DETAIL_INLINE bool has_sagged(const Settings<T>& s, const Voltage<T>& u, T dt) {
        const bool with_swings = s.swing_period > 0;
        const T u_s = with_swings ? u.measured : u.filtered;
        return timer_.update(u_s < s.u_trigger, dt, s.trigger_delay, s.trigger_delay / 2) ||
               (with_swings && swing_element_.update(s, u_s, dt));
    }

    /// A release is the riskier step, so a relapse of a second starts its long delay again.
    VSC_DETAIL_INLINE bool has_recovered(const Settings<T>& s, const Voltage<T>& u, T dt) {
        const T drop_off = at_most(s.release_delay / 2, T(1));
        return timer_.update(u.filtered > s.u_release, dt, s.release_delay, drop_off);
    }

    PickUpTimer<T> timer_;  // of the threshold that would change the latch
    SwingElement<T> swing_element_;
    Cause cause_ = Cause::none;
};

/// The hand-over to load shedding: the scheme has been `spent` for `trigger_delay`, and U_s is
/// still low. It drops off when that has not been so for half the delay.
template <class T>
class ExhaustionAlarm {
public:
    [[nodiscard]] VSC_DETAIL_INLINE constexpr bool is_raised() const { return raised_; }

    VSC_DETAIL_INLINE constexpr void reset() {
        timer_.reset();
        raised_ = false;
    }

    VSC_DETAIL_INLINE void update(const Settings<T>& s, const Voltage<T>& u, bool spent, T dt) {
        if (u.good) {
            const T low =
                s.u_trigger > 0 && s.u_trigger <= highest_normal<T> ? s.u_trigger : usual_threshold;
            const bool lasted =
                timer_.update(spent && u.filtered < low, dt, s.trigger_delay, s.trigger_delay / 2);
            raised_ |= lasted && u.measured < low;  // the filter lags behind a recovery
        } else {
            timer_.pause(dt, at_most(s.trigger_delay, s.dt_max));
        }
        raised_ = raised_ && timer_.counting();
    }

    VSC_DETAIL_STATE(timer_, raised_)

private:
    /// Where `u_trigger` is off, or so high that it arms the scheme for good.
    static constexpr T usual_threshold = T(0.98);

    PickUpTimer<T> timer_;
    bool raised_ = false;
};

}  // namespace vsc::detail
