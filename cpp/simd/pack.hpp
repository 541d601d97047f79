// Several values that the core's rule can treat as one: SIMD registers, with the operations of
// detail/math/scalar.hpp. The width follows the compiler flags of the file that includes this one.
#pragma once

#include <cstddef>
#include <cstring>

#include <vsc_setpoint/detail/math/scalar.hpp>

#ifdef __SSE2__
#pragma GCC diagnostic push
#ifndef __clang__  // GCC 12 warns of lanes that its own AVX-512 header leaves undefined
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#pragma GCC diagnostic ignored "-Wuninitialized"
#endif
#include <immintrin.h>
#pragma GCC diagnostic pop
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

// Unnamed, so that the linker cannot swap code built for AVX2 into the baseline.
namespace {

#ifdef __AVX512F__
constexpr std::size_t widest = 64;  // bytes
#elif defined(__AVX2__)
constexpr std::size_t widest = 32;
#else
constexpr std::size_t widest = 16;
#endif

template <class T, std::size_t bytes>
struct RegisterOf {
    typedef T type __attribute__((vector_size(bytes)));  // NOLINT(modernize-use-using)
};

// c + a·b and c - a·b, rounded once where an overload below replaces these.
template <class R>
VSC_DETAIL_INLINE R plus_product(R c, R a, R b) {
    return c + a * b;
}
template <class R>
VSC_DETAIL_INLINE R minus_product(R c, R a, R b) {
    return c - a * b;
}

template <class R>
VSC_DETAIL_INLINE R pick(R a, R b, R yes, R no) {
    return a <= b ? yes : no;
}

template <class R>
VSC_DETAIL_INLINE R pick_by_sign(R x, R yes, R no) {
    using Bits = decltype(R{} < R{});
    const Bits mask = Bits(x) >> (8 * sizeof x[0] - 1);
    return R((Bits(yes) & mask) | (Bits(no) & ~mask));
}

template <class T, class R>
VSC_DETAIL_INLINE R entries(const T* table, R index) {
    const auto bits = decltype(R{} < R{})(index);
    for (std::size_t i = 0; i < sizeof index / sizeof(T); ++i)
        index[i] = table[std::size_t(bits[i]) % 16];
    return index;
}

template <class R>
VSC_DETAIL_INLINE bool any_sign(R x) {
    bool found = false;
    for (std::size_t i = 0; i < sizeof x / sizeof x[0]; ++i) found |= __builtin_signbit(x[i]) != 0;
    return found;
}

/// The low byte of each 32-bit lane, side by side.
template <class Whole>
VSC_DETAIL_INLINE auto low_bytes(Whole x) {
#if defined(__SSE2__) && !defined(__AVX512F__)  // GCC 12 would move them one at a time
    if constexpr (sizeof x >= 16) {
        __m128i half[2] = {};
        std::memcpy(half, &x, sizeof x);
        const __m128i words = _mm_packs_epi32(half[0], half[1]);
        return _mm_packus_epi16(words, words);
    } else
#endif
        return __builtin_convertvector(x, typename RegisterOf<std::uint8_t, sizeof x / 4>::type);
}

#ifdef __SSE2__
#ifdef __FMA__
#define VSC_BY_LEVEL(R, mm, p)                                                          \
    VSC_DETAIL_INLINE R plus_product(R c, R a, R b) { return mm##_fmadd_##p(a, b, c); } \
    VSC_DETAIL_INLINE R minus_product(R c, R a, R b) { return mm##_fnmadd_##p(a, b, c); }
#else
// Without a blend instruction, GCC 12 can crash on the plain form of `pick`.
#define VSC_BY_LEVEL(R, mm, p)                                                  \
    VSC_DETAIL_INLINE R pick(R a, R b, R yes, R no) {                           \
        const R mask = mm##_cmple_##p(a, b);                                    \
        return mm##_or_##p(mm##_and_##p(mask, yes), mm##_andnot_##p(mask, no)); \
    }
#endif
#define VSC_X86(R, mm, p)                                              \
    VSC_BY_LEVEL(R, mm, p)                                             \
    VSC_DETAIL_INLINE R root(R x) { return mm##_sqrt_##p(x); }         \
    VSC_DETAIL_INLINE R lower(R a, R b) { return mm##_min_##p(a, b); } \
    VSC_DETAIL_INLINE R higher(R a, R b) { return mm##_max_##p(a, b); }
VSC_X86(__m128, _mm, ps)
VSC_X86(__m128d, _mm, pd)
VSC_DETAIL_INLINE bool any_sign(__m128 x) { return _mm_movemask_ps(x) != 0; }
VSC_DETAIL_INLINE bool any_sign(__m128d x) { return _mm_movemask_pd(x) != 0; }
#ifdef __AVX512F__
VSC_X86(__m512, _mm512, ps)
VSC_X86(__m512d, _mm512, pd)
VSC_DETAIL_INLINE auto at_most(__m512 a, __m512 b) { return _mm512_cmp_ps_mask(a, b, _CMP_LE_OQ); }
VSC_DETAIL_INLINE auto at_most(__m512d a, __m512d b) {
    return _mm512_cmp_pd_mask(a, b, _CMP_LE_OQ);
}
// From the plain form, GCC 12 would invert each mask in one more instruction.
VSC_DETAIL_INLINE __m512 pick(__m512 a, __m512 b, __m512 yes, __m512 no) {
    return _mm512_mask_blend_ps(at_most(a, b), no, yes);
}
VSC_DETAIL_INLINE __m512d pick(__m512d a, __m512d b, __m512d yes, __m512d no) {
    return _mm512_mask_blend_pd(at_most(a, b), no, yes);
}
VSC_DETAIL_INLINE __m512 pick_by_sign(__m512 x, __m512 yes, __m512 no) {
    return _mm512_mask_blend_ps(_mm512_movepi32_mask(__m512i(x)), no, yes);
}
VSC_DETAIL_INLINE __m512d pick_by_sign(__m512d x, __m512d yes, __m512d no) {
    return _mm512_mask_blend_pd(_mm512_movepi64_mask(__m512i(x)), no, yes);
}
VSC_DETAIL_INLINE __m512 entries(const float* table, __m512 index) {
    return _mm512_permutexvar_ps(__m512i(index), _mm512_loadu_ps(table));
}
VSC_DETAIL_INLINE __m512d entries(const double* table, __m512d index) {
    return _mm512_permutexvar_pd(__m512i(index), _mm512_loadu_pd(table));
}
VSC_DETAIL_INLINE bool any_sign(__m512 x) { return _mm512_movepi32_mask(__m512i(x)) != 0; }
VSC_DETAIL_INLINE bool any_sign(__m512d x) { return _mm512_movepi64_mask(__m512i(x)) != 0; }
#elif defined(__AVX2__)
VSC_X86(__m256, _mm256, ps)
VSC_X86(__m256d, _mm256, pd)
VSC_DETAIL_INLINE __m256 pick_by_sign(__m256 x, __m256 yes, __m256 no) {
    return _mm256_blendv_ps(no, yes, x);
}
VSC_DETAIL_INLINE __m256d pick_by_sign(__m256d x, __m256d yes, __m256d no) {
    return _mm256_blendv_pd(no, yes, x);
}
VSC_DETAIL_INLINE __m256 entries(const float* table, __m256 index) {
    return _mm256_permutevar8x32_ps(_mm256_loadu_ps(table), __m256i(index));
}
VSC_DETAIL_INLINE __m256d entries(const double* table, __m256d index) {
    return __m256d(_mm256_permutevar8x32_ps(__m256(_mm256_loadu_pd(table)), __m256i(index)));
}
VSC_DETAIL_INLINE bool any_sign(__m256 x) { return _mm256_movemask_ps(x) != 0; }
VSC_DETAIL_INLINE bool any_sign(__m256d x) { return _mm256_movemask_pd(x) != 0; }
#endif
#undef VSC_X86
#undef VSC_BY_LEVEL
#else
#ifdef __aarch64__
#define VSC_NEON(R, f)                                                             \
    VSC_DETAIL_INLINE R root(R x) { return vsqrtq_##f(x); }                        \
    VSC_DETAIL_INLINE R plus_product(R c, R a, R b) { return vfmaq_##f(c, a, b); } \
    VSC_DETAIL_INLINE R minus_product(R c, R a, R b) { return vfmsq_##f(c, a, b); }
using Floats = RegisterOf<float, 16>::type;
using Doubles = RegisterOf<double, 16>::type;
VSC_NEON(Floats, f32)
VSC_NEON(Doubles, f64)
#undef VSC_NEON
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

/// A product that remembers its factors, so that a sum which takes it can be fused. Left to itself,
/// the compiler fuses differently at each width, and a point's last bits would depend on the path.
template <class V>
struct Product : V {
    V a, b;
};

/// The rule is one long chain of dependent operations. Running `depth` registers through it side
/// by side gives the processor independent work while each result is on its way.
template <class T, std::size_t depth, std::size_t bytes = widest>
struct Pack {
    using Register = typename RegisterOf<T, bytes>::type;
    using Bits = decltype(Register{} < Register{});
    static constexpr std::size_t lanes = bytes / sizeof(T);
    static constexpr std::size_t size = depth * lanes;

    static_assert(depth == 1 || depth == 2);
    Register r[depth];

    Pack() = default;
    VSC_DETAIL_INLINE Pack(T x) {  // NOLINT(*-explicit-*): a constant stands for all its lanes
        r[0] = x - Register{};
        r[depth - 1] = r[0];
    }

    VSC_DETAIL_INLINE static Pack of(Register x) {
        Pack same;
        same.r[0] = x;
        same.r[depth - 1] = x;
        return same;
    }

    VSC_DETAIL_INLINE static Pack load(const T* from) {
        Pack x;
        for (std::size_t i = 0; i < depth; ++i) std::memcpy(&x.r[i], from + i * lanes, bytes);
        return x;
    }
    VSC_DETAIL_INLINE void store(T* to) const {
        for (std::size_t i = 0; i < depth; ++i) std::memcpy(to + i * lanes, &r[i], bytes);
    }

    [[nodiscard]] VSC_DETAIL_INLINE T first() const { return r[0][0]; }

    /// Each value, a small whole number, as a byte.
    VSC_DETAIL_INLINE void store_codes(std::uint8_t* to) const {
        using Whole = typename RegisterOf<std::int32_t, 4 * lanes>::type;
        for (std::size_t i = 0; i < depth; ++i) {
            const auto codes = low_bytes(__builtin_convertvector(r[i], Whole));
            std::memcpy(to + i * lanes, &codes, lanes);
        }
    }

    /// Each 32-bit word at its highest, here or in `seen`. As such, NaN and all that is negative
    /// are high, so the result can stand for both in `surely_within`.
    [[nodiscard]] VSC_DETAIL_INLINE Pack<T, 1, bytes> highest_bits(Pack<T, 1, bytes> seen) const {
        using Words = typename RegisterOf<std::uint32_t, bytes>::type;
        auto most = Words(seen.r[0]);
        for (std::size_t i = 0; i < depth; ++i) most = most > Words(r[i]) ? most : Words(r[i]);
        seen.r[0] = Register(most);
        return seen;
    }

    /// The highest or the lowest of these values and `seen`, lane by lane. NaN is passed over.
    [[nodiscard]] VSC_DETAIL_INLINE Pack<T, 1, bytes> highest_number(Pack<T, 1, bytes> seen) const {
        for (std::size_t i = 0; i < depth; ++i) seen.r[0] = higher(r[i], seen.r[0]);
        return seen;
    }
    [[nodiscard]] VSC_DETAIL_INLINE Pack<T, 1, bytes> lowest_number(Pack<T, 1, bytes> seen) const {
        for (std::size_t i = 0; i < depth; ++i) seen.r[0] = lower(r[i], seen.r[0]);
        return seen;
    }

    /// True only if every value is from +0 to `top`. It may say no to a value just under `top`.
    [[nodiscard]] VSC_DETAIL_INLINE bool surely_within(T top) const {
        using Unsigned = typename RegisterOf<vsc::detail::Bits<T>, bytes>::type;
        const auto most = Unsigned(highest_bits(T(0)).r[0]);
        return !any_sign(Register(most | (Unsigned(top - Register{}) - most)));
    }

    /// Whether the sign bit of any value is set.
    [[nodiscard]] VSC_DETAIL_INLINE bool any_negative() const {
        return any_sign(Register(Bits(r[0]) | Bits(r[depth - 1])));
    }

// With a loop in place of this, GCC keeps every pack in memory until late, and compiles far longer.
#define VSC_EACH(expression)                 \
    Pack result;                             \
    {                                        \
        constexpr std::size_t i = 0;         \
        result.r[i] = (expression);          \
    }                                        \
    if constexpr (depth == 2) {              \
        constexpr std::size_t i = depth - 1; \
        result.r[i] = (expression);          \
    }                                        \
    return result
    VSC_DETAIL_INLINE friend Pack operator+(Pack a, Pack b) { VSC_EACH(a.r[i] + b.r[i]); }
    VSC_DETAIL_INLINE friend Pack operator-(Pack a, Pack b) { VSC_EACH(a.r[i] - b.r[i]); }
    VSC_DETAIL_INLINE friend Pack operator/(Pack a, Pack b) { VSC_EACH(a.r[i] / b.r[i]); }
    VSC_DETAIL_INLINE friend Pack operator-(Pack x) { VSC_EACH(-x.r[i]); }
    VSC_DETAIL_INLINE static Pack times(Pack a, Pack b) { VSC_EACH(a.r[i] * b.r[i]); }
    VSC_DETAIL_INLINE friend Product<Pack> operator*(Pack a, Pack b) { return {times(a, b), a, b}; }
    VSC_DETAIL_INLINE friend Pack operator+(Pack c, Product<Pack> x) {
        VSC_EACH(plus_product(c.r[i], x.a.r[i], x.b.r[i]));
    }
    VSC_DETAIL_INLINE friend Pack operator-(Pack c, Product<Pack> x) {
        VSC_EACH(minus_product(c.r[i], x.a.r[i], x.b.r[i]));
    }
    VSC_DETAIL_INLINE friend Pack operator+(Product<Pack> x, Pack c) { return c + x; }
    VSC_DETAIL_INLINE friend Pack operator+(Product<Pack> x, Product<Pack> y) {
        return times(x.a, x.b) + y;
    }
    VSC_DETAIL_INLINE friend Pack sqrt(Pack x) { VSC_EACH(root(x.r[i])); }
    VSC_DETAIL_INLINE friend Pack minimum(Pack a, Pack b) { VSC_EACH(lower(a.r[i], b.r[i])); }
    VSC_DETAIL_INLINE friend Pack maximum(Pack a, Pack b) { VSC_EACH(higher(a.r[i], b.r[i])); }
    VSC_DETAIL_INLINE friend Pack absolute(Pack x) {
        VSC_EACH(Register(Bits(x.r[i]) & ~Bits(-Register{})));
    }
    VSC_DETAIL_INLINE friend Pack times_sign(Pack x, Pack sign) {
        VSC_EACH(Register(Bits(x.r[i]) ^ (Bits(sign.r[i]) & Bits(-Register{}))));
    }
    VSC_DETAIL_INLINE friend Pack power_of_two(Pack x) {
        VSC_EACH(Register(Bits(x.r[i]) & Bits(vsc::detail::infinity<T> - Register{})));
    }
    VSC_DETAIL_INLINE friend Pack inverse_power_of_two(Pack x) {
        VSC_EACH(Register(~Bits(x.r[i]) & Bits(vsc::detail::infinity<T> - Register{})));
    }
    VSC_DETAIL_INLINE friend Pack if_le(Pack a, Pack b, Pack yes, Pack no) {
        VSC_EACH(pick(a.r[i], b.r[i], yes.r[i], no.r[i]));
    }
    VSC_DETAIL_INLINE friend Pack operator|(Pack a, Pack b) {
        VSC_EACH(Register(Bits(a.r[i]) | Bits(b.r[i])));
    }
    VSC_DETAIL_INLINE friend Pack operator&(Pack a, Pack b) {
        VSC_EACH(Register(Bits(a.r[i]) & Bits(b.r[i])));
    }
    VSC_DETAIL_INLINE friend Pack operator^(Pack a, Pack b) {
        VSC_EACH(Register(Bits(a.r[i]) ^ Bits(b.r[i])));
    }

    /// A number that rises with `k`, and whose last bits tell `entry_of` to take that entry.
    static constexpr T index(std::size_t k) {
        // AVX2 moves a double as two words, each of which has its own index.
        if (bytes == 32 && sizeof(T) == 8)
            return T(1 + double(2 * k + 1) * 0x1p-20 + double(2 * k) * 0x1p-52);
        return 1 + T(k) * vsc::detail::epsilon<T>;
    }
    static constexpr std::size_t table_size = bytes > 16 ? lanes : 16;

    /// For each `index`, that entry of `table_size` in all. Past those, it starts over.
    [[nodiscard]] VSC_DETAIL_INLINE Pack entry_of(const T* table) const {
        VSC_EACH(entries(table, r[i]));
    }

    /// By the sign bit.
    VSC_DETAIL_INLINE friend Pack if_negative(Pack x, Pack yes, Pack no) {
        VSC_EACH(pick_by_sign(x.r[i], yes.r[i], no.r[i]));
    }
#undef VSC_EACH
};

/// One value, to the bits that it would get in any pack. Wider registers take time to wake.
template <class T>
using Single = Pack<T, 1, 16>;

}  // namespace
