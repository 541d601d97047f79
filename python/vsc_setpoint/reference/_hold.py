"""What the controller remembers from before a change of U_s, to keep through a fault."""

import math
from types import SimpleNamespace
from typing import NamedTuple

from ._supervision import HIGHEST_NORMAL, LOWEST_NORMAL, Voltage
from ._timers import reaches

INTERVAL = 0.1  # seconds: longer than a measured voltage takes to fall
LONGEST_OUTAGE = 1  # seconds: after it the memory is out of date
LONGEST_RECOVERY = 5  # seconds, where dip_max is longer
LEAST_CHANGE = 0.01  # per unit: less is noise or drift, and no fall


class OperatingPoint(NamedTuple):
    u_s: float = 1
    p: float = 0  # the size of p_ref
    i_d: float = 0  # and that of i_d_ref


class PrefaultMemory:
    def __init__(self) -> None:
        self.u_remembered = 1.0  # for which the current is ordered while U_s is bad
        self._history = [OperatingPoint()] * 3  # an older one, a newer one and the latest
        self._age = math.inf  # of the newer; infinite if it is out of date
        self._fault: OperatingPoint | None = None  # from before one that is being ridden through
        self._since_fault = 0.0

    @property
    def point(self) -> OperatingPoint:
        """The latest, or an older one if U_s had been falling, or rising away from 1 per unit."""
        older, newer, latest = self._history
        highest = max(older, newer, key=lambda point: point.u_s)
        if highest.u_s - latest.u_s > LEAST_CHANGE:
            return highest
        rose = latest.u_s - older.u_s > LEAST_CHANGE and abs(latest.u_s - 1) > abs(older.u_s - 1)
        return older if rose else latest

    def reset(self) -> None:
        self._age, self._fault = math.inf, None

    def start_from(self, p: float) -> None:
        self._history = [point._replace(p=p) for point in self._history]

    def ride_through(
        self, s: SimpleNamespace, u: Voltage, in_dip: bool, is_short: bool, p_ref: float, dt: float
    ) -> float:
        """The most that P / U_s may be. `is_short` says that `p_ref` would pass the margin."""
        fell = self._age < math.inf and self.point.u_s - u.measured > LEAST_CHANGE
        sagged = u.good and fell and (u.measured < LOWEST_NORMAL or is_short)
        self._since_fault = 0 if in_dip or self._fault is None else self._since_fault + dt
        if self._fault is None and (in_dip or sagged):
            self._fault = self.point
        if reaches(self._since_fault, min(s.dip_max, LONGEST_RECOVERY)):
            self._fault = None
        if self._fault is None or not u.good:
            return math.inf
        return max(abs(p_ref), self._fault.p) / self._fault.u_s

    def record(self, u: Voltage, p: float, i_d: float, dt: float) -> None:
        self._age += dt
        if not u.good:
            self._age = math.inf if reaches(self._age, LONGEST_OUTAGE) else self._age
            return
        now = OperatingPoint(u.measured, p, i_d)
        older, newer, _ = self._history
        if reaches(self._age, INTERVAL):
            if newer.u_s - now.u_s > LEAST_CHANGE / INTERVAL * self._age:  # a fall goes on
                newer = newer._replace(u_s=max(newer.u_s, older.u_s))
            older, newer, self._age = now if math.isinf(self._age) else newer, now, 0
        self._history = [older, newer, now]
        if self._fault is None and LOWEST_NORMAL <= self.point.u_s <= HIGHEST_NORMAL:
            self.u_remembered = self.point.u_s
