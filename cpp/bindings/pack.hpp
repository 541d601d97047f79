// Several values that the core's rule can treat as one: SIMD registers, with the operations of
// detail/scalar.hpp. The width follows the compiler flags of the file that includes this one.
#pragma once

#include <cstddef>
#include <cstring>

#include <vsc_setpoint/detail/scalar.hpp>

#ifdef __SSE2__
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

// Unnamed, so that the linker cannot swap code built for AVX2 into the baseline.
namespace {

#ifdef __AVX512F__
constexpr std::size_t widest = 64;  // bytes
constexpr std::size_t best_depth = 2;
#elif defined(__AVX2__)
constexpr std::size_t widest = 32;
constexpr std::size_t best_depth = 1;  // a second register would spill
#else
constexpr std::size_t widest = 16;
constexpr std::size_t best_depth = 2;
#endif

#ifdef __SSE2__
#define VSC_X86(R, mm, p)                                              \
    VSC_DETAIL_INLINE R root(R x) { return mm##_sqrt_##p(x); }         \
    VSC_DETAIL_INLINE R lower(R a, R b) { return mm##_min_##p(a, b); } \
    VSC_DETAIL_INLINE R higher(R a, R b) { return mm##_max_##p(a, b); }
VSC_X86(__m128, _mm, ps)
VSC_X86(__m128d, _mm, pd)
#ifdef __AVX512F__
VSC_X86(__m512, _mm512, ps)
VSC_X86(__m512d, _mm512, pd)
#elif defined(__AVX2__)
VSC_X86(__m256, _mm256, ps)
VSC_X86(__m256d, _mm256, pd)
#endif
#undef VSC_X86
#else
#ifdef __aarch64__
VSC_DETAIL_INLINE float32x4_t root(float32x4_t x) { return vsqrtq_f32(x); }
VSC_DETAIL_INLINE float64x2_t root(float64x2_t x) { return vsqrtq_f64(x); }
#else
template <class R>
VSC_DETAIL_INLINE R root(R x) {
    for (std::size_t i = 0; i < sizeof x / sizeof x[0]; ++i) x[i] = vsc::detail::sqrt(+x[i]);
    return x;
}
#endif
template <class R>
VSC_DETAIL_INLINE R lower(R a, R b) {
    return a < b ? a : b;
}
template <class R>
VSC_DETAIL_INLINE R higher(R a, R b) {
    return a > b ? a : b;
}
#endif

template <class T, std::size_t bytes>
struct RegisterOf {
    typedef T type __attribute__((vector_size(bytes)));  // NOLINT(modernize-use-using)
};

/// The rule is one long chain of dependent operations. Running `depth` registers through it side
/// by side gives the processor independent work while each result is on its way.
template <class T, std::size_t bytes = widest, std::size_t depth = best_depth>
struct Pack {
    using Register = typename RegisterOf<T, bytes>::type;
    using Bits = decltype(Register{} < Register{});
    static constexpr std::size_t lanes = bytes / sizeof(T);
    static constexpr std::size_t size = depth * lanes;

    Register r[depth];

    Pack() = default;
    VSC_DETAIL_INLINE Pack(T x) {  // NOLINT(*-explicit-*): a constant stands for all its lanes
        for (Register& each : r) each = x - Register{};
    }

    VSC_DETAIL_INLINE static Pack load(const T* from) {
        Pack x;
        for (std::size_t i = 0; i < depth; ++i) std::memcpy(&x.r[i], from + i * lanes, bytes);
        return x;
    }
    VSC_DETAIL_INLINE void store(T* to) const {
        for (std::size_t i = 0; i < depth; ++i) std::memcpy(to + i * lanes, &r[i], bytes);
    }

#define VSC_EACH(expression)                                            \
    Pack result;                                                        \
    for (std::size_t i = 0; i < depth; ++i) result.r[i] = (expression); \
    return result
    VSC_DETAIL_INLINE friend Pack operator+(Pack a, Pack b) { VSC_EACH(a.r[i] + b.r[i]); }
    VSC_DETAIL_INLINE friend Pack operator-(Pack a, Pack b) { VSC_EACH(a.r[i] - b.r[i]); }
    VSC_DETAIL_INLINE friend Pack operator*(Pack a, Pack b) { VSC_EACH(a.r[i] * b.r[i]); }
    VSC_DETAIL_INLINE friend Pack sqrt(Pack x) { VSC_EACH(root(x.r[i])); }
    VSC_DETAIL_INLINE friend Pack min(Pack a, Pack b) { VSC_EACH(lower(a.r[i], b.r[i])); }
    VSC_DETAIL_INLINE friend Pack max(Pack a, Pack b) { VSC_EACH(higher(a.r[i], b.r[i])); }
    VSC_DETAIL_INLINE friend Pack abs(Pack x) {
        VSC_EACH(Register(Bits(x.r[i]) & ~Bits(-Register{})));
    }
    VSC_DETAIL_INLINE friend Pack times_sign(Pack x, Pack sign) {
        VSC_EACH(Register(Bits(x.r[i]) ^ (Bits(sign.r[i]) & Bits(-Register{}))));
    }
    VSC_DETAIL_INLINE friend Pack if_le(Pack a, Pack b, Pack yes, Pack no) {
        VSC_EACH(a.r[i] <= b.r[i] ? yes.r[i] : no.r[i]);
    }
#undef VSC_EACH
};

}  // namespace
