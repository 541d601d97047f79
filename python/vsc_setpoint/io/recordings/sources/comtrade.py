"""COMTRADE (IEEE C37.111), which has to be read whole: a .cfg with its .dat, or a .cff.

The `comtrade` package parses it. It trusts the counts in the .cfg, fills a short file with zeros
and knows only some marks of a missing sample, so those are dealt with here.
"""

import re
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from ...._checks import import_extra, warn
from ...text import FileError, decoded, read_bytes
from ..names import ANGLES, VARIABLE, Column, plain_unit
from ..options import Options
from ..table import Table
from ..units import PHASORS_NEEDED, is_waveform
from .frames import reading, table_of

MOST_MIB = 64
MOST_VALUES = 30_000_000  # samples times channels
_COUNTS = re.compile(r"[^\n]*\n *\d+ *, *(\d{1,6}) *A *, *(\d{1,6}) *D *,?\n", re.IGNORECASE)
_SECTION = re.compile(rb"--- *file type: *([a-z]{3})[^\n-]{0,80}--- *\r?\n", re.IGNORECASE)
_BYTES = {"BINARY": 2, "BINARY32": 4, "FLOAT32": 4}  # of an analog value
_MISSING = {"ASCII": 99_999.0, "FLOAT32": float(np.finfo(np.float32).min)}
_IF_OUT_OF_RANGE = {"ASCII": 999_999.0, "BINARY": -32_768.0}  # another revision's marks
_NO_STAMP = 2**32 - 1


def _beside(path: Path, suffix: str) -> Path:
    both = path.with_suffix(suffix), path.with_suffix(suffix.upper())
    return next(filter(Path.is_file, both), both[0])


def is_comtrade(path: Path) -> bool:
    if path.suffix.lower() == ".dat" and (cfg := _beside(path, ".cfg")).is_file():
        with cfg.open("rb") as file:
            return bool(_COUNTS.match(file.read(1000).decode("latin-1").replace("\r", "")))
    return path.suffix.lower() in (".cfg", ".cff")


def _parts(path: Path) -> tuple[bytes, bytes]:
    """The configuration and the data."""
    if path.suffix.lower() != ".cff":
        cfg, dat = (
            path if path.suffix.lower() == x else _beside(path, x) for x in (".cfg", ".dat")
        )
        if not dat.exists():
            raise FileError(f"its samples are in {dat.name}, which is not beside it")
        return read_bytes(cfg, MOST_MIB), read_bytes(dat, MOST_MIB)
    whole, parts = read_bytes(path, MOST_MIB), {}
    if not _SECTION.search(whole):
        whole = decoded(whole).encode()  # as a text editor may have saved it
    mark = _SECTION.search(whole)
    while mark:  # the data is last, and may hold any bytes
        after = None if mark[1].upper() == b"DAT" else _SECTION.search(whole, mark.end())
        parts[mark[1].upper()], mark = whole[mark.end() : after and after.start()], after
    if not {b"CFG", b"DAT"} <= set(parts):
        raise FileError("a .cff file needs the sections '--- file type: CFG ---' and DAT")
    return parts[b"CFG"], parts[b"DAT"]


def _configuration(data: bytes) -> str:
    text = decoded(data).lstrip("\n")
    if not (counts := _COUNTS.match(text)) or int(counts[1]) + int(counts[2]) > text.count("\n"):
        raise FileError(
            "this is no COMTRADE configuration: line 2 must count the channels below it"
        )
    # PowerFactory calls its revision 2000, for which the package would skip the time's factor.
    text = re.sub(r"\A([^,\n]*,[^,\n]*), *(?!1991|2013)\d+ *\n", r"\1,1999\n", text)
    return re.sub(r"(?m)^([\d/ ]+, *\d+:\d+:\d+) *$", r"\1.0", text)


def _record_size(cfg: Any) -> int:
    """Of a binary sample, in bytes; 0 for ASCII."""
    size = _BYTES.get(cfg.ft.upper(), 0)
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
        lines = re.sub(r"[ \t\x1a]", "", decoded(data)).split()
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
        found, samples = len(lines), re.sub(r"(?m),(?=,|$)", ",nan", text)
    if found < declared:
        raise FileError(f"the configuration declares {declared} samples, and the data has {found}")
    if found > declared:
        warn(f"the data has {found} samples, and only the {declared} that are declared are read")
    return samples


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
    scaled = channel.pors.upper() == "S" and column.unit not in (*ANGLES, "pu", "%", "")
    if scaled and channel.primary > 0 and channel.secondary > 0:
        values = values * (channel.primary / channel.secondary)
    return column, values


def _time(seconds: Any, cfg: Any, text: str) -> pl.Series:
    """Stamps, in UTC if the file gives its zone; or seconds, if it has no date."""
    start = cfg.start_timestamp
    if (np.abs(seconds) > 9e9).any():
        raise FileError("its times are over 285 years from its start")
    if start.year == 1:
        return pl.Series(seconds)
    if start.year < 100:
        start = start.replace(year=start.year + (1900 if start.year >= 70 else 2000))
    time = np.datetime64(start, "us") + np.rint(seconds * 1e6).astype("timedelta64[us]")
    line = cfg.analog_count + cfg.status_count + cfg.nrates + 8
    code = "".join(text.split("\n")[line : line + 1]) if cfg.rev_year == "2013" else ""
    if not (zone := re.match(r" *([+-]?)(\d\d?)(?:h(\d\d))? *,", code, re.IGNORECASE)):
        return pl.Series(time)
    ahead = np.timedelta64(int(f"{zone[1]}1") * (60 * int(zone[2]) + int(zone[3] or 0)), "m")
    return pl.Series(time - ahead).dt.replace_time_zone("UTC")


@np.errstate(all="ignore")
def parse(configuration: bytes, data: bytes, options: Options) -> Table:
    comtrade = import_extra("comtrade", "io")
    text = _configuration(configuration)
    damaged = ValueError, TypeError, IndexError, ArithmeticError, comtrade.ComtradeError
    with reading("COMTRADE", *damaged):
        (cfg := comtrade.Cfg(ignore_warnings=True)).read(text)
        record = comtrade.Comtrade(
            use_double_precision=True, use_numpy_arrays=True, ignore_warnings=True
        )
        record.read(text, samples := _samples(data, cfg))
        _compare_stamps(samples, record.time, cfg)
        time = _time(record.time, cfg, text)

    analog = zip(cfg.analog_channels, record.analog, strict=True)
    pairs = [_analog(n, *each, cfg) for n, each in enumerate(analog, 1)]
    angles = any(c.unit in ANGLES or c.suffix in ANGLES or c.is_angle for c, _ in pairs)
    if not angles and "angle_unit" not in options and any(is_waveform(x) for _, x in pairs):
        raise FileError(f"its channels are waveforms, and {PHASORS_NEEDED}")

    def add(title: str, values: Any) -> None:
        pairs.append((Column.parse(len(pairs) + 1, title), values))

    names = [channel.name for channel in cfg.status_channels]
    for name, bits in zip(names, record.status, strict=True):
        add(name, bits != 0)
    for k, name in enumerate(names):  # a PMU's status word is written as 16 digital channels
        if k >= 15 and name.upper().endswith("DTVLD") and names[k - 2].upper().endswith("SYNC"):
            word = sum((bits != 0) << n for n, bits in enumerate(record.status[k - 15 : k + 1]))
            add(f"{name[:-5]}STAT", np.char.mod("0x%04x", word))
    add("time", time)
    columns = [column for column, _ in pairs]
    return table_of(columns, [pl.Series(x) for _, x in pairs])._replace(time=columns[-1])


def read(path: Path, options: Options) -> Table:
    return parse(*_parts(path), options)
