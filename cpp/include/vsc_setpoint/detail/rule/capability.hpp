// For the paper's step 5: the active powers that the two circles allow, and the Q that each leaves.
//
// The region inside both limits is convex, so its range of P is an interval. Each end is the tip
// of one circle, if that lies inside the other, and otherwise a crossing of the two. With the
// centres d apart, the crossings lie `along` = (d + (r_i² - r_v²) / d) / 2 from the current
// circle's centre toward the other, and sqrt(r_i² - along²) to each side.
#pragma once

#include "../../station.hpp"
#include "../math/accumulator.hpp"

namespace vsc::detail {

/// The overlap of the two discs at one voltage, and its points with the smallest and the largest P.
template <class T>
struct Overlap {
    /// The discs must meet.
    VSC_DETAIL_INLINE Overlap(const Circle<T>& current_limit, const Circle<T>& voltage_limit)
        : current(current_limit), voltage(voltage_limit) {
        const Point<T> gap{voltage.p0 - current.p0, voltage.q0 - current.q0};
        const bool left_is_tip = find_tip(left, -1, gap);
        const bool right_is_tip = find_tip(right, 1, gap);
        if (left_is_tip && right_is_tip) return;
        const T d = sqrt(gap.p * gap.p + gap.q * gap.q);
        const T along = (d + (current.r - voltage.r) / d * (current.r + voltage.r)) / 2;
        const T across = sqrt(positive((current.r - along) * (current.r + along)));
        const Point<T> axis{gap.p / d, gap.q / d};
        const Point<T> middle{current.p0 + along * axis.p, current.q0 + along * axis.q};
        const Point<T> to_right{across * absolute(axis.q), -times_sign(across, axis.q) * axis.p};
        if (!left_is_tip) left = {middle.p - to_right.p, middle.q - to_right.q};
        if (!right_is_tip) right = {middle.p + to_right.p, middle.q + to_right.q};
    }

    /// `p`, or the end of the overlap that it lies beyond.
    [[nodiscard]] VSC_DETAIL_INLINE T nearest(T p) const {
        // Just inside a tip, the square root would make a wide range of Q out of rounding. So a `p`
        // that is at the end but for rounding goes just outside it.
        const T pad = 4 * epsilon<T> * current.r;
        if (p > right.p - pad) return right.p + pad;
        return p < left.p + pad ? left.p - pad : p;
    }

    Circle<T> current, voltage;
    Point<T> left{}, right{};

private:
    /// Whether the tip of either circle on this `side` is inside the other. If so, `end` is that
    /// tip.
    VSC_DETAIL_INLINE bool find_tip(Point<T>& end, T side, Point<T> gap) const {
        const auto holds = [&](T r, T p) { return p * p + gap.q * gap.q <= r * r; };
        if (holds(voltage.r, side * current.r - gap.p)) {
            end = {current.p0 + side * current.r, current.q0};
            return true;
        }
        end = {voltage.p0 + side * voltage.r, voltage.q0};
        return holds(current.r, side * voltage.r + gap.p);
    }
};

/// The Q that both discs leave at a deliverable `p`: equation (7) of the paper, and its lower twin.
template <class T>
VSC_DETAIL_INLINE QRange<T> shared_range(const Circle<T>& a, const Circle<T>& b, T p) {
    const T height_a = sqrt(positive(squared_height(a, p)));
    const T height_b = sqrt(positive(squared_height(b, p)));
    const T low = at_least(a.q0 - height_a, b.q0 - height_b);
    const T high = at_most(a.q0 + height_a, b.q0 + height_b);
    if (low <= high) return {low, high};
    // At a crossing, rounding can part the two chords. A steep arc magnifies it, so take the end of
    // the flatter one. The lower disc gave `high`.
    const T q = (height_a * b.r > height_b * a.r) == (a.q0 < b.q0) ? high : low;
    return {q, q};
}

}  // namespace vsc::detail
