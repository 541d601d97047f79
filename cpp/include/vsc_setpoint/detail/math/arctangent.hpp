// The angle of a phasor, with no library call and no branch.
#pragma once

#include "complex.hpp"
#include "direction.hpp"

namespace vsc::detail {

/// 2^-e, where 2^e is about the size of a positive, normal `x`: its exponent bits, inverted. It is
/// zero for infinity and NaN.
template <class T>
VSC_DETAIL_INLINE T inverse_power_of_two(T x) {
    return bit_cast<T>(~bit_cast<Bits<T>>(x) & bit_cast<Bits<T>>(infinity<T>));
}

/// The factor that brings `z` near 1 with no rounding, so that no product overflows or underflows.
/// It turns a `z` that is not finite into NaN.
template <class T, class V>
VSC_DETAIL_INLINE V scale_of(Complex<V> z) {
    const V least = (std::numeric_limits<T>::min)();
    return inverse_power_of_two(V(maximum(absolute(z.re), absolute(z.im)) + least));
}

template <class T, class V>
VSC_DETAIL_INLINE Complex<V> rescaled(Complex<V> z) {
    return z * scale_of<T>(z);
}

/// The angle of `z`, within ±π; NaN for zero. The sum of its parts must not overflow.
template <class T, class V>
VSC_DETAIL_INLINE V argument(Complex<V> z) {
    // By symmetry the angle is worked out in the first eighth of a turn, where tan = low / high. In
    // its upper half, atan t = π/4 + atan((t - 1) / (t + 1)) keeps the polynomial's range short.
    const V x = absolute(z.re);
    const V y = absolute(z.im);
    const V low = minimum(x, y);
    const V high = maximum(y, x);  // in this order, one of the two keeps a NaN
    struct Ratio {
        V top, bottom, start;
    };
    const auto [top, bottom, start] =
        if_le_each(low, V(high * T(0.41421356)), Ratio{low, high, T(0)},
                   Ratio{low - high, low + high, pi<T> / 4});
    const V t = top / bottom;
    V angle;
    if constexpr (std::is_same_v<T, float>) {
        angle = t * polynomial<0, 5>(V(t * t), arctangent_float) + start;
    } else {
        angle = t * polynomial<0, 11>(V(t * t), arctangent_double) + start;
    }
    angle = if_le(y, x, angle, pi<T> / 2 - angle);
    angle = if_le(V(T(0)), z.re, angle, pi<T> - angle);
    return times_sign(angle, z.im);
}

}  // namespace vsc::detail
