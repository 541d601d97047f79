// The paper's step 1: which of a cycle's measurements the controller may act on.
#pragma once

#include "../../command.hpp"
#include "setup.hpp"
#include "timers.hpp"

namespace vsc::detail {

/// Under this, U_s is taken for a failed measurement, however long it lasts.
template <class T>
inline constexpr T lowest_believable = T(0.1);

/// The normal band of U_s.
template <class T>
inline constexpr T lowest_normal = T(0.9);
template <class T>
inline constexpr T highest_normal = T(1.15);

/// With one fuse blown, U_s reads two thirds of the bus's voltage, and so no more than this.
template <class T>
inline constexpr T highest_with_blown_fuse = T(0.8);

/// Once under that, it must come back to this, so that noise does not make the current chatter.
template <class T>
inline constexpr T fuse_drop_off = T(0.85);

/// U_s is steady while it is this near to its filtered value.
template <class T>
inline constexpr T steady_band = T(0.02);

template <class T>
struct Voltage {
    T measured;
    T filtered;       ///< as measured, unless it is good
    bool believable;  ///< the bus really has this voltage
    bool good;        ///< believable, and no short circuit

    [[nodiscard]] VSC_DETAIL_INLINE bool steady() const {
        return absolute(measured - filtered) <= steady_band<T>;
    }
};

/// Tells a usable U_s from a short circuit and from a failed measurement.
template <class T>
class VoltageSupervision {
public:
    constexpr void tune(const Setup<T>& setup) {
        if (filter_.output() > setup.highest_believable) filter_.reset();
    }

    /// After a gap in the data.
    VSC_DETAIL_INLINE void reset() {
        filter_.reset();
        dip_timer_.reset();
    }

    /// A dip that outlasts `dip_max` is good, unless the scheme is `blocked`. Nothing that a blown
    /// fuse could read is good then, so that the current stays as it was.
    VSC_DETAIL_INLINE Voltage<T> update(const Setup<T>& setup, T u_s, T dt, bool blocked) {
        const Settings<T>& s = setup.settings;
        const bool in_dip = u_s < s.u_dip;
        const bool believable =
            in_dip ? u_s >= lowest_believable<T> : u_s <= setup.highest_believable;
        if (believable) {
            const bool lasting = dip_timer_.update(in_dip, dt, s.dip_max, s.dip_max / 2);
            const T sound = may_be_a_fuse_ ? fuse_drop_off<T> : highest_with_blown_fuse<T>;
            may_be_a_fuse_ = blocked && (in_dip || u_s < sound);
            if ((lasting || !in_dip) && !may_be_a_fuse_) {
                return {u_s, filter_.update(u_s, dt, s.u_filter), true, true};
            }
        } else {
            dip_timer_.pause(dt, s.dip_max);
        }
        filter_.pause(dt);
        return {u_s, u_s, believable, false};
    }

    VSC_DETAIL_STATE(dip_timer_, filter_, may_be_a_fuse_)

private:
    PickUpTimer<T> dip_timer_;
    LowPassFilter<T> filter_;
    bool may_be_a_fuse_ = false;
};

/// Distrusts a delta that leaves its own trend by more than `delta_jump`, until it has kept to a
/// trend for `delta_settle`. A clock fault does so once. A remote phasor that has frozen makes
/// delta turn at the grid's frequency error, and so does it again and again. That error wanders
/// through zero now and then, so an angle that has turned past ±π must settle for far longer.
template <class T>
class JumpDetector {
public:
    VSC_DETAIL_INLINE void reset() { trend_.reset(); }

    VSC_DETAIL_INLINE void switch_off() {
        trend_.reset();
        suspect_ = has_turned_ = false;
    }

    /// Whether `delta`, which is NaN if it is missing, may be trusted.
    VSC_DETAIL_SHARED bool update(const Settings<T>& s, T delta, bool in_window,
                                  const Voltage<T>& u, T dt) {
        if (s.delta_jump == infinity<T>) {
            switch_off();
        } else if (!u.good || !(absolute(delta) <= pi<T>)) {
            trend_.pause(dt);
        } else {
            const T away = absolute(delta - trend_.output());
            if (trend_.is_current(s.delta_settle) && away > s.delta_jump) {
                // A switching in the grid moves the angle too, but then U_s moves with it.
                suspect_ = suspect_ || u.steady() || !in_window;
                has_turned_ = has_turned_ || (suspect_ && away > 3 * pi<T> / 2);
                trend_.reset();
                settled_.reset();
            } else if (suspect_ && delta != 0) {  // a dead channel reads zero, and never settles
                const T delay = s.delta_settle * (has_turned_ ? longer_after_a_turn : 1);
                if (settled_.run(dt).reached(delay)) suspect_ = has_turned_ = false;
            }
            trend_.update(delta, dt, s.delta_settle);
        }
        return !suspect_;
    }

    VSC_DETAIL_STATE(trend_, settled_, suspect_, has_turned_)

private:
    static constexpr T longer_after_a_turn = 30;

    LowPassFilter<T> trend_;
    Timer<T> settled_;
    bool suspect_ = false, has_turned_ = false;
};

template <class T>
struct AngleReading {
    T delta;  ///< filtered and calibrated if it is good, and otherwise as measured
    bool good;
    bool fallback_due;  ///< there is a fallback angle, and delta has been lost for its delay
};

/// Tells a usable delta from one that is missing, implausible, frozen or has jumped.
template <class T>
class AngleSupervision {
public:
    /// After a gap in the data. An angle that was lost or frozen is no newer, so its timers stand.
    VSC_DETAIL_INLINE void reset() {
        filter_.reset();
        jump_detector_.reset();
    }

    VSC_DETAIL_INLINE AngleReading<T> update(const Settings<T>& s, T measured, const Voltage<T>& u,
                                             T dt) {
        if (s.delta_fixed != infinity<T>) {
            // A `retune` may bring the measurement back, and it must then start afresh.
            last_delta_ = nan<T>;
            lost_.reset();
            filter_.reset();
            jump_detector_.switch_off();
            return {s.delta_fixed, true, false};
        }
        T delta = absolute(measured) <= 2 * pi<T> ? wrap(measured) : nan<T>;
        const bool in_window = within(delta, s.delta_min, s.delta_max);
        const bool trusted = jump_detector_.update(s, delta, in_window, u, dt);
        if (in_window && !is_frozen(s, delta, dt) && trusted) {
            lost_.reset();
            if (u.good) {
                delta = filter_.update(delta, dt, s.delta_filter);
            } else {
                filter_.pause(dt);  // the angle of a short circuit must not linger
            }
            return {delta + s.delta_offset, true, false};
        }
        const bool fallback_due =
            lost_.run(dt).reached(s.fallback_delay) && s.fallback_delta != infinity<T>;
        filter_.pause(dt);
        if (fallback_due) filter_.reset();
        return {measured, false, fallback_due};
    }

    VSC_DETAIL_STATE(last_delta_, lost_, unchanged_, jump_detector_, filter_)

private:
    VSC_DETAIL_SHARED bool is_frozen(const Settings<T>& s, T delta, T dt) {
        if (delta != last_delta_) {
            last_delta_ = delta;
            unchanged_.reset();
            return false;
        }
        if (!unchanged_.run(dt).reached(s.delta_stale)) return false;
        filter_.reset();  // it has been taking in the frozen value
        return true;
    }

    T last_delta_ = nan<T>;
    Timer<T> lost_, unchanged_;
    JumpDetector<T> jump_detector_;
    LowPassFilter<T> filter_;
};

/// One cycle's inputs, supervised.
template <class T>
struct Measurements {
    T dt;  ///< zero if it was bad
    Voltage<T> u;
    AngleReading<T> angle;
    T u_held;      ///< U_s if it is good, and otherwise the remembered voltage
    T u_believed;  ///< the same, except that it follows a short circuit down
    bool uses_q;   ///< a reserve is set, and the measured Q is good
    Fault fault;
};

}  // namespace vsc::detail
