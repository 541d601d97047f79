// The operations of scalar.hpp as instructions of x86, Arm and RISC-V. Anywhere else, or with
// VSC_DETAIL_PLAIN defined, the plain C++ forms are used. docs/reference/platforms.md has what each
// gives.
#pragma once

#include "config.hpp"

// NOLINTBEGIN(bugprone-macro-parentheses)
#if defined(VSC_DETAIL_PLAIN)

#elif defined(VSC_DETAIL_SSE2)
// A value goes into the first lane of a register. Nothing reads the others.
#if !defined(__GNUC__)
#define VSC_DETAIL_LIFT(v, x, s) v = _mm_set_##s(x)
#elif defined(__clang__)
#define VSC_DETAIL_LIFT(v, x, s) v[0] = x
#else  // GCC would spend an instruction on clearing them
#define VSC_DETAIL_LIFT(v, x, s) asm("" : "=x"(v) : "0"(x))
#endif
// A select with a constant zero is one operation, which the compiler cannot see through a register.
#ifdef __GNUC__
#define VSC_DETAIL_IS_ZERO(x) (__builtin_constant_p(x) && bit_cast<Bits<decltype(x)>>(x) == 0)
#else
#define VSC_DETAIL_IS_ZERO(x) false
#endif
#define VSC_DETAIL_OPERATIONS(T, V, s, p, f)                                                    \
    VSC_DETAIL_INLINE V lift(T x) {                                                             \
        V v{};                                                                                  \
        VSC_DETAIL_LIFT(v, x, s);                                                               \
        return v;                                                                               \
    }                                                                                           \
    VSC_DETAIL_INLINE T first(V v) { return _mm_cvt##s##_##f(v); }                              \
    VSC_DETAIL_INLINE T if_le(T a, T b, T yes, T no) {                                          \
        const V mask = _mm_cmple_##s(lift(a), lift(b));                                         \
        if (VSC_DETAIL_IS_ZERO(no)) return first(_mm_and_##p(mask, lift(yes)));                 \
        if (VSC_DETAIL_IS_ZERO(yes)) return first(_mm_andnot_##p(mask, lift(no)));              \
        return first(_mm_or_##p(_mm_and_##p(mask, lift(yes)), _mm_andnot_##p(mask, lift(no)))); \
    }                                                                                           \
    VSC_DETAIL_INLINE T times_sign(T x, T sign) {                                               \
        return first(_mm_xor_##p(lift(x), _mm_and_##p(lift(sign), _mm_set1_##p(-T(0)))));       \
    }                                                                                           \
    VSC_DETAIL_INLINE T minimum(T a, T b) { return first(_mm_min_##s(lift(a), lift(b))); }      \
    VSC_DETAIL_INLINE T maximum(T a, T b) { return first(_mm_max_##s(lift(a), lift(b))); }

namespace vsc::detail {
VSC_DETAIL_OPERATIONS(float, __m128, ss, ps, f32)
VSC_DETAIL_OPERATIONS(double, __m128d, sd, pd, f64)
VSC_DETAIL_INLINE float sqrt(float x) { return first(_mm_sqrt_ss(lift(x))); }
VSC_DETAIL_INLINE double sqrt(double x) { return first(_mm_sqrt_sd(lift(x), lift(x))); }
}  // namespace vsc::detail

#elif !defined(__GNUC__)  // the rest is in GNU assembler syntax

#elif defined(__aarch64__)
#define VSC_DETAIL_OPERATIONS(T, r)                                        \
    VSC_DETAIL_INLINE T if_le(T a, T b, T yes, T no) {                     \
        asm("fcmp %" r "1, %" r "2\n\tfcsel %" r "0, %" r "3, %" r "4, ls" \
            : "=w"(no)                                                     \
            : "w"(a), "w"(b), "w"(yes), "w"(no)                            \
            : "cc");                                                       \
        return no;                                                         \
    }                                                                      \
    VSC_DETAIL_INLINE T sqrt(T x) {                                        \
        asm("fsqrt %" r "0, %" r "1" : "=w"(x) : "w"(x));                  \
        return x;                                                          \
    }

namespace vsc::detail {
VSC_DETAIL_OPERATIONS(float, "s")
VSC_DETAIL_OPERATIONS(double, "d")
}  // namespace vsc::detail

#elif defined(__arm__) && defined(__ARM_FP)
// VSC_DETAIL_COMPARE sets the condition `ls` if a <= b. A vcmp overwrites the FPU's own flags, in
// which the caller may have a comparison waiting. GCC can be told so. Clang has no name for those
// flags, so it makes the comparison itself.
#ifdef __clang__
#define VSC_DETAIL_COMPARE(f, P) "cmp %[fails], #0\n\t"
#define VSC_DETAIL_COMPARED(reg) [fails] "r"(unsigned(!(a <= b)))
#define VSC_DETAIL_FLAGS "cc"
#else
#define VSC_DETAIL_COMPARE(f, P) "vcmp" f " %" P "[a], %" P "[b]\n\tvmrs APSR_nzcv, fpscr\n\t"
#define VSC_DETAIL_COMPARED(reg) [a] reg(a), [b] reg(b)
#define VSC_DETAIL_FLAGS "cc", "vfpcc"
#endif
// A conditional move in an IT block is issued whether or not its condition holds.
#define VSC_DETAIL_MOVE(f, P, to, from) "\n\tvmovls" f " %" P #to ", %" P #from
#define VSC_DETAIL_OPERATIONS(T, f, reg, P)                                         \
    VSC_DETAIL_INLINE T if_le(T a, T b, T yes, T no) {                              \
        asm(VSC_DETAIL_COMPARE(f, P) "it ls" VSC_DETAIL_MOVE(f, P, 0, 1)            \
            : "+" reg(no)                                                           \
            : reg(yes), VSC_DETAIL_COMPARED(reg)                                    \
            : VSC_DETAIL_FLAGS);                                                    \
        return no;                                                                  \
    }                                                                               \
    template <class Three>                                                          \
    VSC_DETAIL_INLINE Three if_le_each(T a, T b, Three yes, Three no) {             \
        const auto& [y0, y1, y2] = yes;                                             \
        auto& [n0, n1, n2] = no;                                                    \
        asm(VSC_DETAIL_COMPARE(f, P) "ittt ls" VSC_DETAIL_MOVE(f, P, 0, 3)          \
                VSC_DETAIL_MOVE(f, P, 1, 4) VSC_DETAIL_MOVE(f, P, 2, 5)             \
            : "+&" reg(n0), "+&" reg(n1), "+&" reg(n2)                              \
            : reg(y0), reg(y1), reg(y2), VSC_DETAIL_COMPARED(reg)                   \
            : VSC_DETAIL_FLAGS);                                                    \
        return no;                                                                  \
    }                                                                               \
    template <class E>                                                              \
    VSC_DETAIL_INLINE const E* element_if_le(T a, T b, const E* yes, const E* no) { \
        asm(VSC_DETAIL_COMPARE(f, P) "it ls\n\tmovls %0, %1"                        \
            : "+r"(no)                                                              \
            : "r"(yes), VSC_DETAIL_COMPARED(reg)                                    \
            : VSC_DETAIL_FLAGS);                                                    \
        return no;                                                                  \
    }                                                                               \
    VSC_DETAIL_INLINE T sqrt(T x) {                                                 \
        asm("vsqrt" f " %" P "0, %" P "1" : "=" reg(x) : reg(x));                   \
        return x;                                                                   \
    }

namespace vsc::detail {
#if __ARM_FP & 4
VSC_DETAIL_OPERATIONS(float, ".f32", "t", "")
#endif
#if __ARM_FP & 8
VSC_DETAIL_OPERATIONS(double, ".f64", "w", "P")
#endif
}  // namespace vsc::detail

#elif defined(__riscv_flen) && defined(__riscv_fsqrt)
// There is no conditional move, so a select is a mask in integer registers. The comparison is in
// assembler because a compiler that knows it to be 0 or 1 turns the mask back into a branch.
#define VSC_DETAIL_OPERATIONS(T, f)                                  \
    VSC_DETAIL_INLINE T if_le(T a, T b, T yes, T no) {               \
        long holds = 0;                                              \
        asm("fle" f " %0, %1, %2" : "=r"(holds) : "f"(a), "f"(b));   \
        return blend(Bits<T>(-holds), yes, no);                      \
    }                                                                \
    VSC_DETAIL_INLINE T times_sign(T x, T sign) {                    \
        asm("fsgnjx" f " %0, %1, %2" : "=f"(x) : "f"(x), "f"(sign)); \
        return x;                                                    \
    }                                                                \
    VSC_DETAIL_INLINE T sqrt(T x) {                                  \
        asm("fsqrt" f " %0, %1" : "=f"(x) : "f"(x));                 \
        return x;                                                    \
    }

namespace vsc::detail {
VSC_DETAIL_OPERATIONS(float, ".s")
#if __riscv_flen >= 64
VSC_DETAIL_OPERATIONS(double, ".d")
#endif
}  // namespace vsc::detail
#endif
// NOLINTEND(bugprone-macro-parentheses)

#undef VSC_DETAIL_COMPARE
#undef VSC_DETAIL_COMPARED
#undef VSC_DETAIL_FLAGS
#undef VSC_DETAIL_IS_ZERO
#undef VSC_DETAIL_LIFT
#undef VSC_DETAIL_MOVE
#undef VSC_DETAIL_OPERATIONS
