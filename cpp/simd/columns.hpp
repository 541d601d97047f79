// What the vector loops share: looking for suspects, storing, and fetching ahead.
#pragma once

#include "backend.hpp"
#include "pack.hpp"

namespace vsc::simd {
namespace {

using namespace detail;

/// Whether some finite value is outside `low` to `high`, as `suspects` asks of one.
template <class T, class V>
VSC_DETAIL_INLINE bool any_outside(V x, T low, T high) {
    const V yes = T(1);
    const V no = T(0);
    const V outside = if_le(V(low), x, if_le(x, V(high), no, yes), yes);
    return !if_le(absolute(x), V(largest<T>), outside, no).surely_within(0);
}

template <class T, class V>
VSC_DETAIL_INLINE unsigned odd_u_s(V u_s) {
    return any_outside(u_s, T(0), highest_u_s<T>) ? unsigned{suspect_u_s} : 0;
}

template <class T, class V>
VSC_DETAIL_INLINE unsigned odd_delta(V delta) {
    return any_outside(delta, -2 * pi<T>, 2 * pi<T>) ? unsigned{suspect_delta} : 0;
}

/// The suspects among some measurements. It is quick where there are none.
template <class T, class V>
VSC_DETAIL_INLINE unsigned suspects_in(V u_s, V delta) {
    if (u_s.surely_within(highest_u_s<T>) && absolute(delta).surely_within(2 * pi<T>)) return 0;
    return odd_u_s<T>(u_s) | odd_delta<T>(delta);
}

template <class T, class V, class R>
VSC_DETAIL_INLINE void store(const Columns<T>& c, std::size_t i, Solution<V, R> best) {
    best.p.store(c.out[0] + i);
    best.q.store(c.out[1] + i);
    best.regime.store_codes(c.regime + i);
}

template <class T>
VSC_DETAIL_INLINE void store_first(const Columns<T>& c, std::size_t i, Solution<Single<T>> best) {
    c.out[0][i] = best.p.first();
    c.out[1][i] = best.q.first();
    c.regime[i] = std::uint8_t(decode(best.regime.first()));
}

/// Into the second cache, so that the first keeps the block at hand.
template <class V, class T>
VSC_DETAIL_INLINE void prefetch(const T* now, std::size_t bytes_ahead) {
    for (std::size_t line = 0; line < sizeof(V); line += 64) {
        // As an integer, since the address may lie past the array.
        const std::uintptr_t address = reinterpret_cast<std::uintptr_t>(now) + bytes_ahead + line;
        __builtin_prefetch(reinterpret_cast<const void*>(address), 0, 2);  // NOLINT(*-int-to-ptr)
    }
}

}  // namespace
}  // namespace vsc::simd
