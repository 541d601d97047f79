"""The controller's undervoltage elements, its latch, and its alarm."""

from types import SimpleNamespace

from ..controller import Cause
from ._supervision import HIGHEST_NORMAL, Voltage
from ._timers import PickUpTimer, exceeds, reaches

DEFAULT_U_TRIGGER = 0.98


class SwingElement:
    """Finds a sag under a swing: each trough then cancels the area of the crest before it."""

    def __init__(self) -> None:
        self.picked_up = False
        self._surplus = self._under = self._in_surplus = 0.0

    def pause(self, s: SimpleNamespace, dt: float) -> None:
        self._in_surplus += dt
        if exceeds(self._in_surplus, s.swing_period):
            self.picked_up = False

    def update(self, s: SimpleNamespace, u_s: float, dt: float) -> bool:
        under = u_s < s.u_trigger
        if not self.picked_up or exceeds(4 * dt, s.swing_period):
            self.picked_up, self._surplus, self._under, self._in_surplus = under, 0, 0, 0
            return False
        self._under += dt if under else 0
        self._surplus = max(self._surplus + (u_s - s.u_trigger) * dt, 0)
        if self._surplus > 0 or not under:
            self.pause(s, dt)
            return False
        self._in_surplus = 0
        return reaches(self._under, s.trigger_delay)


class Latch:
    """Sets on a lasting sag, and releases on a lasting recovery."""

    def __init__(self) -> None:
        self.cause = Cause.NONE
        self._timer, self._swing_element = PickUpTimer(), SwingElement()

    @property
    def is_set(self) -> bool:
        return self.cause != Cause.NONE

    def set(self, cause: Cause) -> None:
        self.cause = self.cause or cause
        self.reset_timers()

    def release(self) -> None:
        self.cause = Cause.NONE
        self.reset_timers()

    def reset_timers(self) -> None:
        self._timer.reset()
        self._swing_element.picked_up = False

    def update(self, s: SimpleNamespace, u: Voltage, dt: float) -> None:
        delay = s.release_delay if self.is_set else s.trigger_delay
        if not u.good:
            self._timer.pause(dt, min(delay, s.dt_max))
            if u.believable and s.swing_period:  # a dip counts, but does not latch
                self._swing_element.update(s, u.measured, dt)
            else:
                self._swing_element.pause(s, dt)
        elif self.is_set:
            if self._timer.update(u.filtered > s.u_release, dt, delay, min(delay / 2, 1)):
                self.release()
        else:
            u_s = u.measured if s.swing_period else u.filtered
            if self._timer.update(u_s < s.u_trigger, dt, delay, delay / 2) or (
                s.swing_period and self._swing_element.update(s, u_s, dt)
            ):
                self.set(Cause.UNDERVOLTAGE)


class ExhaustionAlarm:
    """Raised when the scheme has been spent for `trigger_delay`, with U_s still low."""

    def __init__(self) -> None:
        self.raised, self._timer = False, PickUpTimer()

    def reset(self) -> None:
        self.raised = False
        self._timer.reset()

    def update(self, s: SimpleNamespace, u: Voltage, spent: bool, dt: float) -> None:
        delay = s.trigger_delay
        if u.good:
            low = s.u_trigger if 0 < s.u_trigger <= HIGHEST_NORMAL else DEFAULT_U_TRIGGER
            lasted = self._timer.update(spent and u.filtered < low, dt, delay, delay / 2)
            self.raised |= bool(lasted and u.measured < low)  # the filter lags behind a recovery
        else:
            self._timer.pause(dt, min(delay, s.dt_max))
        self.raised = self.raised and bool(self._timer.counting)
