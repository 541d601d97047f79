"""The power that the controller seeks: P*, made continuous in delta and in U_s."""

import math

import numpy as np

from ..station import Station
from . import _chart, _rule
from ._limiters import chord, clamp

HALF_RAMP = math.radians(5)  # a jump of P* is spread over this angle to each side
STRAIGHT = 16 * math.ulp(1)  # radians: two edges that turn by less lie on one line


def power_to_seek(station: Station, circles: Station, u_s: float, delta: float) -> float:
    """`circles` is the station without its chart."""
    chart = station.chart
    best, paper = (float(_rule.setpoint(st, u_s, delta).p) for st in (station, circles))
    if chart is None or math.isnan(best):
        return paper
    p = clamp(paper, chart.p[0], chart.p[-1])
    if chord(_rule.limits(circles, u_s).voltage, p)[1] < _chart.q_range(chart, p)[0]:
        return paper  # the voltage circle forces Q out of the chart
    delta = clamp(math.remainder(delta, math.tau), -math.pi / 2, math.pi / 2)
    upper, lower = (np.arctan2(-np.diff(q), np.diff(chart.p)) for q in (chart.q_max, chart.q_min))
    if np.all(np.r_[np.diff(upper), -np.diff(lower)] > -STRAIGHT):  # convex; `upper` are normals
        shares = np.maximum(1 - abs(np.sin(delta - upper)) / HALF_RAMP, 0)
        rows = chart.p[:-1], chart.p[1:]
        return float(best + shares @ (np.clip(paper, *rows) - np.clip(best, *rows)))

    # The mean of P* against tan delta, along which P* is the slope of P tan delta + Q.
    a, b = ends = np.clip([delta - HALF_RAMP, delta + HALF_RAMP], -math.pi / 2, math.pi / 2)
    points = (_rule.setpoint(st, u_s, ends) for st in (station, circles))
    rated, free = ((p * np.sin(ends) + q * np.cos(ends)) / math.sin(b - a) for p, q, _ in points)
    mean, free_mean = (x[1] * math.cos(a) - x[0] * math.cos(b) for x in (rated, free))
    bias = free_mean - paper  # taken back as far as the chart does not bind
    return float(mean - math.copysign(max(abs(bias) - sum(free - rated), 0), bias))
