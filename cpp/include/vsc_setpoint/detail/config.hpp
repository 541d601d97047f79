// What the core asks of the compiler, and the constants it uses.
#pragma once

#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(_M_FP_FAST) || \
    (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "vsc_setpoint cannot detect bad input under -ffast-math: add -fno-fast-math for this file"
#endif

#include <cstdint>
#include <limits>
#include <type_traits>

#ifdef __GNUC__
#define VSC_DETAIL_INLINE [[gnu::always_inline]] inline
#define VSC_DETAIL_LIBC(name) __builtin_##name  // <cmath> and <cstring> are not freestanding
#else
#include <cmath>
#include <cstring>
#define VSC_DETAIL_INLINE inline
#define VSC_DETAIL_LIBC(name) ::name
#endif

namespace vsc::detail {

template <class T>
inline constexpr T nan = std::numeric_limits<T>::quiet_NaN();
template <class T>
inline constexpr T infinity = std::numeric_limits<T>::infinity();
template <class T>
inline constexpr T largest = (std::numeric_limits<T>::max)();
template <class T>
inline constexpr T epsilon = std::numeric_limits<T>::epsilon();
template <class T>
inline constexpr T pi = T(3.141592653589793);

/// False for NaN.
template <class T>
VSC_DETAIL_INLINE constexpr bool within(T x, T low, T high) {
    return x >= low && x <= high;
}

}  // namespace vsc::detail
