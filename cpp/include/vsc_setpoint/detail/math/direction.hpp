// The unit vector (sin delta, cos delta) along which the rule maximises.
#pragma once

#include <cstddef>

#include "../../circle.hpp"
#include "coefficients.hpp"
#include "scalar.hpp"

namespace vsc::detail {

/// From ±2π to ±π.
template <class T>
VSC_DETAIL_INLINE T wrap(T delta) {
    return absolute(delta) > pi<T> ? delta - times_sign(2 * pi<T>, delta) : delta;
}

/// An angle as its size and a number with its sign, in which form each step below is one select.
template <class V>
struct Angle {
    V size, sign;
};

/// Past ±π/2 the rule would give up Q for nothing.
template <class T, class V>
VSC_DETAIL_INLINE Angle<V> held(V delta) {
    return {minimum(absolute(delta), V(pi<T> / 2)), delta};
}

/// `wrap` without a branch: past π, the short way round has the other sign. Both steps only lower
/// the size, so this may follow `held`, and its difference is worked out meanwhile.
template <class T, class V>
VSC_DETAIL_INLINE Angle<V> wrapped(Angle<V> angle, V delta) {
    const V size = absolute(delta);
    return {minimum(angle.size, 2 * pi<T> - size), times_sign(angle.sign, pi<T> - size)};
}

/// c[from] + c[from + 1] z + ..., for `count` terms. One value waits for each result in turn, so
/// its terms are paired by Estrin's scheme, which has the shorter chain. SIMD registers take turns,
/// and use Horner's, which has fewer operations.
template <std::size_t from, std::size_t count, class V, class T>
VSC_DETAIL_INLINE V polynomial(V z, const T* c) {
    if constexpr (count == 1) {
        return c[from];
    } else if constexpr (count == 2 || !std::is_floating_point_v<V>) {
        return z * polynomial<from + 1, count - 1>(z, c) + c[from];
    } else {
        constexpr std::size_t half = count > 4 && sizeof(T) == 8 ? 4 : 2;
        const V z2 = z * z;
        return polynomial<from, half>(z, c) +
               (half == 4 ? z2 * z2 : z2) * polynomial<from + half, count - half>(z, c);
    }
}

/// (sin x, cos x), for `x` within ±π/2 and its `square`.
template <class T, class V>
VSC_DETAIL_INLINE Point<V> direction(V x, V square) {
    if constexpr (std::is_same_v<T, float>) {
        return {x * polynomial<0, 5>(square, sine_float), polynomial<0, 5>(square, cosine_float)};
    } else {
        return {x * polynomial<0, 8>(square, sine_double), polynomial<0, 9>(square, cosine_double)};
    }
}

template <class T, class V>
VSC_DETAIL_INLINE Point<V> direction(Angle<V> angle) {
    const V x = times_sign(angle.size, angle.sign);
#ifdef __arm__  // one instruction fewer there
    return direction<T, V>(x, x * x);
#else  // the polynomials do not wait for the sign
    return direction<T, V>(x, angle.size * angle.size);
#endif
}

/// Any `delta` within ±2π as the rule takes it: wrapped, held, and flushed to zero if it is tiny.
template <class T, class V>
VSC_DETAIL_INLINE Angle<V> reduced(V delta) {
    const Angle<V> angle = wrapped<T>(held<T>(delta), delta);
    return {unless_negligible<T>(absolute(delta), angle.size), angle.sign};
}

}  // namespace vsc::detail
