// What the core asks of the compiler, and the constants and bit operations it uses.
#pragma once

// A compiler goes on after #error, and would bury it. A missing file stops it at once.
#if __cplusplus < 201703L && (!defined(_MSVC_LANG) || _MSVC_LANG < 201703L)
#include "vsc_setpoint needs C++17 or later. Compile with -std=c++17"
#endif

#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(_M_FP_FAST) || \
    (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "vsc_setpoint is unsafe under -ffast-math or a part of it: add -fno-fast-math for this file"
#endif

// Visual C++ never defines __SSE2__, and defines _M_X64 for one kind of Arm code too.
#if defined(__SSE2__) || (defined(_M_X64) && !defined(_M_ARM64EC))
#define VSC_DETAIL_SSE2
#endif

// The caller's macro of this name would break the declaration that these headers bring in.
#pragma push_macro("abs")
#undef abs
#include <cstdint>
#include <limits>
#include <type_traits>
#if defined(VSC_DETAIL_SSE2) && !defined(VSC_DETAIL_PLAIN)
#include <emmintrin.h>
#endif
#ifndef __GNUC__
#include <math.h>
#include <string.h>
#endif
#pragma pop_macro("abs")

#ifndef VSC_DETAIL_INLINE  // under sanitizers, forcing it takes minutes to compile the vector loops
// At -O0 it would multiply the stack. But AVX code must never be shared with other files' callers.
#if defined(__GNUC__) && (defined(__OPTIMIZE__) || defined(__AVX__))
#define VSC_DETAIL_INLINE [[gnu::always_inline]] inline
#elif defined(_MSC_VER)
#define VSC_DETAIL_INLINE __forceinline
#else
#define VSC_DETAIL_INLINE inline
#endif
#endif

// The same for a lambda, which -Os would otherwise call with its captures on the stack.
#if defined(__GNUC__) && defined(__OPTIMIZE__) && !defined(__SANITIZE_ADDRESS__)
#define VSC_DETAIL_LAMBDA __attribute__((always_inline))
#else
#define VSC_DETAIL_LAMBDA
#endif

#ifdef __GNUC__
#define VSC_DETAIL_LIBC(name) __builtin_##name  // <math.h> and <string.h> are not freestanding
#else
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

/// Under -fsingle-precision-constant every literal is a float, which does no harm to float code.
template <class T>
constexpr T literal(double x) {
    static_assert(sizeof(T) <= sizeof 1.0,
                  "-fsingle-precision-constant rounds vsc_setpoint's constants to float: use "
                  "float, or add -fno-single-precision-constant for this file");
    return T(x);
}
template <class T>
inline constexpr T pi = literal<T>(3.141592653589793);

template <class To, class From>
VSC_DETAIL_INLINE To bit_cast(From from) {
    To to;
    VSC_DETAIL_LIBC(memcpy)(&to, &from, sizeof to);
    return to;
}

template <class T>
using Bits = std::conditional_t<sizeof(T) == 4, std::uint32_t, std::uint64_t>;

/// The bits of `yes` where `mask` is set, and of `no` elsewhere.
template <class T>
VSC_DETAIL_INLINE T blend(Bits<T> mask, T yes, T no) {
    return bit_cast<T>((bit_cast<Bits<T>>(yes) & mask) | (bit_cast<Bits<T>>(no) & ~mask));
}

/// False for NaN.
template <class T>
VSC_DETAIL_INLINE constexpr bool within(T x, T low, T high) {
    return x >= low && x <= high;
}

}  // namespace vsc::detail
