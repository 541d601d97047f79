// For the paper's step 5: the active power nearest to a reference that the converter can deliver.
//
// The region inside both limits is convex, so its range of P is an interval. Each end is the tip
// of one circle, if that lies inside the other, and otherwise a crossing of the two. With the
// centres d apart, the crossings lie `along` = (d + (r_i² - r_v²) / d) / 2 from the current
// circle's centre toward the other, and sqrt(r_i² - along²) to each side.
#pragma once

#include "../station.hpp"
#include "accumulator.hpp"

namespace vsc::detail {

/// `p`, or the end of the deliverable range that it lies beyond. The discs must meet.
template <class T>
VSC_DETAIL_INLINE T nearest_deliverable(const Circle<T>& current, const Circle<T>& voltage, T p) {
    const T gap_p = voltage.p0 - current.p0;
    const T gap_q = voltage.q0 - current.q0;
    // The point that divides the line of centres as the radii do is in both discs, and tells which
    // end `p` faces.
    const T side = (p - current.p0) * (current.r + voltage.r) < gap_p * current.r ? -1 : 1;

    // From here on, P is measured outward from the current circle's centre.
    const T ahead = side * gap_p;
    const auto holds = [&](T r, T tip) { return tip * tip + gap_q * gap_q <= r * r; };
    T end = current.r;
    if (!holds(voltage.r, current.r - ahead)) {
        end = ahead + voltage.r;
        if (!holds(current.r, end)) {
            const T d = sqrt(gap_p * gap_p + gap_q * gap_q);
            const T along = (d + (current.r - voltage.r) / d * (current.r + voltage.r)) / 2;
            const T across = sqrt(positive((current.r - along) * (current.r + along)));
            end = (along * ahead + across * absolute(gap_q)) / d;
        }
    }
    // Just inside a tip, the square root would make a wide range of Q out of rounding. So a `p`
    // that is at the end but for rounding goes just outside it.
    const T pad = 4 * epsilon<T> * current.r;
    return side * (p - current.p0) > end - pad ? current.p0 + side * (end + pad) : p;
}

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
