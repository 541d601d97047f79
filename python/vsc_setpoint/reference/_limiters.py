"""What limits the controller's reference and its current."""

import dataclasses
import itertools
import math
from types import SimpleNamespace
from typing import Any

import numpy as np

from .._types import Circle, Setpoint
from ..chart import Chart
from ..station import Station
from . import _chart, _rule
from ._timers import exceeds, reaches

OVERVOLTAGE = 1.1  # per unit: over it, no more P is given up to stay in a chart


def clamp(x: float, low: float, high: float) -> float:
    return min(max(x, low), high)


class RampLimiter:
    """Moves `p_ref` to a target."""

    def __init__(self) -> None:
        self.p_ref = 0.0
        self._last_target: float | None = None
        self._step_left = self._step_time = self._paused = 0.0

    def ramp(self, target: float, rate: float, dt: float) -> None:
        """At `rate`, whatever the mode."""
        if dt > 0:
            self.p_ref = clamp(target, self.p_ref - rate * dt, self.p_ref + rate * dt)

    def track(self, s: SimpleNamespace, target: float, cap: float, dt: float) -> None:
        """As the mode and the rate limit allow. No mode holds P over the `cap`."""
        p, most = self.p_ref, s.rate_limit * dt
        runback = clamp(abs(p) - cap, 0, most)
        last_target, self._last_target, self._paused = self._last_target, target, 0
        if s.mode != "direct" and last_target is None:
            most = self._step_left = self._step_time = 0
        elif s.mode == "pi":
            # wanted - p = kp (error - last error) + ki dt error, with error = target - wanted.
            gain = s.kp + s.ki * dt
            wanted = (p + gain * target - s.kp * ((last_target or 0) - p)) / (1 + gain)
            most = clamp(wanted - p if target >= p else p - wanted, 0, most)
        elif s.mode == "steps":
            self._step_time += dt
            if reaches(self._step_time, s.step_interval):
                self._step_time, self._step_left = 0, s.step_size
            most = min(most, self._step_left)
            self._step_left -= most
        most = max(most, runback)
        self.p_ref = clamp(target, p - most, p + most)

    def restart(self) -> None:
        """The modes pi and steps begin anew, with a cycle in which nothing moves."""
        self._last_target = None

    def pause(self, s: SimpleNamespace, dt: float) -> None:
        if exceeds(self._paused, s.step_interval):
            self.restart()
        self._paused += dt


def without_chart(station: Station) -> Station:
    return station if station.chart is None else dataclasses.replace(station, chart=None)


def chord(circle: Circle[float], *powers: float) -> tuple[float, float]:
    """The Q that is inside the circle at each of the powers."""
    half = math.sqrt(max(circle.r**2 - max(abs(p - circle.p0) for p in powers) ** 2, 0))
    return circle.q0 - half, circle.q0 + half


class Capability:
    """What a station can deliver at one voltage. `circles` is the station without its chart."""

    def __init__(self, circles: Station, chart: Chart | None, u_s: float) -> None:
        self._circles, self._chart, self._u_s = circles, chart, u_s
        self._limits = _rule.limits(circles, u_s)
        self._left, self._right = self._extremes(u_s)
        u_chart = min(u_s, OVERVOLTAGE, circles.u_max * circles.tap)
        self.intervals = [] if chart is None else self._allowed_by(chart, u_chart)

    def _extremes(self, u_s: float) -> list[Setpoint[Any, Any]]:
        return [_rule.setpoint(self._circles, u_s, side * math.pi / 2) for side in (-1, 1)]

    @np.errstate(invalid="ignore")
    def _allowed_by(self, chart: Chart, u_s: float) -> list[tuple[float, float]]:
        """For each pair of rows, the interval of P in which the chart meets both discs."""
        intervals, limits, extremes = [], _rule.limits(self._circles, u_s), self._extremes(u_s)
        for rows in itertools.pairwise(zip(chart.p, chart.q_min, chart.q_max, strict=True)):
            piece = Chart(*zip(*rows, strict=True))
            powers = [float(end.real) for end in _chart.edge_ends(piece, limits)]
            # Where a disc ends the interval, it is left to `limit_current` to cut it.
            for (p, q, _), row in zip(extremes, (chart.p[0], chart.p[-1]), strict=True):
                if _chart.holds(piece, np.complex128(complex(p, q))):
                    powers += [p, row]
            if powers := [p for p in powers if not math.isnan(p)]:
                intervals.append((min(powers), max(powers)))
        return intervals

    def nearest(self, p: float, *ranges: tuple[float, float]) -> float | None:
        """The P nearest to `p` that the chart allows, in the first range that has one."""
        for low, high in map(sorted, ranges):
            parts = [(max(a, low), min(b, high)) for a, b in self.intervals]
            if allowed := [clamp(p, a, b) for a, b in parts if a <= b]:
                return min(allowed, key=lambda x: abs(x - p))
        return None

    def limit_current(self, p: float) -> tuple[float, float, float]:
        """The current for the power `p`, cut to what is deliverable, and the Q that it leaves."""
        st, u_s = self._circles, self._u_s
        most = st.i_max * u_s / st.tap
        allowed = self.nearest(p, (0 if p > 0 else -most, 0 if p < 0 else most), (-most, most))
        p = p if allowed is None else allowed

        low, high = float(self._left.p), float(self._right.p)
        pad = 1e-14 * u_s * st.i_max  # so that rounding leaves no range of Q at a tip
        if not low + pad < p < high - pad:
            p = high + pad if 2 * p > low + high else low - pad
        i_d = clamp(p * st.tap / u_s, -st.i_max, st.i_max)

        current, voltage = self._limits
        q_min, q_max = (clamp(q, *chord(voltage, p, i_d * u_s / st.tap)) for q in chord(current, p))
        if self._chart is not None and allowed is not None:
            rated = _chart.q_range(self._chart, clamp(p, self._chart.p[0], self._chart.p[-1]))
            q_min, q_max = (clamp(q, q_min, q_max) for q in rated)
        return i_d, float(q_min), float(q_max)
