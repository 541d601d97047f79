// One control cycle of a station: the circles, their intersection, the rule, and the checks.
#pragma once

#include "../../rule.hpp"

namespace vsc::detail {

/// For a feasible `u_s`. `square` is U_s², or NaN for NaN powers.
template <class R, class T, class C, class V>
VSC_DETAIL_INLINE Solution<V, R> unchecked(const Geometry<T, C>& g, V u_s, V square,
                                           FramePoint<V> w) {
    // GCC 12 would store a const struct of SIMD registers on the stack, at a cost of 5%.
    Pair<V> pair = pair_at(g, u_s);
    auto best = best_point<T, V, R>(pair, intersect(g, u_s, pair), w, g.i_binds, g.v_binds);
    Point<V> origin{square * g.centre.p, square * g.centre.q};
    Point<V> power = from_frame(FramePoint<V>{best.along, best.across}, origin, g.step);
    return {power.p, power.q, best.regime};
}

/// Zero, or the code of the regime that says why there is no setpoint.
template <class T, class C, class V>
VSC_DETAIL_INLINE V fault(const Geometry<T, C>& g, V u_s, V delta) {
    const V zero = T(0);
    const V invalid = code<T>(Regime::invalid);
    const V infeasible = code<T>(Regime::infeasible);
    V verdict = if_le(u_s, V(highest_feasible(g)), zero, infeasible);
#ifdef __arm__  // a select takes four instructions there, so both ends share one
    verdict = if_le(zero, u_s * (g.u_valid - u_s), verdict, invalid);
#else
    verdict = if_le(zero, minimum(u_s, g.u_valid - u_s), verdict, invalid);
#endif
    return if_le(absolute(delta), V(2 * pi<T>), verdict, invalid);
}

/// For every input. `w` is the direction of `delta`, in the frame. A fault makes U_s² NaN, and so
/// both powers; and its code is higher than that of any limit, so the larger of the two is the
/// regime.
template <class T, class C, class V>
VSC_DETAIL_INLINE Solution<V> checked(const Geometry<T, C>& g, V u_s, V delta, FramePoint<V> w) {
    const V verdict = fault(g, u_s, delta);
    const V u = unless_negligible<T>(u_s, u_s);
    // The verdict enters last, and so stays off the longest chain of operations.
    Solution<V> best = unchecked<V>(g, u, if_le(verdict, V(T(0)), V(u * u), V(nan<T>)), w);
    return {best.p, best.q, maximum(best.regime, verdict)};
}

template <class T, class C, class V>
VSC_DETAIL_INLINE Solution<V> solve(const Geometry<T, C>& g, V u_s, V delta) {
    return checked(g, u_s, delta, to_frame(direction<T>(reduced<T>(delta)), g.axis));
}

}  // namespace vsc::detail
