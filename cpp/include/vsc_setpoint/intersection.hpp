// Intersection: the crossing (P_x, Q_x) and the transition angles of the paper's equation (5).
//
// In the frame of rule/frame.hpp the circles are
//
//     x² + y² = r_i²    and    (x - distance)² + y² = r_v²
//
// Their difference is linear in x, so both crossings lie at one place along the axis:
//
//     along = (distance² + r_i² - r_v²) / (2 distance),    across = ±sqrt(r_i² - along²)
//
// For a station, the lengths of construction.hpp turn the first into (U_s² - rho_v² + rho_i²) / 2,
// which needs no division.
//
// With `along` under -r_i the smaller disc lies inside the larger, and over r_i they do not meet.
#pragma once

#include "construction.hpp"

namespace vsc {

/// Radians from the Q axis toward the P axis.
template <class T>
struct TransitionAngles {
    T delta_v, delta_i;
};

/// The crossing with the larger P comes first; of two with the same P, the upper one.
template <class T>
struct Crossings {
    Point<T> first, second;
};

namespace detail {

/// The crossing whose `across` is positive; the other is its mirror image.
template <class V>
VSC_DETAIL_INLINE FramePoint<V> crossing_at(V along, V r_i) {
    // Negative only by rounding, or where the circles do not cross and the result is not used.
    return {along, sqrt(absolute(V(r_i * r_i) - along * along))};
}

/// Of a station's circles.
template <class T, class C, class V>
VSC_DETAIL_INLINE FramePoint<V> intersect(const Geometry<T, C>& g, V u_s, const Pair<V>& pair) {
    // As a product, U_s² - rho_v² does not cancel.
    constexpr T half = 0.5;
    const V mean = u_s * half + C(g.rho_v * half);
    return crossing_at<V>((u_s - g.rho_v) * mean + C(g.rho_i * g.rho_i * half), pair.r_i);
}

/// Of any two circles that meet.
template <class T, class V>
VSC_DETAIL_INLINE FramePoint<V> intersect(const Pair<V>& pair) {
    const auto [r_i, r_v, distance] = pair;
    // The difference of the radii comes first: it is exact when the circles nearly coincide.
    const V along = (distance - (r_v - r_i) / distance * (r_v + r_i)) * T(0.5);
    return crossing_at(if_le(distance, r_v - r_i, V(-infinity<T>), minimum(along, r_i)), r_i);
}

/// The longest distance at which two discs meet, to within its own rounding.
template <class T, class V>
VSC_DETAIL_INLINE V reach(const Pair<V>& pair) {
    return (pair.r_i + pair.r_v) * (1 + 2 * epsilon<T>);
}

/// The one of two mirror images that `Crossings` puts first.
template <class T>
FramePoint<T> first_of(FramePoint<T> crossing, Point<T> axis) {
    const bool ahead = axis.q != 0 ? axis.q > 0 : axis.p < 0;
    return {crossing.along, ahead ? crossing.across : -crossing.across};
}

/// (5): the directions in which the two centres see the first crossing.
template <class T>
TransitionAngles<T> transition_angles(const Geometry<T>& g, T u_s) {
    const Pair<T> pair = pair_at(g, u_s);
    const auto [along, across] = first_of(intersect(g, u_s, pair), g.axis);
    if (!(pair.distance > 0 && u_s > 0 && u_s <= g.u_valid && absolute(along) <= pair.r_i)) {
        return {nan<T>, nan<T>};
    }
    const auto angle = [&g](FramePoint<T> seen) {
        const Point<T> to = from_frame(seen, Point<T>{0, 0}, g.axis);
        return atan2(to.p, to.q);
    };
    const T from_i = angle({along, across});
    const T from_v = angle({along - pair.distance, across});
    if (decode(g.i_binds) == Regime::current) return {from_v, from_i};
    return {from_i, from_v};
}

}  // namespace detail

/// Both points where two circles cross, which are one point where they touch. All NaN where there
/// is none (one inside the other, apart, or concentric), and for a circle that is not finite.
template <class T>
Crossings<T> intersection(const Circle<T>& a, const Circle<T>& b) {
    using namespace detail;
    const auto [origin, axis, step, pair] = frame<T>(a, b);
    const T nested = pair.r_v - pair.r_i - 2 * epsilon<T> * pair.r_v;
    if (!(pair.distance > 0 && within(pair.distance, nested, reach<T>(pair)))) {
        return {{nan<T>, nan<T>}, {nan<T>, nan<T>}};
    }
    const T along = maximum(intersect<T>(pair).along, -pair.r_i);
    const FramePoint<T> first = first_of(crossing_at(along, pair.r_i), axis);
    return {from_frame(first, origin, step),
            from_frame(FramePoint<T>{along, -first.across}, origin, step)};
}

}  // namespace vsc
