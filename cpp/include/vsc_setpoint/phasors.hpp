// The angle delta from synchronised phasor measurements.
#pragma once

#include <cstddef>

#include "detail/math/arctangent.hpp"

namespace vsc {

/// A voltage or a complex power, as `{re, im}`.
template <class T>
using Phasor = detail::Complex<T>;

namespace detail {

/// `x` if the phasor with this `norm`, once rescaled, is finite and not zero; otherwise zero.
template <class T, class V>
VSC_DETAIL_INLINE V if_measured(V norm, V x) {
    return if_le(V((std::numeric_limits<T>::min)()), norm, x, V(T(0)));
}

/// `angle`, or NaN if `sum` is no more than the rounding of terms whose sizes add up to `weight`.
template <class T, class V>
VSC_DETAIL_INLINE V unless_cancelled(Complex<V> sum, V weight, V angle) {
    const V size = absolute(sum.re) + absolute(sum.im);
    return if_le(size, V(weight * (64 * epsilon<T>)), V(nan<T>), angle);
}

/// The mean angle by which the phasors `remote(k)` lead `local`.
template <class T, class V, class Remote>
VSC_DETAIL_INLINE V mean_angle(Complex<V> local, Remote remote, std::size_t count) {
    const Complex<V> back = rescaled<T>(local).conj();
    if (count == 1) return argument<T>(rescaled<T>(remote(0)) * back);

    Complex<V> sum{T(0), T(0)};  // of unit phasors
    V measured = T(0);
    for (std::size_t k = 0; k < count; ++k) {
        const Complex<V> v = rescaled<T>(remote(k));
        const V norm = v.norm();
        const Complex<V> unit = v * (V(T(1)) / sqrt(norm));
        sum = sum + Complex<V>{if_measured<T>(norm, unit.re), if_measured<T>(norm, unit.im)};
        measured = measured + if_measured<T>(norm, V(T(1)));
    }
    // Angles are averaged as offsets from the direction of the sum, where none of them wraps.
    V offsets = T(0);
    for (std::size_t k = 0; k < count; ++k) {
        const Complex<V> v = rescaled<T>(remote(k));
        offsets = offsets + if_measured<T>(v.norm(), argument<T>(v * sum.conj()));
    }
    const V mean = argument<T>(sum * back) + offsets / measured;
    const V wrapped = if_le(absolute(mean), V(pi<T>), mean, mean - times_sign(V(2 * pi<T>), mean));
    return unless_cancelled<T>(sum, measured, wrapped);
}

/// The angle by which ΣS / Σ(S / V) leads `local`, with V = `remote(k)` and S = `power(k)`.
template <class T, class V, class Remote, class Power>
VSC_DETAIL_INLINE V rei_angle(Complex<V> local, Remote remote, Power power, std::size_t count) {
    const V zero = T(0);
    Complex<V> sum{zero, zero};
    Complex<V> current{zero, zero};  // conjugated
    V weight = zero;
    for (std::size_t k = 0; k < count; ++k) {
        const Complex<V> s = power(k);
        const V scale = scale_of<T>(remote(k));
        const Complex<V> v = remote(k) * scale;
        const Complex<V> own = s * (v.conj() * (scale / v.norm()));
        const V size = absolute(s.re) + absolute(s.im);
        const V norm = if_le(size, V(largest<T>), v.norm(), zero);
        sum = sum + Complex<V>{if_measured<T>(norm, s.re), if_measured<T>(norm, s.im)};
        current = current + Complex<V>{if_measured<T>(norm, own.re), if_measured<T>(norm, own.im)};
        weight = weight + if_measured<T>(norm, size);
    }
    const Complex<V> lead = rescaled<T>(sum) * (rescaled<T>(current) * rescaled<T>(local)).conj();
    return unless_cancelled<T>(sum, weight, argument<T>(lead));
}

/// An array of any struct with `re` and `im`, so that the C API can pass its own.
template <class T, class Pair>
struct PhasorArray {
    const Pair* first;
    VSC_DETAIL_INLINE Phasor<T> operator()(std::size_t k) const {
        return {first[k].re, first[k].im};
    }
};

template <class T, class Pair>
VSC_DETAIL_INLINE T phasor_angle(Phasor<T> local, const Pair* remotes, std::size_t count,
                                 const Pair* powers) {
    using Array = PhasorArray<T, Pair>;
    if (remotes == nullptr) return nan<T>;
    if (powers == nullptr) return mean_angle<T>(local, Array{remotes}, count);
    return rei_angle<T>(local, Array{remotes}, Array{powers}, count);
}

}  // namespace detail

/// The angle in radians, within ±π, by which `count` remote voltages lead the local one.
///
/// Without `power` it is the mean of their angles. With the complex power of each remote source
/// it is the angle of their REI equivalent, ΣS / Σ(S / V). A remote whose voltage is zero or not
/// finite, or whose power is not finite, is left out. The result is NaN if that leaves none, if
/// the local voltage is missing in the same way, if the remotes cancel out, or if S / V is beyond
/// the range of `T`.
///
/// It calls no library, and for one `count` it runs the same instructions for every input.
template <class T>
T delta_from_phasors(Phasor<T> local, const Phasor<T>* remote, std::size_t count,
                     const Phasor<T>* power = nullptr) {
    return detail::phasor_angle(local, remote, count, power);
}

}  // namespace vsc
