// The active powers at which a PQ chart and both discs have some Q in common.
//
// Between two rows the chart is convex, so it leaves one interval of P there. The discs' overlap
// must reach under the upper edge and over the lower one. Each of these conditions holds out to the
// overlap's extreme point, if that point meets it, and otherwise to where the edge's line leaves
// the overlap. A chart that is not convex may leave gaps between its intervals. A convex one
// leaves a single interval, and each of its ends takes one edge.
#pragma once

#include "../../chart_rule.hpp"
#include "capability.hpp"

namespace vsc::detail {

template <class T>
class ChartCapability {
public:
    /// For a `u_s` up to `overvoltage`. An interval that only a disc ends is not cut there:
    /// `Overlap::nearest` does that, as for a station with no chart.
    VSC_DETAIL_SHARED ChartCapability(const Outline<T>& chart, T u_s) {
        if (chart.rows.empty()) return;
        const Circle<T> current = scaled(chart.discs.current, u_s);
        if (chart.holds_axis) {
            if (chart.p_min() <= current.p0 + current.r && current.p0 - current.r <= chart.p_max())
                intervals_[count_++] = {chart.p_min(), chart.p_max()};
            return;
        }
        const Overlap<T> overlap(current, scaled(chart.discs.voltage, u_s));
        if (chart.is_box) {
            const T from = box_end(chart.rows[0], overlap, overlap.left, -1);
            const T to = box_end(chart.rows[0], overlap, overlap.right, 1);
            add({at_least(from, chart.p_min()), at_most(to, chart.p_max())}, overlap);
            return;
        }
        const Limits<T> discs = padded_discs(chart, u_s, edge_padding<T>);
        if (chart.is_convex) {
            const T from = convex_end(chart, discs, overlap.left, -1);
            const T to = convex_end(chart, discs, overlap.right, 1);
            add({at_least(from, chart.p_min()), at_most(to, chart.p_max())}, overlap);
            return;
        }
        add_each_strip(chart, overlap, discs);
    }

    /// True with no chart, and with one that misses the overlap.
    [[nodiscard]] VSC_DETAIL_INLINE bool empty() const { return count_ == 0; }

    /// The allowed power in `range` that is nearest to `p`, or NaN if there is none.
    [[nodiscard]] VSC_DETAIL_SHARED T nearest(T p, Span<T> range) const {
        T best = nan<T>;
        for (std::size_t k = 0; k < count_; ++k) {
            const T candidate = nearest_in(intervals_[k], p, range);
            if (!is_number(best) || absolute(candidate - p) < absolute(best - p)) best = candidate;
        }
        return best;
    }

    /// The same, but from a `preferred` part of the range if that has one. The part holds `p`, or
    /// the end of the range that `p` lies beyond, so it only matters where there are gaps.
    [[nodiscard]] VSC_DETAIL_INLINE T nearest(T p, Span<T> range, Span<T> preferred) const {
        if (count_ == 1) return nearest_in(intervals_[0], p, range);
        const T first_choice = nearest(p, preferred);
        return is_number(first_choice) ? first_choice : nearest(p, range);
    }

private:
    static constexpr Span<T> nothing{infinity<T>, -infinity<T>};
    static constexpr Span<T> whole_line{-largest<T>, largest<T>};

    VSC_DETAIL_INLINE static T nearest_in(Span<T> interval, T p, Span<T> range) {
        const T from = at_least(interval.from, range.from);
        const T to = at_most(interval.to, range.to);
        return from <= to ? between(p, from, to) : nan<T>;
    }

    VSC_DETAIL_INLINE void add(Span<T> p, const Overlap<T>& overlap) {
        if (p.from <= p.to && p.from <= overlap.right.p && overlap.left.p <= p.to)
            intervals_[count_++] = p;
    }

    /// For a chart that is not convex.
    VSC_DETAIL_SHARED void add_each_strip(const Outline<T>& chart, const Overlap<T>& overlap,
                                          const Limits<T>& discs) {
        for (std::size_t k = 0; k < chart.edges(); ++k) {
            Span<T> p{chart.rows[k].p, chart.rows[k + 1].p};
            p = inside_edge(p, chart.upper[k], 1, overlap, discs);
            add(inside_edge(p, chart.lower[k], -1, overlap, discs), overlap);
        }
        if (empty()) return;
        if (intervals_[0].from <= overlap.left.p) intervals_[0].from = chart.p_min();
        if (Span<T>& last = intervals_[count_ - 1]; last.to >= overlap.right.p)
            last.to = chart.p_max();
    }

    /// The part of `p` where the overlap reaches inside an edge. `outward` is 1 for an upper edge.
    VSC_DETAIL_SHARED static Span<T> inside_edge(Span<T> p, const Edge<T>& edge, T outward,
                                                 const Overlap<T>& overlap,
                                                 const Limits<T>& discs) {
        const auto is_outside = [&](Point<T> x) {
            return outward * (x.q * edge.direction.p - x.p * edge.direction.q - edge.offset) > 0;
        };
        const bool cuts_left = is_outside(overlap.left);
        const bool cuts_right = is_outside(overlap.right);
        if (!cuts_left && !cuts_right) return p;
        const Span<T> chord = clipped(Edge<T>{edge.direction, edge.offset, whole_line}, discs);
        if (chord.from > chord.to) return nothing;
        if (cuts_left) p.from = at_least(p.from, point_on(edge, chord.from).p);
        if (cuts_right) p.to = at_most(p.to, point_on(edge, chord.to).p);
        return p;
    }

    /// The end of a convex chart's one interval on one `side`, where the overlap has this `extreme`
    /// point. It is NaN if there is no interval.
    VSC_DETAIL_SHARED static T convex_end(const Outline<T>& chart, const Limits<T>& discs,
                                          Point<T> extreme, T side) {
        const ChartRow<T>& end = chart.rows[side < 0 ? 0 : chart.edges()];
        const bool reaches_end = side * (extreme.p - end.p) >= 0;
        const T p = reaches_end ? end.p : extreme.p;
        const Span<T> rated = reaches_end ? Span<T>{end.q_min, end.q_max} : chart_range(chart, p);
        const Span<T> q = reaches_end ? chord_at(p, discs) : Span<T>{extreme.q, extreme.q};
        const bool is_over = q.from > rated.to;
        if (!is_over && rated.from <= q.to) return end.p;
        const T outward = is_over ? 1 : -1;
        const Edge<T>& edge = find_edge(
            chart, is_over ? chart.upper : chart.lower, [&](const Edge<T>& next) VSC_DETAIL_LAMBDA {
                const SeenDisc<T> seen = excluding(discs, next.start);
                return seen.excess <= 0 ? p - next.start.p
                                        : ahead_of_outsider(next, outward, seen, p);
            });
        const Span<T> span = clipped(edge, holding_corners(chart, discs));
        return span.from <= span.to ? point_on(edge, side < 0 ? span.from : span.to).p : nan<T>;
    }

    VSC_DETAIL_INLINE static Span<T> chord_at(T p, const Limits<T>& discs) {
        const T height_i = sqrt(positive(squared_height(discs.current, p)));
        const T height_v = sqrt(positive(squared_height(discs.voltage, p)));
        return {at_least(discs.current.q0 - height_i, discs.voltage.q0 - height_v),
                at_most(discs.current.q0 + height_i, discs.voltage.q0 + height_v)};
    }

    /// The same for a box, in a fraction of the time: only the top or the bottom can cut off the
    /// extreme point. A line that misses a disc gives an empty interval.
    VSC_DETAIL_INLINE static T box_end(const ChartRow<T>& box, const Overlap<T>& overlap,
                                       Point<T> extreme, T side) {
        const T q = between(extreme.q, box.q_min, box.q_max);
        if (q == extreme.q) return side * infinity<T>;
        const auto reach = [&](const Circle<T>& c) {
            const T square = (c.r - (q - c.q0)) * (c.r + (q - c.q0));
            return side * c.p0 + times_sign(sqrt(absolute(square)), square);
        };
        return side * at_most(reach(overlap.current), reach(overlap.voltage));
    }

    Span<T> intervals_[Chart<T>::most_rows - 1];  // the first `count_` are set
    std::size_t count_ = 0;
};

/// What a chart leaves of the range `q` that the discs give at `p`. Where it leaves nothing, the
/// result is the Q of that range which is nearest to the chart.
template <class T>
VSC_DETAIL_INLINE QRange<T> within_chart(const Outline<T>& chart, const Overlap<T>& circles, T p,
                                         QRange<T> q) {
    const Span<T> rated = chart_range(chart, between(p, chart.p_min(), chart.p_max()));
    const QRange<T> both{at_least(q.q_min, rated.from), at_most(q.q_max, rated.to)};
    if (both.q_min <= both.q_max) return both;
    // At the end of an interval, rounding can part the two ranges. If a steep arc has magnified it,
    // the chart's Q is still on both discs. If a steep edge has, the discs' Q is still on the edge.
    const bool under_chart = q.q_max < rated.from;
    const T of_chart = under_chart ? rated.from : rated.to;
    const T of_discs = under_chart ? q.q_max : q.q_min;
    const auto holds = [&](const Circle<T>& c) {
        const T r = c.r + (c.r + absolute(c.q0)) * (4 * edge_padding<T> * epsilon<T>);
        return (p - c.p0) * (p - c.p0) + (of_chart - c.q0) * (of_chart - c.q0) <= r * r;
    };
    const T only = holds(circles.current) && holds(circles.voltage) ? of_chart : of_discs;
    return {only, only};
}

}  // namespace vsc::detail
