// The reactive limit with priority for active power: equation (7) of the paper, and its lower twin.
//
// At a given P each disc leaves Q_0 ± sqrt(r² - (P - P_0)²), and the range is what both leave.
#pragma once

#include "construction.hpp"

namespace vsc::detail {

/// r² - (P - P_0)², as a product in which nothing cancels.
template <class V>
VSC_DETAIL_INLINE V squared_height(const Circle<V>& c, V p) {
    const V offset = p - c.p0;
    return (c.r - offset) * (c.r + offset);
}

/// The Q that one disc leaves at `p`; beside the disc, that of its centre.
template <class V>
VSC_DETAIL_INLINE QRange<V> own_range(const Circle<V>& c, V p) {
    const V height = sqrt(maximum(squared_height(c, p), V(0)));
    return {c.q0 - height, c.q0 + height};
}

/// The range of Q inside both discs at `p`. Where there is none, both ends are the Q that `hard`
/// leaves nearest to `soft`.
template <class V>
VSC_DETAIL_INLINE QRange<V> nearest_range(const Circle<V>& soft, const Circle<V>& hard, V p) {
    QRange<V> wanted = own_range(soft, p);
    QRange<V> allowed = own_range(hard, p);
    return {clamp(wanted.q_min, allowed.q_min, allowed.q_max),
            clamp(wanted.q_max, allowed.q_min, allowed.q_max)};
}

/// Not negative if some Q puts (p, Q) inside both discs, to within rounding: a P that the rule
/// itself returned lies on the edge, and must pass. So each disc is padded, both must then reach
/// `p`, and one of them the range that the other leaves.
template <class T, class V>
VSC_DETAIL_INLINE V leeway(const Circle<V>& a, const Circle<V>& b, V p) {
    V room[2];
    V spare[2];
    for (int k = 0; k < 2; ++k) {
        Circle<V> own = k == 0 ? a : b;
        QRange<V> other = own_range(k == 0 ? b : a, p);
        constexpr T least = T(1e-15);  // its square does not underflow
        own.r = own.r + (16 * epsilon<T> * (own.r + absolute(own.p0) + absolute(own.q0)) + least);
        const V away = clamp(own.q0, other.q_min, other.q_max) - own.q0;
        room[k] = squared_height(own, p);
        spare[k] = room[k] - away * away;
    }
    const V zero = T(0);
    return if_le(zero, room[0], if_le(zero, room[1], maximum(spare[0], spare[1]), room[1]),
                 room[0]);
}

template <class T>
VSC_DETAIL_INLINE bool deliverable(const Circle<T>& a, const Circle<T>& b, T p) {
    return leeway<T>(a, b, p) >= 0;
}

/// (7) for a station; NaN where `p` cannot be delivered or `u_s` is invalid.
template <class T, class V>
VSC_DETAIL_INLINE QRange<V> q_range(const Geometry<T>& g, V u_s, V p) {
    const V zero = T(0);
    const V u = if_le(zero, u_s, if_le(u_s, V(g.u_valid), u_s, V(nan<T>)), V(nan<T>));
    Circle<V> current = scaled(g.limits.current, u);
    Circle<V> voltage = scaled(g.limits.voltage, u);
    if (g.limits.voltage.r == infinity<T>) voltage.r = infinity<T>;  // also at U_s = 0
    QRange<V> range = nearest_range(current, voltage, p);
    const V verdict = leeway<T>(current, voltage, p);
    return {if_le(zero, verdict, range.q_min, V(nan<T>)),
            if_le(zero, verdict, range.q_max, V(nan<T>))};
}

}  // namespace vsc::detail
