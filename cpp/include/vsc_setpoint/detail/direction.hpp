// The unit vector (sin delta, cos delta) along which the rule maximises.
#pragma once

#include "scalar.hpp"

namespace vsc::detail {

template <class V>
struct Vector {
    V p, q;
};

/// From ±2π to ±π.
template <class T>
VSC_DETAIL_INLINE T wrap(T delta) {
    return absolute(delta) > pi<T> ? delta - times_sign(2 * pi<T>, delta) : delta;
}

/// Sine and cosine of `delta`, wrapped from ±2π to ±π and then held at ±π/2.
///
/// The polynomials are minimax fits on ±π/2. Their errors (sine 5e-9 and cosine 5e-8 in float,
/// 1.1e-16 and 5e-18 in double) are no larger than rounding. Terms are paired, as in Estrin's
/// scheme, to keep the chain of dependent operations short.
template <class T, class V>
VSC_DETAIL_INLINE Vector<V> direction(V delta) {
    const V size = absolute(delta);
    const V held =
        unless_negligible<T>(size, minimum(minimum(size, V(pi<T> / 2)), 2 * pi<T> - size));
    const V x = times_sign(times_sign(held, delta), pi<T> - size);
    const V z = held * held;
    const V z2 = z * z;
    if constexpr (std::is_same_v<T, float>) {
        const V sine = (z * -0.16666657096514342F + 1.0F) +
                       z2 * ((z * -1.9806615214442322e-4F + 8.333017291768292e-3F) +
                             z2 * 2.600054793371227e-6F);
        const V cosine = (z * -0.4999993229313454F + 1.0F) +
                         z2 * ((z * -1.3855927201004783e-3F + 4.1663989457071976e-2F) +
                               z2 * 2.319438684590757e-5F);
        return {x * sine, cosine};
    } else {
        const V z4 = z2 * z2;
        const V sine = (z * -0.1666666666666581 + 1.0) +
                       z2 * (z * -1.984126982009422e-4 + 8.33333333326288e-3) +
                       z4 * ((z * -2.5051851497090662e-8 + 2.7557316077009097e-6) +
                             z2 * (z * -7.364646474891763e-13 + 1.6047301198896088e-10));
        const V cosine = (z * -0.49999999999999983 + 1.0) +
                         z2 * (z * -1.3888888888785652e-3 + 4.166666666666437e-2) +
                         z4 * ((z * -2.75573165252333e-7 + 2.4801587279149084e-5) +
                               z2 * ((z * -1.1463039376539754e-11 + 2.087656774130191e-9) +
                                     z2 * 4.610294235732276e-14));
        return {x * sine, cosine};
    }
}

}  // namespace vsc::detail
