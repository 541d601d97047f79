"""The time that passes from each row to the next."""

import sys
from typing import Any

import numpy as np

from ...._types import Floats
from .rows import LEAP, Rows, ticks_of

_NO_TIME = sys.float_info.min  # has passed; zero would be a fault


class Steps:
    """Seconds since the last row that had a time; NaN for a row without."""

    def __init__(self) -> None:
        self.resolution = 0.0  # of the stamps, in seconds, once they are seen to be rounded
        self._last: int | None = None
        self._per_second = 1e6
        self._leaps, self._in_leap = 0, False

    def read(self, rows: Rows) -> Floats:
        """Rows with one time must come in one block."""
        known = ~np.isnan(rows.time)
        dt = np.full(rows.size, np.nan)
        if not known.any():
            return dt
        # Whole ticks make 50 steps of 0.02 s exactly 1 s, wherever the clock started.
        if self._last is None and rows.time.dtype.kind == "f" and abs(rows.time[known][0]) < 1e6:
            self._per_second = 1e9  # an epoch in seconds has no digits past the microsecond
        ticks = ticks_of(rows.time[known], self._per_second)
        if LEAP in rows.values or self._leaps or self._in_leap:
            ticks += self._leap_ticks(rows.values.get(LEAP, dt)[known])
        steps = np.diff(ticks, prepend=ticks[0] if self._last is None else self._last)
        steps = steps / self._per_second
        if self._last is None:
            steps[0] = _NO_TIME
        self._last = ticks[-1]
        dt[known] = steps if steps.all() else self._shared(steps)
        return dt

    def _leap_ticks(self, into: Floats) -> Any:
        """What leap seconds add to the times, which leave them out."""
        inside = ~np.isnan(into)
        leaps = self._leaps + np.cumsum(np.concatenate([[self._in_leap], inside[:-1]]) & ~inside)
        self._leaps, self._in_leap = leaps[-1], inside[-1]
        return np.rint((leaps + np.nan_to_num(into + 1e-6)) * self._per_second).astype(np.int64)

    def _shared(self, steps: Floats) -> Floats:
        """Rows whose stamps were rounded to the same share the step that leads to them. Those
        repeat often, and a last digit apart. A simulator repeats a time only at an event."""
        starts = np.flatnonzero(np.concatenate([[True], steps[1:] != 0]))
        counts = np.diff(starts, append=len(steps))
        repeats = np.flatnonzero(counts > 1)
        often = len(repeats) >= max(2, len(starts) / 2) or (repeats[4:] - repeats[:-4] < 50).any()
        if often:
            step = float(np.sort(steps[starts[repeats]])[len(repeats) // 2])
            if step == 60 or (step > 0 and np.isclose(step, 10 ** np.rint(np.log10(step)), atol=0)):
                self.resolution = step
        if not self.resolution:
            return steps
        each = np.maximum(np.minimum(steps[starts], self.resolution) / counts, _NO_TIME)
        shared = np.repeat(each, counts)
        shared[starts] = np.maximum(steps[starts] - (counts - 1) * each, _NO_TIME)  # a gap stays
        return shared
