"""Joins the rows of several tables on time, in memory that does not grow."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...._checks import warn
from ...._shared.text import FileError
from .._columns.titles import Column
from .rows import Rows, stacked, ticks_of

_LONGEST_FRAME = 100_000  # microseconds: a PMU sends at least ten frames a second
# At 30 or 60 frames a second, x.01 and x.02 both stand for 1/60 s: one is cut, the other rounded.
# This leads from each hundredth to its frame, in microseconds. The pattern repeats after five.
_TO_FRAME = np.array([0, 6667, -3333, 3333, 0])


class _Grain(NamedTuple):
    """How finely a table's times are written, in microseconds."""

    digit: int  # the last one
    step: float  # the usual one, from a time to the next
    frame: float  # the step where no frame is lost
    sixtieths: bool  # frames of 1/60 s, or some of them, that were written as hundredths
    coarse: bool  # rounded so far that a stamp does not tell its frame

    @classmethod
    def of(cls, ticks: Any) -> "_Grain":
        digit = next(x for x in (10_000, 1000, 100, 10, 1) if not (ticks % x).any())
        if not (steps := np.diff(np.unique(ticks))).size:
            return cls(min(digit, 1000), np.inf, np.inf, sixtieths=False, coarse=len(ticks) > 3)
        repeated = len(ticks) - 1 - len(steps) > max(2, len(ticks) / 10)
        # Whole hundredths are exact at 50 frames a second. At 30 or 60, their steps are uneven.
        uneven = np.gcd.reduce(steps) == digit == 10_000 < np.median(steps) <= _LONGEST_FRAME
        if sixtieths := bool(uneven and not (ticks // digit % 5 == 4).any()):
            steps = np.diff(np.unique(_on_frames(ticks)))
        step, frame = np.quantile(steps, [0.5, 0.1], method="higher")
        digit = digit if uneven else min(digit, 1000)
        return cls(digit, step, frame, sixtieths, repeated or (uneven and not sixtieths))

    def keys(self, rows: Rows) -> Any:
        return _on_frames(ticks_of(rows.time)) if self.sixtieths else ticks_of(rows.time)


def _on_frames(ticks: Any) -> Any:
    return ticks + _TO_FRAME[ticks // 10_000 % 5]


def _nearest(among: Any, keys: Any) -> Any:
    """For each key. Both are in order."""
    after = np.searchsorted(among, keys)
    early, late = among[np.maximum(after - 1, 0)], among[np.minimum(after, len(among) - 1)]
    return np.where(keys - early <= late - keys, early, late)


def _matched(keys: dict[int, Any], tolerance: int) -> dict[int, Any]:
    """A time becomes that of an earlier table, if the two are close and each other's nearest."""
    matched, known = {}, np.empty(0, np.int64)
    for k, own in keys.items():
        if known.size and own.size:
            theirs = _nearest(known, own)
            same = (np.abs(theirs - own) <= tolerance) & (_nearest(own, theirs) == own)
            own = np.where(same, theirs, own)
        matched[k], known = own, np.sort(np.concatenate([known, own]), kind="stable")
    return matched


def _merged(parts: Sequence[Rows], keys: Sequence[Any]) -> tuple[Rows, Any]:
    """A row for every key in any part, and which are in all. Where a key repeats, its first rows
    are joined, then its second rows, and so on. The first part that has a row gives its time."""
    times = np.unique(np.concatenate(keys))
    places = [np.searchsorted(times, own) for own in keys]
    ends = np.cumsum(most := np.max([np.bincount(x, minlength=len(times)) for x in places], axis=0))
    count = np.zeros(ends[-1], int)
    rows = Rows(np.empty(ends[-1], parts[0].time.dtype), np.zeros_like(count), {})
    for part, own, place in reversed(list(zip(parts, keys, places, strict=True))):
        at = (ends - most)[place] + np.arange(part.size) - np.searchsorted(own, own)
        rows.time[at] = part.time
        count[at] += 1
        for column, values in part.values.items():
            rows.values.setdefault(column, np.full(rows.size, np.nan))[at] = values
    return rows, count == len(parts)


class Join:
    """Frames that are 1/30 s apart have no exact stamp, and each program rounds or cuts it in its
    own way. So two times match if they are within a millisecond."""

    def __init__(self, flags: Collection[Column]) -> None:
        self.skew = 0.0  # the most by which two times that were joined differ, in seconds
        self._held: dict[int, Rows] = {}
        self._grains: dict[int, _Grain] = {}
        self._flags = flags
        self._last_keys: dict[int, Any] = {}  # of each table's last row that was released
        self._last_flags: dict[Column, Any] = {}
        self._total = self._complete = self._thinned = 0
        self._ends: Any = []  # whether the first shared row, and the latest, are in all tables

    def rows(self, tables: Sequence[Iterator[Rows]]) -> Iterator[Rows]:
        """Each table's rows are in order. Where one lacks a time, its signals drop out."""
        unread = dict.fromkeys(range(len(tables)), -np.inf)  # and the last time read from each
        untimed = 0
        while unread:
            k = min(unread, key=unread.__getitem__)
            if (block := next(tables[k], None)) is None:
                del unread[k]
            else:
                timed = block.at(~np.isnan(block.time))
                untimed += block.size - timed.size
                if timed.size:
                    unread[k] = self._hold(k, timed)
            if self._held:
                yield from self._release(min(unread.values(), default=np.inf))
        if not self._complete:
            raise FileError(
                "no time is in all of them: they must cover the same time, in one time zone"
            )
        if lacking := self._total - self._complete:
            warn(f"{lacking} of {self._total} times are not in every file, and are dropouts there")
        if self._thinned:
            warn(
                "the files have different frame rates, so rows between the frames of another file "
                f"are left out: {self._thinned}"
            )
        if untimed:
            warn(f"rows with no time cannot be joined, and are left out: {untimed}")

    def _hold(self, k: int, rows: Rows) -> int:
        """Returns the last key."""
        if any(held.time.dtype != rows.time.dtype for held in self._held.values()):
            raise FileError("one has stamps with a date and another only seconds: no time fits")
        if k not in self._held:
            self._grains[k] = _Grain.of(ticks_of(rows.time))
        self._held[k] = stacked([self._held[k], rows]) if k in self._held else rows
        return int(self._grains[k].keys(rows)[-1])

    def _release(self, horizon: float) -> Iterator[Rows]:
        """The rows that no time from `horizon` on can match."""
        grains, coarse = self._grains, any(grain.coarse for grain in self._grains.values())
        tolerance = int(min(1000, *((grain.step - 1) / 2 for grain in grains.values())))
        written = {k: grains[k].keys(self._held[k]) for k in sorted(grains, key=grains.__getitem__)}
        every = _matched(written, tolerance)
        frames = {k: np.append(self._last_keys.get(k, []), own) for k, own in every.items()}
        parts, keys = [], []
        for k, matched in every.items():
            cut = np.count_nonzero(matched < horizon - 2 * tolerance)
            if cut:
                self._last_keys[k] = matched[cut - 1]
            part = self._held[k].at(slice(cut))
            kept = slice(None) if coarse else self._kept(part, matched[:cut], frames)
            parts.append(part.at(kept))
            keys.append(matched[:cut][kept])
            self._held[k] = self._held[k].at(slice(cut, None))
            self.skew = max(self.skew, np.abs(matched - written[k])[:cut].max(initial=0) / 1e6)
        if any(part.size for part in parts):
            rows, complete = _merged(parts, keys)
            if coarse:
                self._require_same_stamps(complete)
            self._total += rows.size
            self._complete += int(complete.sum())
            yield rows

    def _require_same_stamps(self, complete: Any) -> None:
        """Only before and after the time that all tables cover may one of them lack a row."""
        since_first = np.trim_zeros(np.append(self._ends, complete), "f")
        if not np.trim_zeros(since_first).all():
            raise FileError(
                "the time stamps are too coarse to join, since they do not tell which rows are of "
                "one instant: export them to the millisecond"
            )
        self._ends = np.append(since_first[:1], since_first[-1:])

    def _kept(self, rows: Rows, keys: Any, frames: dict[int, Any]) -> Any:
        """Beside 60 frames a second, a PMU with 30 would drop out of every other row, and the
        controller's timers and ramps would run at half speed. So such rows are left out."""
        rated = {k: x.frame for k, x in self._grains.items() if x.frame <= _LONGEST_FRAME}
        if not rated or max(rated.values()) < 1.1 * min(rated.values()) or not rows.size:
            return slice(None)
        kept = np.ones(rows.size, bool)
        for k, frame in rated.items():
            apart = np.abs(keys - _nearest(frames[k], keys))
            kept &= (apart == 0) | (apart > 0.9 * frame)  # so far off, a frame is lost
        for flag in rows.values.keys() & self._flags:  # a pulse may last for one row only
            values = np.nan_to_num(rows.values[flag])
            kept |= np.diff(values, prepend=self._last_flags.get(flag, 0)) != 0
            self._last_flags[flag] = values[-1]
        self._thinned += int(np.count_nonzero(~kept))
        return kept
