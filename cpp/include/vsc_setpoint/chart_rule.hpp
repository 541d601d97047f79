// The best setpoint and the reactive range inside a PQ chart as well as both circles.
//
// The paper's optimum is the answer if it lies inside the chart. Otherwise the answer is on the
// chart's outline, since the overlap of the discs is convex and has no other peak. The score is
// linear, so the answer is an end of what the discs leave of some edge.
//
// Of the two upright sides, only one that the paper's optimum lies beyond can hold a peak other
// than a corner, and the corners are ends of the other edges. So that optimum is moved into the
// chart, first in P and then in Q, and the upright line through this nearest point stands for both
// sides. It may run through the chart's inside, which does no harm: its points are feasible too.
//
// Of points with the same score, the one with the larger P wins, and then the one with the larger
// Q. The loops run over the chart's rows, and no branch depends on a measured value. Of a convex
// chart only one edge is clipped, which detail/rule/convex.hpp picks.
#pragma once

#include "detail/rule/convex.hpp"
#include "detail/rule/kernel.hpp"
#include "reactive_range.hpp"

namespace vsc::detail {

/// The edges are clipped to discs that are this many ulps too large, so that rounding loses none
/// that touches.
template <class T>
inline constexpr T edge_padding = 6;

/// `disc` at `u_s`, padded, and grown by as much as `point` lies outside it. For a distance x from
/// the centre, x - r <= (x² - r²) / 2r, which needs no square root.
template <class T, class V>
VSC_DETAIL_INLINE Circle<V> holding(const Circle<T>& disc, V u_s, V inverse_u_s, Point<V> point) {
    Circle<V> c = padded(disc, u_s, edge_padding<T>);
    const V r = u_s * disc.r;
    const V p = point.p - c.p0;
    const V q = point.q - c.q0;
    const V excess = maximum(V(p * p + q * q - r * r), V(T(0)));
    return {c.p0, c.q0, c.r + excess * V(inverse_u_s * T(T(0.5) / disc.r))};
}

/// The discs to which the edges are clipped. Rounding can put the paper's optimum outside a disc,
/// and an edge that passes between the two must not come out empty.
template <class T, class V>
VSC_DETAIL_INLINE Limits<V> discs_holding(const Outline<T>& chart, V u_s, Point<V> paper) {
    const V u = unless_negligible<T>(u_s, u_s);
    const V inverse = V(T(1)) / (u + T(1e-18));
    return {holding(chart.discs.current, u, inverse, paper),
            holding(chart.discs.voltage, u, inverse, paper)};
}

/// The end of `span` with the higher score, where the score grows along it at the rate `ascent`.
template <class T, class V>
VSC_DETAIL_INLINE V best_end(Span<V> span, V ascent) {
    return if_le(V(-level_ascent<T>), ascent, span.to, span.from);
}

/// `edge` where the paper's optimum is not the `nearest` point of the chart. Where the circles
/// alone have no setpoint the distance is NaN, and their verdict stands.
template <class T, class V>
VSC_DETAIL_INLINE Solution<V> unless_inside(Solution<V> paper, Point<V> nearest, Solution<V> edge) {
    // The factor makes a subnormal step past the first or the last row count too.
    const V distance =
        absolute(V(paper.p - nearest.p)) * V(1 / epsilon<T>) + absolute(V(paper.q - nearest.q));
    return if_le_each(V((std::numeric_limits<T>::min)()), distance, edge, paper);
}

/// The best point so far.
template <class V>
struct Candidate {
    V p, q, score;
};

/// `point`, an end of `span`, replaces `best` if the span is not empty and it scores as much.
template <class T, class V>
VSC_DETAIL_INLINE Candidate<V> better(Candidate<V> best, Point<V> point, Span<V> span, Point<V> w,
                                      T tie) {
    const V score = if_le(span.from, span.to, V(point.p * w.p + point.q * w.q), V(nan<T>));
    return if_le_each(best.score, score + tie, Candidate<V>{point.p, point.q, score}, best);
}

/// `best`, or the best end of what the discs leave of `edge`.
template <class T, class V>
VSC_DETAIL_INLINE Candidate<V> along_edge(Candidate<V> best, const Edge<T>& edge,
                                          const Limits<V>& discs, Point<V> w, T tie) {
    Span<V> span = clipped(edge, discs);
    const V t = best_end<T, V>(span, w.p * edge.direction.p + w.q * edge.direction.q);
    return better<T, V>(best, point_on(edge, t), span, w, tie);
}

/// The same for all the lower or all the upper edges.
template <class T, class V>
VSC_DETAIL_INLINE Candidate<V> along_edges(Candidate<V> best, const Outline<T>& chart,
                                           const Edge<T>* edges, const Limits<V>& discs,
                                           Point<V> w) {
    for (std::size_t k = 0; k < chart.edges(); ++k) {
        best = along_edge(best, edges[k], discs, w, chart.tie);
    }
    return best;
}

/// `point` as the solution, unless the paper's optimum lies in the range that is `allowed` at `p`.
template <class T, class V>
VSC_DETAIL_INLINE Solution<V> on_outline(const Outline<T>& chart, Candidate<V> point, V p,
                                         Span<V> allowed, Solution<V> paper) {
    const V regime = if_le(V(-largest<T>), point.score, V(code<T>(Regime::chart)),
                           V(code<T>(Regime::infeasible)));
    // In this order, NaN stays.
    const V held = minimum(V(chart.p_max()), maximum(V(chart.p_min()), point.p));
    return unless_inside<T, V>(paper, {p, clamp(paper.q, allowed.from, allowed.to)},
                               {held, point.q, regime});
}

/// For any chart. `paper` is the paper's solution at `u_s`, and `w` is (sin delta, cos delta).
template <class T, class V>
VSC_DETAIL_INLINE Solution<V> within_chart(const Outline<T>& chart, V u_s, Point<V> w,
                                           Solution<V> paper) {
    const V p = clamp(paper.p, V(chart.p_min()), V(chart.p_max()));
    Span<V> allowed = chart_range(chart, p);
    // A sloping edge has rounding of its own, which counts where a low U_s makes the discs small.
    Limits<V> discs =
        grown<V>(discs_holding<T, V>(chart, u_s, {paper.p, paper.q}), chart.rounding / 2);
    Span<V> upright = clipped_at_p(allowed, p, discs);  // cos delta >= 0, so its top is its best

    // A later point wins a tie, so the order is upward, and along the edges toward the larger P.
    Candidate<V> best{nan<T>, nan<T>, -infinity<T>};
    best = along_edges(best, chart, chart.lower, discs, w);
    best = better<T, V>(best, {p, upright.to}, upright, w, chart.tie);
    best = along_edges(best, chart, chart.upper, discs, w);
    return on_outline(chart, best, p, allowed, paper);
}

/// The same for a convex chart, with one edge.
template <class T>
VSC_DETAIL_INLINE Solution<T> within_convex(const Outline<T>& chart, T u_s, Point<T> w,
                                            Solution<T> paper) {
    const T p = clamp(paper.p, chart.p_min(), chart.p_max());
    const Span<T> allowed = chart_range(chart, p);
    const Limits<T> discs = discs_holding<T, T>(chart, u_s, {paper.p, paper.q});
    const Limits<T> wider = holding_corners(chart, discs);
    const Span<T> upright = clipped_at_p(allowed, p, wider);

    const T outward = if_le(allowed.from, upright.to, T(1), T(-1));
    const Edge<T>* const sides[] = {chart.lower, chart.upper};
    const Edge<T>* const edges = *element_if_le(allowed.from, upright.to, sides + 1, sides);
    const Edge<T>& edge = find_edge(chart, edges, [&](const Edge<T>& next) VSC_DETAIL_LAMBDA {
        return optimum_ahead(next, outward, discs, p, w);
    });

    Candidate<T> best{nan<T>, nan<T>, -infinity<T>};
    best = better<T, T>(best, {p, upright.to}, upright, w, chart.tie);
    return on_outline(chart, along_edge(best, edge, wider, w, chart.tie), p, allowed, paper);
}

/// The same for a box, with less work. `lean` has the sign of delta.
///
/// A box is convex, so the answer is on an edge that the paper's optimum lies beyond: on the level
/// or the upright line through the nearest point. If it lies beyond two and the discs leave
/// something of both, they hold the corner between. The top edge can then do no worse than the
/// side, and the side no worse than the bottom edge. So no score is needed.
template <class T, class V>
VSC_DETAIL_INLINE Solution<V> within_box(const Outline<T>& chart, V u_s, V lean,
                                         Solution<V> paper) {
    const Span<V> width{chart.rows[0].p, chart.p_max()};
    const Span<V> height{chart.rows[0].q_min, chart.rows[0].q_max};
    const V p = clamp(paper.p, width.from, width.to);
    const V q = clamp(paper.q, height.from, height.to);
    Limits<V> discs = discs_holding<T, V>(chart, u_s, {paper.p, paper.q});
    Span<V> upright = clipped_at_p(height, p, discs);
    Span<V> level = clipped_at_q(width, q, discs);

    const V zero = T(0);
    const V on_edge = code<T>(Regime::chart);
    const V beyond_side = if_le(paper.q, height.to, absolute(V(paper.p - p)), zero);
    const V side_first = if_le(upright.from, upright.to, beyond_side, zero);
    Solution<V> best{nan<T>, nan<T>, code<T>(Regime::infeasible)};
    best = if_le_each(upright.from, upright.to, Solution<V>{p, upright.to, on_edge}, best);
    best = if_le_each(level.from, if_le(side_first, zero, level.to, V(nan<T>)),
                      Solution<V>{best_end<T>(level, lean), q, on_edge}, best);
    return unless_inside<T, V>(paper, {p, q}, best);
}

/// The Q that all three limits leave at `p`; NaN where there is none. A P that the rule returned
/// lies on an edge and must pass, so the verdict allows for rounding in the discs and in the chart.
template <class T, class V>
VSC_DETAIL_INLINE QRange<V> q_range(const Geometry<T>& g, const Outline<T>& chart, V u_s, V p) {
    const V p_min = chart.p_min();
    const V p_max = chart.p_max();
    const V held = clamp(p, p_min, p_max);
    Span<V> rated = chart_range(chart, held);
    // In ulps of its own size, the rule can pass the smaller disc by more than the larger.
    const auto& [current, voltage] = chart.discs;
    const Limits<V> discs{padded(current, u_s, current.r <= voltage.r ? T(96) : T(24)),
                          padded(voltage, u_s, voltage.r <= current.r ? T(96) : T(24))};
    Span<V> left = clipped_at_p(loose_range(chart, held), p, grown<V>(discs, chart.rounding));

    QRange<V> circles = nearest_range(scaled(current, u_s), scaled(voltage, u_s), p);
    const V none = nan<T>;
    V room = if_le(absolute(V(p - held)), V(chart.rounding), V(left.to - left.from), none);
    room = if_le(V(T(0)), u_s, if_le(u_s, V(g.u_valid), room, none), none);
    // Where only rounding parts the two ranges, the chart gives way as far as `left` allows.
    const V low = clamp(circles.q_min, left.from, left.to);
    const V high = clamp(circles.q_max, left.from, left.to);
    const V q_min = clamp(clamp(low, rated.from, rated.to), low, high);
    const V q_max = clamp(clamp(high, rated.from, rated.to), low, high);
    return {if_le(V(T(0)), room, q_min, none), if_le(V(T(0)), room, q_max, none)};
}

}  // namespace vsc::detail
