"""Some programs write a time column before each signal, and these clocks need not agree."""

import re

import polars as pl

from .._columns.choice import TimeColumns
from .._columns.titles import Column, listing
from .._formats.table import Cells

_NAME = re.compile(r"(?<![a-z])(time|tnow)|^t(?![a-z])")


def _letters(column: Column) -> str:
    """Programs tell repeated titles apart as time.1, time2 or time_duplicated_0."""
    return re.sub(r"duplicated|[\W\d_]", "", column.name)


def _comparable(cells: Cells) -> pl.Series:
    """Numbers in one spelling, and stamps as they are."""
    text = cells.trimmed(["nan"]).data.str.replace(",", ".", literal=True)
    return text.cast(pl.Float64, strict=False).cast(pl.String).fill_null(text)


def _runs(cells: Cells) -> bool:
    """As a clock does, and a "time error" or a "time quality" does not."""
    text = _comparable(cells).drop_nulls()
    rising = text.cast(pl.Float64, strict=False).is_sorted()
    return rising and text.n_unique() > max(1, len(text) / 2)


class OtherClocks:
    """A signal's own clock is the last one before it. Those side by side are one clock's forms."""

    def __init__(self, table: list[Column], times: TimeColumns, signals: list[Column]) -> None:
        self._time, self._signals = times.time, signals
        self._parts = [column for column in times if column]
        before = table[: max(column.number for column in signals)]
        others = [c for c in before if c.title and c not in signals + self._parts]
        self._namesakes = [c for c in others if _letters(c) == _letters(self._time)]
        self.columns = [c for c in others if c in self._namesakes or _NAME.search(c.name)]

    def compare(self, block: dict[Column, Cells]) -> None:
        found = [c for c in self.columns if c in self._namesakes or _runs(block[c])]
        clocks = {column.number: column for column in found + self._parts}
        for signal in self._signals:
            own = max((n for n in clocks if n < signal.number), default=self._time.number)
            between = range(*sorted([own, self._time.number]))
            if clocks[own] in self._parts or all(n in clocks for n in between):
                continue
            cells = block[clocks[own]]
            differ = (_comparable(cells) != _comparable(block[self._time])).fill_null(False)
            if differ.any():
                raise cells.fault(
                    differ,
                    f"(column {cells.column.place}) is a second clock, which {signal} follows. It "
                    f"differs from {listing([self._time])}: export all signals with one clock",
                )
