// The few operations the rule needs beyond + - *, without branches. Compilers turn `a < b ? x : y`
// into a jump when it suits them, and a library square root keeps a path that sets errno: either
// would make latency depend on the input.
//
// The templates are plain C++, and say what each operation means. The overloads in processors.hpp
// replace them with single instructions, and a SIMD type may bring its own.
#pragma once

#include "config.hpp"
#include "processors.hpp"

namespace vsc::detail {

/// `a <= b ? yes : no`, so NaN gives `no`.
template <class T>
VSC_DETAIL_INLINE T if_le(T a, T b, T yes, T no) {
    return blend(0 - Bits<T>{a <= b}, yes, no);
}

/// Three selects on one comparison; `yes` and `no` are aggregates of three values.
template <class T, class Three>
VSC_DETAIL_INLINE Three if_le_each(T a, T b, Three yes, Three no) {
    const auto& [y0, y1, y2] = yes;
    const auto& [n0, n1, n2] = no;
    return {if_le(a, b, y0, n0), if_le(a, b, y1, n1), if_le(a, b, y2, n2)};
}

/// `if_le` between two elements of one array. A compiler that sees an integer comparison makes it
/// a branch, so the choice passes through a number.
template <class T, class Element>
VSC_DETAIL_INLINE const Element* element_if_le(T a, T b, const Element* yes, const Element* no) {
    return no + (yes - no) * static_cast<int>(if_le(a, b, T(1), T(0)));
}

/// `x`, negated if the sign bit of `sign` is set.
template <class T>
VSC_DETAIL_INLINE T times_sign(T x, T sign) {
    return bit_cast<T>(bit_cast<Bits<T>>(x) ^ (bit_cast<Bits<T>>(sign) & bit_cast<Bits<T>>(-T(0))));
}

template <class T>
VSC_DETAIL_INLINE T minimum(T a, T b) {
    return if_le(a, b, a, b);
}

template <class T>
VSC_DETAIL_INLINE T maximum(T a, T b) {
    return if_le(b, a, a, b);
}

template <class T>
VSC_DETAIL_INLINE T clamp(T x, T low, T high) {
    return minimum(maximum(x, low), high);
}

template <class T>
VSC_DETAIL_INLINE T sqrt(T x) {
    if constexpr (std::is_same_v<T, float>) {
        return VSC_DETAIL_LIBC(sqrtf)(x);
    } else {
        return VSC_DETAIL_LIBC(sqrt)(x);
    }
}

/// An x86 processor takes ten times as long over a control cycle whose products are subnormal.
template <class V>
#ifdef VSC_DETAIL_SSE2
inline constexpr bool slow_subnormals = std::is_floating_point_v<V>;
#else
inline constexpr bool slow_subnormals = false;
#endif

/// `x`; or zero, where subnormals are slow and `size` is too small to show in a result.
template <class T, class V>
VSC_DETAIL_INLINE V unless_negligible([[maybe_unused]] V size, V x) {
    if constexpr (slow_subnormals<V>) {
        return if_le(T(std::is_same_v<T, float> ? 1e-8L : 1e-50L), size, x, T(0));
    } else {
        return x;
    }
}

#ifdef __GNUC__
VSC_DETAIL_INLINE float absolute(float x) { return VSC_DETAIL_LIBC(fabsf)(x); }
VSC_DETAIL_INLINE double absolute(double x) { return VSC_DETAIL_LIBC(fabs)(x); }
#else  // whether fabs is a call depends on the flags there
VSC_DETAIL_INLINE float absolute(float x) { return times_sign(x, x); }
VSC_DETAIL_INLINE double absolute(double x) { return times_sign(x, x); }
#endif

/// maximum(x, 0) in fewer instructions, for a finite `x` or +∞.
template <class T>
VSC_DETAIL_INLINE T positive(T x) {
    return (x + absolute(x)) / 2;
}

inline float atan2(float y, float x) { return VSC_DETAIL_LIBC(atan2f)(y, x); }
inline double atan2(double y, double x) { return VSC_DETAIL_LIBC(atan2)(y, x); }

}  // namespace vsc::detail
