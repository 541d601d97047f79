"""Joins the rows of several tables on time, in memory that does not grow."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..._checks import warn
from ..text import FileError
from .rows import Rows, stacked


def _keys(rows: Rows) -> Any:
    """Microseconds."""
    return (rows.time if rows.time.dtype.kind == "M" else np.rint(rows.time * 1e6)).astype(np.int64)


def _merged(parts: Sequence[Rows]) -> tuple[Rows, int]:
    """A row for every time in any part, and how many are in all. Where a time repeats, its first
    rows are joined, then its second rows, and so on."""
    keys = [_keys(part) for part in parts]
    times = np.unique(np.concatenate(keys))
    places = [np.searchsorted(times, own) for own in keys]
    counts = np.array([np.bincount(own, minlength=len(times)) for own in places])
    ends = np.cumsum(most := counts.max(axis=0))
    rows = Rows(np.empty(ends[-1], parts[0].time.dtype), np.zeros(ends[-1], int), {})
    for part, own, place in zip(parts, keys, places, strict=True):
        at = (ends - most)[place] + np.arange(part.size) - np.searchsorted(own, own)
        rows.time[at] = part.time
        for column, values in part.values.items():
            rows.values.setdefault(column, np.full(rows.size, np.nan))[at] = values
    return rows, int(counts.min(axis=0).sum())


def joined(tables: Sequence[Iterator[Rows]]) -> Iterator[Rows]:
    """Each table's rows are in order. Where one lacks a time, its signals drop out."""
    held: dict[int, Rows] = {}
    unread = dict.fromkeys(range(len(tables)), -np.inf)  # and the last time read from each
    total = complete = untimed = 0
    while unread:
        k = min(unread, key=unread.__getitem__)
        if (block := next(tables[k], None)) is None:
            del unread[k]
        else:
            timed = block.at(~np.isnan(block.time))
            untimed += block.size - timed.size
            if any(rows.time.dtype != timed.time.dtype for rows in held.values()):
                raise FileError("one has stamps with a date and another only seconds: no time fits")
            held[k] = stacked([held[k], timed]) if k in held else timed
            unread[k] = _keys(timed)[-1] if timed.size else unread[k]
        horizon = min(unread.values(), default=np.inf)
        cuts = {k: int(np.count_nonzero(_keys(rows) < horizon)) for k, rows in held.items()}
        if any(cuts.values()):
            rows, common = _merged([held[k].at(slice(cut)) for k, cut in cuts.items()])
            held = {k: held[k].at(slice(cut, None)) for k, cut in cuts.items()}
            total, complete = total + rows.size, complete + common
            yield rows
    if not complete:
        raise FileError(
            "no time is in all of them: they must cover the same time, in one time zone"
        )
    if complete < total:
        warn(f"{total - complete} of {total} times are not in every file, and are dropouts there")
    if untimed:
        warn(f"rows with no time cannot be joined, and are left out: {untimed}")
