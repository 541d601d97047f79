"""Which column of a recording holds which signal."""

import re
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple, TypedDict

from ...station import Station
from ..text import FileError, quoted
from .header import ANGLES, Column, listing, plain_name

Name = str | int  # of a column, or its number from 1

USUAL = {
    "time": ["time", "b:tnow", "timestamp", "t"],
    "date": ["date"],
    "u_s": ["u_s", "us"],
    "delta": ["delta", "δ"],
    "p_schedule": ["p_schedule"],
    "trigger": ["trigger"],
    "reset": ["reset"],
}


class Options(TypedDict, total=False):
    """The keywords of `read_recording`: the options of `vsc-setpoint replay`, with underscores."""

    time: Name | None
    date: Name | None
    u_s: Name | None
    delta: Name | None
    local_angle: Name | None
    remote_angle: Name | Sequence[Name] | None
    p_schedule: Name | None
    trigger: Name | None
    reset: Name | None
    time_unit: str | None
    angle_unit: str | None
    voltage_unit: str | None
    power_unit: str | None
    nominal_kv: float | None
    measured: Literal["line", "phase"] | None
    date_order: Literal["dmy", "mdy", "ymd"] | None
    decimal: Literal[".", ","] | None
    missing: float | Sequence[float] | None
    station: Station | None  # for a schedule in MW


def remote_names(options: Options) -> Sequence[Name]:
    names = options.get("remote_angle") or []
    return [names] if isinstance(names, Name) else names


def wanted_names(options: Options) -> list[str]:
    """What to look for in a header."""
    given = [*(options.get(key) for key in [*USUAL, "local_angle"]), *remote_names(options)]
    return [name for names in USUAL.values() for name in names] + [
        x for x in given if isinstance(x, str)
    ]


class Signals(NamedTuple):
    time: Column
    u_s: Column
    angles: list[Column]  # δ alone, or the local angle and then the remote ones
    optional: dict[str, Column]
    date: Column | None  # for a time that is only a clock's

    @property
    def columns(self) -> list[Column]:
        """One for each signal, time first. The date is part of the time."""
        return [self.time, self.u_s, *self.angles, *self.optional.values()]


def _is_angle(column: Column) -> bool:
    """Of a voltage, in PowerFactory's short or long names."""
    return bool(re.fullmatch(r"\w:phiu1?(:\w+)?|(u1?|voltage),_angle", column.name))


def _is_voltage(column: Column) -> bool:
    short_or_long = r"\w:u1?l?(:\w+)?|(u1?l?|voltage),_magnitude"
    return bool(re.fullmatch(short_or_long, column.name)) and column.unit not in ANGLES


class _Finder:
    def __init__(self, columns: list[Column]) -> None:
        self.columns = columns

    def single(self, option: str, found: list[Column], missing: str) -> Column:
        flag = "--" + option.replace("_", "-")
        if len(found) > 1:
            raise FileError(f"several columns fit: choose with {flag} from {listing(found)}")
        if not found:
            raise FileError(f"{missing}: choose with {flag} from {listing(self.columns)}")
        return found[0]

    def named(self, option: str, name: Name, kind: Callable[[Column], bool] = bool) -> Column:
        """By title, by name, by the object above it, or by number."""
        key = plain_name(str(name))
        owned = [c for c in self.columns if key in c.owner_names]
        found = (
            [c for c in self.columns if c.number == name]
            or [c for c in self.columns if plain_name(c.title) == key]
            or [c for c in self.columns if key in c.names]
            or list(filter(kind, owned))
            or owned
            or [c for c in self.columns if str(c.number) == key]
        )
        return self.single(option, found, f"no column is named {quoted(name)}")

    def usual(self, option: str) -> list[Column]:
        matches = ([c for c in self.columns if name in c.names] for name in USUAL[option])
        return next(filter(None, matches), [])


def _remote_buses(exported: list[Column], local: Column) -> list[Column]:
    """The other objects' angles. A name such as m:phiu1:busac is that of a terminal or a phase."""
    found = [column for column in exported if column.owner != local.owner]
    parts = {column.name.split(":", 2)[2] for column in found if column.name.count(":") > 1}
    if len({c.owner for c in found}) < len(found) or parts - {local.name.rpartition(":")[2]}:
        raise FileError(
            f"not every angle is a remote bus's: choose with --remote-angle from {listing(found)}"
        )
    return found


def _angles(find: _Finder, u_s: Column, options: Options) -> list[Column]:
    delta, local, remotes = options.get("delta"), options.get("local_angle"), remote_names(options)
    if delta is not None:
        if local is not None or remotes:
            raise FileError("give --delta, or --local-angle and --remote-angle, but not both")
        return [find.named("delta", delta)]
    exported = [column for column in find.columns if column.owner and _is_angle(column)]
    if local is None and not remotes and (find.usual("delta") or not exported):
        missing = "no column is named delta_deg or delta_rad (for PMU angles, see --local-angle)"
        return [find.single("delta", find.usual("delta"), missing)]

    if local is None:
        own = [column for column in exported if column.owner == u_s.owner]
        first = find.single("local_angle", own, "the local angle is not known")
    else:
        first = find.named("local_angle", local, _is_angle)
    others = [find.named("remote_angle", name, _is_angle) for name in remotes]
    others = others or _remote_buses(exported, first)
    return [first, *(others or [find.single("remote_angle", [], "no remote angle is known")])]


def choose(columns: list[Column], options: Options) -> Signals:
    find = _Finder(columns)

    def signal(option: str, kind: Callable[[Column], bool] = bool) -> Column:
        if isinstance(name := options.get(option), Name):
            return find.named(option, name, kind)
        found = find.usual(option) or ([] if kind is bool else list(filter(kind, columns)))
        return find.single(option, found, f"no column is named {option}")

    time, u_s = signal("time"), signal("u_s", _is_voltage)
    optional = {
        key: signal(key)
        for key in ("p_schedule", "trigger", "reset")
        if options.get(key) is not None or find.usual(key)
    }
    dated = options.get("date") is not None or set(find.usual("date")) - {time}
    date = signal("date") if dated else None
    signals = Signals(time, u_s, _angles(find, u_s, options), optional, date)
    used = signals.columns
    if twice := [column for column in used if used.count(column) > 1]:
        raise FileError(f"column {twice[0]} is chosen for two signals")
    return signals
