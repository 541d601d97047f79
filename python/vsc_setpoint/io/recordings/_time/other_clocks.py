"""Some programs write a time column beside each signal, and these clocks need not agree."""

import itertools
import re
from typing import Any

import numpy as np

from ...._shared.text import FileError
from ...._types import Floats
from .._columns.choice import TimeColumns
from .._columns.numbers import Numbers
from .._columns.titles import Column, listing
from .._columns.units import can_be
from .._formats.table import Cells
from .._options import Options
from .clock import Clock
from .rows import seconds

_PART = re.compile("date|frac")
_NAME = re.compile(r"(?<![a-z])((date)?time|tnow|utc)|^t(_|\d*$)")


def _namesakes(a: Column, b: Column) -> bool:
    """Programs tell repeated titles apart as time.1, time2 or time_duplicated_0."""
    first, second = (re.sub(r"duplicated|[\W\d_]", "", column.name) for column in (a, b))
    return first == second != ""


def _clock(time: Column, chosen: TimeColumns, table: list[Column], options: Options) -> Clock:
    """With a date and a fraction of its own, if they stand beside it as the chosen clock's do."""

    def own(part: Column) -> Column:
        beside = [c for c in table if c.number - time.number == part.number - chosen.time.number]
        return next((c for c in beside if _namesakes(c, part) or _PART.search(c.name)), part)

    assumed: Options = {"time_unit": "s"} if time.unit else {}  # which may be a label
    parts = (part and own(part) for part in (chosen.date, chosen.fracsec))
    return Clock(TimeColumns(time, *parts), assumed | options | {"bad_time": "dropout"})


def _keeps_pace(own: Floats, chosen: Floats) -> bool:
    """As a clock does, even at another frame rate, and a "time error" does not."""
    known = np.isfinite(own) & np.isfinite(chosen)
    steps = np.diff(own[known])
    rising = np.sum(steps > 0) > 1 + 10 * np.sum(steps < 0)
    return bool(rising and 100 * np.ptp(own[known]) > np.ptp(chosen[known]))


class OtherClocks:
    """A signal's own clock is the last one before it, or the next one if a signal comes first."""

    def __init__(
        self, table: list[Column], times: TimeColumns, signals: list[Column], options: Options
    ) -> None:
        self._time = time = times.time
        named = [c for c in table if c.stamped or _NAME.search(c.name) or _namesakes(c, time)]
        named = [c for c in named if can_be("time", c) and c not in signals]
        found = {*named, *filter(None, times)}
        trailing = min(signals) < min(found)
        numbers = {column.number for column in found}

        def is_other(column: Column) -> bool:
            """Columns side by side, with different titles, are forms of one clock."""
            adjoining = numbers.issuperset(range(*sorted([column.number, time.number])))
            return column not in times and (not adjoining or column.title == time.title != "")

        self._near: dict[Column, list[Column]] = {}  # the few that may be each signal's clock
        for signal in signals:
            side = sorted((c for c in found if (c > signal) == trailing), reverse=not trailing)
            self._near[signal] = list(itertools.takewhile(is_other, side[:4]))
        near = {column for each in self._near.values() for column in each}
        self._clocks = [_clock(column, times, table, options) for column in near]
        self.columns = [column for clock in self._clocks for column in clock.columns if column]

    def _read(self, clock: Clock, block: dict[Column, Cells], numbers: Numbers) -> Any:
        """In seconds. What cannot be read, such as a "time zone", is no clock."""
        try:
            return seconds(clock.read(block, numbers, []).time)
        except FileError:
            if _namesakes(clock.columns.time, self._time):
                raise
            return np.full(len(block[self._time].data), np.nan)

    def compare(self, chosen: Floats, block: dict[Column, Cells], numbers: Numbers) -> None:
        """With the `chosen` clock's seconds, to a millisecond."""
        read = {x.columns.time: self._read(x, block, numbers) for x in self._clocks}
        for signal, near in self._near.items():
            clocks = (c for c in near if _namesakes(c, self._time) or _keeps_pace(read[c], chosen))
            if (own := next(clocks, None)) and (differ := abs(read[own] - chosen) > 1e-3).any():
                raise block[own].fault(
                    differ,
                    f"(column {own.place}) is a second clock, which {signal} follows. It "
                    f"differs from {listing([self._time])}: export all signals with one clock",
                )
