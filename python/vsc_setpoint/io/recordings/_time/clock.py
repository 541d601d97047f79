"""From the time columns of one table to each row's time: seconds, or datetime64 with a date."""

import re
from typing import Any

import numpy as np
import polars as pl

from ...._shared.spelling import option
from ...._types import Floats
from .._columns import units
from .._columns.choice import TimeColumns
from .._columns.numbers import Numbers
from .._columns.titles import SECONDS, Column
from .._formats.table import Cells
from .._options import Options, dropouts
from . import stamps
from .leaps import RepeatedSecond, in_sixtieth_second
from .rows import LEAP, Rows, seconds

_NUMBER = r"^[+\u2212-]?[.,]?[0-9][0-9.,'\s]*([eEdD][+-]?[0-9]+)?$"
_LATEST = 9e9  # seconds; as nanoseconds they fit 64 bits
_DATENUMS = 719_529, 767_011  # MATLAB's days of 1970 and 2100


class Clock:
    """The first block that has a time settles its form, and `description` is empty until then."""

    def __init__(self, columns: TimeColumns, options: Options) -> None:
        self.description = ""
        self.utc = False  # whether the stamps had a time zone, and were converted
        self.columns, self._options = columns, options
        self._strict = options.get("bad_time") != "dropout"
        self._dropouts = dropouts(options)[1]
        self._form = "number"  # or "stamp", "minutes" or "typed"
        self._stamps: stamps.Stamps | None = None
        self._first = pl.Series(dtype=pl.String)  # stamps, which show how all are to be respelt
        self._per_second, self._unit_assumed = 1.0, False
        self._last, self._turns = np.nan, 0  # of a clock that starts again each hour or day
        self._repeats = RepeatedSecond()

    def read(self, block: dict[Column, Cells], reader: Numbers, signals: list[Cells]) -> Rows:
        """The `signals` are read with the time, since any of them may show the decimal mark."""
        time, date, fracsec = (column and block[column] for column in self.columns)
        assert time
        if time.data.dtype == pl.Time:
            time = time._replace(data=time.data.dt.to_string("%H:%M:%S%.6f"))
        if date and time.is_text:
            time = stamps.with_date(time.trimmed(self._dropouts), date.trimmed(self._dropouts))
        if not self.description:
            self._identify(time)
        if self._form == "number" and time.is_text and not self._strict:
            text = time.trimmed().data
            time = time._replace(data=text.set(~text.str.contains(_NUMBER).fill_null(True), None))
        counts = [x for x in (time if self._form == "number" else None, fracsec) if x]
        numbers, leap = reader.read(counts + signals), None

        if self._form == "typed":
            moments = _typed(time.data)
        elif self._form == "number":
            moments = self._seconds(time, numbers[time.column])
        elif self._stamps:
            written = stamps.respelt(time.trimmed(self._dropouts), self._first)
            moments, leap = in_sixtieth_second(*self._stamps.read(written))
            if not self._stamps.dated:
                moments = self._counted_on(seconds(moments), 86_400)
        else:
            within = stamps.minutes_and_seconds(time.trimmed(self._dropouts), self._strict)
            moments = self._counted_on(within, 3600)
        if fracsec:
            if self._form == "number" and "soc" in time.column.names:
                moments = np.datetime64(0, "us") + _microseconds(moments)
            fraction = self._fraction(fracsec, numbers[fracsec.column], moments)
            moments = moments + (fraction if moments.dtype.kind == "f" else _microseconds(fraction))
        if leap is None and moments.dtype.kind == "M":
            moments, leap = self._repeats.read(moments)
        values = {cells.column: numbers[cells.column] for cells in signals}
        return Rows(moments, time.lines, values if leap is None else values | {LEAP: leap})

    def _identify(self, time: Cells) -> None:
        kind = time.data.dtype
        if kind.is_temporal():
            self._form, self.utc = "typed", bool(getattr(kind, "time_zone", None))
        elif not (written := time.trimmed(self._dropouts).data.drop_nulls()).len():
            return
        elif time.is_text:
            self._identify_text(time, written.head(20))
        words = "mm:ss" if self._form == "minutes" else "s" if kind == pl.Duration else "stamps"
        if self._form == "number":
            unit = units.time_unit(time.column, self._options)
            words, self._unit_assumed = unit or "s", not unit
            self._per_second = 1 / SECONDS[words]
        if fracsec := self.columns.fracsec:
            self.utc |= self._form == "number" and "soc" in time.column.names
            words += f", plus {fracsec} / {self._options.get('time_base') or 1e6:.10g} s"
        self.description = f"{time.column} in {words}" + (", as UTC" if self.utc else "")

    def _identify_text(self, time: Cells, first: pl.Series) -> None:
        if first.str.contains(r"^[0-9]+:[0-9]{2}[.,][0-9]+$").any():
            self._form = "minutes"
            return
        months = self._options.get("months")
        counted = "time_unit" in self._options or units.named_units("time", time.column)
        if not (counted and re.match(_NUMBER, first[0])):  # else 20260315100000 is a stamp
            self._first = first
        start = stamps.respelt(time._replace(data=first), self._first)
        samples = stamps.in_english(start, months, strict=False).data
        for sample in samples.head(1 if self._strict else 20):
            if found := stamps.Stamps.like(sample, self._options):
                self._form, self._stamps, self.utc = "stamp", found, found.zoned and found.dated
                return
            if re.match(_NUMBER, sample):
                return
        cells = time.trimmed(self._dropouts)
        stamps.in_english(stamps.respelt(cells, self._first), months, strict=True)
        if re.search(r"\d[:T]\d", first[0]):
            cause = "is not a known form of time stamp: write it like 2026-03-15 10:00:00.020+01:00"
            raise cells.fault(cells.data.is_not_null(), cause)

    def _seconds(self, time: Cells, values: Floats) -> Floats:
        if self._per_second == 1 / SECONDS["d"]:
            values = np.where(values > _DATENUMS[0], values - _DATENUMS[0], values)
        moments: Floats = values / self._per_second
        if (far := np.abs(moments) > _LATEST).any():
            if self._strict or 2 * far.sum() > np.isfinite(moments).sum():
                cause = f"is too large for seconds: give its unit with {option('time_unit')}"
                raise time.fault(far, cause)
            moments[far] = np.nan
        if self._unit_assumed:
            self._unit_assumed = False
            _refuse_days(moments, time)
        return moments

    def _counted_on(self, time: Floats, period: int) -> Floats:
        """Past the hour or midnight, where the time falls from near its end to near its start."""
        known = ~np.isnan(time)
        if not known.any():
            return time
        turns = self._turns + np.cumsum(np.diff(time[known], prepend=self._last) < -0.95 * period)
        self._last, self._turns = time[known][-1], turns[-1]
        time = time.copy()
        time[known] += period * turns
        return time

    @np.errstate(invalid="ignore", over="ignore")
    def _fraction(self, cells: Cells, count: Floats, whole: Any) -> Floats:
        """FRACSEC of IEEE C37.118: 24 bits of count, under a byte that tells the time's quality."""
        stated = self._options.get("time_base")
        base, way = stated or 1e6, f"give the counts in a second with {option('time_base')}"
        fraction: Floats = (count % 2**24 if base <= 2**24 else count) / base
        if (bad := (fraction < 0) | (fraction >= 1)).any():
            if self._strict or 50 * bad.sum() > len(bad) + 50:
                raise cells.fault(bad, f"is no fraction of {base:.10g}: {way}")
            fraction[bad] = np.nan
        # With too large a base, the rows of each second huddle at its start.
        known = ~np.isnan(fraction) & ~np.isnan(whole)
        steps, same = np.diff(fraction[known]), whole[known][1:] == whole[known][:-1]
        if not stated and (within := steps[same & (steps > 0)]).size and not same.all():
            usual = np.median(within)
            if np.min(1 + steps[~same]) > max(3 * usual, 0.5):
                raise cells.fault(fraction == np.nanmax(fraction), f"is the largest: {way}")
        return fraction


def _microseconds(span: Floats) -> Any:
    return np.rint(span * 1e6).astype("timedelta64[us]")


def _typed(data: pl.Series) -> Any:
    if data.dtype == pl.Duration:
        return data.to_numpy() / np.timedelta64(1, "s")
    return data.cast(pl.Datetime("us")).to_numpy()  # in UTC, if it had a zone


def _refuse_days(time: Floats, cells: Cells) -> None:
    """A spreadsheet keeps a date as days since 1900, and a clock's time as a share of a day. MATLAB
    counts days from the year 0. All would pass for tiny steps of seconds."""
    known = np.isfinite(time)
    times = time[known]
    steps = np.diff(times)
    if not (steps > 0).any():
        return
    step = 86_400 * np.median(steps[steps > 0])  # in seconds, if these are days
    dates = np.all((times > 25_569) & (times < 73_051))  # 1970 to 2100
    dates |= np.all((times > _DATENUMS[0]) & (times < _DATENUMS[1]))
    clocks = np.all((times > 0.001) & (times < 1))
    usual = np.isclose(step, [0.02, 0.1, 1, 2, 5, 10, 30, 60, 120, 300, 600, 900], rtol=0.02).any()
    if (dates and step < 80) or ((dates or clocks) and usual):
        way = option("time_unit", "d", "s")
        raise cells.fault(known, f"may be a spreadsheet's or MATLAB's count of days: give {way}")
