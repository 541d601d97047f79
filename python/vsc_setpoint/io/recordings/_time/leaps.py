"""Leap seconds. Each reader gives the rows' times, and how far each row is into a leap second."""

from typing import Any

import numpy as np

from ...._types import Floats

_SECOND = 1_000_000  # microseconds


def in_sixtieth_second(moments: Any, sixtieth: Any) -> tuple[Any, Floats | None]:
    """datetime64 has no 23:59:60, so such a row gets the last microsecond before it. Leap seconds
    end June or December in UTC; any other 60th second is a 59.9996 that was rounded up."""
    if not sixtieth.any():
        return moments, None
    second = moments.astype("datetime64[s]")
    near = (second + np.timedelta64(14, "h")).astype("datetime64[D]")  # in any time zone
    halves = near - near.astype("datetime64[6M]") <= np.timedelta64(1, "D")
    leap = sixtieth & halves & (second.astype(np.int64) % 900 == 0)
    into = np.where(leap, (moments - second) / np.timedelta64(1, "s"), np.nan)
    return np.where(leap, second - np.timedelta64(1, "us"), moments), into


class RepeatedSecond:
    """SOC and Unix time have no 60th second, and count the one before or after it twice. The second
    time round, the rows get its last microsecond."""

    def __init__(self) -> None:
        self._last = 0
        self._again: int | None = None

    def read(self, moments: Any) -> tuple[Any, Floats | None]:
        ticks = moments.view(np.int64)
        at_midnight = np.flatnonzero((ticks + _SECOND) % (86_400 * _SECOND) < 2 * _SECOND)
        day = (moments[at_midnight] + np.timedelta64(1, "s")).astype("datetime64[D]")
        into = None
        for k in at_midnight[day == day.astype("datetime64[6M]")]:
            second, fraction = divmod(tick := int(ticks[k]), _SECOND)
            if second == self._last // _SECOND and self._last - tick > _SECOND // 3:
                self._again = second
            self._last = tick
            if second == self._again:
                if into is None:
                    into, moments = np.full(len(ticks), np.nan), moments.copy()
                into[k], moments[k] = fraction / _SECOND, (second + 1) * _SECOND - 1
        return moments, into
