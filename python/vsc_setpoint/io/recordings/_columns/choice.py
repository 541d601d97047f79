"""Which column of a recording holds which signal."""

import difflib
import re
from collections.abc import Callable, Collection
from typing import NamedTuple

from ...._checks import warn
from ...._shared.spelling import option
from ...._shared.text import FileError, quoted
from .._options import FLAGS, Options, column_names, names
from . import units
from .titles import (
    ANGLES,
    MOST_LISTED,
    POWERS,
    SECONDS,
    VOLTAGES,
    Column,
    is_unit,
    listing,
    plain_name,
    spelt,
)

# The names that need no option, and the units that may end them: trigger_pu is no trigger.
_USUAL: dict[str, tuple[list[str], Collection[str]]] = {
    "time": (["time", "b:tnow", "timestamp", "t", "soc"], SECONDS),
    "date": (["date"], ()),
    "fracsec": (["fracsec"], SECONDS),
    "u_s": (["u_s", "us"], VOLTAGES),
    "delta": (["delta", "δ"], ANGLES),
    "p_schedule": (["p_schedule"], POWERS),
    "q": ([], ()),  # only by its option: a column of that name may be any reactive power
    "trigger": (["trigger"], ()),
    "reset": (["reset"], ()),
    "block": (["block"], ()),
}
_FOR_PMUS = "local_angle", "remote_angle", "remote_u", "remote_p", "remote_q"


def wanted_names(options: Options) -> set[str]:
    """What to look for in a header."""
    given = {plain_name(x) for x in column_names(options) if isinstance(x, str)}
    return {name for usual, _ in _USUAL.values() for name in usual} | given


class TimeColumns(NamedTuple):
    time: Column
    date: Column | None = None  # for a time that is only a clock's
    fracsec: Column | None = None  # for one that is only whole seconds


class SignalColumns(NamedTuple):
    u_s: Column
    angles: list[Column]  # δ alone, or the local angle and then the remote ones; or none
    optional: dict[str, Column]  # p_schedule, q and the flags
    rei: dict[str, list[Column]]  # remote_u, remote_p and remote_q: one for each remote
    status: list[Column]

    @property
    def numbers(self) -> list[Column]:
        rei = [column for columns in self.rei.values() for column in columns]
        return [self.u_s, *self.angles, *self.optional.values(), *rei]


class _Finder:
    def __init__(self, columns: list[Column], options: Options) -> None:
        self.columns, self.options = columns, options

    def single(self, key: str, found: list[Column], missing: str) -> Column:
        """A PMU's magnitude and angle may share a name, and then their units tell them apart."""
        if found and not any(units.can_be(key, column) for column in found):
            kind = "digital" if found[0].digital else f"in {spelt(found[0].units[-1])}"
            raise FileError(
                f"{found[0]} is {kind}, so it is not {units.QUANTITIES[key][0]}: "
                f"choose with {option(key)} from {listing(self.columns)}"
            )
        found = [column for column in found if units.can_be(key, column)]
        if len(found) > 1:
            raise FileError(f"several columns fit: choose with {option(key)} from {listing(found)}")
        if not found:
            if not any(column.title for column in self.columns):
                missing = "there is no header, so each column must be given by its number"
            raise FileError(f"{missing}: choose with {option(key)} from {listing(self.columns)}")
        return found[0]

    def named(self, key: str, kind: Callable[[Column], bool] = bool) -> list[Column]:
        """Those that the option gives: by title, by name, by the object above, or by number."""
        chosen = []
        for name in names(self.options, key):
            plain = plain_name(str(name))
            owned = [c for c in self.columns if plain in c.owner_names]
            numbered = [c for c in self.columns if str(c.place) == plain]
            found = (
                [c for c in self.columns if c.title.partition(" in ")[0] == name and ":" in c.name]
                or [c for c in self.columns if plain_name(c.title) == plain]
                or [c for c in self.columns if plain in c.names]
                or list(filter(kind, owned))
                or owned
            )
            found = numbered if isinstance(name, int) else found or numbered
            if numbered and len(found) == 1 and found != numbered:
                warn(f"{option(key, plain)} is taken as the title of column {found[0].place}")
            if all(column.is_angle for column in found):
                found = _one_zero(found)
            chosen.append(self.single(key, found, "" if found else self._unknown(name)))
        return chosen

    def _unknown(self, name: str | int) -> str:
        """A wide file's listing is cut short, so the likeliest columns are shown before it."""
        missing = f"no column is named {quoted(name)}"
        if isinstance(name, int) or len(self.columns) <= MOST_LISTED:
            return missing
        plain, by_name = plain_name(name), {column.name: column for column in self.columns}
        close = [c for c in self.columns if plain in plain_name(c.title)]
        close = close or [by_name[x] for x in difflib.get_close_matches(plain, by_name)]
        return f"{missing} (it is like {listing(close)})" if close else missing

    def usual(self, key: str) -> list[Column]:
        usual, endings = _USUAL[key]
        for name in usual:
            found = [
                c
                for c in self.columns
                if name in c.names
                and (c.name == name or not c.suffix or c.suffix in endings)
                and (endings or not is_unit(c.unit))
            ]
            if found:
                return found
        return []

    def one(self, key: str, kind: Callable[[Column], bool] = bool) -> Column:
        found = self.named(key, kind) or self.usual(key)
        found = found or ([] if kind is bool else list(filter(kind, self.columns)))
        return self.single(key, found, f"no column is named {key}")

    def has(self, key: str) -> bool:
        return key in self.options or bool(self.usual(key))


def _one_zero(angles: list[Column]) -> list[Column]:
    """Without the relative angles, if there are others."""
    return [column for column in angles if not column.is_relative] or angles


def _remote_buses(exported: list[Column], local: Column) -> list[Column]:
    """The other objects' angles. A name such as m:phiu1:busac is that of a terminal or a phase."""
    found = [c for c in exported if c.owner != local.owner and c.is_relative == local.is_relative]
    parts = {column.name.split(":", 2)[2] for column in found if column.name.count(":") > 1}
    if len({c.owner for c in found}) < len(found) or parts - {local.name.rpartition(":")[2]}:
        raise FileError(
            "not every angle is a remote bus's: "
            f"choose with {option('remote_angle')} from {listing(found)}"
        )
    return found


def _angles(find: _Finder, u_s: Column) -> list[Column]:
    pmus = "local_angle" in find.options or find.options.get("remote_angle")
    if "delta" in find.options:
        if pmus:
            both = f"{option('local_angle')} and {option('remote_angle')}"
            raise FileError(f"give {option('delta')}, or {both}, but not both")
        return find.named("delta")
    exported = [column for column in find.columns if column.owner and column.is_angle]
    if not pmus and (find.usual("delta") or not exported):
        missing = "no column is named delta_deg or delta_rad"
        missing += f" (for PMU angles, see {option('local_angle')})"
        return [find.single("delta", find.usual("delta"), missing)]

    own = find.named("local_angle", lambda c: c.is_angle)
    own = own or _one_zero([column for column in exported if column.owner == u_s.owner])
    local = find.single("local_angle", own, "the local angle is not known")
    remotes = find.named(
        "remote_angle", lambda c: c.is_angle and c.is_relative == local.is_relative
    )
    remotes = remotes or _remote_buses(exported, local)
    if local.is_angle and any(c.is_angle and c.is_relative != local.is_relative for c in remotes):
        raise FileError(
            f"relative angles and others have different zeros: {listing([local, *remotes])}"
        )
    return [local, *(remotes or [find.single("remote_angle", [], "no remote angle is known")])]


def _rei(find: _Finder, remotes: int) -> dict[str, list[Column]]:
    kinds: dict[str, Callable[[Column], bool]] = {
        "remote_u": lambda c: c.is_magnitude,
        "remote_p": lambda c: c.unit == "mw",
        "remote_q": lambda c: c.unit == "mvar",
    }
    rei = {key: found for key, kind in kinds.items() if (found := find.named(key, kind))}
    for key, found in rei.items():
        if len(found) != remotes:
            raise FileError(
                f"{option(key)} takes one column for each of the {remotes} in "
                f"{option('remote_angle')}, not {len(found)}"
            )
        if "remote_p" not in rei:
            raise FileError(f"{option(key)} is for the REI equivalent: give {option('remote_p')}")
    powers = [(key, c) for key in ("remote_p", "remote_q") for c in rei.get(key, [])]
    written = {units.written_unit(*each) for each in powers} - {""}
    if len({re.sub("(w|var?)$", "", unit) for unit in written}) > 1:
        listed = listing([column for _, column in powers])
        raise FileError(f"the remotes' powers must be in one unit: {listed}")
    return rei


def choose_time(columns: list[Column], options: Options) -> TimeColumns:
    find = _Finder(columns, options)
    time = find.one("time")
    dated = "date" in options or set(find.usual("date")) - {time}
    split = "fracsec" in options or ("soc" in time.names and find.usual("fracsec"))
    if "soc" in time.names and not split and "time" not in options:  # a battery has one too
        find.single("time", [], "no column is named time, and SOC has no FRACSEC")
    return TimeColumns(
        time, find.one("date") if dated else None, find.one("fracsec") if split else None
    )


def choose_signals(
    columns: list[Column], times: list[TimeColumns], options: Options, needs_angle: bool
) -> SignalColumns:
    """Among the columns of all the tables."""
    find = _Finder(columns, options)
    u_s = find.one("u_s", lambda c: c.is_magnitude)
    optional = {key: find.one(key) for key in ("p_schedule", "q", *FLAGS) if find.has(key)}
    has_angle = find.has("delta") or any(names(options, key) for key in _FOR_PMUS)
    angles, status = _angles(find, u_s) if needs_angle or has_angle else [], find.named("status")
    if len(angles) > 1 and len(status) not in (0, 1, len(angles)):
        raise FileError(
            f"{option('status')} takes one column for the whole row, or {len(angles)}: the local "
            f"PMU's and then each remote's. It was given {len(status)}"
        )
    signals = SignalColumns(u_s, angles, optional, _rei(find, len(angles) - 1), status)
    used = [c for each in times for c in (each.time, each.fracsec) if c]
    used += [*signals.numbers, *set(status)]
    if twice := [column for column in used if used.count(column) > 1]:
        raise FileError(f"{twice[0]} is chosen for two signals: choose from {listing(columns)}")
    powers = {key: [optional[key]] for key in ("p_schedule", "q") if key in optional}
    bare = {key: some for key, some in powers.items() if not units.written_unit(key, *some)}
    served = {"time": [each.time for each in times], "u_s": [u_s], "delta": angles}
    for key, some in (served | (bare or powers)).items():  # the two powers share one option
        units.check_option(key, some, options)
    return signals
