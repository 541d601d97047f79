// One control cycle of a station, for one measurement or a SIMD register of them.
#pragma once

#include "geometry.hpp"

namespace vsc::detail {

template <class V>
struct Solution {
    V p, q, regime;
};

template <class T, class V>
VSC_DETAIL_INLINE Lens<V> lens_at(const Geometry<T>& g, V u_s) {
    // As a product, U_s² - r_large² does not cancel.
    const V chord = (u_s - g.r_large) * (u_s + g.r_large) + g.r_small * g.r_small;
    const V u = unless_negligible<T>(u_s, u_s);
    const V twice = u + u;
    const V r_small = twice * g.r_small;
    return {r_small,       twice * g.r_large, twice * u, chord, half_width(r_small, chord),
            g.small_binds, g.large_binds};
}

/// Zero, or the code of the regime that says why there is no setpoint.
template <class T, class V>
VSC_DETAIL_INLINE V fault(const Geometry<T>& g, V u_s, V delta) {
    const V zero = T(0);
    const V invalid = code<T>(Regime::invalid);
    const V infeasible = code<T>(Regime::infeasible);
    V verdict = if_le(u_s, V(highest_feasible(g)), zero, infeasible);
#ifdef __arm__  // a select takes four instructions there, so both ends share one
    verdict = if_le(zero, u_s * (g.u_valid - u_s), verdict, invalid);
#else
    verdict = if_le(zero, u_s, if_le(u_s, V(g.u_valid), verdict, invalid), invalid);
#endif
    return if_le(absolute(delta), V(2 * pi<T>), verdict, invalid);
}

template <class T, class V>
VSC_DETAIL_INLINE Solution<V> solve(const Geometry<T>& g, V u_s, V delta) {
    // GCC 12 would store a const struct of SIMD registers on the stack, at a cost of 5%.
    Heading<V> w = heading(g.axis, delta);
    Lens<V> lens = lens_at(g, u_s);
    const V verdict = fault(g, u_s, delta);
    const LensPoint<V> point = farthest<T>(lens, w);
    // A NaN here reaches both powers, and stays off the longest chain of operations.
    const V scale = if_le(verdict, V(T(0)), lens.distance, V(nan<T>));
    const Vector<V> power = place(point, {scale * g.centre.p, scale * g.centre.q}, g.step);
    return {power.p, power.q, maximum(point.regime, verdict)};
}

}  // namespace vsc::detail
