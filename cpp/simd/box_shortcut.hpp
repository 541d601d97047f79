// `within_box` for arrays, which need no constant latency.
//
// That function clips both a level and an upright line, to discs that it has grown to hold the
// paper's optimum. But that optimum says beforehand which line is preferred, and a fixed growth
// nearly always holds it. So one line is tried here, with half the square roots and no division.
// The few points for which that fails go the whole way.
#pragma once

#include "columns.hpp"

namespace vsc::simd {
namespace {

template <class T>
class BoxShortcut {
public:
    VSC_DETAIL_INLINE explicit BoxShortcut(const Outline<T>& chart)
        : chart_(chart),
          width_{chart.p_min(), chart.p_max()},
          height_{chart.rows[0].q_min, chart.rows[0].q_max},
          current_(chart.discs.current),
          voltage_(chart.discs.voltage) {}

    /// A point gets the same bits whichever way its neighbours go.
    template <class V>
    VSC_DETAIL_INLINE Solution<V> operator()(V u_s, V delta, Solution<V> paper) const {
        const V zero = T(0);
        const V p = clamp(paper.p, V(width_.from), V(width_.to));
        const V q = clamp(paper.q, V(height_.from), V(height_.to));
        Line<V> line{if_le(paper.q, V(height_.to), absolute(V(paper.p - p)), zero)};

        // `room` turns negative on anything that the shortcut does not cover.
        V room = V(pi<T>) - absolute(delta);
        Span<V> span{line.pick(width_.from, height_.from), line.pick(width_.to, height_.to)};
        span = current_.clip(span, line, line.pick(q, p), u_s, {paper.p, paper.q}, room);
        span = voltage_.clip(span, line, line.pick(q, p), u_s, {paper.p, paper.q}, room);
        room = minimum(span.to - span.from, room);  // in this order, a NaN span leaves it
        // Where the paper's result stands, nothing else matters.
        room = unless_inside<T, V>({paper.p, paper.q, zero}, {p, q}, {p, q, room}).regime;

        const Solution<V> on_line{line.pick(best_end<T>(span, delta), p), line.pick(q, span.to),
                                  code<T>(Regime::chart)};
        Solution<V> best = unless_inside<T, V>(paper, {p, q}, on_line);
        if (__builtin_expect(!room.any_negative(), 1)) return best;
        return if_le_each(zero, room, best, whole_way(chart_, u_s, delta, paper));
    }

private:
    /// It is upright where the paper's optimum lies beyond a side and not over the top.
    template <class V>
    struct Line {
        V beyond_side;

        [[nodiscard]] VSC_DETAIL_INLINE V pick(V if_level, V if_upright) const {
            return if_le(beyond_side, V(T(0)), if_level, if_upright);
        }
    };

    /// A disc at U_s = 1, with two squares of its radius. The paper's optimum must lie within the
    /// inner one, and the line is clipped to the outer one, which is `padded` beyond that.
    struct Disc {
        // The growth covers `round_outward`, by which the paper's rule passes the larger disc.
        static constexpr T growth = 8 * epsilon<T>, padding = edge_padding<T> * epsilon<T>;
        T p0, q0, inner, outer, outer_per_u_s;

        VSC_DETAIL_INLINE explicit Disc(const Circle<T>& c)
            : p0(c.p0),
              q0(c.q0),
              inner(c.r * c.r * (1 + 2 * growth)),
              outer(inner * (1 + 2 * padding)),
              outer_per_u_s(2 * padding * c.r * (absolute(c.p0) + absolute(c.q0))) {}

        /// What it leaves of `span`, on the line at `offset` from the origin.
        template <class V>
        VSC_DETAIL_INLINE Span<V> clip(Span<V> span, Line<V> line, V offset, V u_s, Point<V> paper,
                                       V& room) const {
            const V square = u_s * u_s;
            const V p = paper.p - square * p0;
            const V q = paper.q - square * q0;
            const V depth = V(square * inner) - p * p - q * q;
            const V gap = offset - square * line.pick(q0, p0);
            const V half_chord_squared = V(square * V(u_s * outer_per_u_s + outer)) - gap * gap;
            room = minimum(room, minimum(depth, half_chord_squared));
            const V centre = square * line.pick(p0, q0);
            const V half_chord = sqrt(half_chord_squared);
            return {maximum(span.from, centre - half_chord), minimum(span.to, centre + half_chord)};
        }
    };

    template <class V>
    [[gnu::noinline]] static Solution<V> whole_way(const Outline<T>& chart, V u_s, V delta,
                                                   Solution<V> paper) {
        const Angle<V> angle = reduced<T>(delta);
        return within_box(chart, u_s, times_sign(angle.size, angle.sign), paper);
    }

    const Outline<T>& chart_;
    Span<T> width_, height_;
    Disc current_, voltage_;
};

}  // namespace
}  // namespace vsc::simd
