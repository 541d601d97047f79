// Values that take many small increments: a ramp, a timer and a filter.
#pragma once

#include "scalar.hpp"

namespace vsc::detail {

/// Keeps what each sum rounds away (Kahan's method). A plain float stops counting milliseconds
/// after nine hours, and never leaves 1.0 in steps of 1e-8.
template <class T>
class Accumulator {
public:
    [[nodiscard]] VSC_DETAIL_INLINE constexpr T value() const { return value_; }

    /// How far `target` lies from the unrounded value.
    [[nodiscard]] VSC_DETAIL_INLINE T gap(T target) const { return target - value_ - carry_; }

    VSC_DETAIL_INLINE constexpr void set(T value) {
        value_ = value;
        carry_ = 0;
    }

    VSC_DETAIL_INLINE void add(T increment) {
#ifdef __clang__
#pragma clang fp reassociate(off)  // Clang gives no macro by which config.hpp could refuse it
#endif
        const T whole = increment + carry_;
        const T sum = value_ + whole;
        carry_ = whole - (sum - value_);
        value_ = sum;
    }

    /// Moves by `most`, or onto `target` if that is nearer. The slack keeps rounding from
    /// carrying it past.
    VSC_DETAIL_INLINE void approach(T target, T most) {
        const T left = gap(target);
        if (absolute(left) <= most * (1 + 4 * epsilon<T>)) {
            set(target);
        } else {
            add(times_sign(most, left));
        }
    }

private:
    T value_ = 0, carry_ = 0;
};

/// Lets ten steps of 0.1 s count as a delay of 1 s, however 0.1 was rounded.
template <class T>
constexpr T with_slack(T delay) {
    return delay - 2 * epsilon<T> * delay;
}

template <class T>
class Timer {
public:
    constexpr explicit Timer(T delay) : delay_(with_slack(delay)) {}

    VSC_DETAIL_INLINE void clear() { elapsed_.set(0); }

    /// Whether the delay has now passed.
    VSC_DETAIL_INLINE bool tick(T dt) {
        elapsed_.add(dt);
        return elapsed_.value() >= delay_;
    }

private:
    Accumulator<T> elapsed_;
    T delay_;
};

/// Times a condition from the first sample that shows it. Nothing is known of the time before that
/// sample, which may be a gap in the data.
template <class T>
class Stopwatch {
public:
    VSC_DETAIL_INLINE void stop() { running_ = false; }

    /// The time so far.
    VSC_DETAIL_INLINE T tick(T dt) {
        if (running_) {
            elapsed_.add(dt);
        } else {
            elapsed_.set(0);
            running_ = true;
        }
        return elapsed_.value();
    }

private:
    Accumulator<T> elapsed_;
    bool running_ = false;
};

/// A first-order lag by the backward Euler method, which is stable for any `dt`.
template <class T>
class Filter {
public:
    /// `initial` stands in until the first sample, which is taken whole.
    constexpr Filter(T time_constant, T initial) : time_constant_(time_constant) {
        y_.set(initial);
    }

    [[nodiscard]] VSC_DETAIL_INLINE T value() const { return y_.value(); }

    VSC_DETAIL_INLINE T update(T x, T dt) {
        if (lagging_) {
            y_.add((x - y_.value()) * dt / (time_constant_ + dt));
        } else {
            y_.set(x);
            lagging_ = time_constant_ > 0;
        }
        return y_.value();
    }

private:
    Accumulator<T> y_;
    T time_constant_;
    bool lagging_ = false;
};

}  // namespace vsc::detail
