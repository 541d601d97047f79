"""The numbers and tables that a MATLAB file spells out. The file is data, and is never run.

A value that code computes, or may change afterwards, is refused: its text is not what MATLAB
would give. Faults are `FileError`s with their line.
"""

import contextlib
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._shared.text import PADDING, FileError, quoted

COLUMN_NAMES = "%column_names%"  # PowerModels' comment, above a table

_NOT_RUN = "which is not run: run it yourself, and write the result with MATPOWER's savecase"
_PLAIN = dict.fromkeys(PADDING, " ") | {"\u2212": "-"}
_NUMBER = re.compile(r"[+-]?((\d+(\.\d*)?|\.\d+)([ed][+-]?\d+)?|inf|nan)", re.IGNORECASE)
# A quote straight after a value transposes it, and starts no string.
_STRING_OR_COMMENT = re.compile(r"""(?<![\w)\]}.'])'(?:[^']|'')*+'|"[^"]*+"|(\.\.\.).*|[%#].*""")
_PUNCTUATION = re.compile(r"[][(){},;]|(?<![=<>~!])=(?!=)")
_OPENERS = ("if", "for", "parfor", "while", "switch", "try")
_ENDS = ("end", "endif", "endfor", "endwhile", "endswitch", "end_try_catch")
_EVALUATORS = ("eval", "evalc", "evalin", "assignin", "load", "run")
_KEYWORD = re.compile(
    rf"(?:^|[;,]) *+({'|'.join((*_OPENERS, *_ENDS, *_EVALUATORS, 'function', 'return'))})\b"
)
_INDEX = re.compile(r"\([^()]*\)|\{[^{}]*\}")
_NAME = re.compile(r"[A-Za-z]\w*+(?:\.[A-Za-z]\w*+)*+")


class Row(NamedTuple):
    """The cells are text, since a table may have strings in columns that nobody needs."""

    line: int
    cells: list[str]


class Table(NamedTuple):
    """Rows of one length. `names` are those of a %column_names% line, if there is one."""

    line: int
    variable: str  # such as mpc.bus
    names: list[str]
    rows: list[Row]


class _Assignment(NamedTuple):
    at: int  # the index of its line of code
    start: int  # where the value starts in that line
    variable: str  # empty if it may be any
    plain: bool  # of the whole variable, and under no condition


def number(name: str, text: str, line: int) -> float:
    """The cell `text`, which an error calls `name`."""
    if not _NUMBER.fullmatch(text):
        message = "write a plain number, as MATPOWER's savecase does, since nothing is run"
        raise FileError(f"{name} is {quoted(text)}: {message}", line)
    return float(text.lower().replace("d", "e"))


def _code(text: str) -> Iterator[tuple[int, str]]:
    """Numbered lines, with continuations joined, comments dropped and strings emptied."""

    def emptied(match: re.Match[str]) -> str:
        return match[1] or ("" if match[0][0] in "%#" else "''")

    for odd, plain in _PLAIN.items():  # many times faster than `translate`
        text = text.replace(odd, plain)
    depth = first = 0
    parts: list[str] = []
    for count, line in enumerate(map(str.strip, f"{text}\n".split("\n")), 1):
        if line in ("%{", "%}"):
            depth = max(0, depth + (1 if line == "%{" else -1))
        elif depth == 0:
            if "'" in line or '"' in line or "#" in line or "%" in line:
                mark = COLUMN_NAMES if line.startswith(COLUMN_NAMES) else ""
                line = mark + _STRING_OR_COMMENT.sub(emptied, line[len(mark) :])
            line, dots, _ = line.partition("...")
            first = first if parts else count
            parts.append(line)
            if not dots:
                if code := " ".join(parts).strip():
                    yield first, code
                parts = []


def _statements(code: str) -> Iterator[tuple[str, int | None]]:
    """Those of one line: each up to its equals sign, with the place after that, or else whole."""
    depth, start, assigns = 0, 0, False
    for match in _PUNCTUATION.finditer(code):
        if match[0] in "([{":
            depth += 1
        elif match[0] in ")]}":
            depth = max(0, depth - 1)
        elif depth == 0:
            if not assigns:
                yield code[start : match.start()].strip(), match.end() if match[0] == "=" else None
            start, assigns = match.end(), match[0] == "="
    if not assigns:
        yield code[start:].strip(), None


def _assignments(lines: list[tuple[int, str]]) -> Iterator[_Assignment]:
    blocks, begun = 0, False
    certain = True  # whether the file, when called, always gets here
    for k, (_, code) in enumerate(lines):
        if code.startswith(COLUMN_NAMES) or not ("=" in code or _KEYWORD.search(code)):
            continue
        for head, start in _statements(code):
            word = match[1] if (match := _KEYWORD.match(head)) else ""
            if word == "function":
                certain &= not begun  # a second function is only a helper
                begun = True
                continue
            begun |= start is not None
            blocks = max(0, blocks + (word in _OPENERS) - (head in _ENDS))
            certain &= head != "return"
            if start is None:
                if word in _EVALUATORS:
                    yield _Assignment(k, 0, "", False)
            elif _NAME.fullmatch(head):
                yield _Assignment(k, start, head, certain and not blocks)
            else:
                for _ in range(8):  # the names inside an index are only read
                    head = _INDEX.sub("", head)
                for variable in _NAME.findall(head):
                    yield _Assignment(k, start, variable, False)


class Script:
    """A MATLAB file. A `name` such as "bus" stands for `mpc.bus`, another struct's, or `bus`."""

    def __init__(self, text: str) -> None:
        self._lines = list(_code(text))
        self._assignments = list(_assignments(self._lines))

    def _find(self, name: str) -> _Assignment | None:
        """The assignment that gives `name` its final value."""
        found = [x for x in self._assignments if f".{x.variable}".endswith(f".{name}")]
        if not (found := [x for x in found if x.variable == f"mpc.{name}"] or found):
            return None
        last = found[-1]
        wholes = ("", last.variable.partition(".")[0])
        later = self._assignments[self._assignments.index(last) + 1 :]
        changes = [x for x in found if x.variable != found[0].variable]
        changes += [x for x in later if x.variable in wholes]
        if changes or not last.plain:
            at, _, what, _ = (*changes, last)[0]
            raise FileError(f"{what or name} is changed by code, {_NOT_RUN}", self._lines[at][0])
        return last

    def scalar(self, name: str) -> float | None:
        """None if the file does not set it."""
        if not (found := self._find(name)):
            return None
        line, code = self._lines[found.at]
        value = re.split(r";|,(?!\d)", code[found.start :], maxsplit=1)[0].strip()
        return number(name, value[1:-1].strip() if value[:1] + value[-1:] == "[]" else value, line)

    def table(self, name: str) -> Table | None:
        """What stands in [ ] or { }. None if the file does not set it."""
        if not (found := self._find(name)):
            return None
        first, code = self._lines[found.at]
        value = code[found.start :].lstrip()
        if not (closer := {"[": "]", "{": "}"}.get(value[:1])):
            raise FileError(f"{name} is no table of numbers in [ ] but code, {_NOT_RUN}", first)
        above = self._lines[found.at - 1][1] if found.at else ""
        names = above.removeprefix(COLUMN_NAMES) if above.startswith(COLUMN_NAMES) else ""
        table = Table(first, found.variable, names.replace(",", " ").split(), [])
        for line, code in [(first, value[1:]), *self._lines[found.at + 1 :]]:
            body, closed, after = code.partition(closer)
            if "=" in body:
                break
            for row in filter(str.strip, body.split(";")):
                if "," in row and re.search(r"\d,\d", row) and re.search(r"\d +-?\d", row):
                    message = "write decimals with a point: a comma separates values here"
                    raise FileError(message, line)
                table.rows.append(Row(line, row.replace(",", " ").split()))
                if (count := len(table.rows[-1].cells)) != (width := len(table.rows[0].cells)):
                    raise FileError(f"the row has {count} values, but the first has {width}", line)
            if closed and after.lstrip()[:1] not in ("", ";", ","):
                raise FileError(f"{name} is changed by code after its {closer}, {_NOT_RUN}", line)
            if closed:
                return table
        raise FileError(f"the {name} table has no closing {closer}", first)

    def matrix(self, name: str) -> NDArray[np.float64] | None:
        """A table of numbers, which may be empty. None if the file does not set it."""
        if (table := self.table(name)) is None:
            return None
        if not any("_" in "".join(row.cells) for row in table.rows):  # Python reads 1_0 as 10
            with contextlib.suppress(ValueError):
                return np.array([row.cells for row in table.rows], np.float64)
        return np.array(
            [
                [number(f"column {k} of {name}", cell, line) for k, cell in enumerate(cells, 1)]
                for line, cells in table.rows
            ]
        )
