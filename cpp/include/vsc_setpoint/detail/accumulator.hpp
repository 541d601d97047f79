// Values that take many small increments: a ramp, two kinds of timer and a filter.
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
            add(left < 0 ? -most : most);
        }
    }

private:
    T value_ = 0, carry_ = 0;
};

/// Lets ten steps of 0.1 s count as a delay of 1 s, however 0.1 was rounded.
template <class T>
constexpr T with_slack(T delay) {
    return delay * (1 - 2 * epsilon<T>);
}

template <class T>
class Timer {
public:
    VSC_DETAIL_INLINE void clear() { elapsed_.set(0); }

    /// Whether `delay` has now passed.
    VSC_DETAIL_INLINE bool tick(T dt, T delay) {
        elapsed_.add(dt);
        return elapsed_.value() >= delay;
    }

private:
    Accumulator<T> elapsed_;
};

/// Times a condition that noise or a swing may interrupt, as an integrating relay does: each
/// absence is taken off the count. The count starts at the first sample that shows the condition,
/// since nothing is known of the time before it.
template <class T>
class Persistence {
public:
    VSC_DETAIL_INLINE constexpr void clear() { absent_for_ = largest<T>; }

    /// A sample without the condition.
    VSC_DETAIL_INLINE void absent(T dt) {
        unknown_for_ = 0;
        absent_for_ += dt;
    }

    /// A sample with it: whether it has now lasted `delay`. An unbroken absence of `drop_off` has
    /// cleared the count.
    VSC_DETAIL_INLINE bool present(T dt, T delay, T drop_off) {
        unknown_for_ = 0;
        if (absent_for_ == 0) {
            count_.add(dt);
        } else {
            count_.set(absent_for_ < drop_off ? positive(count_.value() - absent_for_) : 0);
            absent_for_ = 0;
        }
        return count_.value() >= delay;
    }

    /// A sample that says nothing. The count stands, until such samples have spanned `patience`.
    VSC_DETAIL_INLINE void skip(T dt, T patience) {
        if (unknown_for_ > patience) clear();
        unknown_for_ += dt;
    }

private:
    Accumulator<T> count_;
    T absent_for_ = largest<T>, unknown_for_ = 0;
};

/// A first-order lag by the backward Euler method, which is stable for any `dt`. A sample stands
/// for all the time since the last one, and is taken whole after an outage of a time constant.
template <class T>
class Filter {
public:
    [[nodiscard]] VSC_DETAIL_INLINE constexpr T value() const { return y_.value(); }

    VSC_DETAIL_INLINE constexpr void forget() { missed_ = largest<T>; }

    VSC_DETAIL_INLINE void skip(T dt) { missed_ += dt; }

    VSC_DETAIL_INLINE T update(T x, T dt, T time_constant) {
        if (missed_ >= time_constant) {
            y_.set(x);
        } else {
            const T span = missed_ + dt;
            y_.add((x - y_.value()) * span / (time_constant + span));
        }
        missed_ = 0;
        return y_.value();
    }

private:
    Accumulator<T> y_;
    T missed_ = largest<T>;
};

/// Unlike `minimum`, `maximum` and `clamp`, these may branch: they are shorter, and constexpr.
template <class T>
VSC_DETAIL_INLINE constexpr T at_most(T x, T high) {
    return x > high ? high : x;
}

template <class T>
VSC_DETAIL_INLINE constexpr T at_least(T x, T low) {
    return x < low ? low : x;
}

template <class T>
VSC_DETAIL_INLINE constexpr T between(T x, T low, T high) {
    return x > high ? high : at_least(x, low);
}

}  // namespace vsc::detail
