"""The controller's first step: which measurements it may act on."""

import math
from types import SimpleNamespace
from typing import NamedTuple

from ..station import Station
from . import _rule
from ._timers import LowPassFilter, PickUpTimer, reaches

LOWEST_BELIEVABLE = 0.1  # per unit: a lower U_s is a failed measurement
HIGHEST_WITH_BLOWN_FUSE = 0.8  # per unit: U_s then reads two thirds of the voltage
FUSE_DROP_OFF = 0.85  # per unit: once under that, U_s must come back to this
LONGER_AFTER_A_TURN = 30  # times delta_settle, since a turn pauses when the frequency is nominal
STEADY_BAND = 0.02  # per unit: U_s is steady while it is this near to its filtered value
LOWEST_NORMAL, HIGHEST_NORMAL = 0.9, 1.15  # per unit


class Voltage(NamedTuple):
    measured: float
    filtered: float  # as measured, unless it is good
    believable: bool  # the bus really has this voltage
    good: bool  # believable, and no short circuit


class VoltageSupervision:
    """Tells a usable U_s from a short circuit and from a failed measurement."""

    def __init__(self) -> None:
        self.highest, self._may_be_a_fuse = 0.0, False
        self._dip_timer, self._filter = PickUpTimer(), LowPassFilter()

    def tune(self, station: Station, s: SimpleNamespace) -> None:
        # Centres scale with U_s² and radii with U_s, so the discs part at this ratio.
        i, v = _rule.limits(station, 1)
        apart = math.dist(i[:2], v[:2])
        self.highest = min(s.u_high, (i.r + v.r) / apart * (1 - 2e-15) if apart else math.inf)
        if self._filter.output > self.highest:
            self._filter.reset()

    def reset(self) -> None:
        self._filter.reset()
        self._dip_timer.reset()

    def update(self, s: SimpleNamespace, u_s: float, dt: float, blocked: bool) -> Voltage:
        in_dip = u_s < s.u_dip
        believable = u_s >= LOWEST_BELIEVABLE if in_dip else u_s <= self.highest
        if believable:
            lasting = self._dip_timer.update(in_dip, dt, s.dip_max, s.dip_max / 2)
            sound = FUSE_DROP_OFF if self._may_be_a_fuse else HIGHEST_WITH_BLOWN_FUSE
            self._may_be_a_fuse = blocked and (in_dip or u_s < sound)
            if (lasting or not in_dip) and not self._may_be_a_fuse:
                return Voltage(u_s, self._filter.update(u_s, dt, s.u_filter), True, True)
        else:
            self._dip_timer.pause(dt, s.dip_max)
        self._filter.pause(dt)
        return Voltage(u_s, u_s, believable, False)


class JumpDetector:
    """Distrusts a delta that has left its own trend, until it has kept to one for a while."""

    def __init__(self) -> None:
        self.trend, self._settled = LowPassFilter(), 0.0
        self._suspect = self._has_turned = False

    def update(
        self, s: SimpleNamespace, delta: float, in_window: bool, u: Voltage, dt: float
    ) -> bool:
        """Whether `delta` may be trusted."""
        if math.isinf(s.delta_jump):
            self.trend.reset()
            self._suspect = self._has_turned = False
        elif not u.good or math.isnan(delta):
            self.trend.pause(dt)
        else:
            away = abs(delta - self.trend.output)
            if self.trend.is_current(s.delta_settle) and away > s.delta_jump:
                # A switching in the grid moves the angle too, but then U_s moves with it.
                steady = abs(u.measured - u.filtered) <= STEADY_BAND
                self._suspect = self._suspect or steady or not in_window
                self._has_turned |= bool(self._suspect and away > 1.5 * math.pi)  # past ±π
                self.trend.reset()
                self._settled = 0
            elif self._suspect and delta != 0:  # a dead channel reads zero, and never settles
                self._settled += dt
                delay = s.delta_settle * (LONGER_AFTER_A_TURN if self._has_turned else 1)
                if reaches(self._settled, delay):
                    self._suspect = self._has_turned = False
            self.trend.update(delta, dt, s.delta_settle)
        return not self._suspect


class Angle(NamedTuple):
    delta: float  # filtered and calibrated if it is good, and otherwise as measured
    good: bool
    fallback_due: bool


class AngleSupervision:
    """Tells a usable delta from one that is missing, implausible, frozen or has jumped."""

    def __init__(self) -> None:
        self._start()

    def _start(self) -> None:
        self._last_delta, self._unchanged, self._lost = math.nan, 0.0, 0.0
        self._jump_detector, self._filter = JumpDetector(), LowPassFilter()

    def reset(self) -> None:
        self._filter.reset()
        self._jump_detector.trend.reset()

    def update(self, s: SimpleNamespace, measured: float, u: Voltage, dt: float) -> Angle:
        if math.isfinite(s.delta_fixed):
            self._start()
            return Angle(s.delta_fixed, True, False)
        delta = math.remainder(measured, math.tau) if abs(measured) <= math.tau else math.nan
        in_window = s.delta_min <= delta <= s.delta_max
        trusted = self._jump_detector.update(s, delta, in_window, u, dt)
        if in_window and not self._is_frozen(s, delta, dt) and trusted:
            self._lost = 0
            if u.good:
                delta = self._filter.update(delta, dt, s.delta_filter)
            else:
                self._filter.pause(dt)
            return Angle(delta + s.delta_offset, True, False)
        self._lost += dt
        self._filter.pause(dt)
        if fallback_due := reaches(self._lost, s.fallback_delay) and s.fallback_delta < math.inf:
            self._filter.reset()
        return Angle(measured, False, fallback_due)

    def _is_frozen(self, s: SimpleNamespace, delta: float, dt: float) -> bool:
        self._unchanged = self._unchanged + dt if delta == self._last_delta else 0
        self._last_delta = delta
        if frozen := reaches(self._unchanged, s.delta_stale):
            self._filter.reset()
        return frozen
