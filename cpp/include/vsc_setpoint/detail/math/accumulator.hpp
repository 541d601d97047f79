// A sum of many small increments, for the controller's ramp, timers and filters.
#pragma once

#include "scalar.hpp"

// For a function that a cycle calls from several places, or that the compiler would copy into
// several branches: a microcontroller keeps one copy of it.
#if defined(__GNUC__) && defined(__arm__)
#define VSC_DETAIL_SHARED [[gnu::noinline]]
#else
#define VSC_DETAIL_SHARED VSC_DETAIL_INLINE
#endif

// Lists all the members of a block of the controller, in their order in an image. Images are stored
// data, so a change of any such list needs a new format: see control/image_format.hpp.
#define VSC_DETAIL_STATE(...)                                        \
    template <class Visitor>                                         \
    VSC_DETAIL_INLINE void visit(Visitor& visitor) {                 \
        visitor(__VA_ARGS__);                                        \
    }                                                                \
    template <class Visitor>                                         \
    VSC_DETAIL_INLINE constexpr void visit(Visitor& visitor) const { \
        visitor(__VA_ARGS__);                                        \
    }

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
    VSC_DETAIL_SHARED void approach(T target, T most) {
        const T left = gap(target);
        if (absolute(left) <= most * (1 + 4 * epsilon<T>)) {
            set(target);
        } else {
            add(left < 0 ? -most : most);
        }
    }

    VSC_DETAIL_STATE(value_, carry_)

private:
    T value_ = 0, carry_ = 0;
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

/// False for NaN.
template <class T>
VSC_DETAIL_INLINE constexpr bool is_number(T x) {
    return x >= -infinity<T>;
}

}  // namespace vsc::detail
