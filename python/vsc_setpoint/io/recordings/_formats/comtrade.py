"""COMTRADE (IEEE C37.111), which has to be read whole: a .cfg with its .dat, or a .cff.

The `comtrade` package parses it. It trusts the counts in the .cfg, fills a short file with zeros
and knows only some marks of a missing sample, so those are dealt with here.
"""

import re
from typing import Any

import numpy as np
import polars as pl

from ...._checks import import_extra, warn
from ...._shared.text import FileError, as_text, decoded, quoted, whole
from .._columns.titles import ANGLES, VARIABLE, Column, plain_unit
from .._columns.units import PHASORS_NEEDED, is_waveform
from .._options import Options
from . import comtrade_cfg
from .comtrade_cfg import ANALOG_BYTES, COUNTS, Configuration
from .files import File
from .frames import table_of
from .table import Table

MOST_MIB = 64
MOST_VALUES = 30_000_000  # samples times channels
_SECTION = re.compile(rb"--- *file type: *([a-z]{3})[^\n-]{0,80}--- *\r?\n", re.IGNORECASE)
_MISSING = {"ASCII": 99_999.0, "FLOAT32": float(np.finfo(np.float32).min)}
_IF_OUT_OF_RANGE = {"ASCII": 999_999.0, "BINARY": -32_768.0}  # another revision's marks
_NO_STAMP = 2**32 - 1


def is_comtrade(file: File) -> bool:
    if file.suffix == ".dat" and (cfg := file.beside(".cfg")):
        with as_text(cfg.stream) as text:
            return bool(COUNTS.match(text.read(1000)))
    return file.suffix in (".cfg", ".cff")


def _sections(data: bytes) -> tuple[bytes, bytes]:
    """The configuration and the samples of a .cff file."""
    if not _SECTION.search(data):
        data = decoded(data).encode()  # as a text editor may have saved it
    parts, mark = {}, _SECTION.search(data)
    while mark:  # the samples are last, and may hold any bytes
        after = None if mark[1].upper() == b"DAT" else _SECTION.search(data, mark.end())
        parts[mark[1].upper()], mark = data[mark.end() : after and after.start()], after
    if not {b"CFG", b"DAT"} <= set(parts):
        raise FileError("a .cff file needs the sections '--- file type: CFG ---' and DAT")
    return parts[b"CFG"], parts[b"DAT"]


def _halves(file: File) -> tuple[bytes, bytes]:
    """The configuration and the samples."""
    if file.suffix == ".cff":
        return _sections(whole(file.stream, MOST_MIB))
    cfg, dat = (file if file.suffix == x else file.beside(x) for x in (".cfg", ".dat"))
    if not (cfg and dat):
        raise FileError("its samples are in a .dat file of the same name, which is not beside it")
    return whole(cfg.stream, MOST_MIB), whole(dat.stream, MOST_MIB)


def _record_size(cfg: Any) -> int:
    """Of a binary sample, in bytes; 0 for ASCII."""
    size = ANALOG_BYTES[cfg.ft.upper()]
    return size and int(8 + size * cfg.analog_count + 2 * -(-cfg.status_count // 16))


def _samples(data: bytes, cfg: Any) -> str | bytes:
    """The data as the package can take it, if it is as long as `cfg` says."""
    declared, channels = cfg.sample_rates[-1][1], cfg.analog_count + cfg.status_count
    if declared * (channels + 1) > MOST_VALUES:
        raise FileError(f"it has more than the limit of {MOST_VALUES:,} values: export fewer")
    samples: str | bytes = data
    if size := _record_size(cfg):
        found = len(data) // size
    else:
        lines = re.sub(r"[ \t\x1a]", "", decoded(data, of_rows=True)).split()
        if all(line.endswith(",") and line.count(",") == channels + 2 for line in lines):
            lines = [line[:-1] for line in lines]
        for k, line in enumerate(lines[:declared], 1):
            if (commas := line.count(",")) != channels + 1:
                raise FileError(
                    f"sample {k} has {commas + 1} cells between commas, and needs {channels + 2}: "
                    "its number, its time and each channel"
                )
        text = "\n".join(lines)
        if "." in text:  # a program that writes 1.0 for 1 does so in numbers and bits too
            text = re.sub(r"(?m)(?<=\d)\.0+(?=,|$)", "", text)
        if "e+" in text or "E+" in text:  # and NumPy's savetxt writes 1.000e+00
            text = re.sub(r"\b\d(\.\d*)?[eE]\+0?\d\b", lambda x: f"{float(x[0]):.17g}", text)
        found, samples = len(lines), re.sub(r"(?m),(?=,|$)", ",nan", text)
    if found < declared:
        raise FileError(f"the configuration declares {declared} samples, and the data has {found}")
    if found > declared:
        warn(f"the data has {found} samples, and only the {declared} that are declared are read")
    return samples


def _unreadable(samples: str | bytes, cfg: Any) -> FileError:
    """Why the package could not read the samples, which its own errors do not tell."""
    kinds = [int, float, *[float] * cfg.analog_count, *[int] * cfg.status_count]
    for k, line in enumerate(samples.split() if isinstance(samples, str) else [], 1):
        for place, (kind, cell) in enumerate(zip(kinds, line.split(","), strict=False), 1):
            try:
                kind(cell)
            except ValueError:
                what = "is empty" if cell == "nan" else f"holds {quoted(cell)}"
                needed = "a whole number" if kind is int else "a number"
                return FileError(f"cell {place} of sample {k} {what}, and must be {needed}")
    return FileError("a sample has no time: neither a stamp nor a sample rate gives one")


def _compare_stamps(samples: str | bytes, seconds: Any, cfg: Any) -> None:
    """The sample rate gives the time, which hides a gap that only the samples' own stamps show."""
    if cfg.timestamp_critical or (count := len(seconds)) < 2:
        return
    if isinstance(samples, str):
        lines = samples.split("\n", count)
        first, last = (float(lines[k].split(",")[1]) for k in (0, count - 1))
    else:
        starts = 4, 4 + (count - 1) * _record_size(cfg)
        first, last = (int.from_bytes(samples[k : k + 4], "little") for k in starts)
    tick, span = cfg.time_base * cfg.timemult, seconds[-1] - seconds[0]
    stamped = (last - first) * tick
    fits = last != _NO_STAMP and span < _NO_STAMP * tick  # in their 32 bits
    if fits and stamped > 0 and abs(stamped - span) > 2 * span / count + 1e-3 * span + tick:
        warn(
            f"the time is taken from the sample rate, which gives {span:.6g} s, but the samples' "
            f"own stamps span {stamped:.6g} s: to use those, set the .cfg's count of rates to 0"
        )


def _analog(number: int, channel: Any, values: Any, cfg: Any) -> tuple[Column, Any]:
    """In primary units."""
    name = channel.name[:300]
    variable = re.search(rf":({VARIABLE.pattern})$", name, re.IGNORECASE)  # PowerFactory
    if variable and variable[1][0].islower():
        column = Column.parse(number, variable[1], name[: variable.start()])
    else:
        column = Column.parse(number, name)
    column = column._replace(unit=plain_unit(channel.uu) or column.unit)
    usual, other = (marks.get(cfg.ft.upper(), np.nan) for marks in (_MISSING, _IF_OUT_OF_RANGE))
    for mark in [usual] if channel.cmin <= other <= channel.cmax else [usual, other]:
        values = np.where(values == channel.a * mark + channel.b, np.nan, values)
    # An instrument transformer scales neither an angle nor a share of the nominal value.
    scaled = channel.pors.upper().startswith("S") and column.unit not in (*ANGLES, "pu", "%", "")
    if scaled and channel.primary > 0 and channel.secondary > 0:
        values = values * (channel.primary / channel.secondary)
    return column, values


def _time(seconds: Any, stated: Configuration) -> pl.Series:
    """Stamps, in UTC if the file gives its zone; or seconds, if it has no date."""
    if (np.abs(seconds) > 9e9).any():
        raise FileError("its times are over 285 years from its start")
    if stated.start is None:
        return pl.Series(seconds)
    time = pl.Series(stated.start + np.rint(seconds * 1e6).astype("timedelta64[us]"))
    return time.dt.replace_time_zone("UTC" if stated.utc else None)


@np.errstate(all="ignore")
def read(file: File, options: Options) -> Table:
    comtrade = import_extra("comtrade", "io")
    text, data = _halves(file)
    stated = comtrade_cfg.read(text, options)
    samples = _samples(data, cfg := stated.fields)
    record = comtrade.Comtrade(
        use_double_precision=True, use_numpy_arrays=True, ignore_warnings=True
    )
    try:
        record.read(stated.text, samples)
    except (ValueError, ArithmeticError, comtrade.ComtradeError):
        raise _unreadable(samples, cfg) from None
    _compare_stamps(samples, record.time, cfg)
    time = _time(record.time, stated)

    analog = zip(cfg.analog_channels, record.analog, strict=True)
    pairs = [_analog(n, *each, cfg) for n, each in enumerate(analog, 1)]
    angles = any(c.is_angle or not set(c.units).isdisjoint(ANGLES) for c, _ in pairs)
    angles |= "angle_unit" in options and not all(c.units for c, _ in pairs)
    if not angles and any(is_waveform(x) for _, x in pairs):
        raise FileError(f"its channels are waveforms, and {PHASORS_NEEDED}")

    def add(title: str, values: Any, digital: bool = True) -> None:
        pairs.append((Column.parse(len(pairs) + 1, title)._replace(digital=digital), values))

    names = [channel.name for channel in cfg.status_channels]
    for name, bits in zip(names, record.status, strict=True):
        add(name, bits != 0)
    for k, name in enumerate(names):  # a PMU's status word is written as 16 digital channels
        if k >= 15 and name.upper().endswith("DTVLD") and names[k - 2].upper().endswith("SYNC"):
            word = sum((bits != 0) << n for n, bits in enumerate(record.status[k - 15 : k + 1]))
            add(f"{name[:-5]}STAT", np.char.mod("0x%04x", word))
    add("time", time, digital=False)
    columns = [column for column, _ in pairs]
    return table_of(columns, [pl.Series(x) for _, x in pairs])._replace(time=columns[-1])
