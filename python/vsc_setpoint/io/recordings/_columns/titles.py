"""What a column's title says: its name, its unit and, in some programs' words, its quantity."""

import itertools
import re
from collections.abc import Collection
from typing import NamedTuple

from ...._shared.text import PADDING, QUOTES, quoted

SECONDS = {"s": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60, "h": 3600, "d": 86400}
ANGLES, VOLTAGES, POWERS = ("deg", "rad"), ("pu", "%", "v", "kv"), ("pu", "mw")
UNITS = {*SECONDS, *ANGLES, *VOLTAGES, *POWERS}
MOST_LISTED = 20  # columns in a message
_SPELLINGS = {
    "deg": "° º degs degree degrees grad",
    "rad": "rads radian radians",
    "pu": "p.u per_unit per-unit",
    "%": "percent",
    "s": "sec secs second seconds",
    "ms": "msec msecs millis millisec millisecs millisecond milliseconds",
    "us": "\u03bcs usec usecs \u03bcsec \u03bcsecs microsec microsecs microsecond microseconds",
    "ns": "nsec nsecs nanosecond nanoseconds",
    "min": "mins minutes",
    "h": "hrs hours",
    "d": "days",
    "v": "volt volts",
    "kv": "kvolt kvolts kilovolt kilovolts",
    "mw": "megawatt megawatts",
    "mvar": "mvars",
    "a": "amp amps",
}
_ALIASES = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_WITH_UNIT = re.compile(r"(.*?)_?(?:\[([^\[]*)\]|\(([^(]*)\)|_in_(\S{1,8})|/_?(\S{1,8}))")
_BRACKETED = re.compile(r"[\[(]([^\[\]()]*)[\])]")
# A word may also start with a capital, as in AngDeg. A % that starts a title marks a comment.
_WORD = re.compile(r"(?i:p\.u|per[-_ ]unit|(?<!n)°|(?<!^)%|[^\W_]+(?:'s|/s\b|/\d+)?)")
_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
# A unit after a number is a rating (Alder 400 kV, at 20 ms), but none is an angle or in per unit.
# Grad is German for degrees, and also part of places' names.
_LABEL = re.compile(r"(?i)(?<![^\W_])(\d+[ _-](?!m?deg|m?rad|p\.?u|per)[^\W\d_]+|grad)(?![^\W_])")
_FIRST_NAME = re.compile(r"^[A-Z][A-Za-z]*(?=[ _.:-]+\w)")
# Other units may be labels, as A is of a phase, H of a side and MV of a voltage level. They count
# only in a row of units, or in the brackets that end a title.
_SURE_UNIT = re.compile(r"m?(deg|rad)(/s)?|pu|%|k[va]|[kmg](w|var?)|hz")
_OTHER_UNIT = re.compile(r"[mkg\u03bc]?(v|w|va|var|a|hz|rad|deg|ohm)(/s)?|gon")
_QUALIFIED = re.compile(
    r"(kv|ka|[va](?=rms|[_(,]))(?:[_(,]{0,2}(?:rms|l-?[lng]|ph-[ng]|pri|sec)){1,2}"
)
_CAPITALS = {x.lower(): x for x in ["V", "kV", "kW", "MW", "GW", "Mvar", "A", "kA", "Hz"]}

# PowerFactory's variables, by name, short description or long description.
VARIABLE = re.compile(r"[a-z]:[a-z]\w*(:\w+)*")
_VOLTAGE = r"((line-(ground|neutral|line)|positive-sequence)_)*(u1?l?|voltage),_"
_TERMINAL = r"(/terminal_\w+)?"
_MAGNITUDE = re.compile(rf"\w:u1?l?(:\w+)?|{_VOLTAGE}magnitude{_TERMINAL}")
_ANGLE = re.compile(
    rf"\w:phiu1?(rel)?(:\w+)?|{_VOLTAGE}(rel(ative|\.)_?)?angle(_\(?rel[\w.]*\)?)?{_TERMINAL}"
)


def plain_name(text: str) -> str:
    """As names are compared."""
    return "_".join(text.strip(PADDING + QUOTES + "#").casefold().split())


def plain_unit(text: str) -> str:
    text = re.sub(r"^units?[:=]", "", plain_name(text)).strip("_[]()").removesuffix(".")
    qualified = _QUALIFIED.fullmatch(text)
    return qualified[1] if qualified else _ALIASES.get(text, text)


def spelt(unit: str) -> str:
    """As it is shown."""
    return _CAPITALS.get(unit, unit)


def is_unit(text: str) -> bool:
    """Other words in brackets are a label, such as PSS/E's [ALDER 400.00]."""
    return text in UNITS or bool(_OTHER_UNIT.fullmatch(text))


def bracketed(name: str) -> list[str]:
    return [plain_unit(x) for x in _BRACKETED.findall(name)]


class Column(NamedTuple):
    number: int  # from 1, in its own table
    title: str
    name: str  # without what is in brackets
    unit: str  # from brackets, or a row of units
    owner: str = ""  # the object above it, as in a PowerFactory export
    file: str = ""  # where there are several
    before: int = 0  # columns in the files before its own
    below: str = ""  # what the rows of words below its title say of it
    remarks: str = ""  # what all the header's other rows say
    digital: bool = False  # the format says that it holds bits
    stamped: bool = False  # its first cell in a text or a sheet is a time stamp

    @classmethod
    def parse(cls, number: int, title: str, owner: str = "") -> "Column":
        name, unit = plain_name(title[:300]), ""
        if match := _WITH_UNIT.fullmatch(name):
            found = plain_unit("".join(filter(None, match.groups()[1:])))
            if found in UNITS or name.endswith(("]", ")")) or match[4]:
                name, unit = match[1], found
        if not _SURE_UNIT.fullmatch(unit):
            within = set(filter(_SURE_UNIT.fullmatch, bracketed(name)))
            unit = within.pop() if len(within) == 1 else unit
        return cls(number, title.strip(PADDING), name, unit, owner.strip(PADDING))

    @property
    def place(self) -> int:
        """Its number among the columns of all the files."""
        return self.before + self.number

    @property
    def suffix(self) -> str:
        """The unit that ends a name such as delta_deg."""
        stem, _, last = self.name.rpartition("_")
        return plain_unit(last) if stem and plain_unit(last) in UNITS else ""

    @property
    def words(self) -> list[str]:
        """Of its title and of what stands below that, but for ratings."""
        texts = (_LABEL.sub("", _HUMP.sub(" ", x[:300])) for x in (self.below, self.title))
        return [word for text in texts for word in _WORD.findall(text)]

    @property
    def leading(self) -> str:
        """A unit that starts its title with a capital may be a station's name, as in KA_V1."""
        first = plain_unit("".join(_FIRST_NAME.findall(_LABEL.sub("_", self.title[:300]))))
        return first if _SURE_UNIT.fullmatch(first) else ""

    @property
    def units(self) -> list[str]:
        """All the others in its header. The surest is last: that in brackets or a row of units."""
        marked = Column.parse(0, self.title).unit, self.unit
        named = [x for x in map(plain_unit, self.words) if _SURE_UNIT.fullmatch(x)]
        return [*(x for x in named if x != self.leading), *filter(is_unit, marked)]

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
        file = plain_name(self.file)
        inner = re.sub(r"\.(gz|zip)$", "", file)
        for above in self.owner_names, {file, inner, inner.rpartition(".")[0]} - {""}:
            own |= {x + joint + y for x in above for joint in (":", ":_", "/", "_") for y in own}
        return own

    @property
    def is_magnitude(self) -> bool:
        """Of a voltage, in PowerFactory's words."""
        return bool(_MAGNITUDE.fullmatch(self.name)) and self.unit not in ANGLES

    @property
    def is_angle(self) -> bool:
        """Likewise."""
        return bool(_ANGLE.fullmatch(self.name))

    @property
    def is_relative(self) -> bool:
        """PowerFactory's m:phiurel has another zero than its m:phiu."""
        return self.is_angle and "rel" in self.name.split(":bus")[0] + self.unit

    @property
    def measured(self) -> str:
        """PowerFactory's m:U and m:U1 are line to ground, and m:Ul and m:U1l line to line."""
        if re.match(r"(\w:)?u1?l[:,]|\w:u1?l$|.*line-line", self.name):
            return "line"
        phase = r"\w:u1?(:|$)|u1?,_magnitude|.*line-(ground|neutral)"
        return "phase" if re.match(phase, self.name) else ""

    def __str__(self) -> str:
        title = ": ".join(filter(None, [self.file, self.owner, self.title]))
        return quoted(title) if self.title else f"column {self.place}"


def _listed(column: Column) -> str:
    if not column.title:
        return str(column.place)
    apart = is_unit(column.unit) and not Column.parse(0, column.title).unit
    return f"{column.place} {column}" + (f" in {spelt(column.unit)}" if apart else "")


def listing(columns: Collection[Column]) -> str:
    """Each with its number. Of a long list, the first, and the numbers that each file has."""
    shown = ", ".join(map(_listed, list(columns)[:MOST_LISTED]))
    if len(columns) <= MOST_LISTED:
        return shown
    spans = []
    for (_, file), group in itertools.groupby(columns, lambda c: (c.before, c.file)):
        places = [column.place for column in group]
        spans.append(f"{places[0]} to {places[-1]}" + (f" in {quoted(file)}" if file else ""))
    return f"{shown}, ... ({', '.join(spans)})"
