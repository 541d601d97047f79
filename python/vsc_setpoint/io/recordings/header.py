"""A recording's header: where it is, the delimiter, and each column's name and unit."""

import csv
import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

from ..text import PADDING, QUOTES, FileError, quoted

SECONDS = {"s": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60, "h": 3600, "d": 86400}
ANGLES, VOLTAGES, POWERS = ("deg", "rad"), ("pu", "%", "v", "kv"), ("pu", "mw")
_UNITS = {*SECONDS, *ANGLES, *VOLTAGES, *POWERS}
_SPELLINGS = {
    "deg": "° º degree degrees",
    "rad": "radian radians",
    "pu": "p.u. p.u per_unit",
    "%": "percent",
    "s": "sec second seconds",
    "us": "\u03bcs",
}
_ALIASES = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_WITH_UNIT = re.compile(r"(.*?)_?(?:\[(.*)\]|\((.*)\)|_in_(\S{1,8})|/_?(\S{1,8}))")
_POWERFACTORY = re.compile(r"[a-z]:[a-z]\w*(:\w+)*")
_NUMERIC = re.compile(r"[+-]?[.,]?\d[\d\s.,:/+\-eETZ]*|-?nan", re.IGNORECASE)
SEARCHED = 200  # lines


def plain_name(text: str) -> str:
    """As names are compared."""
    return "_".join(text.strip(PADDING + QUOTES + "#").casefold().split())


def _unit(text: str) -> str:
    return _ALIASES.get(text := text.strip("_[]()"), text)


class Column(NamedTuple):
    number: int  # from 1
    title: str
    name: str  # without a unit in brackets
    unit: str  # from brackets, or a row of units
    owner: str = ""  # the object above it, in a PowerFactory export

    @classmethod
    def parse(cls, number: int, title: str) -> "Column":
        name, unit = plain_name(title[:300]), ""
        if match := _WITH_UNIT.fullmatch(name):
            found = _unit("".join(filter(None, match.groups()[1:])))
            if found in _UNITS or name.endswith(("]", ")")) or match[4]:
                name, unit = match[1], found
        return cls(number, title.strip(PADDING), name, unit)

    @property
    def suffix(self) -> str:
        """The unit that ends a name such as delta_deg."""
        stem, _, last = self.name.rpartition("_")
        return _unit(last) if stem and _unit(last) in _UNITS else ""

    @property
    def owner_names(self) -> set[str]:
        """An object may be written with its path and class, as in Grid\\Bus 1.ElmTerm."""
        last = plain_name(self.owner).rpartition("\\")[2]
        return {plain_name(self.owner), last, re.sub(r"\.elm\w+$", "", last)} - {""}

    @property
    def names(self) -> set[str]:
        """All that it answers to."""
        own = {plain_name(self.title), self.name}
        own |= {self.name.rpartition("_")[0]} if self.suffix else set()
        joints = [":", ":_", "/", "_"]
        return own | {
            x + joint + name for x in self.owner_names for joint in joints for name in own
        }

    def __str__(self) -> str:
        return quoted(f"{self.owner}: {self.title}" if self.owner else self.title)


def listing(columns: Collection[Column]) -> str:
    shown = [f"{column.number} {column}" for column in columns][:20]
    return ", ".join(shown) + ", ..." * (len(columns) > len(shown))


class Header(NamedTuple):
    columns: list[Column]
    delimiter: str
    lines: int  # before the data


def _split(lines: list[str], k: int, delimiter: str) -> tuple[list[str], int]:
    """The row that starts at line `k`, and the line after it: a quoted title may take several."""
    rest = (line.strip(" ") + "\n" for line in lines[k : k + 5])
    if delimiter == " ":  # neither a comment mark nor a unit in brackets is a column
        rest = (re.sub(r"^[#%] +|(?<=\S) (?=[\[(])", "", line) for line in rest)
    reader = csv.reader(rest, delimiter=delimiter, skipinitialspace=True)
    try:
        return next(reader, []), k + reader.line_num
    except csv.Error:
        return [], k + 1


def _numeric(cells: Iterable[str]) -> int:
    return sum(bool(_NUMERIC.fullmatch(cell.strip(PADDING + QUOTES))) for cell in cells)


def _hits(cells: list[str], wanted: set[str]) -> int:
    columns = [Column.parse(0, cell) for cell in cells]
    return sum(bool(c.names & wanted or _POWERFACTORY.fullmatch(c.name)) for c in columns)


def _locate(lines: list[str], wanted: set[str]) -> tuple[int, str]:
    """The row with the most wanted names; or else the last row of words above the numbers."""
    ranked = []
    for delimiter in "\t;,| ":
        rows = [_split(lines, k, delimiter) for k in range(len(lines))]
        for k, (cells, end) in enumerate(rows):
            if len(cells) < 2 or 2 * _numeric(cells) > len(cells):
                continue
            hits = _hits(cells, wanted)
            below = next((row for row, _ in rows[end:] if any(row)), [])
            if not _numeric(below) and len(below) == len(cells) and _hits(below, wanted - _UNITS):
                continue  # objects, above the variables
            fits = len(below) == len(cells) and _numeric(below) >= 2
            if delimiter != " " and (hits or fits):
                ranked.append((hits, fits, True, k if hits else -k, delimiter))
            elif fits and not any(mark in lines[k] for mark in "\t;,|"):
                ranked.append((hits, fits, False, k if hits else -k, delimiter))
    if not ranked:
        raise FileError(
            f"no header row in the first {SEARCHED} lines: name the columns time, u_s and delta_deg"
        )
    *_, k, delimiter = max(ranked)
    return abs(k), delimiter


def find_header(text: str, wanted: Iterable[str]) -> Header:
    """`text` starts the file; `wanted` are names that a header would hold."""
    lines = text.split("\n", SEARCHED)[:SEARCHED]
    k, delimiter = _locate(lines, set(map(plain_name, wanted)))
    filled = [n for n, line in enumerate(lines) if line.strip(PADDING + delimiter + '"')]
    titles, end = _split(lines, k, delimiter)
    columns = [Column.parse(n, title) for n, title in enumerate(titles, 1)]
    above = next((_split(lines, n, delimiter)[0] for n in reversed(filled) if n < k), [])
    cells, after = next((_split(lines, n, delimiter) for n in filled if n >= end), ([], end))

    if len(above) > 1 and any(
        _POWERFACTORY.fullmatch(c.name) or " in " in c.title for c in columns
    ):
        for n, owner in enumerate(above[: len(columns)]):
            columns[n] = columns[n]._replace(owner=owner.strip(PADDING))
    units = [_unit(plain_name(cell)) for cell in cells]
    if _UNITS & set(units) and not _numeric(cells):
        for n, unit in enumerate(units[: len(columns)]):
            columns[n] = columns[n]._replace(unit=columns[n].unit or unit.strip("-"))
        end = after
    while len(columns) > 1 and not columns[-1].title:  # from a delimiter that ends each line
        columns.pop()
    return Header(columns, delimiter, end)
