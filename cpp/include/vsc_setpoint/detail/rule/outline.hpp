// A chart's edges as constants, and what a control cycle asks of them.
#pragma once

#include "../../chart.hpp"
#include "../../construction.hpp"

namespace vsc::detail {

/// An interval along a line. It is empty where `from` is not at most `to`.
template <class V>
struct Span {
    V from, to;
};

/// The points `t` along `direction` and `offset` to its left, for `t` in `span`. Along an edge that
/// is level, `t` is P and `offset` is Q, with no rounding.
template <class T>
struct Edge {
    Point<T> direction{};  // a unit vector, toward the larger P
    T offset = 0;
    Span<T> span{};
    T slope = 0;       // dQ/dP
    Point<T> start{};  // the corner with the smaller P
};

/// Over this U_s, the controller gives up no more P to stay in a chart.
template <class T>
inline constexpr T overvoltage = T(1.1);

template <class T>
struct Outline {
    Chart<T> rows;
    Edge<T> lower[Chart<T>::most_rows - 1]{}, upper[Chart<T>::most_rows - 1]{};
    Span<T> u_s_holding[Chart<T>::most_rows]{};  // for the vector loops: see `voltages_holding`
    Limits<T> discs{};  // at U_s = 1, with the current disc again in place of no voltage limit
    T rounding = 0;     // the most by which it can move a point of an edge
    T tie = 0;          // scores that differ by less than this count as equal
    T p_of_top = 0, p_of_bottom = 0;  // where the highest and the lowest Q are
    bool is_convex = false, is_box = false;
    bool holds_axis = false;  // the discs do, and so does every row

    [[nodiscard]] VSC_DETAIL_INLINE constexpr std::size_t edges() const { return rows.size() - 1; }
    [[nodiscard]] VSC_DETAIL_INLINE constexpr T p_min() const { return rows[0].p; }
    [[nodiscard]] VSC_DETAIL_INLINE constexpr T p_max() const { return rows[edges()].p; }
};

/// Rows can be nearer than the type can show, as when they are narrowed from double.
template <class T>
inline constexpr T least_step = T(1e-18);

template <class T>
constexpr Edge<T> edge_between(Point<T> a, Point<T> b) {
    const Complex<T> step{b.p - a.p, b.q - a.q};
    constexpr T least = least_step<T>;
    const bool level = step.im == 0 || step.norm() < least * least;
    const Complex<T> d = level ? Complex<T>{1, 0} : step / modulus(step);
    return {{d.re, d.im},
            a.q * d.re - a.p * d.im,
            {a.p * d.re + a.q * d.im, b.p * d.re + b.q * d.im},
            step.re > least ? step.im / step.re : 0,
            a};
}

/// Whether the upper (`outward` is 1) or the lower (-1) edges never turn outward. Rows that were
/// typed on one straight line turn by their rounding, which is let pass.
template <class T>
constexpr bool turn_inward(const Edge<T>* edges, std::size_t count, T outward) {
    for (std::size_t k = 1; k < count; ++k) {
        for (std::size_t before = 0; before < k; ++before) {
            const Point<T> a = edges[before].direction, b = edges[k].direction;
            const T sine = outward * (a.p * b.q - a.q * b.p), cosine = a.p * b.p + a.q * b.q;
            if (sine > (cosine > 0 ? 16 * epsilon<T> : 0)) return false;
        }
    }
    return true;
}

/// The U_s at which `point` lies in both `discs`, or misses them by no more than any padding and
/// the chart's `rounding`. With x = U_s², each disc holds it where |S_0|² x² - (2 S·S_0 + r²) x +
/// |S|² <= 0.
template <class T>
constexpr Span<T> voltages_holding(Point<T> point, const Limits<T>& discs, T rounding) {
    constexpr T doubt = 64 * epsilon<T>;
    const T c = (point.p * point.p + point.q * point.q) * (1 - doubt) -
                rounding * rounding / (4 * epsilon<T>);
    Span<T> x{0, 4 * highest_u_s<T> * highest_u_s<T>};
    for (const Circle<T>& disc : {discs.current, discs.voltage}) {
        const T a = (disc.p0 * disc.p0 + disc.q0 * disc.q0) * (1 - doubt);
        const T b = point.p * disc.p0 + point.q * disc.q0 + disc.r * disc.r * (1 + doubt) / 2;
        if (c > 0 && !(b > 0 && b * b >= a * c)) return {1, 0};
        const T root = square_root(b * b - a * c);
        if (c > 0 && c > x.from * (b + root)) x.from = c / (b + root);
        if (b > 0 && b + root < x.to * a) x.to = (b + root) / a;
        if (b <= 0 && -c < x.to * (root - b)) x.to = -c / (root - b);
    }
    return {square_root(x.from), square_root(x.to)};
}

/// Whether the current disc lies on the P axis, as with no filter, and has both its tips inside the
/// voltage disc up to `overvoltage`. Divided by U_s, the radii stay and the centres move along a
/// line.
template <class T>
constexpr bool hold_axis(const Limits<T>& circles) {
    const auto& [current, voltage] = circles;
    const T p = overvoltage<T> * (voltage.p0 - current.p0), q = overvoltage<T> * voltage.q0;
    const T to_tip = current.r + (p < 0 ? -p : p);
    return current.q0 == 0 && to_tip * to_tip + q * q <= voltage.r * voltage.r;
}

/// Of a chart that has passed its check, for a station with these circles at U_s = 1.
template <class T>
constexpr Outline<T> outline_of(const Chart<T>& rows, const Limits<T>& circles) {
    Outline<T> chart{rows};
    if (rows.empty()) return chart;
    const auto size = [](T x) { return x < 0 ? -x : x; };
    T extent = 0;
    std::size_t top = 0, bottom = 0;
    chart.is_convex = chart.is_box = true;
    chart.holds_axis = hold_axis(circles);
    for (std::size_t k = 0; k < rows.size(); ++k) {
        const ChartRow<T>& row = rows[k];
        for (const T q : {row.q_min, row.q_max}) {
            if (size(row.p) + size(q) > extent) extent = size(row.p) + size(q);
        }
        chart.holds_axis = chart.holds_axis && row.q_min <= 0 && row.q_max >= 0;
        if (k == 0) continue;
        const ChartRow<T>& last = rows[k - 1];
        chart.lower[k - 1] = edge_between<T>({last.p, last.q_min}, {row.p, row.q_min});
        chart.upper[k - 1] = edge_between<T>({last.p, last.q_max}, {row.p, row.q_max});
        chart.is_box = chart.is_box && row.q_min == last.q_min && row.q_max == last.q_max;
        chart.is_convex = chart.is_convex && row.p - last.p > least_step<T>;
        if (row.q_max > rows[top].q_max) top = k;
        if (row.q_min < rows[bottom].q_min) bottom = k;
    }
    chart.p_of_top = rows[top].p;
    chart.p_of_bottom = rows[bottom].p;
    chart.is_convex = chart.is_convex && turn_inward(chart.upper, chart.edges(), T(1)) &&
                      turn_inward(chart.lower, chart.edges(), T(-1));
    const Circle<T>& current = circles.current;
    chart.discs = {current, circles.voltage.r == infinity<T> ? current : circles.voltage};
    chart.rounding = 4 * epsilon<T> * extent;
    chart.tie = 4 * epsilon<T> * (extent < 2 * current.r ? extent : 2 * current.r);
    for (std::size_t k = 0; chart.is_convex && k < rows.size(); ++k) {
        chart.u_s_holding[k] =
            voltages_holding<T>({rows[k].p, rows[k].q_max}, chart.discs, chart.rounding);
    }
    return chart;
}

/// The disc at `u_s`, given the one at 1 per unit, grown by `ulps` of the numbers that describe it.
template <class T, class V>
VSC_DETAIL_INLINE Circle<V> padded(const Circle<T>& c, V u_s, T ulps) {
    const T share = ulps * epsilon<T>;
    const V square = u_s * u_s;
    const V grown = u_s * T(c.r + c.r * share);
    return {square * c.p0, square * c.q0,
            grown + square * T((absolute(c.p0) + absolute(c.q0)) * share)};
}

template <class T, class V>
VSC_DETAIL_INLINE Limits<V> padded_discs(const Outline<T>& chart, V u_s, T ulps) {
    return {padded(chart.discs.current, u_s, ulps), padded(chart.discs.voltage, u_s, ulps)};
}

template <class V>
VSC_DETAIL_INLINE Limits<V> grown(Limits<V> discs, V by) {
    const auto& [a, b] = discs;
    return {{a.p0, a.q0, a.r + by}, {b.p0, b.q0, b.r + by}};
}

/// The part of `span` inside a disc of radius `r`, whose centre lies at `centre` along the line and
/// `gap` beside it. A line that misses the disc gets a negative half chord, and so an empty span.
template <class V>
VSC_DETAIL_INLINE Span<V> inside_disc(Span<V> span, V centre, V gap, V r) {
    const V square = (r - gap) * (r + gap);
    const V half_chord = times_sign(sqrt(absolute(square)), square);
    return {maximum(span.from, centre - half_chord), minimum(span.to, centre + half_chord)};
}

/// The part of an edge inside both discs.
template <class T, class V>
VSC_DETAIL_INLINE Span<V> clipped(const Edge<T>& edge, const Limits<V>& discs) {
    const Point<T> d = edge.direction;
    const auto& [a, b] = discs;
    Span<V> span{edge.span.from, edge.span.to};
    span =
        inside_disc<V>(span, a.p0 * d.p + a.q0 * d.q, a.q0 * d.p - a.p0 * d.q - edge.offset, a.r);
    return inside_disc<V>(span, b.p0 * d.p + b.q0 * d.q, b.q0 * d.p - b.p0 * d.q - edge.offset,
                          b.r);
}

/// The part of a `span` of Q at `p` that is inside both discs.
template <class V>
VSC_DETAIL_INLINE Span<V> clipped_at_p(Span<V> span, V p, const Limits<V>& discs) {
    const auto& [a, b] = discs;
    return inside_disc<V>(inside_disc<V>(span, a.q0, p - a.p0, a.r), b.q0, p - b.p0, b.r);
}

/// The part of a `span` of P at `q` that is inside both discs.
template <class V>
VSC_DETAIL_INLINE Span<V> clipped_at_q(Span<V> span, V q, const Limits<V>& discs) {
    const auto& [a, b] = discs;
    return inside_disc<V>(inside_disc<V>(span, a.p0, q - a.q0, a.r), b.p0, q - b.q0, b.r);
}

template <class T, class V>
VSC_DETAIL_INLINE Point<V> point_on(const Edge<T>& edge, V t) {
    const Point<T> d = edge.direction;
    return {t * d.p - V(edge.offset * d.q), t * d.q + V(edge.offset * d.p)};
}

/// The one of the lower or the upper `edges` that holds what is sought. That lies at or past the
/// start of an edge if `ahead(edge)` is not negative. The number of steps depends on the chart
/// alone.
template <class T, class Ahead>
VSC_DETAIL_INLINE const Edge<T>& find_edge(const Outline<T>& chart, const Edge<T>* edges,
                                           Ahead ahead) {
#if defined(VSC_DETAIL_SSE2) || defined(__aarch64__)
    // These processors ask all corners at once in less time than three in turn.
    T last = 0, number = 0;
    for (std::size_t k = 1; k < chart.edges(); ++k) {
        number += 1;
        last = if_le(T(0), ahead(edges[k]), number, last);
    }
    return edges[static_cast<int>(last)];
#else
    for (std::size_t count = chart.edges(); count > 1; count -= count / 2) {
        const Edge<T>* middle = edges + count / 2;
        edges = element_if_le(T(0), ahead(*middle), middle, edges);
    }
    return *edges;
#endif
}

template <class T>
VSC_DETAIL_INLINE const Edge<T>& edge_at(const Outline<T>& chart, const Edge<T>* edges, T p) {
    return find_edge(chart, edges,
                     [p](const Edge<T>& edge) VSC_DETAIL_LAMBDA { return p - edge.start.p; });
}

template <class T, class V>
VSC_DETAIL_INLINE V height_of(const Edge<T>& edge, V p) {
    return V(p - edge.start.p) * edge.slope + edge.start.q;
}

/// The Q of the lower or the upper `edges` at `p`, which must be from the first row to the last.
template <class T, class V>
VSC_DETAIL_INLINE V height_at(const Outline<T>& chart, const Edge<T>* edges, V p) {
    if constexpr (std::is_same_v<T, V>) {
        return height_of(edge_at(chart, edges, p), p);
    } else {  // each value in a register has an edge of its own
        V q = height_of(edges[0], p);
        for (std::size_t k = 1; k < chart.edges(); ++k) {
            q = if_le(V(edges[k].start.p), p, height_of(edges[k], p), q);
        }
        return q;
    }
}

/// The Q that the chart allows at such a `p`.
template <class T, class V>
VSC_DETAIL_INLINE Span<V> chart_range(const Outline<T>& chart, V p) {
    Span<V> q{chart.rows[0].q_min, chart.rows[0].q_max};
    if (chart.is_box) return q;
    if constexpr (std::is_same_v<T, V>) {
        const Edge<T>& lower = edge_at(chart, chart.lower, p);
        q = {height_of(lower, p), height_of(chart.upper[&lower - chart.lower], p)};
    } else {
        q = {height_at(chart, chart.lower, p), height_at(chart, chart.upper, p)};
    }
    return {minimum(q.from, q.to), q.to};  // rounding can cross two edges that meet
}

/// The same, for any P and Q within rounding. A steep edge makes much of a small step in P.
template <class T, class V>
VSC_DETAIL_INLINE Span<V> loose_range(const Outline<T>& chart, V p) {
    if (chart.is_convex) {  // it widens all the way to its top and to its bottom
        const Span<V> around{p - chart.rounding, p + chart.rounding};
        const V low =
            height_at(chart, chart.lower, clamp(V(chart.p_of_bottom), around.from, around.to));
        const V high =
            height_at(chart, chart.upper, clamp(V(chart.p_of_top), around.from, around.to));
        return {low - chart.rounding, high + chart.rounding};
    }
    Span<V> before = chart_range(chart, maximum(V(p - chart.rounding), V(chart.p_min())));
    Span<V> after = chart_range(chart, minimum(V(p + chart.rounding), V(chart.p_max())));
    Span<V> q{minimum(before.from, after.from), maximum(before.to, after.to)};
    for (std::size_t k = 1; k < chart.edges(); ++k) {  // a row between the two may be a peak
        const ChartRow<T>& row = chart.rows[k];
        const V away = absolute(V(p - row.p));
        q = {if_le(away, V(chart.rounding), minimum(q.from, V(row.q_min)), q.from),
             if_le(away, V(chart.rounding), maximum(q.to, V(row.q_max)), q.to)};
    }
    return {q.from - chart.rounding, q.to + chart.rounding};
}

}  // namespace vsc::detail
