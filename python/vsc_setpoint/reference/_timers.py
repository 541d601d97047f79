"""The controller's timers and its low-pass filter."""

import math

TIME_TOLERANCE = 4e-7  # two times that differ by less than this share are equal


def reaches(time: float, limit: float) -> bool:
    return time >= limit * (1 - TIME_TOLERANCE)


def exceeds(time: float, limit: float) -> bool:
    return time > limit * (1 + TIME_TOLERANCE)


class PickUpTimer:
    """Counts up while a condition holds, from its first sample, and down while it does not."""

    def __init__(self) -> None:
        self._count = self._absent = self._unknown = 0.0
        self._held = False  # at the last sample

    @property
    def counting(self) -> bool:
        return self._held or self._count > 0

    def reset(self) -> None:
        self._count, self._held = 0, False

    def update(self, condition: bool, dt: float, delay: float, drop_off: float) -> bool:
        """Whether it holds and has lasted `delay`. An unbroken absence of `drop_off` resets it."""
        self._unknown = 0
        if condition:
            self._count += dt if self._held else 0
            self._held, self._absent = True, 0
        elif dt > 0:
            self._held, self._absent = False, self._absent + dt
            self._count = 0 if reaches(self._absent, drop_off) else max(self._count - dt, 0)
        return condition and reaches(self._count, delay)

    def pause(self, dt: float, limit: float) -> None:
        """A sample that says nothing. The count stands until such samples have spanned `limit`."""
        if exceeds(self._unknown, limit):
            self.reset()
        self._unknown += dt


class LowPassFilter:
    """A first-order lag, which takes a sample whole after an outage of a time constant."""

    def __init__(self) -> None:
        self.output, self._outage = 0.0, math.inf

    def is_current(self, time_constant: float) -> bool:
        return not reaches(self._outage, time_constant)

    def reset(self) -> None:
        self._outage = math.inf

    def pause(self, dt: float) -> None:
        self._outage += dt

    def update(self, x: float, dt: float, time_constant: float) -> float:
        if self.is_current(time_constant):
            span = self._outage + dt
            self.output += (x - self.output) * span / (time_constant + span)
        else:
            self.output = x
        self._outage = 0
        return self.output
