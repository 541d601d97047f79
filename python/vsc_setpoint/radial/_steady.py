"""Loadability at a given bus voltage, with Q on its upper limit."""

from __future__ import annotations

import dataclasses
import itertools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._checks import numeric_array, plain, positive, real_number, warn_if_mispaired
from ..chart import Chart
from ..station import HIGHEST_U_S, Station

_STRAIGHT = 1e-9  # a smaller change of a chart's slope is no corner


class Point(NamedTuple):
    """The station's power, the load and the angle. The last two are NaN with no solution."""

    p: Any
    p_d: Any
    delta: Any


class Cost(NamedTuple):
    """Changes from the peak. `p_d` is NaN where the mistaken P leaves no solution."""

    p: Any
    p_d: Any


class Line:
    """The strong grid's voltage, the line's reactance and the reactive load."""

    def __init__(self, e: float, x: float, q_d: float) -> None:
        self.e, self.x, self.q_d = real_number("e", e), positive("x", x), real_number("q_d", q_d)
        if not 0 < self.e <= HIGHEST_U_S:
            raise ValueError(f"e must be over 0 and at most {HIGHEST_U_S:g} per unit, not {e}")
        if not math.isfinite(self.q_d):
            raise ValueError(f"q_d must be finite, not {q_d}")

    @np.errstate(all="ignore")
    def cos_delta(self, u_s: Any, q: Any) -> Any:
        return u_s / self.e - self.x * (q - self.q_d) / (self.e * u_s)

    @np.errstate(all="ignore")
    def point(self, u_s: Any, p: Any, q: Any) -> Point:
        delta = np.arccos(self.cos_delta(u_s, q))
        p_d = p + self.e * u_s / self.x * np.sin(delta)
        return Point(plain(p + np.zeros_like(p_d)), plain(p_d), plain(delta))


def _floats(name: str, value: ArrayLike) -> Any:
    return numeric_array(name, value).astype(float)


def loadability(
    station: Station, u_s: ArrayLike, p: ArrayLike, e: float = 1, x: float = 1, q_d: float = 0
) -> Point:
    """The largest load that can be carried at `u_s` while the station injects `p`."""
    warn_if_mispaired({"u_s": u_s, "p": p})
    u, power = _floats("u_s", u_s), _floats("p", p)
    return Line(e, x, q_d).point(u, power, station.q_range(u, power).q_max)


def convex_parts(station: Station) -> list[Station]:
    """The station once for each part of its chart, which is cut at every row that is a dent."""
    if not (chart := station.chart):
        return [station]
    rows = np.array([chart.p, chart.q_min, chart.q_max])
    bend_low, bend_high = np.diff(np.diff(rows[1:]) / np.diff(rows[0]))
    dents = 1 + np.flatnonzero((bend_low < -_STRAIGHT) | (bend_high > _STRAIGHT))
    cuts = itertools.pairwise([0, *dents.tolist(), len(chart.p) - 1])
    parts = (Chart(*rows[:, first : last + 1].tolist()) for first, last in cuts)
    return [dataclasses.replace(station, chart=part) for part in parts]


@np.errstate(all="ignore")
def _fixed_point(station: Station, u: Any, line: Line) -> Point:
    # The rule's Q falls as its angle grows, and the line's angle falls with Q: there is one root.
    low, high = np.zeros_like(u), np.full_like(u, np.pi / 2)
    for _ in range(54):
        middle = (low + high) / 2
        short = np.cos(middle) > line.cos_delta(u, station.setpoint(u, middle).q)
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    # Where δ is square to an edge of the chart, the setpoint jumps, and the root lies on that edge.
    (p, q, _), (p_next, q_next, _) = station.setpoint(u, low), station.setpoint(u, high)
    before, after = line.cos_delta(u, q), line.cos_delta(u, q_next)
    along = np.clip(np.nan_to_num(np.divide(np.cos(low) - before, after - before)), 0, 1)
    return line.point(u, p + along * (p_next - p), q + along * (q_next - q))


def peak(station: Station, u_s: ArrayLike, e: float = 1, x: float = 1, q_d: float = 0) -> Point:
    """The highest point of `loadability`: where the rule's setpoint gives back its own angle.

    Only a chart that is not convex can put it at a point that the rule does not choose.
    """
    line, u = Line(e, x, q_d), _floats("u_s", u_s)
    u = np.where(np.isnan(station.limits(u).current.r), np.nan, u)  # so that it warns only once
    best = np.full((3, *u.shape), np.nan)
    for part in convex_parts(station):
        point = _fixed_point(part, u, line)
        best = np.where(point.p_d >= np.fmax(best[1], point.p_d), point, best)
    return Point(*map(plain, best))


def best_voltage(station: Station, e: float = 1, x: float = 1, q_d: float = 0) -> float:
    """The U_s with the highest peak; NaN if there is no solution at any."""
    u_s: Any = np.linspace(0, HIGHEST_U_S, 2001)
    for _ in range(4):
        p_d = peak(station, u_s, e, x, q_d).p_d
        if np.isnan(p_d).all():
            return math.nan
        best = u_s[np.nanargmax(p_d)]
        u_s = np.clip(best + (u_s[1] - u_s[0]) * np.linspace(-1, 1, 201), 0, HIGHEST_U_S)
    return float(best)


def error_cost(
    station: Station,
    u_s: ArrayLike,
    delta_error: ArrayLike = 0,
    u_error: ArrayLike = 0,
    e: float = 1,
    x: float = 1,
    q_d: float = 0,
) -> Cost:
    """What P* and the load change by when the rule is given the peak's δ and U_s with errors."""
    warn_if_mispaired({"u_s": u_s, "delta_error": delta_error, "u_error": u_error})
    best = peak(station, u_s, e, x, q_d)
    measured = _floats("u_s", u_s) + _floats("u_error", u_error)
    p = station.setpoint(measured, best.delta + _floats("delta_error", delta_error)).p
    return Cost(plain(p - best.p), plain(loadability(station, u_s, p, e, x, q_d).p_d - best.p_d))
