"""Finds the times that are out of order, and refuses them or makes them dropouts."""

import bisect
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ...._shared.spelling import option
from ...._shared.text import FileError
from .._columns.titles import Column
from .rows import Rows, seconds, stacked

AHEAD = 1000  # rows that are seen before a time is judged
UNTIMED = 500_000  # rows that may come before the first time
_LONGEST_REPEAT = 100_000  # rows


def _longest_rise(times: list[float]) -> list[int]:
    """The places of the most times that can stay, by patience sorting."""
    ends: list[float] = []
    tops: list[int] = []
    before = []
    for k, time in enumerate(times):
        pile = bisect.bisect_right(ends, time)
        before.append(tops[pile - 1] if pile else -1)
        ends[pile : pile + 1], tops[pile : pile + 1] = [time], [k]
    kept, k = [], tops[-1] if tops else -1
    while k >= 0:
        kept.append(k)
        k = before[k]
    return kept


def _misplaced(time: Any, floor: float) -> Any:
    """The fewest times without which the rest never fall, from `floor` on."""
    wrong, steps = time < floor, np.diff(time)
    # Where either of two neighbours would do, it is the one that is out of step on its other side.
    usual = np.median(steps[steps > 0]) if (steps > 0).any() else 0
    padded = np.concatenate([[floor], time, [np.inf]])
    off = np.concatenate([[usual / 2], np.abs(steps - usual), [usual / 2]])
    falls = np.flatnonzero(steps < 0)
    either = falls[(padded[falls] <= time[falls + 1]) & (time[falls] <= padded[falls + 3])]
    wrong[either + (off[either] <= off[either + 2])] = True
    rest = np.flatnonzero(~wrong)
    wrong[rest] = True
    wrong[rest[_longest_rise(time[rest].tolist())]] = False
    return wrong


def _stray(time: Any) -> bool:
    """Whether the first is over an hour from the next, and far more than any other step. At
    either end of a recording a time can be that wrong, as 1970 is, and still be in order."""
    steps = np.abs(seconds(np.diff(time)))
    usual = steps[1:][steps[1:] > 0]
    return bool(usual.size and steps[0] > max(3600, 1000 * np.median(usual), 2 * usual.max()))


def _refusal(rows: Rows, wrong: Any, falls: Any, column: Column) -> FileError:
    first, fall = int(wrong.argmax()), int(falls.argmax())
    if not wrong[fall] and 0 < fall - first <= 10:
        k, cause = first, "is later than the rows after it"
    else:
        k, cause = fall, "is earlier than the row before"
    way = f"correct it, or give {option('bad_time', 'dropout')}"
    message = f"{rows.time[k]} in {column} {cause}, so time runs backwards: {way}"
    return FileError(message, int(rows.lines[k]))


def in_order(blocks: Iterable[Rows], column: Column, strict: bool) -> Iterator[Rows]:
    """The same rows. Unless `strict`, one whose time is out of order loses that time. Rows
    with one time stay in one block, and rows before the first time wait for its type."""
    last: Any = None  # of the rows that have gone on

    def judged(rows: Rows, count: int) -> Rows:
        nonlocal last
        known = np.flatnonzero(~np.isnan(rows.time))
        for inward, at_an_end in (known, last is None), (known[::-1], count == rows.size):
            if at_an_end and not strict and _stray(rows.time[inward[:AHEAD]]):
                rows = rows._replace(time=rows.time.copy())
                rows.time[inward[0]] = None
                known = np.flatnonzero(~np.isnan(rows.time))
        time = rows.time if len(known) == rows.size else rows.time[known]
        done = rows.at(slice(count))
        if not len(known):
            return done
        falls = np.concatenate([[last is not None and time[0] < last], time[1:] < time[:-1]])
        if falls[known < count + AHEAD // 2].any():
            if falls.sum() > max(10, 0.9 * np.count_nonzero(time[1:] != time[:-1])):
                message = f"{column} runs backwards from row to row: sort it, oldest first"
                raise FileError(message, int(rows.lines[known[falls.argmax()]]))
            floor = -np.inf if last is None else seconds(last - time[0])
            wrong = _misplaced(seconds(time - time[0]), floor)
            if strict:
                raise _refusal(rows.at(known), wrong, falls, column)
            done = done._replace(time=done.time.copy())
            done.time[known[wrong & (known < count)]] = None
            known = known[~wrong]
        if kept := np.searchsorted(known, count):
            last = rows.time[known[kept - 1]]
        return done

    held: list[Rows] = []
    for block in blocks:
        held = [rows := stacked([*held, block])]
        waiting = last is None and rows.size <= UNTIMED and np.isnan(rows.time).all()
        if rows.size >= 2 * AHEAD and not waiting:
            same = np.flatnonzero(rows.time == rows.time[-AHEAD])
            if count := same[0] if 0 < len(same) < _LONGEST_REPEAT else rows.size - AHEAD:
                yield judged(rows, count)
                held = [rows.at(slice(count, None))]
    yield from (judged(rows, rows.size) for rows in held)
