"""Time as it is written: date-time stamps, a clock's time, and a spreadsheet's mm:ss.f."""

import itertools
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from ...._shared.spelling import option
from ...._shared.text import FileError
from .._formats.table import Cells
from .._options import Options

_STAMP = re.compile(
    r"(?:(?P<first>\d{1,4})(?P<mark>[-/. ])(?P<middle>\d{1,2}|[a-z]{3})(?P=mark)(?P<last>\d{1,4}))?"
    r"[T ]*(?P<clock>\d{1,2}:\d\d(:\d\d([.,](?P<fraction>\d+))?)?)?"
    r"(?P<noon> ?[AP]M)?(?P<zone> ?(Z|UTC|GMT|[+-]\d\d(:?\d\d)?))?(?P<local> [A-Z]{2,3}T)?",
    re.IGNORECASE | re.ASCII,
)
_FIELDS = {"d": "day", "m": "month", "y": "year"}
_ENGLISH = "january february march april may june july august september october november december"
_NAMED_MONTH = r"^([0-9]{1,4}[-/. ]) ?(\p{L}+)\.?([-/. ][0-9].*)$"
# Other ways to write a stamp, and how each becomes one that `_STAMP` knows.
_RESPELT = [
    (r"^((?:19|20)\d\d)([01]\d)([0-3]\d)[T_ -]?([0-2]\d):?(\d\d):?(\d\d)", "$1-$2-$3 $4:$5:$6"),
    (r"^(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d)(\d{3})$", "$1.$2"),
    (r"(\d)_(\d\d?:)", "$1 $2"),
    (r"(\d:\d\d:\d\d):(\d{3}|\d{6})\b", "$1.$2"),
    (r"^(\p{L}{3,9})\.? (\d\d?),? (\d{4}),?", "$2 $1 $3"),
    (r"(?:GMT|UTC)([+-]\d\d)", "$1"),
    (r"^0 days ", ""),  # pandas' time since a start
]
MINUTES = r"^([0-9]{1,6}):([0-5][0-9](?:[.,][0-9]+)?)$"


def respelt(cells: Cells, first: pl.Series) -> Cells:
    """In the ways that the `first` stamps need."""
    for pattern, replacement in _RESPELT:
        if first.str.contains(pattern).any():
            first = first.str.replace(pattern, replacement)
            cells = cells._replace(data=cells.data.str.replace(pattern, replacement))
    return cells


def in_english(cells: Cells, months: Sequence[str] | None, strict: bool) -> Cells:
    """With each month's name as its first three letters in English."""
    parts = cells.data.str.extract_groups(_NAMED_MONTH).struct.unnest()
    english = _ENGLISH.split()
    known = {x: name[:3] for name in english for x in (name, name[:3])} | {"sept": "sep"}
    known |= {own: name[:3] for own, name in zip(months or [], english, strict=False)}
    month = parts["2"].str.to_lowercase().replace_strict(known, default=None)
    if strict and (unknown := month.is_null() & parts["2"].is_not_null()).any():
        raise cells.fault(
            unknown,
            f"has a month's name that is unknown: give the twelve names to {option('months')}, "
            "or export the dates in numbers",
        )
    return cells._replace(data=(parts["1"] + month + parts["3"]).fill_null(cells.data))


def minutes_and_seconds(cells: Cells, strict: bool) -> Any:
    """As seconds."""
    parts = cells.data.str.extract_groups(MINUTES).struct.unnest()
    if strict and (bad := parts["1"].is_null() & cells.data.is_not_null()).any():
        raise bad_stamp(cells, bad)
    seconds = parts["2"].str.replace(",", ".", literal=True).cast(pl.Float64)
    return (60 * parts["1"].cast(pl.Float64) + seconds).to_numpy()


def bad_stamp(cells: Cells, where: pl.Series) -> FileError:
    way = f"correct it, or give {option('bad_time', 'dropout')}"
    return cells.fault(where, f"is not a valid time stamp in the form of the first: {way}")


class Stamps:
    """Reads date-time stamps that are written like the first, to the microsecond."""

    def __init__(self, sample: re.Match[str], options: Options) -> None:
        order, self._months = options.get("date_order"), options.get("months")
        self._strict = options.get("bad_time") != "dropout"
        self.dated, self.zoned = bool(sample["first"]), bool(sample["zone"])
        year, month = "%Y", "%m"
        if not self.dated or len(sample["first"]) == 4:
            orders = ["ymd"]
        else:
            year = "%Y" if len(sample["last"]) == 4 else "%y"
            possible = ["dmy", "mdy"] if year == "%Y" else ["dmy", "mdy", "ymd"]
            orders = [order] if order else possible
        self._named = self.dated and sample["middle"].isalpha()
        if self._named:
            month, orders = "%b", [x for x in orders if x != "mdy"] or ["dmy"]
        codes = {"y": year, "m": month, "d": "%d"}
        self._dates = {
            each: (sample["mark"] or "-").join(codes[x] for x in each) for each in orders
        }
        hour, noon = ("%I", " %p") if sample["noon"] else ("%H", "")
        zone = sample["zone"] or ""
        zone = zone if zone.strip() in ("", "UTC", "GMT") else re.sub(r"\S+", "%#z", zone)
        zone += sample["local"] or ""  # a name such as CET or IST is no offset, but must not change
        joints = "T " if "T" in sample.string.partition(":")[0][-3:] else " T"
        ends = list(itertools.product(joints, [":%S%.f", ""]))
        if (places := len(sample["fraction"] or "")) in (3, 6, 9):  # five times as quick to parse
            ends.insert(0, (joints[0], f":%S.%{places}f"))
        self._clocks = [f"{joint}{hour}:%M{seconds}{noon}{zone}" for joint, seconds in ends]
        self._clocks.append(zone)

    @classmethod
    def like(cls, first: str, options: Options) -> "Stamps | None":
        """None if `first` is no stamp."""
        sample = _STAMP.fullmatch(first)
        return cls(sample, options) if sample and (sample["first"] or sample["clock"]) else None

    def _parse(self, text: pl.Series, date: str) -> pl.Series:
        ticks = pl.Series(dtype=pl.Int64).extend_constant(None, len(text))
        for clock in self._clocks:  # spreadsheets leave out seconds, or the clock, when zero
            if ticks.null_count() > text.null_count():
                parsed = text.str.to_datetime(
                    date + clock, time_unit="us", strict=False, cache=False
                )
                ticks = ticks.fill_null(parsed.cast(pl.Int64))
        return ticks

    def read(self, cells: Cells) -> tuple[Any, Any]:
        """As datetime64, with NaT for an empty cell; and which rows are in a 60th second."""
        text = cells.data
        if self._named and (self._months or not text.str.contains(r"^\d+.[a-zA-Z]{3}.\d").all()):
            text = in_english(cells, self._months, self._strict).data
        if text.str.contains(",", literal=True).any():
            text = text.str.replace(",", ".", literal=True)
        sixtieth = text.str.contains(":60", literal=True).fill_null(False)
        if sixtieth.any():
            sixtieth = text.str.contains(r":\d\d:60").fill_null(False)
            text = text.str.replace(r"(:\d\d):60", "${1}:59")
        text = text if self.dated else "1970-01-01 " + text
        readings = {order: self._parse(text, date) for order, date in self._dates.items()}
        fewest = min(ticks.null_count() for ticks in readings.values())
        self._dates = {k: v for k, v in self._dates.items() if readings[k].null_count() == fewest}
        ticks, *others = (readings[order] for order in self._dates)
        if fewest > text.null_count():
            in_english(cells, self._months, strict=self._strict or fewest == len(text))
            if self._strict:
                raise bad_stamp(cells, ticks.is_null() & text.is_not_null())
        for other in others:
            if (differ := ticks.ne_missing(other)).any():
                first = " or ".join(_FIELDS[order[0]] for order in self._dates)
                way = option("date_order", *self._dates)
                raise cells.fault(differ, f"may have {first} first: give {way}")
        late = sixtieth.to_numpy()
        return ticks.cast(pl.Datetime("us")).to_numpy() + late * np.timedelta64(1, "s"), late


def with_date(time: Cells, date: Cells) -> Cells:
    """Puts each row's date before its time, where that is only a clock's."""
    clock = time.data
    day = date.data.str.replace(r"[T ]0?0:00(:00([.,]0+)?)?$", "")  # as a spreadsheet may show it
    alone = clock.str.contains(r"^\d{1,2}:\d\d").fill_null(False)
    text = (day + " " + clock).zip_with(alone, clock)
    words = (clock.is_null() & ~day.str.contains(r"\d")).fill_null(False)  # such as "Total"
    return time._replace(data=day.zip_with(words, text))
