"""A recording's time column: seconds or date-time stamps, and the steps between them."""

import itertools
import re
import sys
from typing import Any

import numpy as np
import polars as pl

from ..._types import Floats
from .cells import Cells

_STAMP = re.compile(
    r"(?:(?P<first>\d{1,4})(?P<mark>[-/. ])(?P<middle>\d{1,2}|[a-z]{3})(?P=mark)(?P<last>\d{1,4}))?"
    r"[T ]*(?P<clock>\d{1,2}:\d\d(:\d\d([.,](?P<fraction>\d+))?)?)?"
    r"(?P<noon> ?[AP]M)?(?P<zone> ?(Z|UTC|GMT|[+-]\d\d(:?\d\d)?))?",
    re.IGNORECASE,
)
_FIELDS = {"d": "day", "m": "month", "y": "year"}


class Stamps:
    """Reads date-time stamps that are written like the first, to the microsecond."""

    def __init__(self, sample: re.Match[str], order: str | None) -> None:
        self.dated, self.zoned = bool(sample["first"]), bool(sample["zone"])
        year, month = "%Y", "%m"
        if not self.dated or len(sample["first"]) == 4:
            orders = ["ymd"]
        else:
            year = "%Y" if len(sample["last"]) == 4 else "%y"
            orders = [order] if order else ["dmy", "mdy", *["ymd"] * (year == "%y")]
        if self.dated and sample["middle"].isalpha():
            month, orders = "%b", [x for x in orders if x != "mdy"] or ["dmy"]
        codes = {"y": year, "m": month, "d": "%d"}
        self._dates = {
            each: (sample["mark"] or "-").join(codes[x] for x in each) for each in orders
        }
        hour, noon = ("%I", " %p") if sample["noon"] else ("%H", "")
        zone = sample["zone"] or ""
        zone = zone if zone.strip() in ("", "UTC", "GMT") else " " * zone.startswith(" ") + "%#z"
        joints = "T " if "T" in sample.string.partition(":")[0][-3:] else " T"
        ends = list(itertools.product(joints, [":%S%.f", ""]))
        if (places := len(sample["fraction"] or "")) in (3, 6, 9):  # five times as quick to parse
            ends.insert(0, (joints[0], f":%S.%{places}f"))
        self._clocks = [f"{joint}{hour}:%M{seconds}{noon}{zone}" for joint, seconds in ends] + [
            zone
        ]

    @classmethod
    def like(cls, first: str, order: str | None) -> "Stamps | None":
        """None if `first` is no stamp."""
        sample = _STAMP.fullmatch(first)
        return cls(sample, order) if sample and (sample["first"] or sample["clock"]) else None

    def _parse(self, text: pl.Series, date: str) -> pl.Series:
        ticks = pl.Series(dtype=pl.Int64).extend_constant(None, len(text))
        for clock in self._clocks:  # spreadsheets leave out seconds, or the clock, when zero
            if ticks.null_count() > text.null_count():
                parsed = text.str.to_datetime(
                    date + clock, time_unit="us", strict=False, cache=False
                )
                ticks = ticks.fill_null(parsed.cast(pl.Int64))
        return ticks

    def read(self, cells: Cells) -> Any:
        """As datetime64, with NaT for an empty cell."""
        text = cells.trimmed().text.replace(["nan", "NaN", "NAN", "NaT"], None)
        if text.str.contains(",", literal=True).any():
            text = text.str.replace(",", ".", literal=True)
        text = text if self.dated else "1970-01-01 " + text
        readings = {order: self._parse(text, date) for order, date in self._dates.items()}
        fewest = min(ticks.null_count() for ticks in readings.values())
        self._dates = {k: v for k, v in self._dates.items() if readings[k].null_count() == fewest}
        ticks, *others = (readings[order] for order in self._dates)
        if fewest > text.null_count():
            bad = ticks.is_null() & text.is_not_null()
            raise cells.fault(bad, "is not a valid time stamp in the form of the first")
        for other in others:
            if (differ := ticks.ne_missing(other)).any():
                first = " or ".join(_FIELDS[order[0]] for order in self._dates)
                orders = " or ".join(self._dates)
                raise cells.fault(differ, f"may have {first} first: give --date-order {orders}")
        return ticks.cast(pl.Datetime("us")).to_numpy()


def with_date(time: Cells, date: Cells) -> Cells:
    """Puts each row's date before its time, where that is only a clock's."""
    clock, day = time.trimmed().text, date.trimmed().text
    day = day.str.replace(r"[T ]0?0:00(:00([.,]0+)?)?$", "")  # as a spreadsheet may show a date
    alone = clock.str.contains(r"^\d{1,2}:\d\d").fill_null(False)
    text = (day + " " + clock).zip_with(alone, time.text)
    words = (clock.is_null() & ~day.str.contains(r"\d")).fill_null(False)  # such as "Total"
    return time._replace(text=day.zip_with(words, text))


def refuse_other_stamps(first: str, cells: Cells) -> None:
    """`first` is the first time in `cells`, and no stamp that `Stamps` reads."""
    if re.search(r"\d[:T]\d", first):
        cause = "is not a known form of time stamp: write it like 2026-03-15 10:00:00.020+01:00"
        raise cells.fault((cells.trimmed().text == first).fill_null(False), cause)


def refuse_days(time: Floats, cells: Cells) -> None:
    """A spreadsheet keeps a date as days since 1900, and a clock's time as a share of a day. Both
    would pass for tiny steps of seconds."""
    known = np.isfinite(time)
    times = time[known]
    steps = np.diff(times)
    if not (steps > 0).any():
        return
    step = 86_400 * np.median(steps[steps > 0])  # in seconds, if these are days
    dates = np.all((times > 25_569) & (times < 73_051))  # 1970 to 2100
    clocks = np.all((times > 0.001) & (times < 1))
    usual = np.isclose(step, [0.02, 0.1, 1, 2, 5, 10, 30, 60, 120, 300, 600, 900], rtol=0.02).any()
    if (dates and step < 80) or ((dates or clocks) and usual):
        raise cells.fault(known, "may be a spreadsheet's count of days: give --time-unit d or s")


class Steps:
    """The time since the last row that had one, in seconds; NaN for a row without."""

    def __init__(self) -> None:
        self._last: Any = None
        self._per_second = 1e6

    def read(self, time: Any, cells: Cells) -> Floats:
        known = ~np.isnan(time)
        dt = np.full(len(time), np.nan)
        if not known.any():
            return dt
        # Whole ticks make 50 steps of 0.02 s exactly 1 s, wherever the clock started.
        if time.dtype.kind == "M":
            ticks = time[known].astype(np.int64)
        else:
            if (far := np.abs(time) > 9e9).any():
                raise cells.fault(far, "is too large for seconds: give its unit with --time-unit")
            if self._last is None and abs(time[known][0]) < 1e6:
                self._per_second = 1e9  # an epoch in seconds has no digits past the microsecond
            ticks = np.rint(time[known] * self._per_second).astype(np.int64)
        before = np.concatenate([[ticks[0] if self._last is None else self._last], ticks[:-1]])
        dt[known] = np.where(ticks < before, -1, (ticks - before) / self._per_second)
        if (dt < 0).any():
            raise cells.fault(dt < 0, "is earlier than the row before: time runs backwards")
        if self._last is None:
            dt[known.argmax()] = sys.float_info.min  # no time has passed, but zero would be a fault
        self._last = ticks[-1]
        return dt
