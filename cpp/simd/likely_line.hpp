// The line of a convex chart on which the answer is likely to be, and a proof that it is.
//
// Arrays need no constant latency. So they take the answer to be on an upper edge or a side, which
// the corners pick by the last two cases in detail/rule/convex.hpp. The best end of what the discs
// leave of that edge is the answer if the paper's optimum lies beyond the edge's line. It is also
// the answer if it is a corner, since the score then falls along the next edge too. The few points
// that are neither proved so, nor inside the chart, must take another way.
//
// Most tests here are the sign of a difference, and |, & and ^ combine those signs.
#pragma once

#include "columns.hpp"

namespace vsc::simd {
namespace {

/// The answer, unless `proof` is negative. The regime is zero where the paper's result stands.
template <class V, class R>
struct Likely {
    Solution<V, R> best;
    V proof;
};

/// What a box and any other convex chart have in common.
template <class T>
class LikelyLine {
protected:
    /// A disc at U_s = 1. Padded, its radius squared is U_s (U_s `r_squared` + `growth`).
    struct Disc {
        T p0, q0, size, r_squared, growth;
    };

    VSC_DETAIL_INLINE explicit LikelyLine(const RatedStation<T>& station)
        : chart_(Access::outline(station)),
          top_u_s_(minimum(highest_feasible(geometry(station)), highest_u_s<T>)),
          current_(padded(chart_.discs.current)),
          voltage_(padded(chart_.discs.voltage)),
          width_{chart_.p_min(), chart_.p_max()},
          floor_(maximum(chart_.rows[0].q_min, chart_.rows[chart_.edges()].q_min)),
          margin_(chart_.rounding + 8 * epsilon<T> * top_u_s_ * (current_.size + voltage_.size)) {}

    /// Not negative if the paper's optimum lies beyond a line by more than its own rounding.
    template <class V>
    [[nodiscard]] VSC_DETAIL_INLINE V surely_beyond(V depth) const {
        return V(-margin_) - depth;
    }

    /// `end` with its proof, or the paper's optimum where it lies at some `depth` under the upper
    /// edges and between the sides. That is NaN where there is no optimum.
    template <class R, class V>
    [[nodiscard]] VSC_DETAIL_INLINE Likely<V, R> unless_under(V depth, Point<V> paper, Point<V> end,
                                                              V proof) const {
        const V zero = T(0);
        return {if_le_each(depth, zero, Solution<V, R>{end.p, end.q, code<T>(Regime::chart)},
                           {paper.p, paper.q, T(0)}),
                if_le(depth, zero, proof, minimum(paper.q - floor_, zero))};  // it passes over NaN
    }

    const Outline<T>& chart_;
    T top_u_s_;
    Disc current_, voltage_;
    Span<T> width_;
    T floor_;  // no lower edge is higher
    T margin_;

private:
    /// The centre's share of the padding is that at the highest U_s, as far as a centre matters.
    [[nodiscard]] VSC_DETAIL_INLINE Disc padded(const Circle<T>& c) const {
        const T size = c.r + top_u_s_ * (absolute(c.p0) + absolute(c.q0));
        const T r = c.r + minimum(size, T(2.5) * c.r) * (edge_padding<T> * epsilon<T>);
        return {c.p0, c.q0, size, r * r, c.r * chart_.rounding};
    }
};

/// A box needs no corners: the line is its top if the paper's optimum lies over it, or else a side.
template <class T>
class LikelySide : LikelyLine<T> {
public:
    VSC_DETAIL_INLINE explicit LikelySide(const RatedStation<T>& station)
        : LikelyLine<T>(station), top_(this->chart_.rows[0].q_max) {}

    template <bool lossless, class R, class V>
    [[nodiscard]] VSC_DETAIL_INLINE Likely<V, R> solve(V u_s, V sine, Point<V> paper) const {
        const V under_top = V(top_) - paper.q;
        const auto along = [&](V top, V side)
                               VSC_DETAIL_LAMBDA { return if_negative(under_top, top, side); };
        const V p = clamp(paper.p, V(this->width_.from), V(this->width_.to));
        Span<V> span{along(this->width_.from, this->floor_), along(this->width_.to, top_)};
        const auto clip = [&](const auto& disc) VSC_DETAIL_LAMBDA {
            const V square = u_s * u_s;
            const V p0 = lossless ? V(T(0)) : V(square * disc.p0), q0 = square * disc.q0;
            const V gap = along(V(top_) - q0, p - p0), centre = along(p0, q0);
            const V chord = V(square * disc.r_squared) - gap * gap, half = sqrt(chord);
            span = {maximum(span.from, centre - half), minimum(span.to, centre + half)};
            return chord;
        };
        const V current = clip(this->current_), voltage = clip(this->voltage_);

        // Between the sides the depth is positive, by an amount that nothing reads.
        const V least = (std::numeric_limits<T>::min)();
        const V depth = along(under_top, least - absolute(V(paper.p - p)));
        const V end = if_negative(sine + level_ascent<T>, span.from, span.to);
        return this->template unless_under<R, V>(
            depth, paper, {along(end, p), along(top_, span.to)},
            (span.to - span.from) | current | voltage | this->surely_beyond(depth));
    }

private:
    T top_;
};

/// An edge for each point of a pack, and half the chord that each disc cuts from its line.
template <class V>
struct Pick {
    V index;
    V ascent;  // of the score along the edge
    V apart;   // negative if the paper's P is not between its ends
    V current, voltage;
    V meets;  // negative if a disc misses the line
};

/// For any convex chart. Its edges are the left side, the upper edges and the right side.
template <class T>
class LikelyEdge : LikelyLine<T> {
    using Base = LikelyLine<T>;
    using Base::chart_, Base::current_, Base::voltage_, Base::width_;

public:
    VSC_DETAIL_INLINE explicit LikelyEdge(const RatedStation<T>& station) : Base(station) {
        // With a delta that is not negative, the paper's P is not under that of both centres.
        const T least_p0 = minimum(minimum(current_.p0, voltage_.p0), T(0));
        const T least_p = this->top_u_s_ * this->top_u_s_ * least_p0 - this->margin_;
        const ChartRow<T>&first = chart_.rows[0], &last = chart_.rows[chart_.edges()];
        add({{0, 1}, -first.p, {first.q_min, first.q_max}}, infinity<T>);
        for (std::size_t k = 0; k < chart_.edges(); ++k) {
            const Edge<T>& edge = chart_.upper[k];
            if (edge.slope >= 0 && edge.start.p < least_p) first_ordinary_ = count_;
            // Turned up by `level_ascent`, if it can be, an edge gives a tie to the larger P.
            const T turn = level_ascent<T> * (1 + edge.slope * edge.slope);
            add(edge, edge.slope + minimum(turn, 1 + absolute(edge.slope) / 2));
        }
        add({{0, -1}, last.p, {-last.q_max, -last.q_min}, 0, {last.p, last.q_max}}, -infinity<T>);
    }

    /// The first edge that can hold an answer, for any delta or for one that is `ordinary`.
    [[nodiscard]] VSC_DETAIL_INLINE std::size_t first(bool ordinary) const {
        return ordinary ? first_ordinary_ : 0;
    }

    /// `w` is (sin delta, cos delta).
    template <bool lossless, class V>
    [[nodiscard]] VSC_DETAIL_INLINE Pick<V> pick(std::size_t first, V u_s, Point<V> w,
                                                 V paper_p) const {
        const V cosine = maximum(w.q, V(epsilon<T> * epsilon<T>));  // a tie goes to the larger Q
        V index = V::index(0), ascent = T(1), apart = T(0);
        std::size_t k = first;  // the corner after edge k is that of row k
        do {
            const Span<T> held = chart_.u_s_holding[k++];
            const V toward_paper = paper_p + minus_start_[k];
            const V next = w.p + cosine * slope_[k];
            const V ahead = if_negative((u_s - held.from) | (V(held.to) - u_s), toward_paper, next);
            index = if_negative(ahead, index, V(indices<V>[k - first]));
            ascent = if_negative(ahead, ascent, next);
            apart = apart | (ahead ^ toward_paper);
        } while (k + 1 < count_);

        const Line<V> line = look_up(first, index);
        const V square = u_s * u_s;
        const auto squared_chord = [&](const auto& disc) VSC_DETAIL_LAMBDA -> V {
            V gap = line.offset - V(square * line.direction.p) * disc.q0;
            if constexpr (!lossless) gap = gap + V(square * line.direction.q) * disc.p0;
            return V(u_s * V(u_s * disc.r_squared + disc.growth)) - gap * gap;
        };
        const V current = squared_chord(current_), voltage = squared_chord(voltage_);
        return {index, ascent, apart, sqrt(current), sqrt(voltage), current | voltage};
    }

    template <bool lossless, class R, class V>
    [[nodiscard]] VSC_DETAIL_INLINE Likely<V, R> solve(std::size_t first, const Pick<V>& edge,
                                                       V u_s, Point<V> paper) const {
        Line<V> line = look_up(first, edge.index);
        const Point<V> d = line.direction;
        const V square = u_s * u_s;
        Span<V> span = line.span;
        const auto clip = [&](const auto& disc, V half) VSC_DETAIL_LAMBDA {
            V centre = V(square * d.q) * disc.q0;
            if constexpr (!lossless) centre = centre + V(square * d.p) * disc.p0;
            span = {maximum(span.from, centre - half), minimum(span.to, centre + half)};
        };
        clip(current_, edge.current);
        clip(voltage_, edge.voltage);
        const V t = if_negative(edge.ascent, span.from, span.to);
        const V at_corner =
            if_negative(edge.ascent, line.span.from - span.from, span.to - line.span.to);
        const Point<V> end{clamp(V(V(t * d.p) - line.offset * d.q), V(width_.from), V(width_.to)),
                           t * d.q + line.offset * d.p};

        const V depth = line.offset - paper.q * d.p + paper.p * d.q;
        return this->template unless_under<R, V>(
            depth | (edge.apart & V(-T(0))), paper, end,
            (span.to - span.from) | edge.meets | (at_corner & this->surely_beyond(depth)));
    }

private:
    static constexpr std::size_t most_edges = Chart<T>::most_rows + 1;

    template <class V>
    static constexpr T indices[most_edges] = {V::index(0), V::index(1), V::index(2),
                                              V::index(3), V::index(4), V::index(5),
                                              V::index(6), V::index(7), V::index(8)};

    /// As an `Edge`, with another in each lane.
    template <class V>
    struct Line {
        Point<V> direction;
        V offset;
        Span<V> span;
    };

    VSC_DETAIL_INLINE void add(const Edge<T>& edge, T slope) {
        p_[count_] = edge.direction.p, q_[count_] = edge.direction.q, offset_[count_] = edge.offset;
        from_[count_] = edge.span.from, to_[count_] = edge.span.to, slope_[count_] = slope;
        minus_start_[count_] = 0 - edge.start.p;  // added to either zero, +0 gives the same sign
        ++count_;
    }

    template <class V>
    [[nodiscard]] VSC_DETAIL_INLINE Line<V> look_up(std::size_t first, V index) const {
        const auto entry = [&](const T* table, std::size_t k)
                               VSC_DETAIL_LAMBDA { return index.entry_of(table + first + k); };
        V p = entry(p_, 0), q = entry(q_, 0), offset = entry(offset_, 0), from = entry(from_, 0),
          to = entry(to_, 0);
        for (std::size_t k = V::table_size; k < most_edges && first + k < count_;
             k += V::table_size) {
            const V past = index - indices<V>[k];
            const auto amend = [&](V& x, const T* table)
                                   VSC_DETAIL_LAMBDA { x = if_negative(past, x, entry(table, k)); };
            amend(p, p_), amend(q, q_), amend(offset, offset_), amend(from, from_), amend(to, to_);
        }
        return {{p, q}, offset, {from, to}};
    }

    using Table = T[most_edges + Pack<T, 1>::lanes];  // a register may be loaded from any edge on
    Table p_{}, q_{}, offset_{}, from_{}, to_{};
    T slope_[most_edges]{}, minus_start_[most_edges]{};
    std::size_t count_ = 0, first_ordinary_ = 0;
};

}  // namespace
}  // namespace vsc::simd
