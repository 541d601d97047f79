// The rule: the point of two discs that maximises P sin(delta) + Q cos(delta).
#pragma once

#include "circle.hpp"
#include "detail/direction.hpp"

namespace vsc {

/// Which limit binds, or why there is no setpoint.
enum class Regime : std::uint8_t { voltage, intersection, current, infeasible, invalid };

/// Per unit, positive into the grid. Both powers are NaN when `infeasible` or `invalid`.
template <class T>
struct Setpoint {
    T p, q;
    Regime regime;
};

namespace detail {

/// A regime as a number, so that it passes through the same selects as the powers.
template <class T>
VSC_DETAIL_INLINE constexpr T code(Regime regime) {
    return T(static_cast<int>(regime));
}

template <class T>
VSC_DETAIL_INLINE Regime decode(T regime) {
    return static_cast<Regime>(static_cast<int>(regime));
}

/// Two discs in their own frame: the smaller is centred on the origin, and the larger at
/// `distance` along the axis. Their circles cross, if they do, at `chord` along the axis and
/// `half_width` to each side of it.
template <class V>
struct Lens {
    V r_small, r_large, distance, chord, half_width;
    V small_binds, large_binds;  // regime codes
};

template <class V>
VSC_DETAIL_INLINE V half_width(V r_small, V chord) {
    // Negative only by rounding, or where the circles do not cross and the result is not used.
    return sqrt(absolute((r_small - chord) * (r_small + chord)));
}

/// A unit vector in the frame of a lens.
template <class V>
struct Heading {
    V along, across;
};

/// `axis` is the unit vector from the small centre to the large one.
template <class T, class V>
VSC_DETAIL_INLINE Heading<V> heading(Vector<T> axis, V delta) {
    Vector<V> w = direction<T>(delta);
    return {w.q * axis.q + w.p * axis.p, w.q * -axis.p + w.p * axis.q};
}

template <class V>
struct LensPoint {
    V along, across, regime;
};

/// The point of the lens that lies farthest along a heading.
///
/// The large circle may be many times the small one, and then its arc is nearly flat. So its best
/// point is tested across the axis, where the test is well conditioned, and each coordinate is
/// clamped on its own: rounding can mislabel a point on a border, but cannot move it far.
template <class T, class V>
VSC_DETAIL_INLINE LensPoint<V> farthest(const Lens<V>& lens, Heading<V> w) {
    const auto [along, across] = w;
    const V small_along = lens.r_small * along;
    const V large_along = lens.distance + lens.r_large * along;
    const V large_across = lens.r_large * absolute(across);
    const V corner = V(code<T>(Regime::intersection));
    const LensPoint<V> on_small{small_along, lens.r_small * across, lens.small_binds};
    const LensPoint<V> on_large{minimum(large_along, lens.chord),
                                times_sign(minimum(large_across, lens.half_width), across),
                                if_le(lens.half_width, large_across, corner, lens.large_binds)};
    return if_le_each(lens.chord, small_along, on_small, on_large);
}

/// From the frame of the lens back to P and Q. The length of `axis` is the frame's unit.
template <class T, class V>
VSC_DETAIL_INLINE Vector<V> place(const LensPoint<V>& point, Vector<V> origin, Vector<T> axis) {
    return {origin.p + point.along * axis.p + point.across * axis.q,
            origin.q + point.along * axis.q - point.across * axis.p};
}

}  // namespace detail

/// The rule for any two circular limits; `delta` is in radians, as for `Station::setpoint`.
/// The regime is `current` when only `a` binds and `voltage` when only `b` does. It is `invalid`
/// for a centre that is not finite, a radius that is negative or NaN, or two infinite radii.
template <class T>
Setpoint<T> optimum(const Circle<T>& a, const Circle<T>& b, T delta) {
    using namespace detail;
    const bool a_small = a.r <= b.r;
    const Circle<T>& small = a_small ? a : b;
    const Circle<T>& large = a_small ? b : a;
    const Vector<T> gap{large.p0 - small.p0, large.q0 - small.q0};
    if (!(absolute(gap.p) <= largest<T> && absolute(gap.q) <= largest<T> && small.r >= 0 &&
          small.r <= largest<T> && large.r >= 0 && absolute(delta) <= 2 * pi<T>)) {
        return {nan<T>, nan<T>, Regime::invalid};
    }

    // Lengths are scaled to about 1, so that no square overflows or underflows.
    const T span = maximum(absolute(gap.p), absolute(gap.q));
    const T unit = maximum(maximum(span, small.r), (std::numeric_limits<T>::min)());
    const Vector<T> slope = span > 0 ? Vector<T>{gap.p / span, gap.q / span} : Vector<T>{0, -1};
    const T norm = sqrt(slope.p * slope.p + slope.q * slope.q);
    const Vector<T> axis{slope.p / norm, slope.q / norm};
    const T distance = span / unit * norm;
    const T r_small = small.r / unit;
    const T r_large = minimum(large.r / unit, T(4));  // from here on it holds the small disc whole
    if (distance > (r_small + r_large) * (1 + 2 * epsilon<T>)) {
        return {nan<T>, nan<T>, Regime::infeasible};
    }

    // Differences of radii come first: they are exact when the circles nearly coincide.
    const T chord = r_large - r_small >= distance
                        ? -infinity<T>
                        : (distance - (r_large - r_small) / distance * (r_large + r_small)) / 2;
    const Lens<T> lens{r_small,
                       r_large,
                       distance,
                       minimum(chord, r_small),
                       half_width(r_small, minimum(chord, r_small)),
                       code<T>(a_small ? Regime::current : Regime::voltage),
                       code<T>(a_small ? Regime::voltage : Regime::current)};
    const auto point = farthest<T>(lens, heading(axis, delta));
    const auto power = place(point, {small.p0, small.q0}, Vector<T>{axis.p * unit, axis.q * unit});
    return {power.p, power.q, decode(point.regime)};
}

}  // namespace vsc
