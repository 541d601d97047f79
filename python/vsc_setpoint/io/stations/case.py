"""The convdc table of a MatACDC or PowerModelsACDC case. The file is data, and is never run."""

import math
import numbers
import re
from typing import NamedTuple

from ..._checks import warn
from ...station import Station
from ..text import PADDING, FileError, quoted

_MATACDC = ["busdc_i", "type_dc", "type_ac", "P_g", "Q_g", "Vtar", "rtf", "xtf", "bf", "rc", "xc"]
_MATACDC += ["basekVac", "Vmmax", "Vmmin", "Imax", "status"]
_NEEDED = ["rtf", "xtf", "bf", "rc", "xc", "Vmmax", "Imax"]
_NOT_APPLIED = ["Vmmin", "Pacmax", "Pacmin", "Qacmax", "Qacmin", "Pacrated", "Qacrated"]
_NUMBER = re.compile(r"[+-]?((\d+(\.\d*)?|\.\d+)([ed][+-]?\d+)?|inf|nan)", re.IGNORECASE)
_NAMES = "%column_names%"

Lines = list[tuple[int, str]]


class _Row(NamedTuple):
    line: int
    cells: dict[str, str]  # by lower-case name

    def get(self, name: str, default: float = math.nan) -> float:
        cell = self.cells.get(name.lower())
        return default if cell is None else _number(name, cell, self.line)

    def flag(self, name: str, default: float) -> bool:
        if (value := self.get(name, default)) not in (0, 1):
            raise FileError(f"{name} must be 0 or 1, not {value:g}", self.line)
        return bool(value)


def _number(name: str, text: str, line: int) -> float:
    if not _NUMBER.fullmatch(text):
        raise FileError(f"{name} is {quoted(text)}: write a plain number, as nothing is run", line)
    return float(text.lower().replace("d", "e"))


def _code(text: str) -> Lines:
    """The numbered lines that are not empty without their comments. Column names are kept."""
    lines: Lines = []
    depth, continued = 0, False
    spaced = text.translate(dict.fromkeys(map(ord, PADDING), " ") | {0x2212: "-"})
    for number, line in enumerate(map(str.strip, spaced.split("\n")), 1):
        if line in ("%{", "%}"):
            depth = max(0, depth + (1 if line == "%{" else -1))
        elif depth == 0:
            code = line if line.startswith(_NAMES) else line.partition("%")[0]
            code, dots, _ = code.partition("...")
            if continued:
                number, before = lines.pop()
                code = f"{before} {code}"
            if dots or code.strip():
                lines.append((number, code))
            continued = bool(dots)
    return lines


def _assignment(lines: Lines, name: str) -> tuple[int, str] | None:
    """The index of the one line that sets `name`, and what follows its equals sign."""
    pattern = re.compile(rf"(?:^|;) ?(?:\w{{1,63}}\.)?{name}\b *(\([^=]{{0,200}}\) *)?=(?!=)")
    found = [(k, m) for k, (_, x) in enumerate(lines) if name in x for m in pattern.finditer(x)]
    for count, (k, match) in enumerate(found):
        if count or match[1]:
            message = (
                f"{name} is changed by code, which is not run: put the final values in one place"
            )
            raise FileError(message, lines[k][0])
    return next(((k, match.string[match.end() :].strip()) for k, match in found), None)


def _base(lines: Lines) -> float:
    if not (found := _assignment(lines, "baseMVAac") or _assignment(lines, "baseMVA")):
        raise FileError("the case has no baseMVA or baseMVAac")
    return _number("the MVA base", found[1].partition(";")[0].strip(), lines[found[0]][0])


def _table(lines: Lines) -> list[_Row]:
    if not (found := _assignment(lines, "convdc")):
        raise FileError("the case has no convdc table")
    k, start = found
    first, statement = lines[k]
    if not start.startswith("["):
        raise FileError("convdc must be a table of numbers in [ ]", first)
    if k and lines[k - 1][1].startswith(_NAMES):
        names = lines[k - 1][1].removeprefix(_NAMES).replace(",", " ").lower().split()
    elif re.search(r"\.convdc\b", statement):
        raise FileError(f"this convdc table needs a {_NAMES} line above it", first)
    else:
        names = []
    if len(set(names)) < len(names):
        raise FileError(f"a name appears twice in {_NAMES}", lines[k - 1][0])
    if names and (missing := [name for name in _NEEDED if name.lower() not in names]):
        raise FileError(f"{_NAMES} lacks {', '.join(missing)}", lines[k - 1][0])

    rows: list[_Row] = []
    width = 0
    for line, code in [(first, start[1:]), *lines[k + 1 :]]:
        body, end, after = code.partition("]")
        if "=" in body:
            break
        for row in filter(str.strip, body.split(";")):
            if re.search(r"\d,\d", row) and re.search(r"\d +-?\d", row):
                raise FileError("write decimals with a point: a comma separates values here", line)
            cells = row.replace(",", " ").split()
            # MatACDC has 20 columns, and up to four more for droop control.
            if len(cells) not in ([len(names)] if names else range(len(_MATACDC), 25)):
                wanted = len(names) or "MatACDC's 16 to 24"
                raise FileError(f"the row has {len(cells)} values for {wanted} columns", line)
            keys = names or map(str.lower, _MATACDC)
            rows.append(_Row(line, dict(zip(keys, cells, strict=False))))
            width = width or len(cells)
            if len(cells) != width:
                raise FileError(f"the row has {len(cells)} values, but the first has {width}", line)
        if end and after.partition(";")[0].strip():
            raise FileError("convdc is changed by code after its ], which is not run", line)
        if end:
            return rows
    raise FileError("the convdc table has no closing ]", first)


def _describe(number: int, row: _Row) -> str:
    bus = "AC" if "busac_i" in row.cells else "DC"
    kind = ", LCC" * row.flag("islcc", 0) + ", out of service" * (row.get("status", 1) == 0)
    return f"{number} ({bus} bus {row.get(f'bus{bus}_i'):g}, Imax {row.get('Imax'):g}{kind})"


def station(text: str, converter: int | None) -> Station:
    """Row `converter`, from 1; None will do for a table of one row."""
    if isinstance(converter, bool) or not isinstance(converter, numbers.Integral | None):
        raise TypeError(f"converter must be a whole number, not {converter!r}")
    lines = _code(text)
    if not (rows := _table(lines)):
        raise FileError("the convdc table is empty")
    converter = 1 if converter is None and len(rows) == 1 else converter
    if converter is None or not 1 <= converter <= len(rows):
        choices = ", ".join(_describe(*item) for item in enumerate(rows, 1))
        raise FileError(f"choose a converter with --converter N: {choices}")
    row = rows[converter - 1]
    if row.flag("islcc", 0):
        raise FileError(f"converter {converter} is line-commutated (islcc), not a VSC", row.line)

    transformer = row.flag("transformer", 1)
    z_tf = complex(row.get("rtf"), row.get("xtf")) if transformer else 0j
    z_c = complex(row.get("rc"), row.get("xc")) if row.flag("reactor", 1) else 0j
    b_f = row.get("bf") if row.flag("filter", 1) else 0
    tap = row.get("tm", 1) if transformer else 1
    u_max = row.get("Vmmax") if z_c or z_tf else math.inf
    i_max, base = row.get("Imax"), _base(lines)
    try:
        result = Station(z_c, z_tf, b_f, i_max, u_max, tap, base)
    except ValueError as error:
        raise FileError(f"converter {converter}: {error}", row.line) from None

    unused = [name for name in _NOT_APPLIED if name.lower() in row.cells]
    unused += [] if z_c or z_tf else ["Vmmax (with no series impedance, only Imax limits it)"]
    notes = [f"limits not applied: {', '.join(unused)}"] if unused else []
    notes += ["it is out of service in the case"] if row.get("status", 1) == 0 else []
    if notes:
        warn(f"converter {converter}: {'; '.join(notes)}")
    return result
