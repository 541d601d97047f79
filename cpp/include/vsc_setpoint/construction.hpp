// Circle construction: equations (1) and (2) of the paper (see vsc_setpoint.hpp).
//
// With U = U_s / tap behind the tap and I the current into the grid there, Kirchhoff's laws make
// the converter's current and voltage linear in both:
//
//     I_c = a I + j B_f U        a   = 1 + j B_f Z_tf
//     U_c = Z_2 I + b U          b   = 1 + j B_f Z_c,    Z_2 = Z_tf + a Z_c
//
// So each limit reads |k I + y U| <= bound. With S = P + jQ = U conj(I), that is the disc
//
//     |S - S_0| <= r             S_0 = -U² conj(y / k),    r = U bound / |k|
//
// which is (1) for the current (k = a, y = j B_f) and (2) for the voltage (k = Z_2, y = b).
//
// Centres scale with U_s² and radii with U_s, so the line of centres is a constant of the station,
// and serves as the axis of the frame in detail/frame.hpp. Since a b - j B_f Z_2 = 1, the centres
// differ by U² / conj(a Z_2), a form in which nothing cancels. The frame's unit is their
// distance at U_s = 1. In it
//
//     distance = U_s²,    r_i = U_s rho_i,    r_v = U_s rho_v
//     rho_i = I_max |Z_2| tap,    rho_v = U_max |a| tap
//
// and the circles cross for U_s within rho_v ± rho_i. Where rho_i would be the larger, the two
// change places. The constants are worked out once, by constexpr code; a control cycle only scales
// them, in `circles_at` and `pair_at`.
#pragma once

#include "circle.hpp"
#include "detail/math/complex.hpp"
#include "detail/rule/frame.hpp"
#include "parameters.hpp"
#include "regime.hpp"

namespace vsc::detail {

/// Above this, a voltage is taken to be in kV by mistake.
template <class T>
inline constexpr T highest_u_s = 10;

/// The constants of a station. `C` is `T`, or a SIMD register with another station in each lane.
template <class T, class C = T>
struct Geometry {
    Point<C> axis{};    // of the frame, as a unit vector
    Point<C> step{};    // the same, as long as the frame's unit
    Point<C> centre{};  // the frame's origin at U_s = 1
    C rho_i{}, rho_v{};
    C i_binds{}, v_binds{};  // regime codes
    C u_valid = nan<T>;      // `highest_u_s`, or NaN, which no input passes
    Limits<T> limits{};      // at U_s = 1
    Error error = Error::none;
};

/// Above this U_s the discs do not meet.
template <class T, class C>
VSC_DETAIL_INLINE constexpr C highest_feasible(const Geometry<T, C>& g) {
    return g.rho_v + g.rho_i;
}

/// A circle at `u_s`, given the one at 1 per unit.
template <class T, class V>
VSC_DETAIL_INLINE constexpr Circle<V> scaled(const Circle<T>& c, V u_s) {
    return {u_s * u_s * c.p0, u_s * u_s * c.q0, u_s * c.r};
}

/// (1) and (2) in the PQ plane; all NaN for an invalid `u_s`.
template <class T>
VSC_DETAIL_INLINE constexpr Limits<T> circles_at(const Geometry<T>& g, T u_s) {
    const T u = within(u_s, T(0), g.u_valid) ? u_s : nan<T>;
    const bool no_limit = u == 0 && g.limits.voltage.r == infinity<T>;  // 0 · ∞ would be NaN
    return {scaled(g.limits.current, u),
            no_limit ? Circle<T>{0, 0, infinity<T>} : scaled(g.limits.voltage, u)};
}

/// (1) and (2) in the frame.
template <class T, class C, class V>
VSC_DETAIL_INLINE Pair<V> pair_at(const Geometry<T, C>& g, V u_s) {
    return {u_s * g.rho_i, u_s * g.rho_v, u_s * u_s};
}

// The arithmetic from here to `round_outward` has no branch, so that it can serve many stations
// at once.

/// |k I + y U| <= bound.
template <class C>
struct Limit {
    Complex<C> k, y;
    C bound;
    C size;  // |k|
};

template <class C>
struct Circuit {
    Limit<C> current, voltage;
    C tap;
};

/// `root` is the square root.
template <class C, class Root>
VSC_DETAIL_INLINE constexpr Circuit<C> circuit_of(const Parameters<C>& d, Root root) {
    const Complex<C> a{1 - d.b_f * d.x_tf, d.b_f * d.r_tf};
    const Complex<C> b{1 - d.b_f * d.x_c, d.b_f * d.r_c};
    const Complex<C> z_2 = a * Complex<C>{d.r_c, d.x_c} + Complex<C>{d.r_tf, d.x_tf};
    return {{a, {C{}, d.b_f}, d.i_max, root(a.norm())}, {z_2, b, d.u_max, root(z_2.norm())}, d.tap};
}

/// S_0 and r at U_s = 1.
template <class C>
VSC_DETAIL_INLINE constexpr Circle<C> circle(const Limit<C>& limit, C tap) {
    const C length = limit.size * tap;
    const Complex<C> centre = limit.y.conj() * limit.k * (1 / (length * length));
    return {0 - centre.re, 0 - centre.im, limit.bound / length};
}

/// The line from the current circle's centre to the voltage circle's, at U_s = 1.
template <class C>
struct LineOfCentres {
    Complex<C> direction;
    C distance;
    C rho_current, rho_voltage;  // the radii, in units of that distance
};

template <class C>
VSC_DETAIL_INLINE constexpr LineOfCentres<C> line_of_centres(const Circuit<C>& circuit) {
    const auto& [current, voltage, tap] = circuit;
    const C size = current.size * voltage.size;
    return {current.k * voltage.k / -size, 1 / (size * tap * tap),
            current.bound * voltage.size * tap, voltage.bound * current.size * tap};
}

/// Where the discs barely overlap, the width of the overlap is the square root of its depth, and
/// rounding the depth down would lose half the digits of the score. Rounding it up costs only the
/// last bits of feasibility. So rho_v grows by what rounding can take from the depth, in ulps:
///
///     `ulps` of each radius   3 for a station built in `T`: one for the modulus of k, and half an
///                             ulp each for k, the two products that give rho, and the sum below.
///                             1 for constants narrowed from double: the conversion and the sum
///     3 more of rho_i         the six roundings by which a cycle finds the crossing's place along
///                             the axis and compares it with r_i, all relative to r_i there
///
/// This counts roundings and proves no bound; tests/cpp/kernel_random.cpp aims at the tangency.
template <class T, class C>
VSC_DETAIL_INLINE constexpr C round_outward(C rho_i, C rho_v, T ulps) {
    return rho_v + epsilon<T> * (ulps * rho_v + (ulps + 3) * rho_i);
}

template <class T>
inline constexpr T ulps_built = 3;
inline constexpr float ulps_narrowed = 1;

template <class T>
constexpr Geometry<T> refused(Error error) {
    Geometry<T> g;
    g.error = error;
    return g;
}

/// The circles and the frame of a station, or why it has none.
template <class T>
constexpr Geometry<T> construct(const Parameters<T>& d) {
    if (const Error error = check(d); error != Error::none) return refused<T>(error);

    const Circuit<T> circuit = circuit_of(d, [](T x) { return square_root(x); });
    const Limit<T>& current = circuit.current;
    const Limit<T>& voltage = circuit.voltage;
    const Complex<T> z_c{d.r_c, d.x_c};

    constexpr T resonant = T(1e-4);  // cancellation this deep leaves no usable digits in float
    const bool limited = d.u_max != infinity<T>;
    const bool stiff = voltage.size < T(1e-9);
    const bool cancels = voltage.size * voltage.size < resonant * resonant * z_c.norm();
    if (current.size < resonant) return refused<T>(Error::filter_resonance);
    if (limited && cancels) return refused<T>(Error::series_resonance);
    if (limited && stiff) return refused<T>(Error::no_impedance);

    Geometry<T> g;
    g.limits = {circle(current, d.tap), stiff ? Circle<T>{0, 0, d.u_max} : circle(voltage, d.tap)};

    // With no voltage limit, a stand-in that holds the current disc at every valid U_s.
    const LineOfCentres<T> line =
        limited ? line_of_centres(circuit)
                : LineOfCentres<T>{{0, -1}, g.limits.current.r, 1, 2 * highest_u_s<T>};
    if (line.rho_current + line.rho_voltage > T(1e12)) return refused<T>(Error::scale);

    const bool usual = line.rho_current <= line.rho_voltage;  // the current circle is the smaller
    const Circle<T> smaller = usual ? g.limits.current : g.limits.voltage;
    const T sign = usual ? 1 : -1;
    g.axis = {sign * line.direction.re, sign * line.direction.im};
    g.step = {line.distance * g.axis.p, line.distance * g.axis.q};
    g.centre = {smaller.p0, smaller.q0};
    g.rho_i = usual ? line.rho_current : line.rho_voltage;
    g.rho_v = round_outward(g.rho_i, usual ? line.rho_voltage : line.rho_current, ulps_built<T>);
    g.i_binds = code<T>(usual ? Regime::current : Regime::voltage);
    g.v_binds = code<T>(usual ? Regime::voltage : Regime::current);
    g.u_valid = highest_u_s<T>;
    return g;
}

/// Constants derived in double and rounded once, which is as exact as float can hold them.
constexpr Geometry<float> narrow(const Geometry<double>& from) {
    const auto point = [](Point<double> v) { return Point<float>{float(v.p), float(v.q)}; };
    const auto disc = [](Circle<double> c) {
        return Circle<float>{float(c.p0), float(c.q0), float(c.r)};
    };
    Geometry<float> g{point(from.axis),
                      point(from.step),
                      point(from.centre),
                      float(from.rho_i),
                      float(from.rho_v),
                      float(from.i_binds),
                      float(from.v_binds),
                      float(from.u_valid),
                      {disc(from.limits.current), disc(from.limits.voltage)},
                      from.error};
    g.rho_v = round_outward(g.rho_i, g.rho_v, ulps_narrowed);
    return g;
}

}  // namespace vsc::detail
