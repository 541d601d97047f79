"""What the kernel is measured against for a station with a chart.

The peers take the paper's optimum if it is inside the chart, and otherwise the best end of what
the two discs leave of the chart's edges. Like `peers.tuned`, each is a loop
that is compiled for one station and vectorised. They check no input, and hold only for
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
    """Only the edge that the paper's optimum lies beyond is clipped.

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


def voltages_that_hold(circle, p, q):
    """The U_s between which (p, q) lies in a disc that is `circle` at U_s = 1."""
    p0, q0, r = circle
    # |S - x S_0|² <= x r² with x = U_s², which is a x² - b x + c <= 0.
    a, b, c = p0 * p0 + q0 * q0, 2 * (p * p0 + q * q0) + r * r, p * p + q * q
    if b <= 0 or b * b < 4 * a * c:
        return math.inf, 0.0
    far = b + math.sqrt(b * b - 4 * a * c)
    return math.sqrt(2 * c / far), math.sqrt(far / (2 * a)) if a else 1e9


def convex(station, T):
    """A convex chart, by one edge. It gives no regime, and ignores the lower edges.

    It spells the rule out, since with `tuned_rule` it is a tenth slower on AVX2.
    """
    circles = station.limits(1.0)
    (p_i, q_i, r_i), (p_v, q_v, r_v) = (map(T, c) for c in circles)
    d = T(math.hypot(p_v - p_i, q_v - q_i))
    e_p, e_q, zero = T((p_v - p_i) / d), T((q_v - q_i) / d), T(0)
    k_1, k_0 = T(d / 2), T((r_i * r_i - r_v * r_v) / (2 * d))
    n = 9 if T is np.float64 else 5
    sine = tuple(T((-1) ** k / math.factorial(2 * k + 1)) for k in reversed(range(n)))
    cosine = tuple(T((-1) ** k / math.factorial(2 * k)) for k in reversed(range(n)))

    ps, qs = np.array(station.chart.p), np.array(station.chart.q_max)
    slopes = np.diff(qs) / np.diff(ps)
    held = [
        [voltages_that_hold(c, *corner) for c in circles] for corner in zip(ps, qs, strict=True)
    ]
    edges = len(slopes)
    start, end, slope, height, square_to, u_low, u_high, scale = (
        tuple(map(T, x))
        for x in (
            ps[:-1], ps[1:], slopes, qs[:-1] - slopes * ps[:-1], np.arctan(-slopes),
            [min(max(i[0], v[0]), 1e9) for i, v in held], [min(i[1], v[1]) for i, v in held],
            1 / (1 + slopes**2),
        )
    )  # fmt: skip

    @fast
    def loop(u_s, delta, p, q):
        for k in range(u_s.size):
            u, x = u_s[k], delta[k]
            w, z, s, c = u * u, x * x, zero, zero
            for j in range(n):
                s, c = s * z + sine[j], c * z + cosine[j]
            s *= x
            along = k_1 * w + k_0
            across = math.sqrt(max(w * r_i * r_i - along * along, zero))
            toward = s * e_p + c * e_q
            on_i, on_v = u * r_i * toward >= along, d * w + u * r_v * toward <= along
            p_x = p_v * w + u * r_v * s if on_v else p_i * w + along * e_p - across * e_q
            q_x = q_v * w + u * r_v * c if on_v else q_i * w + along * e_q + across * e_p
            p_a = p_i * w + u * r_i * s if on_i else p_x
            q_a = q_i * w + u * r_i * c if on_i else q_x

            # The score is concave in P, so each corner says on which side of it the answer lies.
            left, right, m, h, angle, g = (
                start[0],
                end[0],
                slope[0],
                height[0],
                square_to[0],
                scale[0],
            )
            for j in range(1, edges):
                in_discs = (u >= u_low[j]) & (u <= u_high[j])
                beyond = (x >= square_to[j]) if in_discs else (p_a > start[j])
                left, right = (start[j] if beyond else left), (end[j] if beyond else right)
                m, h = (slope[j] if beyond else m), (height[j] if beyond else h)
                angle, g = (square_to[j] if beyond else angle), (scale[j] if beyond else g)

            # The line of that edge, clipped to both discs.
            gap_i, gap_v = m * p_i * w + h - q_i * w, m * p_v * w + h - q_v * w
            half_i = math.sqrt(max(g * (w * r_i * r_i - g * gap_i * gap_i), zero))
            half_v = math.sqrt(max(g * (w * r_v * r_v - g * gap_v * gap_v), zero))
            mid_i, mid_v = p_i * w - g * m * gap_i, p_v * w - g * m * gap_v
            low, high = max(mid_i - half_i, mid_v - half_v), min(mid_i + half_i, mid_v + half_v)
            best = p_a if q_a <= m * p_a + h else (high if x >= angle else low)
            best = min(max(best, left), right)
            top_i = q_i * w + math.sqrt(max(w * r_i * r_i - (best - p_i * w) ** 2, zero))
            top_v = q_v * w + math.sqrt(max(w * r_v * r_v - (best - p_v * w) ** 2, zero))
            p[k], q[k] = best, min(m * best + h, min(top_i, top_v))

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
