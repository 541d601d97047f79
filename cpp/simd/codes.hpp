// The regime codes of a pack of two registers, held in one. Selecting and storing them at the
// width of the powers would take twice the instructions.
#pragma once

#include "pack.hpp"

namespace {

#ifdef __AVX512F__

/// A byte each.
template <class T>
struct Codes {
    using V = Pack<T, 2>;
    using Bytes = typename RegisterOf<char, V::size>::type;
    Bytes bytes;

    VSC_DETAIL_INLINE Codes(T code) : bytes(repeated(char(code))) {}  // NOLINT(*-explicit-*)
    VSC_DETAIL_INLINE static Bytes repeated(char code) {
        if constexpr (sizeof(T) == 8) {
            return Bytes(_mm_set1_epi8(code));
        } else {
            return Bytes(_mm256_set1_epi8(code));
        }
    }
    VSC_DETAIL_INLINE void store_codes(std::uint8_t* to) const { std::memcpy(to, &bytes, V::size); }

    VSC_DETAIL_INLINE friend Codes if_le(V a, V b, Codes yes, Codes no) {
        const auto low = at_most(a.r[0], b.r[0]), high = at_most(a.r[1], b.r[1]);
        if constexpr (sizeof(T) == 8) {
            no.bytes = Bytes(_mm_mask_blend_epi8(_mm512_kunpackb(high, low), __m128i(no.bytes),
                                                 __m128i(yes.bytes)));
        } else {
            no.bytes = Bytes(_mm256_mask_blend_epi8(_mm512_kunpackw(high, low), __m256i(no.bytes),
                                                    __m256i(yes.bytes)));
        }
        return no;
    }
};

#elif defined(__AVX2__)

/// Half a lane each, in the order in which the processor packs them.
template <class T>
struct Codes {
    using V = Pack<T, 2>;
    __m256i words;

    VSC_DETAIL_INLINE Codes(T code)
        : words(_mm256_set1_epi16(short(code))) {}  // NOLINT(*-explicit-*)

    VSC_DETAIL_INLINE void store_codes(std::uint8_t* to) const {
        // Each half of the register puts its own codes in their places, and zero in the others'.
        constexpr char _ = -1;
        const __m256i places =
            sizeof(T) == 8 ? _mm256_setr_epi8(0, 4, _, _, 8, 12, _, _, _, _, _, _, _, _, _, _,  //
                                              _, _, 0, 4, _, _, 8, 12, _, _, _, _, _, _, _, _)
                           : _mm256_setr_epi8(0, 2, 4, 6, _, _, _, _, 8, 10, 12, 14, _, _, _, _,  //
                                              _, _, _, _, 0, 2, 4, 6, _, _, _, _, 8, 10, 12, 14);
        const __m256i halves = _mm256_shuffle_epi8(words, places);
        const __m128i bytes = _mm256_castsi256_si128(halves) | _mm256_extracti128_si256(halves, 1);
        std::memcpy(to, &bytes, V::size);
    }

    VSC_DETAIL_INLINE friend Codes if_le(V a, V b, Codes yes, Codes no) {
        const __m256i mask =
            _mm256_packs_epi32(__m256i(a.r[0] <= b.r[0]), __m256i(a.r[1] <= b.r[1]));
        no.words = _mm256_blendv_epi8(no.words, yes.words, mask);
        return no;
    }
};

#else

template <class T>
using Codes = Pack<T, 2>;

#endif

}  // namespace
