// The angle delta from synchronised phasor measurements.
#pragma once

#include <cstddef>

#include "detail/complex.hpp"
#include "detail/direction.hpp"

namespace vsc {

/// A voltage or a complex power, as `{re, im}`.
template <class T>
using Phasor = detail::Complex<T>;

namespace detail {

/// `Pair` is any struct with `re` and `im`, so that the C API can pass its own.
template <class T, class Pair>
T phasor_angle(Phasor<T> local, const Pair* remotes, std::size_t count, const Pair* powers) {
    const auto finite = [](Phasor<T> z) { return absolute(z.re) + absolute(z.im) <= largest<T>; };
    const auto measured = [&](Phasor<T> z) { return finite(z) && (z.re != 0 || z.im != 0); };
    const auto unit = [](Phasor<T> z) { return z / modulus(z); };
    const auto angle = [](Phasor<T> z) { return atan2(z.im, z.re); };
    if (remotes == nullptr || !measured(local)) return nan<T>;

    Phasor<T> sum{};      // of unit phasors, or of powers
    Phasor<T> current{};  // conjugated
    T weight = 0;
    for (std::size_t k = 0; k < count; ++k) {
        const Phasor<T> v{remotes[k].re, remotes[k].im};
        if (!measured(v)) continue;
        const Phasor<T> term = powers != nullptr ? Phasor<T>{powers[k].re, powers[k].im} : unit(v);
        if (!finite(term)) continue;
        sum = sum + term;
        weight += modulus(term);
        current = current + term * unit(v).conj() / modulus(v);
    }
    if (!(modulus(sum) > 64 * epsilon<T> * weight)) return nan<T>;
    const Phasor<T> lead = unit(sum) * unit(local).conj();
    if (powers != nullptr) return measured(current) ? angle(lead * unit(current).conj()) : nan<T>;

    // Angles are averaged as offsets from the direction of the sum, where none of them wraps.
    T mean = angle(lead);
    for (std::size_t k = 0; k < count; ++k) {
        const Phasor<T> v{remotes[k].re, remotes[k].im};
        if (measured(v)) mean += angle(unit(v) * sum.conj()) / weight;
    }
    return wrap(mean);
}

}  // namespace detail

/// The angle in radians, within ±π, by which `count` remote voltages lead the local one.
///
/// Without `power` it is the mean of their angles. With the complex power of each remote source
/// it is the angle of their REI equivalent, ΣS / Σ(S / V). A remote whose voltage is zero or not
/// finite, or whose power is not finite, is left out. The result is NaN if that leaves none, if
/// the local voltage is missing in the same way, or if the remotes cancel out.
template <class T>
T delta_from_phasors(Phasor<T> local, const Phasor<T>* remote, std::size_t count,
                     const Phasor<T>* power = nullptr) {
    return detail::phasor_angle(local, remote, count, power);
}

}  // namespace vsc
