"""The controller's first step: which of a cycle's measurements it may act on."""

import math
from types import SimpleNamespace
from typing import NamedTuple

from .._types import Regime
from ..controller import Fault
from ..station import HIGHEST_POWER, Station
from . import _rule

LOWEST_BELIEVABLE = 0.1  # per unit: a lower U_s is a failed measurement


def reached(time: float, delay: float) -> bool:
    return time >= delay * (1 - 1e-12)


class Persistence:
    """Times a condition from its first sample, and takes each absence off the count."""

    def __init__(self) -> None:
        self._count, self._absent, self._unknown = 0.0, math.inf, 0.0

    def clear(self) -> None:
        self._absent = math.inf

    def update(self, holds: bool, dt: float, delay: float, drop_off: float) -> bool:
        self._unknown = 0
        if not holds:
            self._absent += dt
            return False
        if self._absent == 0:
            self._count += dt
        else:
            self._count = max(self._count - self._absent, 0) if self._absent < drop_off else 0
            self._absent = 0
        return reached(self._count, delay)

    def skip(self, dt: float, patience: float) -> None:
        if self._unknown > patience:
            self.clear()
        self._unknown += dt


class Filter:
    """A first-order lag, which takes a sample whole after missing a time constant."""

    def __init__(self) -> None:
        self.y, self.missed = 0.0, math.inf

    def update(self, x: float, good: bool, dt: float, time_constant: float) -> float:
        if not good:
            self.missed += dt
            return x
        span = self.missed + dt
        whole = self.missed >= time_constant
        self.y, self.missed = (
            x if whole else self.y + (x - self.y) * span / (time_constant + span),
            0,
        )
        return self.y


class Reading(NamedTuple):
    dt: float  # zero if it was bad
    u_s: float  # for the rule: filtered if good, and otherwise as it came
    delta: float  # likewise
    u_last_good: float
    u_believed: float  # the same, except that it follows a short circuit down
    u_good: bool
    delta_good: bool
    fallback_due: bool
    after_gap: bool
    fault: Fault


class Supervisor:
    def __init__(self, station: Station, settings: SimpleNamespace) -> None:
        self._station, self._s = station, settings
        self.schedule: float | None = None  # the last good one
        self._u_last_good = 1.0 if settings.u_dip <= 1 and self._in_range(1) else settings.u_dip
        self._last_delta = math.nan
        self._unchanged = self._lost = 0.0
        self._dip, self._u_filter, self._delta_filter = Persistence(), Filter(), Filter()

    def tune(self, station: Station, settings: SimpleNamespace) -> None:
        self._station, self._s = station, settings
        if not self._in_range(self._u_filter.y):
            self._u_filter.missed = math.inf
        if not self._in_range(self._u_last_good):
            # Centres scale with U_s² and radii with U_s, so the discs part at this ratio.
            i, v = _rule.limits(station, 1)
            feasible = (i.r + v.r) / math.dist(i[:2], v[:2]) if v.r < math.inf else math.inf
            self._u_last_good = min(settings.u_high, feasible * (1 - 1e-15))

    def _in_range(self, u_s: float) -> bool:
        feasible = _rule.setpoint(self._station, u_s, 0).regime <= Regime.CURRENT
        return bool(feasible and u_s <= self._s.u_high)

    def read(self, u_s: float, delta: float, p_schedule: float, dt: float) -> Reading:
        s = self._s
        schedule_good = abs(p_schedule) <= HIGHEST_POWER * self._station.i_max
        if schedule_good:
            self.schedule = p_schedule
        after_gap, dt = dt > s.dt_max, dt if 0 < dt <= s.dt_max else 0
        if after_gap:
            self._u_filter.missed = self._delta_filter.missed = math.inf
            self._dip.clear()

        wrapped = math.remainder(delta, math.tau) if abs(delta) <= math.tau else math.nan
        delta_good = s.delta_min <= wrapped <= s.delta_max and not self._frozen(wrapped, dt)
        self._lost = 0 if delta_good else self._lost + dt
        fallback_due = not delta_good and reached(self._lost, s.fallback_delay)
        fallback_due = fallback_due and math.isfinite(s.fallback_delta)
        if fallback_due:
            self._delta_filter.missed = math.inf

        low = 0 <= u_s < s.u_dip
        believable = u_s >= LOWEST_BELIEVABLE if low else self._in_range(u_s)
        if not believable:
            self._dip.skip(dt, s.dip_max)
        u_good = believable and (self._dip.update(low, dt, s.dip_max, s.dip_max / 2) or not low)
        if u_good:
            self._u_last_good = u_s

        if delta_good:
            delta = self._delta_filter.update(wrapped, u_good, dt, s.delta_filter) + s.delta_offset
        else:
            self._delta_filter.missed += dt
        bad = {
            Fault.VOLTAGE: not u_good and not low,
            Fault.DIP: not u_good,
            Fault.ANGLE: not delta_good,
            Fault.TIME_STEP: dt == 0,
            Fault.SCHEDULE: not schedule_good,
        }
        return Reading(
            dt,
            self._u_filter.update(u_s, u_good, dt, s.u_filter),
            delta,
            self._u_last_good,
            u_s if believable else self._u_last_good,
            u_good,
            delta_good,
            fallback_due,
            after_gap,
            next((fault for fault, found in bad.items() if found), Fault.NONE),
        )

    def _frozen(self, delta: float, dt: float) -> bool:
        self._unchanged = self._unchanged + dt if delta == self._last_delta else 0
        self._last_delta = delta
        if frozen := reached(self._unchanged, self._s.delta_stale):
            self._delta_filter.missed = math.inf
        return frozen
