"""A recording's time column: seconds or date-time stamps, and the steps between them."""

import itertools
import re
import sys
from typing import Any

import numpy as np
import polars as pl

from .._types import Floats
from .cells import Cells

_STAMP = re.compile(
    r"(?:(?P<first>\d{1,4})(?P<mark>[-/. ])(?P<middle>\d{1,2}|[a-z]{3})(?P=mark)(?P<last>\d{1,4}))?"
    r"[T ]*(?P<clock>\d{1,2}:\d\d(:\d\d([.,](?P<fraction>\d+))?)?)?"
    r"(?P<noon> ?[AP]M)?(?P<zone> ?(Z|UTC|GMT|[+-]\d\d(:?\d\d)?))?",
    re.IGNORECASE,
)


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
        month = "%b" if self.dated and sample["middle"].isalpha() else month
        codes = {"y": year, "m": month, "d": "%d"}
        self._dates = [(sample["mark"] or "-").join(codes[x] for x in each) for each in orders]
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
        readings = {date: self._parse(text, date) for date in self._dates}
        fewest = min(ticks.null_count() for ticks in readings.values())
        self._dates = [date for date, ticks in readings.items() if ticks.null_count() == fewest]
        ticks, *others = (readings[date] for date in self._dates)
        if fewest > text.null_count():
            bad = ticks.is_null() & text.is_not_null()
            raise cells.fault(bad, "is not a valid time stamp in the form of the first")
        for other in others:
            if (differ := ticks.ne_missing(other)).any():
                raise cells.fault(
                    differ, "may have day or month first: give --date-order dmy or mdy"
                )
        return ticks.cast(pl.Datetime("us")).to_numpy()


def refuse_serial_days(time: Floats, cells: Cells) -> None:
    """A spreadsheet keeps a date as days since 1900, which would pass for tiny steps of seconds."""
    days = (time > 25_569) & (time < 73_051)  # 1970 to 2100
    steps = np.diff(time[days])
    if (steps > 0).any() and np.median(steps[steps > 0]) < 9e-4 and days[np.isfinite(time)].all():
        raise cells.fault(days, "may be a spreadsheet's count of days: give --time-unit d or s")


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
