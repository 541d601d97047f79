"""A slow rise of the load until the voltage collapses, as a series of steady states."""

from __future__ import annotations

import copy
import functools
import math
from typing import Any, NamedTuple

import numpy as np

from .._checks import per_unit
from .._types import Floats
from ..controller import Controller
from ..station import HIGHEST_POWER, Station
from ._steady import Line

DT = 1.0  # seconds
DURATION = 2000.0  # seconds in which demand grows by the line's e²/x
TAP_STEP, TAP_INTERVAL, DEADBAND = 0.01, 10, 0.01  # per unit, seconds, per unit
COLLAPSED = 0.7  # per unit


class Ramp(NamedTuple):
    """One value a second. The loadability is `p_d.max()`."""

    time: Floats
    p_d: Floats
    p: Floats
    q: Floats
    u_s: Floats
    delta: Floats


class _Bus:
    """The station holds U_s at 1 per unit while it has the reactive power, and P comes first."""

    def __init__(self, station: Station, line: Line) -> None:
        self._station, self._line = station, line
        under, over = np.linspace(COLLAPSED, 1, 301), np.linspace(1, 1.3, 61)
        self._u = np.concatenate([under, over])
        self._injecting = np.arange(self._u.size) < under.size
        self._p_range = [station.setpoint(self._u, side * np.pi / 2).p for side in (-1, 1)]
        self._p_ref = math.nan

    @np.errstate(invalid="ignore")
    def balance(self, p_ref: float, demand: Floats, ratio: float) -> list[list[float]]:
        """The highest operating point for each demand, as the fields of a `Ramp` after the time,
        up to the first demand that has none."""
        u, line = self._u, self._line
        if p_ref != self._p_ref:
            self._p_ref, self._p = p_ref, np.clip(p_ref, *self._p_range)
            q_min, q_max = self._station.q_range(u, self._p)
            self._q_limit = np.where(self._injecting, q_max, q_min)
        p_d, q_d = np.outer(demand, ratio * u), line.q_d * (ratio * u) ** 2
        sine = (p_d - self._p) * (line.x / (line.e * u))
        q = q_d + u * u / line.x - line.e * u / line.x * np.sqrt(1 - sine * sine)
        surplus: Any = self._q_limit - q
        roots = (surplus[:, :-1] >= 0) & (surplus[:, 1:] < 0)
        solved = np.logical_and.accumulate(roots.any(axis=1))
        k = u.size - 2 - roots[solved, ::-1].argmax(axis=1) + [[0], [1]]  # on each side of the root
        at = np.nonzero(solved)[0], k
        under, over = np.stack([p_d[at], self._p[k], q[at], u[k], np.arcsin(sine[at])], axis=-1)
        above, below = surplus[at]
        points: list[list[float]] = (
            under + (above / (above - below))[:, None] * (over - under)
        ).tolist()
        return points


def ramp(
    station: Station,
    p_schedule: float,
    controller: Controller | None = None,
    e: float = 1,
    x: float = 1,
    q_d: float = 0,
) -> Ramp:
    """Raises the load from `p_schedule` until U_s falls under 0.7 or there is no solution.

    The load follows P ∝ V and Q ∝ V², and a tap changer restores V by 1% every 10 s. Without a
    `controller` the station stays on its schedule. The controller is copied, not changed.
    """
    line, controller = Line(e, x, q_d), copy.copy(controller)
    most = HIGHEST_POWER * station.i_max
    p_ref = p_schedule = per_unit("p_schedule", p_schedule, -most, most)
    bus, ratio = _Bus(station, line), 1.0
    rows: list[list[float]] = []
    ahead = DT * np.arange(1 if controller else 40)  # solved at once, and kept until the tap moves
    collapsed = False
    while not collapsed:  # it ends: the demand grows without bound
        times = len(rows) * DT + ahead
        points = bus.balance(p_ref, p_schedule + times / DURATION * line.e**2 / line.x, ratio)
        collapsed = len(points) < len(times)
        for time, point in zip(times.tolist(), points, strict=False):
            rows.append([time, *point])
            u_s, delta = point[3:]
            if controller:
                p_ref = controller.step(u_s, delta, p_schedule, DT).p_ref
            if time % TAP_INTERVAL == 0 and abs(ratio * u_s - 1) > DEADBAND:
                ratio += TAP_STEP if ratio * u_s < 1 else -TAP_STEP
                collapsed = False
                break
    if not rows:
        raise ValueError("the system has no operating point with U_s from 0.7 to 1.3 per unit")
    return Ramp(*np.transpose(rows))


def best_schedule(station: Station, e: float = 1, x: float = 1, q_d: float = 0) -> float:
    """The fixed P whose `ramp` carries the most load, from a scan of ±`i_max` and the chart's
    rows that is refined in steps down to 0.1% of `i_max`; NaN if no P has an operating point.

    It is the controller's strongest rival, but holds only for the line that it was found for.
    """
    Line(e, x, q_d)  # its faults must not pass for a schedule with no operating point

    @functools.cache
    def load(p: float) -> float:
        try:
            return float(ramp(station, p, None, e, x, q_d).p_d.max())
        except ValueError:
            return -math.inf

    rows = station.chart.p if station.chart else (-station.i_max, station.i_max)
    low, high = max(rows[0], -station.i_max), min(rows[-1], station.i_max)

    def best_of(*powers: float) -> float:
        return max((min(max(p, low), high) for p in powers), key=load)

    step = station.i_max / 4
    best = best_of(*(k * step for k in range(-4, 5)), *rows)
    while step > 1e-3 * station.i_max:  # the peak is within a step of the best so far
        step /= 2
        best = best_of(best, best - step, best + step)
    return best if load(best) > -math.inf else math.nan
