// A value that takes many small increments: a timer, a ramp or a filter.
#pragma once

#include "scalar.hpp"

namespace vsc::detail {

/// Keeps what each sum rounds away (Kahan's method). A plain float stops counting milliseconds
/// after nine hours, and never leaves 1.0 in steps of 1e-8.
template <class T>
class Accumulator {
public:
    [[nodiscard]] constexpr T value() const { return value_; }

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

    /// Moves by at most `most`, and never past `target` or away from it, not even by rounding.
    VSC_DETAIL_INLINE void approach(T target, T most) {
        const T from = value_;
        if (abs(target - from) <= most) {
            set(target);
        } else if (target > from) {
            add(most);
            value_ = clamp(value_, from, target);
        } else {
            add(-most);
            value_ = clamp(value_, target, from);
        }
    }

    /// As a timer. The slack lets ten steps of 0.1 s count as 1 s, however 0.1 was rounded.
    [[nodiscard]] VSC_DETAIL_INLINE bool reached(T time) const {
        return value_ * (1 + 2 * epsilon<T>) >= time;
    }

private:
    T value_ = 0, carry_ = 0;
};

}  // namespace vsc::detail
