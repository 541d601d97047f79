// The frame in which two circles are intersected and the rule is applied.
//
// Its origin is the centre of the smaller circle, and its axis points at the centre of the larger.
// In a converter the smaller is the current circle, so it takes the index i and the larger v.
// Nothing depends on which limit is which: where the voltage circle is the smaller, as it can be in
// a generator, the two change places and only the regime's label tells.
#pragma once

#include "../../circle.hpp"
#include "../math/scalar.hpp"

namespace vsc::detail {

template <class V>
struct FramePoint {
    V along, across;
};

/// Two circles, in the frame's unit.
template <class V>
struct Pair {
    V r_i, r_v, distance;
};

/// A direction of the PQ plane, seen in the frame. `axis` is a unit vector.
template <class V, class A>
VSC_DETAIL_INLINE FramePoint<V> to_frame(Point<V> w, Point<A> axis) {
    return {w.q * axis.q + w.p * axis.p, w.q * -axis.p + w.p * axis.q};
}

/// Back to P and Q. `step` lies along the axis, and is as long as the frame's unit.
template <class V, class A>
VSC_DETAIL_INLINE Point<V> from_frame(FramePoint<V> point, Point<V> origin, Point<A> step) {
    return {origin.p + point.along * step.p + point.across * step.q,
            origin.q + point.along * step.q - point.across * step.p};
}

/// The largest power of two that is not over a positive, normal `x`: its exponent bits alone.
template <class T>
VSC_DETAIL_INLINE T power_of_two(T x) {
    return bit_cast<T>(bit_cast<Bits<T>>(x) & bit_cast<Bits<T>>(infinity<T>));
}

/// The frame of any two circles.
template <class V>
struct Frame {
    Point<V> origin, axis, step;
    Pair<V> pair;
};

/// The unit is a power of two near the largest length, so that scaling is exact and no square
/// overflows. `pair.distance` is NaN for a centre that is not finite, a radius that is negative or
/// NaN, or two infinite radii.
template <class T, class V>
VSC_DETAIL_INLINE Frame<V> frame(Circle<V> a, Circle<V> b) {
    const V zero = T(0);
    Circle<V> i = if_le_each(a.r, b.r, a, b);
    Circle<V> v = if_le_each(a.r, b.r, b, a);
    Point<V> gap{v.p0 - i.p0, v.q0 - i.q0};
    const V extent = maximum(maximum(absolute(gap.p), absolute(gap.q)), i.r);
    const V unit = power_of_two(maximum(extent, V((std::numeric_limits<T>::min)())));
    const V scale = V(T(1)) / unit;
    gap = {gap.p * scale, gap.q * scale};
    const V r_i = i.r * scale;
    const V distance = sqrt(gap.p * gap.p + gap.q * gap.q);

    // Centres that are far nearer than rounding can show count as one, and any axis will do.
    const V negligible = epsilon<T> * epsilon<T>;
    const V inverse = V(T(1)) / distance;
    const Point<V> axis{if_le(distance, negligible, zero, V(gap.p * inverse)),
                        if_le(distance, negligible, V(T(-1)), V(gap.q * inverse))};

    // An infinite length has made itself NaN, as ∞ · 0.
    V checked = if_le(distance, negligible, zero, distance);
    checked = if_le(zero, r_i, if_le(i.r, v.r, checked, V(nan<T>)), V(nan<T>));
    checked = if_le(zero, i.r, checked, V(nan<T>));
    // From 8 units on, the larger disc holds the smaller whole.
    return {{i.p0, i.q0},
            axis,
            {axis.p * unit, axis.q * unit},
            {r_i, minimum(V(v.r * scale), V(T(8))), checked}};
}

}  // namespace vsc::detail
