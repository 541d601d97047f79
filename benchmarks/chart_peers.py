"""What the kernel is measured against for a station with a chart.

The peers take the paper's optimum if it is inside the chart, and otherwise the best end of what
the two discs leave of the chart's edges. Like `peers.tuned`, each is a loop f(u_s, delta, p, q,
regime) that is compiled for one station and vectorised. They check no input, and hold only for
0 <= delta <= pi/2 where a feasible point exists.
"""

import itertools
import math

import numpy as np

import vsc_setpoint as vs
from benchmarks.peers import fast, inlined, tuned_rule

CHART = int(vs.Regime.CHART)
BLOCK = 512  # points, so that the scratch arrays stay in the first cache


def clipper(station, T):
    """f(u_s, d_p, d_q, offset, low, high) -> low, high: what both discs leave of a segment.

    Its points lie from `low` to `high` along the unit vector d, and `offset` to the left of it.
    """
    (p_i, q_i, r_i), (p_v, q_v, r_v) = (map(T, circle) for circle in station.limits(1.0))
    zero, missed = T(0), T(-1e9)

    @inlined
    def clip(u, d_p, d_q, offset, low, high):
        w = u * u
        mid_i, gap_i = w * (p_i * d_p + q_i * d_q), w * (q_i * d_p - p_i * d_q) - offset
        mid_v, gap_v = w * (p_v * d_p + q_v * d_q), w * (q_v * d_p - p_v * d_q) - offset
        left_i, left_v = w * r_i * r_i - gap_i * gap_i, w * r_v * r_v - gap_v * gap_v
        half_i, half_v = math.sqrt(max(left_i, zero)), math.sqrt(max(left_v, zero))
        low = max(low, max(mid_i - half_i, mid_v - half_v))
        high = min(high, min(mid_i + half_i, mid_v + half_v))
        return low, high if min(left_i, left_v) >= zero else missed

    return clip


def box(station, T):
    """A box is convex, so only an edge that the paper's optimum lies beyond can hold the answer."""
    rule, clip, chart = tuned_rule(station, T), clipper(station, T), station.chart
    p_min, p_max, q_min, q_max = map(T, [chart.p[0], chart.p[-1], chart.q_min[0], chart.q_max[0]])
    zero, one, worst = T(0), T(1), T(-1e9)

    @fast
    def loop(u_s, delta, p, q, regime):
        for k in range(u_s.size):
            u = u_s[k]
            p_0, q_0, code, s, c = rule(u, delta[k])
            p_1, q_1 = min(max(p_0, p_min), p_max), min(max(q_0, q_min), q_max)
            left, right = clip(u, one, zero, q_1, p_min, p_max)
            bottom, top = clip(u, zero, one, -p_1, q_min, q_max)
            level = right * s + q_1 * c if left <= right else worst
            upright = p_1 * s + top * c if bottom <= top else worst
            inside = (p_0 == p_1) & (q_0 == q_1)
            p[k] = p_1 if inside | (upright > level) else right
            q[k] = q_1 if inside | (upright <= level) else top
            regime[k] = code if inside else CHART

    return loop


def box_by_one_line(station, T):
    """The kernel's shortcut for arrays, without its checks: only the preferred edge is clipped.

    It is wrong where the discs miss that edge, which the benchmark's box never lets happen.
    """
    rule, chart = tuned_rule(station, T), station.chart
    (p_i, q_i, r_i), (p_v, q_v, r_v) = (map(T, circle) for circle in station.limits(1.0))
    p_min, p_max, q_min, q_max = map(T, [chart.p[0], chart.p[-1], chart.q_min[0], chart.q_max[0]])
    zero = T(0)

    @fast
    def loop(u_s, delta, p, q, regime):
        for k in range(u_s.size):
            u = u_s[k]
            p_0, q_0, code, _, _ = rule(u, delta[k])
            p_1, q_1 = min(max(p_0, p_min), p_max), min(max(q_0, q_min), q_max)
            upright, w = (p_0 != p_1) & (q_0 <= q_max), u * u
            gap_i = p_1 - w * p_i if upright else q_1 - w * q_i
            gap_v = p_1 - w * p_v if upright else q_1 - w * q_v
            half_i = math.sqrt(max(w * r_i * r_i - gap_i * gap_i, zero))
            half_v = math.sqrt(max(w * r_v * r_v - gap_v * gap_v, zero))
            end_i = w * (q_i if upright else p_i) + half_i
            end_v = w * (q_v if upright else p_v) + half_v
            end = min(q_max if upright else p_max, min(end_i, end_v))
            inside = (p_0 == p_1) & (q_0 == q_1)
            p[k] = p_1 if inside | upright else end
            q[k] = end if upright else q_1
            regime[k] = code if inside else CHART

    return loop


def edges_of(chart):
    """d_p, d_q, offset, low and high of each edge, all the way round."""
    lower, upper = (np.array(chart.p) + 1j * np.array(q) for q in (chart.q_min, chart.q_max))
    for a, b in itertools.pairwise([*lower, *upper[::-1], lower[0]]):
        d = (b - a) / abs(b - a)
        yield d.real, d.imag, (a / d).imag, (a / d).real, (b / d).real


def table(station, T):
    """Any chart. The points of a block that fall outside it are gathered, and only those meet the
    edges, one edge at a time."""
    rule, clip, chart = tuned_rule(station, T), clipper(station, T), station.chart
    edges = np.array(list(edges_of(chart)), T)
    slopes = [np.diff(q) / np.diff(chart.p) for q in (chart.q_min, chart.q_max)]
    strips = np.array([chart.p[:-1], chart.q_min[:-1], chart.q_max[:-1], *slopes], T).T.copy()
    p_max, count, zero, worst = T(chart.p[-1]), len(strips), T(0), T(-1e9)

    @fast
    def paper(u_s, delta, p, q, regime, sine, cosine):
        for k in range(u_s.size):
            p[k], q[k], regime[k], sine[k], cosine[k] = rule(u_s[k], delta[k])

    @fast
    def mark_outside(p, q, regime):
        for k in range(p.size):
            low, high = zero, worst
            for j in range(count):
                past = p[k] - strips[j, 0]
                low = strips[j, 1] + past * strips[j, 3] if past >= zero else low
                high = strips[j, 2] + past * strips[j, 4] if past >= zero else high
            regime[k] = regime[k] if (low <= q[k]) & (q[k] <= high) & (p[k] <= p_max) else CHART

    @fast
    def try_edge(edge, size, u_s, sine, cosine, p, q, best):
        d_p, d_q, offset, start, end = edge[0], edge[1], edge[2], edge[3], edge[4]
        for k in range(size):
            low, high = clip(u_s[k], d_p, d_q, offset, start, end)
            t = high if sine[k] * d_p + cosine[k] * d_q >= zero else low
            p_t, q_t = t * d_p - offset * d_q, t * d_q + offset * d_p
            score = p_t * sine[k] + q_t * cosine[k]
            wins = (low <= high) & (score > best[k])
            p_k, q_k, best_k = p[k], q[k], best[k]
            p[k], q[k] = p_t if wins else p_k, q_t if wins else q_k
            best[k] = score if wins else best_k

    @fast
    def loop(u_s, delta, p, q, regime):
        work, where = np.empty((6, BLOCK), T), np.empty(BLOCK, np.uint64)
        u, s, c, p_best, q_best, best = work[0], work[1], work[2], work[3], work[4], work[5]
        for first in range(0, u_s.size, BLOCK):
            part = slice(first, first + BLOCK)
            us, ps, qs, codes = u_s[part], p[part], q[part], regime[part]
            paper(us, delta[part], ps, qs, codes, s, c)
            mark_outside(ps, qs, codes)
            size = np.uint64(0)
            for k in range(us.size):
                where[size], u[size], s[size], c[size] = k, us[k], s[k], c[k]
                size += np.uint64(codes[k] == CHART)
            best[:] = worst
            for j in range(len(edges)):
                try_edge(edges[j], np.int64(size), u, s, c, p_best, q_best, best)
            for k in range(size):
                ps[where[k]], qs[where[k]] = p_best[k], q_best[k]

    return loop
