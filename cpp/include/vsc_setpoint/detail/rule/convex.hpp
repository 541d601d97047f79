// Which one edge of a convex chart holds the answer.
//
// Take the discs' best point among those with a P that the chart allows. If it lies over the chart,
// the answer is on an upper edge, and if under it, on a lower one. Along P the best score is
// concave, so each corner of those edges can say on which side of it the answer lies:
//
//     the corner                           the answer lies
//     a disc lies wholly outward of it     where the next edge comes nearer to that disc
//     an upper one inside both discs       where the score rises along the next edge
//     any other                            on the side of the discs' best point
//
// Outward is up for an upper corner, and down for a lower one. In the first case the chart and the
// disc share no point at the corner's P, and in the last the edges do not bind there. No test needs
// a square root.
#pragma once

#include "outline.hpp"

namespace vsc::detail {

/// A score that falls more slowly than this along an edge counts as level, and the larger P wins.
template <class T>
inline constexpr T level_ascent = 4 * epsilon<T>;

/// Discs that leave something of an edge whose corner has been found inside `discs`.
template <class T>
VSC_DETAIL_INLINE Limits<T> holding_corners(const Outline<T>& chart, const Limits<T>& discs) {
    const auto& [a, b] = discs;
    const T by = chart.rounding / 2;
    constexpr T share = 1 + 3 * epsilon<T>;
    return {{a.p0, a.q0, by + a.r * share}, {b.p0, b.q0, by + b.r * share}};
}

/// A disc's centre as seen from a corner, and a number that is positive if the corner is outside.
template <class T>
struct SeenDisc {
    T p, q, excess;
};

/// A disc that `corner` lies outside of, if there is one.
template <class T>
VSC_DETAIL_INLINE SeenDisc<T> excluding(const Limits<T>& discs, Point<T> corner) {
    const auto seen = [corner](const Circle<T>& disc) VSC_DETAIL_LAMBDA {
        const T p = disc.p0 - corner.p, q = disc.q0 - corner.q;
        return SeenDisc<T>{p, q, p * p - disc.r * disc.r + q * q};
    };
    const SeenDisc<T> current = seen(discs.current);
    return if_le_each(current.excess, T(0), seen(discs.voltage), current);
}

/// The first and the last case of the table, for a corner that lies outside `disc`.
template <class T>
VSC_DETAIL_INLINE T ahead_of_outsider(const Edge<T>& edge, T outward, SeenDisc<T> disc, T p) {
    const T approach = disc.p * edge.direction.p + disc.q * edge.direction.q;
    return if_le(outward * disc.q, T(0), p - edge.start.p, approach);
}

/// Not negative if the optimum lies at or past the start of `edge`. The discs' best point is at
/// `p`.
template <class T>
VSC_DETAIL_INLINE T optimum_ahead(const Edge<T>& edge, T outward, const Limits<T>& discs, T p,
                                  Point<T> w) {
    const SeenDisc<T> disc = excluding(discs, edge.start);
    const T ascent = level_ascent<T> + w.p * edge.direction.p + w.q * edge.direction.q;
    const T if_inside = if_le(T(0), outward, ascent, p - edge.start.p);
    return if_le(disc.excess, T(0), if_inside, ahead_of_outsider(edge, outward, disc, p));
}

}  // namespace vsc::detail
