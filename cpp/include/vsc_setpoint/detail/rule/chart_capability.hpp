// The active powers at which a PQ chart and the current disc have some Q in common.
//
// The voltage disc has no say here. Where it forces Q out of the chart, as in an overvoltage,
// giving up P would not bring the voltage down, and the command would jump once no P was left to
// give.
//
// Between two rows the chart is convex, so it leaves one interval of P there. The disc must reach
// under the upper edge and over the lower one. Each of these conditions holds out to the disc's
// tip, if that meets it, and otherwise to where the edge's line leaves the disc. A chart that is
// not convex may leave gaps. A convex one leaves a single interval, and each end of it takes one
// edge.
#pragma once

#include "../../chart_rule.hpp"
#include "capability.hpp"

namespace vsc::detail {

template <class T>
class ChartCapability {
public:
    /// An interval that only the disc ends is not cut there: `Overlap::nearest` does that, as for a
    /// station with no chart.
    VSC_DETAIL_INLINE ChartCapability(const Outline<T>& chart, T u_s) {
        if (chart.rows.empty()) return;
        const Circle<T> disc = padded(chart.discs.current, u_s, edge_padding<T>);
        if (chart.holds_axis) {
            add({chart.p_min(), chart.p_max()}, disc);
        } else if (chart.is_convex && !chart.is_box) {
            add({convex_end(chart, disc, -1), convex_end(chart, disc, 1)}, disc);
        } else {
            for (std::size_t k = 0; k < chart.edges(); ++k) {
                const Span<T> p{chart.rows[k].p, chart.rows[k + 1].p};
                add(inside_edge(inside_edge(p, chart.upper[k], 1, disc), chart.lower[k], -1, disc),
                    disc);
            }
        }
    }

    /// True with no chart, and with one that misses the disc.
    [[nodiscard]] VSC_DETAIL_INLINE bool empty() const { return count_ == 0; }

    /// The allowed power in `range` that is nearest to `p`, or NaN if there is none.
    [[nodiscard]] VSC_DETAIL_SHARED T nearest(T p, Span<T> range) const {
        if (count_ == 1) return nearest_in(intervals_[0], p, range);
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

    VSC_DETAIL_INLINE static T nearest_in(Span<T> interval, T p, Span<T> range) {
        const T from = at_least(interval.from, range.from);
        const T to = at_most(interval.to, range.to);
        return from <= to ? between(p, from, to) : nan<T>;
    }

    VSC_DETAIL_INLINE void add(Span<T> p, const Circle<T>& disc) {
        if (p.from <= p.to && p.from <= disc.p0 + disc.r && disc.p0 - disc.r <= p.to)
            intervals_[count_++] = p;
    }

    /// The part of `p` where the disc reaches inside an edge. `outward` is 1 for an upper edge.
    VSC_DETAIL_INLINE static Span<T> inside_edge(Span<T> p, const Edge<T>& edge, T outward,
                                                 const Circle<T>& disc) {
        const Point<T> d = edge.direction;
        const T gap = disc.q0 * d.p - disc.p0 * d.q - edge.offset;  // from the line to the centre
        const T beyond = outward * gap, tilt = outward * disc.r * d.q;
        if (beyond + absolute(tilt) <= 0) return p;  // both tips are inside
        if (beyond > disc.r) return nothing;
        const T middle = disc.p0 + gap * d.q;
        const T half = sqrt(positive((disc.r - gap) * (disc.r + gap))) * d.p;
        if (beyond + tilt > 0) p.from = at_least(p.from, middle - half);
        if (beyond - tilt > 0) p.to = at_most(p.to, middle + half);
        return p;
    }

    /// The end of a convex chart's interval on one `side`; NaN if there is no interval.
    VSC_DETAIL_SHARED static T convex_end(const Outline<T>& chart, const Circle<T>& disc, T side) {
        const T tip = disc.p0 + side * disc.r;
        const T p = between(tip, chart.p_min(), chart.p_max());
        // The line between the middles of its two ends runs inside the chart. So only the upper
        // edges can bind where the tip is over that line, and only the lower ones elsewhere.
        const ChartRow<T>&first = chart.rows[0], &last = chart.rows[chart.edges()];
        const T over = (2 * disc.q0 - first.q_min - first.q_max) * (last.p - p) +
                       (2 * disc.q0 - last.q_min - last.q_max) * (p - first.p);
        const T outward = over > 0 ? 1 : -1;
        const Edge<T>* const edges = over > 0 ? chart.upper : chart.lower;
        const Limits<T> discs{disc, disc};
        const Edge<T>& edge = find_edge(chart, edges, [&](const Edge<T>& next) VSC_DETAIL_LAMBDA {
            const SeenDisc<T> seen = excluding(discs, next.start);
            return seen.excess <= 0 ? p - next.start.p : ahead_of_outsider(next, outward, seen, p);
        });

        const T height = p == tip ? 0 : sqrt(positive(squared_height(disc, p)));
        const bool is_at_p = within(p, edge.start.p, chart.rows[std::size_t(&edge - edges) + 1].p);
        if (is_at_p && outward * (disc.q0 - height_of(edge, p)) <= height)
            return side < 0 ? first.p : last.p;
        const Point<T> d = edge.direction;
        const T gap = disc.q0 * d.p - disc.p0 * d.q - edge.offset;
        const T r = holding_corners(chart, discs).current.r;
        const Span<T> span = inside_disc(edge.span, disc.p0 * d.p + disc.q0 * d.q, gap, r);
        return span.from <= span.to ? point_on(edge, side < 0 ? span.from : span.to).p : nan<T>;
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
