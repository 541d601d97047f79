"""The configuration of a COMTRADE recording: its .cfg file, or that section of a .cff.

The `comtrade` package parses it, but passes over much that is wrong. So the fields that decide a
value or a time are checked here, and the start time is read as any other stamp is.
"""

import contextlib
import io
import math
import re
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from ...._checks import import_extra, warn
from ...._shared.spelling import option
from ...._shared.text import FileError, decoded, quoted
from .._columns.titles import Column
from .._options import Options
from .._time.stamps import Stamps, respelt
from .table import Cells

COUNTS = re.compile(r"[^\n]*\n *\d+ *, *(\d{1,6}) *A *, *(\d{1,6}) *D *,?\n", re.IGNORECASE)
ANALOG_BYTES = {"ASCII": 0, "BINARY": 2, "BINARY32": 4, "FLOAT32": 4}
_NO_DATE = re.compile(r"$|0+/|\d+/0+/|\d+/\d+/(0000|0001)$")
_CLOCK = re.compile(r"(\d+):(\d\d?):(\d\d?)(?:[.,: ](\d+))?")
_ZONE = re.compile(r"([+-]?)(\d\d?)(?:h(\d\d))?", re.IGNORECASE)
_DECIMAL_ZONE = re.compile(r"[+-]?\d+,[1-9]\d?,[^,]")  # +5,5 for +5h30, and then the local code


class Configuration(NamedTuple):
    text: str  # as the package can take it
    fields: Any  # the package's `Cfg`
    start: np.datetime64 | None  # None if it has no date
    utc: bool


class _Lines:
    """Numbered from 0, after any empty lines at the top."""

    def __init__(self, data: bytes) -> None:
        text = decoded(data)
        self.text = text.lstrip("\n")
        self._above, self._lines = len(text) - len(self.text), self.text.split("\n")

    def __getitem__(self, k: int) -> str:
        return self._lines[k].replace("\x1a", "").strip() if k < len(self._lines) else ""

    def fault(self, k: int, cause: str) -> FileError:
        place = f"line {self._above + k + 1} of the configuration"
        return FileError(f"{place}, {quoted(self[k])}, {cause}")


def _start(lines: _Lines, k: int, usual: str, options: Options) -> tuple[Any, bool]:
    """The stamp in line `k`, and whether it has a zone. `usual` is the standard's date order."""
    date, _, clock = (part.strip() for part in lines[k].rstrip(",").partition(","))
    if _NO_DATE.match(date):
        if re.search("[1-9]", clock):
            cause = "has no date, so its time counts from 0: give it one to join it with others"
            warn(str(lines.fault(k, cause)))
        return None, False
    if parts := _CLOCK.fullmatch(clock):
        clock = f"{parts[1]}:{parts[2]:0>2}:{parts[3]:0>2}.{(parts[4] or '')[:6]:0<6}"
    cells = Cells(Column(1, "", "", ""), pl.Series([f"{date} {clock}".strip()]), [k])
    cells = respelt(cells, cells.data)

    def read(order: Any) -> tuple[Any, bool] | None:
        stamps = Stamps.like(cells.data[0], options | {"date_order": order, "bad_time": "error"})
        with contextlib.suppress(FileError):
            if stamps and stamps.dated:
                return stamps.read(cells)[0][0], stamps.zoned
        return None

    # The option may be meant for another of several files, so it yields to a date that it belies.
    if found := read(options.get("date_order", usual)) or read(usual):
        return found
    if others := [order for order in ("dmy", "mdy", "ymd") if read(order)]:
        way = option("date_order", *others)
        raise lines.fault(k, f"has no date in the standard's order, {usual}: give {way}")
    example = "15/03/2026" if usual == "dmy" else "03/15/2026"
    raise lines.fault(k, f"is no start time: write it like {example},10:00:07.250000")


def _ahead_of_utc(lines: _Lines, k: int) -> np.timedelta64 | None:
    code = lines[k].partition(",")[0].strip()
    if (zone := _ZONE.fullmatch(code)) and not _DECIMAL_ZONE.match(lines[k]):
        return np.timedelta64(int(f"{zone[1]}1") * (60 * int(zone[2]) + int(zone[3] or 0)), "m")
    if code:
        warn(str(lines.fault(k, "is no time zone such as -5h30, so the stamps have none")))
    return None


def _parsed(text: str, lines: _Lines, roles: list[str]) -> Any:
    """The package's own errors name no line, but it stops at the one that it cannot take."""
    fields, stream = import_extra("comtrade", "io").Cfg(ignore_warnings=True), io.StringIO(text)
    try:
        fields.read(stream)
    except (ValueError, TypeError):
        k = text.count("\n", 0, stream.tell()) - 1
        raise lines.fault(k, f"is not {roles[k]}") from None
    return fields


def _check(fields: Any, lines: _Lines, roles: list[str]) -> None:
    """What the package takes, although it would give wrong values or times."""
    sound = {}
    for k, channel in enumerate(fields.analog_channels, 2):
        cells = lines[k].rstrip(", ").split(",")  # a decimal comma makes more
        most = 13 if fields.rev_year != "1991" or cells[-1].strip().isalpha() else 10
        sound[k] = 6 <= len(cells) <= most and math.isfinite(channel.a + channel.b)
    first_rate, taken = len(roles) - 4 - fields.nrates, 0
    for k, (rate, last) in enumerate(fields.sample_rates, first_rate):
        least = rate >= 0 if fields.timestamp_critical else rate > 0
        sound[k], taken = least and rate < math.inf and last >= taken, last
    sound[len(roles) - 2] = fields.ft.upper() in ANALOG_BYTES
    sound[len(roles) - 1] = 0 < fields.timemult < math.inf or not fields.timestamp_critical
    for k in sound:
        if not sound[k]:
            raise lines.fault(k, f"is not {roles[k]}")


def read(data: bytes, options: Options) -> Configuration:
    lines = _Lines(data)
    counts = COUNTS.match(lines.text)
    if not counts or int(counts[1]) + int(counts[2]) > lines.text.count("\n"):
        raise FileError(
            "this is no COMTRADE configuration: line 2 must count the channels below it"
        )
    roles = ["a station, a device and a revision's year", "a count of channels"]
    roles += ["an analog channel: n,name,phase,circuit,unit,a,b,skew,min,max,..."] * int(counts[1])
    roles += ["a digital channel: n,name,phase,circuit,state"] * int(counts[2])
    roles += ["the grid's frequency", "the count of sample rates"]
    if not re.fullmatch(r"\+?[0-9]{1,3}", rates := lines[len(roles) - 1]):
        raise lines.fault(len(roles) - 1, f"is not {roles[-1]}")
    roles += ["a sample rate and its last sample (for no rate, count 0)"] * max(1, int(rates))
    stamp = len(roles)
    roles += ["a start time", "a trigger time", f"a format: {', '.join(ANALOG_BYTES)}"]
    roles += ["a factor for the samples' stamps"]

    taken = [lines[k] for k in range(len(roles))]
    # PowerFactory calls its revision 2000, for which the package would skip the time's factor.
    taken[0] = re.sub(r"^([^,]*,[^,]*), *(?!1991|2013)\d+$", r"\1,1999", taken[0])
    # Of the two stamps the package needs only their decimals: nine mean nanoseconds.
    decimals = re.findall(r":\d\d:\d+\D(\d+)", lines[stamp] + "\n" + lines[stamp + 1])
    digits = max(map(len, decimals), default=6)
    taken[stamp : stamp + 2] = ["01/01/2000,00:00:00." + "0" * (9 if digits >= 9 else 6)] * 2
    text = "\n".join([*taken, ""])
    fields = _parsed(text, lines, roles)
    _check(fields, lines, roles)
    if fields.timestamp_critical and digits > 6 and (digits, fields.rev_year) != (9, "2013"):
        ways = [("microseconds", 6), ("nanoseconds", 9)]
        (unit, _), (other, needed) = ways[::-1] if digits >= 9 else ways
        warn(
            f"the start or trigger time has {digits} decimals, and the samples' stamps are read as "
            f"{unit}: for {other}, write both with {needed}"
        )

    start, zoned = _start(lines, stamp, "mdy" if fields.rev_year == "1991" else "dmy", options)
    stated = start is not None and not zoned and fields.rev_year == "2013"
    if stated and (ahead := _ahead_of_utc(lines, len(roles))) is not None:
        start, zoned = start - ahead, True
    return Configuration(text, fields, start, zoned)
