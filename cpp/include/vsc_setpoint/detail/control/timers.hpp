// The controller's timers, and its low-pass filter.
#pragma once

#include "../math/accumulator.hpp"

namespace vsc::detail {

/// Two times that differ by less than this share are equal. It covers the rounding of a float, and
/// is the same in double, so a tie falls the same way in both: ten steps of 0.1 s are 1 s.
template <class T>
inline constexpr T time_tolerance = T(4e-7);

/// Every comparison of two times goes through one of these two.
template <class T>
VSC_DETAIL_INLINE constexpr bool reaches(T time, T limit) {
    return time >= limit * (1 - time_tolerance<T>);
}

template <class T>
VSC_DETAIL_INLINE constexpr bool exceeds(T time, T limit) {
    return time > limit * (1 + time_tolerance<T>);
}

template <class T>
class Timer {
public:
    [[nodiscard]] VSC_DETAIL_INLINE T elapsed() const { return elapsed_.value(); }
    [[nodiscard]] VSC_DETAIL_INLINE bool reached(T time) const { return reaches(elapsed(), time); }
    [[nodiscard]] VSC_DETAIL_INLINE bool exceeded(T time) const { return exceeds(elapsed(), time); }

    VSC_DETAIL_INLINE constexpr void reset() { elapsed_.set(0); }

    VSC_DETAIL_INLINE Timer& run(T dt) {
        elapsed_.add(dt);
        return *this;
    }

    VSC_DETAIL_STATE(elapsed_)

private:
    Accumulator<T> elapsed_;
};

/// An integrating pick-up timer, for a condition that noise may interrupt. It counts up while the
/// condition holds and down while it does not. The count starts at the first sample that shows the
/// condition, since nothing is known of the time before it.
template <class T>
class PickUpTimer {
public:
    [[nodiscard]] VSC_DETAIL_INLINE bool counting() const { return held_ || count_.elapsed() > 0; }

    VSC_DETAIL_INLINE constexpr void reset() {
        count_.reset();
        held_ = false;
    }

    /// Whether the condition holds, and has lasted `delay`. An unbroken absence of `drop_off`
    /// resets the count.
    VSC_DETAIL_SHARED bool update(bool condition, T dt, T delay, T drop_off) {
        unknown_.reset();
        if (condition) {
            if (held_) count_.run(dt);
            held_ = true;
            absent_.reset();
            return count_.reached(delay);
        }
        if (counting() && dt > 0) {
            held_ = false;
            if (absent_.run(dt).reached(drop_off) || count_.run(-dt).elapsed() < 0) reset();
        }
        return false;
    }

    /// A sample that says nothing. The count stands until such samples have spanned `limit`.
    VSC_DETAIL_SHARED void pause(T dt, T limit) {
        if (unknown_.exceeded(limit)) reset();
        unknown_.run(dt);
    }

    VSC_DETAIL_STATE(count_, absent_, unknown_, held_)

private:
    Timer<T> count_, absent_, unknown_;
    bool held_ = false;  // at the last sample
};

/// A first-order lag by the backward Euler method, which is stable for any `dt`. A sample stands
/// for all the time since the last one, and is taken whole after an outage of a time constant.
template <class T>
class LowPassFilter {
public:
    [[nodiscard]] VSC_DETAIL_INLINE constexpr T output() const { return output_.value(); }

    /// Whether `output` is recent enough to go on from.
    [[nodiscard]] VSC_DETAIL_INLINE bool is_current(T time_constant) const {
        return started_ && !outage_.reached(time_constant);
    }

    VSC_DETAIL_INLINE constexpr void reset() { started_ = false; }

    /// A cycle with no sample.
    VSC_DETAIL_SHARED void pause(T dt) { outage_.run(dt); }

    VSC_DETAIL_SHARED T update(T input, T dt, T time_constant) {
        if (is_current(time_constant)) {
            const T span = outage_.elapsed() + dt;
            output_.add((input - output()) * span / (time_constant + span));
        } else {
            output_.set(input);
            started_ = true;
        }
        outage_.reset();
        return output();
    }

    VSC_DETAIL_STATE(output_, outage_, started_)

private:
    Accumulator<T> output_;
    Timer<T> outage_;
    bool started_ = false;
};

}  // namespace vsc::detail
