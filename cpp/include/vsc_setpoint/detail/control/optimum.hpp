// The paper's steps 2 and 3: P*, and the power that the controller seeks in its place.
//
// P* jumps from one end of a chart's edge to the other as delta passes the edge's normal. Lowering
// P raises delta, so the grid draws a controller that seeks P* to that very angle, where it would
// hunt. It seeks a power that is continuous in delta and in U_s instead, and that is P* away from
// the jumps.
#pragma once

#include "../rule/capability.hpp"
#include "setup.hpp"

namespace vsc::detail {

/// A jump of P* is spread over this angle to each side, which is 5 degrees.
template <class T>
inline constexpr T half_ramp = pi<T> / 36;

template <class T>
struct Optimum {
    T u_s, delta;
    Point<T> w;         ///< (sin delta, cos delta)
    Solution<T> paper;  ///< of the circles alone
    Solution<T> best;   ///< within the chart too
};

template <class T>
VSC_DETAIL_SHARED Optimum<T> optimum_at(const Setup<T>& setup, T u_s, T delta) {
    const Geometry<T>& g = setup.geometry();
    Point<T> w = direction<T>(reduced<T>(delta));
    Solution<T> paper = checked(g, u_s, delta, to_frame(w, g.axis));
    return {u_s, delta, w, paper, within_any_chart(setup.outline(), u_s, w, paper)};
}

/// On a convex chart each jump runs along one upper edge. Near that edge's normal, the part of P*
/// that lies along it fades into that of the paper's optimum, which does not jump.
template <class T>
VSC_DETAIL_INLINE T ramped_along_edges(const Outline<T>& chart, const Optimum<T>& at) {
    // Of the way from P* to the paper's P, the part before a row is half of this, and a constant.
    const auto before = [&at](T row) {
        return absolute(at.best.p - row) - absolute(at.paper.p - row);
    };
    T sum = 0, before_start = before(chart.p_min());
    for (std::size_t k = 0; k < chart.edges(); ++k) {
        const Point<T> d = chart.upper[k].direction;
        const T past_normal = at.w.p * d.p + at.w.q * d.q;  // the sine of that angle
        const T before_end = before(chart.rows[k + 1].p);
        sum += positive(half_ramp<T> - absolute(past_normal)) * (before_end - before_start);
        before_start = before_end;
    }
    return at.best.p + sum / (2 * half_ramp<T>);
}

/// On any other chart P* also jumps across notches, at angles that move with U_s. So this is its
/// mean over the angles around delta. The best score divided by cos delta has the slope P* against
/// tan delta, so the scores at the two ends give the mean.
template <class T>
VSC_DETAIL_SHARED T mean_around(const Setup<T>& setup, const Optimum<T>& at) {
    const T middle = between(wrap(at.delta), -pi<T> / 2, pi<T> / 2);
    const Optimum<T> a = optimum_at(setup, at.u_s, middle - half_ramp<T>);
    const Optimum<T> b = optimum_at(setup, at.u_s, middle + half_ramp<T>);
    const auto score = [](const Solution<T>& x, Point<T> w) { return x.p * w.p + x.q * w.q; };
    const T span = b.w.p * a.w.q - a.w.p * b.w.q;  // the sine of the angle between them
    const T circles = (score(b.paper, b.w) * a.w.q - score(a.paper, a.w) * b.w.q) / span;
    const T loss_a = (score(a.paper, a.w) - score(a.best, a.w)) / span;  // to the chart
    const T loss_b = (score(b.paper, b.w) - score(b.best, b.w)) / span;
    const T mean = circles - loss_b * a.w.q + loss_a * b.w.q;
    // The circles need no mean, so its bias is taken back as far as the chart does not bind.
    const T bias = circles - at.paper.p;
    return mean - times_sign(positive(absolute(bias) - loss_a - loss_b), bias);
}

/// Where the chart misses the circles, or the voltage
/// circle forces Q under it, this is the paper's P: the current limiter says how much of it the
/// chart allows.
template <class T>
VSC_DETAIL_INLINE T power_to_seek(const Setup<T>& setup, const Optimum<T>& at) {
    const Outline<T>& chart = setup.outline();
    if (chart.rows.empty() || !is_number(at.best.p)) return at.paper.p;
    const T p = between(at.paper.p, chart.p_min(), chart.p_max());
    const Circle<T> voltage = setup.voltage_limit(at.u_s);
    const T q_most = voltage.q0 + sqrt(positive(squared_height(voltage, p)));
    if (q_most < height_at(chart, chart.lower, p)) return at.paper.p;
    if (chart.is_convex) return ramped_along_edges(chart, at);
    const T mean = mean_around(setup, at);
    return is_number(mean) ? mean : at.best.p;  // rounding can lose a chart that barely touches
}

}  // namespace vsc::detail
