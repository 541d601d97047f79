"""A block of rows whose cells have become times and numbers."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...._types import Floats
from .._columns.titles import Column

LEAP = Column(0, "", "", "")  # how far into a leap second a row is, in seconds; NaN outside one


class Rows(NamedTuple):
    time: Any  # seconds, or datetime64[us]
    lines: Any
    values: dict[Column, Floats]

    @property
    def size(self) -> int:
        return len(self.time)

    def at(self, where: Any) -> "Rows":
        values = {column: x[where] for column, x in self.values.items()}
        return Rows(self.time[where], self.lines[where], values)


def stacked(blocks: Sequence[Rows]) -> Rows:
    """One after the other. A column that a block lacks is NaN there."""
    if len(blocks) == 1:
        return blocks[0]
    values = {
        c: np.concatenate(
            [b.values[c] if c in b.values else np.full(b.size, np.nan) for b in blocks]
        )
        for c in dict.fromkeys(column for block in blocks for column in block.values)
    }
    kind = blocks[-1].time.dtype  # earlier ones may have had no time, and so no type
    time = np.concatenate([block.time.astype(kind, copy=False) for block in blocks])
    return Rows(time, np.concatenate([block.lines for block in blocks]), values)


def ticks_of(time: Any, per_second: float = 1e6) -> Any:
    """Whole numbers. Times with a date are always in microseconds."""
    return (time if time.dtype.kind == "M" else np.rint(time * per_second)).astype(np.int64)


def seconds(time: Any) -> Any:
    """Of a time or a difference of times, of either type. Dates count from 1970."""
    return time if time.dtype.kind == "f" else time.astype("m8[us]") / np.timedelta64(1, "s")
