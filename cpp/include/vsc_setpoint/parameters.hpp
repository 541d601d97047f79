// A station's data.
#pragma once

#include "detail/math/config.hpp"
#include "error.hpp"

namespace vsc {

/// Per unit on one base, for the circuit
///
///     converter --(r_c + j x_c)--+--(r_tf + j x_tf)--(1 : tap)-- system bus
///                              j b_f
template <class T>
struct Parameters {
    T r_c = 0, x_c = 0;    ///< phase reactor
    T r_tf = 0, x_tf = 0;  ///< transformer
    T b_f = 0;             ///< filter susceptance, positive when capacitive
    T i_max = 0;           ///< converter current limit
    T u_max = 0;           ///< converter voltage limit; infinite for none
    T tap = 1;             ///< off-nominal ratio on the grid side
};

namespace detail {

/// A larger power, in multiples of the rating, is taken to be in MW by mistake.
template <class T>
inline constexpr T highest_power = 10;

template <class T, class U>
constexpr Parameters<T> converted(const Parameters<U>& d) {
    return {T(d.r_c), T(d.x_c), T(d.r_tf), T(d.x_tf), T(d.b_f), T(d.i_max), T(d.u_max), T(d.tap)};
}

/// The first field out of range. The ranges keep every later step finite in float.
template <class T>
constexpr Error check(const Parameters<T>& d) {
    constexpr T most = T(1e6);
    constexpr T least = T(1e-6);
    if (!within(d.r_c, T(0), most)) return Error::r_c;
    if (!within(d.x_c, -most, most)) return Error::x_c;
    if (!within(d.r_tf, T(0), most)) return Error::r_tf;
    if (!within(d.x_tf, -most, most)) return Error::x_tf;
    if (!within(d.b_f, -most, most)) return Error::b_f;
    if (!within(d.i_max, least, most)) return Error::i_max;
    if (!within(d.u_max, least, most) && d.u_max != infinity<T>) return Error::u_max;
    if (!within(d.tap, T(0.01), T(100))) return Error::tap;
    return Error::none;
}

}  // namespace detail
}  // namespace vsc
