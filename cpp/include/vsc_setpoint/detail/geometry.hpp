// From a station's circuit to the constants of its two circles. All of it is constexpr, and none
// of it runs in a control cycle.
#pragma once

#include "../parameters.hpp"
#include "../rule.hpp"
#include "complex.hpp"

namespace vsc::detail {

/// Above this, a voltage is taken to be in kV by mistake.
template <class T>
inline constexpr T highest_u_s = 10;

/// Centres scale with U_s² and radii with U_s, so the line of centres is fixed. In a frame whose
/// unit is half their distance at U_s = 1, the centres are 2·U_s² apart and the radii are
/// 2·U_s·`r_small` and 2·U_s·`r_large`. The circles cross for U_s within `r_large` ± `r_small`.
template <class T>
struct Geometry {
    Vector<T> axis{};    // unit vector from the small circle's centre to the large one's
    Vector<T> step{};    // the same, as long as the frame's unit
    Vector<T> centre{};  // of the small circle, per unit of distance
    T r_small = 0, r_large = 0;
    T small_binds = 0, large_binds = 0;  // regime codes
    T u_valid = nan<T>;                  // `highest_u_s`, or NaN, which no input passes
    Limits<T> limits{};                  // at U_s = 1
    Error error = Error::none;
};

/// Above this the discs do not meet.
template <class T>
VSC_DETAIL_INLINE constexpr T highest_feasible(const Geometry<T>& g) {
    return g.r_large + g.r_small;
}

/// The circle |k·I + y·U_s| <= limit of a converter quantity, where I is the injected current.
template <class T>
constexpr Circle<T> circle(Complex<T> y, Complex<T> k, T limit, T tap) {
    const T size = modulus(k);
    const Complex<T> centre = y.conj() * (k / size) / (size * tap * tap);
    return {0 - centre.re, 0 - centre.im, limit / (size * tap)};
}

/// Grows the large circle by `ulps` and the rounding of one control cycle. Where the discs barely
/// overlap, the width of the lens is the square root of the overlap, and rounding the overlap down
/// would lose half the digits. Rounding it up costs only the last bits of feasibility.
template <class T>
constexpr void round_outward(Geometry<T>& g, T ulps) {
    g.r_large += epsilon<T> * (ulps * g.r_large + (ulps + 3) * g.r_small);
}

template <class T>
constexpr Geometry<T> refused(Error error) {
    Geometry<T> g;
    g.error = error;
    return g;
}

template <class T>
constexpr Geometry<T> geometry(const Parameters<T>& d) {
    if (check(d) != Error::none) return refused<T>(check(d));

    // Converter current a·I + jB·U_s and voltage z_2·I + b·U_s.
    const Complex<T> a{1 - d.b_f * d.x_tf, d.b_f * d.r_tf};
    const Complex<T> b{1 - d.b_f * d.x_c, d.b_f * d.r_c};
    const Complex<T> z_c{d.r_c, d.x_c};
    const Complex<T> z_2 = a * z_c + Complex<T>{d.r_tf, d.x_tf};
    const T a_size = modulus(a);
    const T z_size = modulus(z_2);
    const bool limited = d.u_max != infinity<T>;
    constexpr T resonant = T(1e-4);  // cancellation this deep leaves no usable digits in float
    if (a_size < resonant) return refused<T>(Error::filter_resonance);
    if (limited && z_size < resonant * modulus(z_c)) return refused<T>(Error::series_resonance);
    if (limited && z_size < T(1e-9)) return refused<T>(Error::no_impedance);

    Geometry<T> g;
    g.limits.current = circle({0, d.b_f}, a, d.i_max, d.tap);
    g.limits.voltage = z_size < T(1e-9) ? Circle<T>{0, 0, d.u_max} : circle(b, z_2, d.u_max, d.tap);

    // With no voltage limit, a stand-in that holds the current disc at every valid U_s.
    T r_current = 1;
    T r_voltage = 2 * highest_u_s<T>;
    T distance = g.limits.current.r;
    Complex<T> toward_current{0, 1};
    if (limited) {
        r_current = d.i_max * z_size * d.tap;
        r_voltage = d.u_max * a_size * d.tap;
        if (r_current + r_voltage > T(1e12)) return refused<T>(Error::scale);
        distance = 1 / (a_size * z_size * d.tap * d.tap);
        toward_current = a * z_2 / modulus(a * z_2);
    }

    const bool current_small = r_current <= r_voltage;
    const Circle<T> small = current_small ? g.limits.current : g.limits.voltage;
    const T sign = current_small ? -1 : 1;
    g.axis = {sign * toward_current.re, sign * toward_current.im};
    g.step = {distance / 2 * g.axis.p, distance / 2 * g.axis.q};
    g.centre = {small.p0 / 2, small.q0 / 2};
    g.r_small = current_small ? r_current : r_voltage;
    g.r_large = current_small ? r_voltage : r_current;
    g.small_binds = code<T>(current_small ? Regime::current : Regime::voltage);
    g.large_binds = code<T>(current_small ? Regime::voltage : Regime::current);
    g.u_valid = highest_u_s<T>;
    round_outward(g, T(2.5));
    return g;
}

/// Constants derived in double and rounded once, which is as exact as float can hold them.
constexpr Geometry<float> narrow(const Geometry<double>& from) {
    const auto vector = [](Vector<double> v) { return Vector<float>{float(v.p), float(v.q)}; };
    const auto disc = [](Circle<double> c) {
        return Circle<float>{float(c.p0), float(c.q0), float(c.r)};
    };
    Geometry<float> g{vector(from.axis),
                      vector(from.step),
                      vector(from.centre),
                      float(from.r_small),
                      float(from.r_large),
                      float(from.small_binds),
                      float(from.large_binds),
                      float(from.u_valid),
                      {disc(from.limits.current), disc(from.limits.voltage)},
                      from.error};
    round_outward(g, 1.0F);
    return g;
}

}  // namespace vsc::detail
