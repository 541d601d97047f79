// The piecewise rule for P_g*: equations (4) and (6) of the paper (see vsc_setpoint.hpp).
//
// The setpoint maximises P sin(delta) + Q cos(delta) on the overlap of two discs. By (4), a
// circle's own best point is S_0 + r w, with w = (sin delta, cos delta). Then (6) is
//
//     delta >= delta_i    the current circle's best point
//     delta <  delta_v    the voltage circle's best point
//     between them        the crossing
//
// The code needs neither angle. delta_i is the direction of the crossing from the current circle's
// centre, so delta is past it just when that circle's best point is past the crossing, on the arc
// inside the other disc. In the frame of rule/frame.hpp, with the crossing at (along, ±across):
//
//     delta >= delta_i    is    r_i w.along >= along
//     delta <  delta_v    is    r_v |w.across| < across, once the first test has failed
//
// Unlike the angles, these tests also hold where the circles do not cross (`along` is under -r_i,
// and the first always passes) and for a negative delta (the sign of w.across picks the crossing).
//
// The second test could be made along the axis too. But the voltage circle may be many times the
// other, and its arc is then nearly flat: only across the axis is the test well conditioned. Each
// coordinate is clamped on its own, so rounding can mislabel a point on a border, but not move it.
#pragma once

#include "circle.hpp"
#include "detail/math/direction.hpp"
#include "intersection.hpp"
#include "regime.hpp"

namespace vsc {
namespace detail {

template <class V, class R = V>
struct Choice {
    V along, across;
    R regime;
};

/// (6), for a `w` whose `across` is not negative. `i_binds` and `v_binds` are the regime codes of
/// the two circles.
template <class T, class V, class R>
VSC_DETAIL_INLINE Choice<V, R> piecewise_rule(const Pair<V>& pair, FramePoint<V> crossing,
                                              FramePoint<V> w, R i_binds, R v_binds) {
    const V i_along = pair.r_i * w.along;
    const V v_along = pair.distance + pair.r_v * w.along;
    const V v_across = pair.r_v * w.across;
    const R both_bind = code<T>(Regime::intersection);
    const Choice<V, R> past_delta_i{i_along, pair.r_i * w.across, i_binds};
    const Choice<V, R> before_delta_i{minimum(crossing.along, v_along),
                                      minimum(crossing.across, v_across),
                                      if_le(crossing.across, v_across, both_bind, v_binds)};
    return if_le_each(crossing.along, i_along, past_delta_i, before_delta_i);
}

/// (6) for any `w`, since the two sides of the axis are mirror images.
template <class T, class V, class R>
VSC_DETAIL_INLINE Choice<V, R> best_point(const Pair<V>& pair, FramePoint<V> crossing,
                                          FramePoint<V> w, R i_binds, R v_binds) {
    Choice<V, R> best =
        piecewise_rule<T, V>(pair, crossing, {w.along, absolute(w.across)}, i_binds, v_binds);
    return {best.along, times_sign(best.across, w.across), best.regime};
}

/// `optimum`, without a branch.
template <class T, class V>
VSC_DETAIL_INLINE Solution<V> solve_any(Circle<V> a, Circle<V> b, V delta) {
    const V zero = T(0);
    const V current = code<T>(Regime::current);
    const V voltage = code<T>(Regime::voltage);
    const V invalid = code<T>(Regime::invalid);
    Frame<V> f = frame<T>(a, b);
    Choice<V> best = best_point<T>(
        f.pair, intersect<T>(f.pair), to_frame(direction<T>(reduced<T>(delta)), f.axis),
        if_le(a.r, b.r, current, voltage), if_le(a.r, b.r, voltage, current));
    Point<V> power = from_frame(FramePoint<V>{best.along, best.across}, f.origin, f.step);

    V fault = if_le(f.pair.distance, reach<T>(f.pair), zero, V(code<T>(Regime::infeasible)));
    fault = if_le(zero, f.pair.distance, fault, invalid);
    fault = if_le(absolute(delta), V(2 * pi<T>), fault, invalid);
    return if_le_each(fault, zero, Solution<V>{power.p, power.q, best.regime},
                      Solution<V>{nan<T>, nan<T>, fault});
}

}  // namespace detail

/// The rule for any two circular limits; `delta` is in radians, as for `Station::setpoint`.
/// The regime is `current` when only `a` binds and `voltage` when only `b` does. It is `invalid`
/// for a centre that is not finite, a radius that is negative or NaN, or two infinite radii.
template <class T>
Setpoint<T> optimum(const Circle<T>& a, const Circle<T>& b, T delta) {
    const auto [p, q, regime] = detail::solve_any<T>(a, b, delta);
    return {p, q, detail::decode(regime)};
}

}  // namespace vsc
