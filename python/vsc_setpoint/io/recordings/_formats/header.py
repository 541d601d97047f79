"""The header of a text table: where it is, the delimiter, and each column's name and unit."""

import csv
import itertools
import re
from collections.abc import Iterable
from typing import NamedTuple

from ...._checks import warn
from ...._shared.spelling import option
from ...._shared.text import PADDING, QUOTES, FileError
from .._columns.choice import wanted_names
from .._columns.titles import ANGLES, UNITS, VARIABLE, VOLTAGES, Column, is_unit, plain_unit
from .._options import Options, dropouts

SEARCHED = 200  # lines
DELIMITERS = "\t;,| "
_TALLEST = 12  # rows of a header under its titles
_NUMBER = re.compile(r"[+\u2212-]?[.,]?\d[\d\s.,']*([ed][+-]?\d+)?|[+-]?inf", re.IGNORECASE)
_STAMP = re.compile(
    r"(\d+([-/. ]\w+\.?[-/. ]\d|:\d)|\d{8}[T_-]\d)[\d\s.,:/+\-_TZ]*([AP]M|UTC|[A-Z]{2,3}T)?",
    re.IGNORECASE,
)


class Header(NamedTuple):
    columns: list[Column]
    delimiter: str
    lines: int  # before the data
    width: int  # in cells, with those at the end that have no title


class _Row(NamedTuple):
    cells: list[str]
    kinds: list[str]  # of each cell: "number", "stamp", "dropout", "word", or "" if it is empty
    start: int
    end: int  # the line after it: a quoted title may take several

    @property
    def values(self) -> int:
        return len(self.kinds) - self.kinds.count("word") - self.kinds.count("")

    @property
    def filled(self) -> int:
        """The cells up to the last that is not empty."""
        return max((n for n, kind in enumerate(self.kinds, 1) if kind), default=0)

    @property
    def is_data(self) -> bool:
        return 2 * self.values > len(self.cells)


def _kind(cell: str, missing: list[str]) -> str:
    cell = cell[:300].strip(PADDING + QUOTES)
    if not cell or cell.lower() in missing:
        return cell and "dropout"
    return "number" if _NUMBER.fullmatch(cell) else "stamp" if _STAMP.fullmatch(cell) else "word"


def _rows(lines: list[str], delimiter: str, missing: list[str]) -> list[_Row]:
    """The row that starts at each line, unless it is empty."""
    rows = []
    for k, first in enumerate(lines):
        rest: Iterable[str] = (line.strip(" ") + "\n" for line in lines[k : k + 5])
        if delimiter == " ":  # neither a comment mark nor a unit in brackets is a column
            rest = (re.sub(r"^[#%] +|(?<=\S) (?=[\[(])", "", line) for line in rest)
        single = first.count("'") >= 2 and ('"' not in first or first.lstrip().startswith("'"))
        reader = csv.reader(
            rest, delimiter=delimiter, quotechar="'" if single else '"', skipinitialspace=True
        )
        try:
            cells = next(reader, [])
        except csv.Error:
            continue
        if any(kinds := [_kind(cell, missing) for cell in cells]):
            rows.append(_Row(cells, kinds, k, k + reader.line_num))
    return rows


def _hits(row: _Row, wanted: set[str]) -> int:
    words = (cell for cell, kind in zip(row.cells, row.kinds, strict=True) if kind == "word")
    columns = [Column.parse(0, cell) for cell in words]
    return sum(bool(c.names & wanted or VARIABLE.fullmatch(c.name)) for c in columns)


def _titles(
    lines: list[str], tables: dict[str, list[_Row]], wanted: set[str], end: int
) -> tuple[str, _Row] | None:
    """The row before `end` with the most wanted names; or else the words above the numbers."""
    ranked = []
    for delimiter, rows in tables.items():
        for row in rows:
            if len(row.cells) < 2 or "word" not in row.kinds or row.start >= end:
                continue
            if row.is_data and row.kinds[0] != "word":
                continue
            hits = _hits(row, wanted)
            below = next((x for x in rows if x.start >= row.end), _Row([], [], 0, 0))
            alike = len(below.cells) == len(row.cells)
            if row.is_data and not (hits and alike and _ends_a_header(below)):
                continue  # unlike "time,4045,4011", whose titles are bus numbers
            words = alike and not below.values and below.filled > 1 and below.start < end
            if words and _hits(below, wanted - UNITS) >= max(1, _hits(row, wanted_names({}))):
                continue  # objects, above the variables
            fits = alike and below.values >= 2 and not _share_a_kind(row, below)
            if not hits and row.filled < below.filled:
                continue  # a title, which a spreadsheet has padded with delimiters
            unquoted = re.sub(r"'[^']*'|\"[^\"]*\"", "", lines[row.start])
            if (hits or fits) if delimiter != " " else fits and not re.search("[\t;,|]", unquoted):
                place = row.start if hits else -row.start
                ranked.append((hits, fits, delimiter != " ", place, delimiter, row))
    if not ranked:
        return None
    *_, delimiter, best = max(ranked)
    # Files that were put end to end repeat their header.
    return delimiter, next(row for row in tables[delimiter] if row.cells == best.cells)


def _ends_a_header(row: _Row) -> bool:
    """Whether it is a row of units, or the first of the data."""
    return _units(row) > 0 or (row.is_data and row.kinds[0] != "word")


def _share_a_kind(row: _Row, data: _Row) -> bool:
    """Whether a row starts as the data does, or has a stamp where that has one."""
    pairs = list(zip(row.kinds, data.kinds, strict=False))
    return pairs[0] == ("number", "number") or ("stamp", "stamp") in pairs


def _under(titles: _Row, rows: list[_Row]) -> list[_Row]:
    """The header's further rows: words, with no number or stamp where the data has one. Above the
    units, a row that starts with a word may hold numbers too, such as the channels'."""
    below = [row for row in rows if row.start >= titles.end][: _TALLEST + 1]
    labelled = list(itertools.takewhile(lambda row: row.kinds[0] in ("word", ""), below))
    units = next((row.start for row in labelled if _units(row)), 0)
    data = max(below, key=lambda row: row.kinds.count("number"), default=titles)
    further = []
    for row in below:
        common = {a for a, b in zip(row.kinds, data.kinds, strict=False) if a == b}
        if row.start > units and ("word" not in row.kinds or common & {"number", "stamp"}):
            break
        if row.start > units and row is data and not _units(row):
            break
        further.append(row)
    return further


def _units(row: _Row) -> int:
    """How many it has, if it is a row of units."""
    return 0 if "number" in row.kinds else sum(plain_unit(cell) in UNITS for cell in row.cells)


def _named(titles: _Row, rows: list[_Row], further: list[_Row]) -> list[Column]:
    # A title may stand a row lower than the others, as pandas writes that of its index.
    lower = [row.cells for row in further if not _units(row)]
    stacks = zip(titles.cells, *(x for x in lower if len(x) == len(titles.cells)), strict=True)
    columns = [Column.parse(n, next(filter(None, x), "")) for n, x in enumerate(stacks, 1)]
    above = [row for row in rows if row.start < titles.start][::-1]
    band = []  # the rows above that belong to the header
    for row in above:
        if len(row.cells) != len(columns) or "number" in row.kinds:
            break
        band.append(row)
    exported = any(VARIABLE.fullmatch(c.name) or " in " in c.title for c in columns)
    repeated = len({c.title for c in columns}) < len(columns)
    if above and len(above[0].cells) > 1 and (exported or (repeated and band)):
        owner = ""
        for n, cell in enumerate(above[0].cells[: len(columns)]):
            owner = cell.strip(PADDING) or owner  # only the first of merged cells has the text
            columns[n] = columns[n]._replace(owner=owner)

    candidates = further + [row for row in [titles, *band] if 2 * _units(row) > len(columns)]
    if units := max(filter(_units, candidates), key=_units, default=None):
        for n, unit in enumerate(map(plain_unit, units.cells[: len(columns)])):
            if is_unit(unit) or not columns[n].unit:
                columns[n] = columns[n]._replace(unit=unit.strip("-"))
        for n, (left, right) in enumerate(itertools.pairwise(columns), 1):
            if not right.title and left.unit in VOLTAGES and right.unit in ANGLES:  # merged cells
                columns[n] = right._replace(title=left.title, name=left.name)
    words = [row for row in further if "number" not in row.kinds]  # unlike "Min,0.97,28"
    rest = band + further
    data = next((row.kinds for row in rows if row.start > [titles, *further][-1].start), [])
    for n, column in enumerate(columns):
        below, remarks = (" ".join("".join(x.cells[n : n + 1]) for x in y) for y in (words, rest))
        stamped = "stamp" in data[n : n + 1]
        columns[n] = column._replace(below=below, remarks=remarks, stamped=stamped)
    while len(columns) > 1 and not columns[-1].title:  # from a delimiter that ends each line
        columns.pop()
    return columns


def _numbers_the_columns(row: _Row) -> bool:
    """As pandas heads a frame that has no titles."""
    cells = [cell.strip(PADDING) for cell in row.cells if cell]
    return len(cells) > 3 and cells == [str(n) for n in range(len(cells))]


def _unnamed(lines: list[str], tables: dict[str, list[_Row]], start: int | None) -> Header:
    """Columns that have only their numbers."""
    decimal_commas = any(re.search(r"\d,\d+ +[-+\d]", line) for line in lines)
    for delimiter in sorted(tables, key=lambda x: x == "," and decimal_commas):
        rows = [row for row in tables[delimiter] if row.start >= (start or 0)]
        data = [row for row in rows if row.values >= 2]
        if data and (start is not None or 2 * len(data) >= len(rows[rows.index(data[0]) :])):
            width = max(len(row.cells) for row in data)
            if start is None:  # a title may hold numbers too, but a row starts like the last one
                like = (x for x in rows if x.is_data or _share_a_kind(x, data[-1]))
                first = next(like, data[0])
                start = first.end if _numbers_the_columns(first) else first.start
            return Header(
                [Column(n + 1, "", "", "") for n in range(width)], delimiter, start, width
            )
    raise FileError(
        f"no header row and no row of numbers in the first {SEARCHED} lines: name the columns "
        "time, u_s and delta_deg"
    )


def _mention_rows_above(titles: _Row, rows: list[_Row], end: int) -> None:
    data = [row.kinds for row in rows if row.start >= end and row.is_data]
    above = sum(row.kinds in data for row in rows if row.start < titles.start)
    if above > 1:
        warn(
            f"line {titles.start + 1} is taken as the header, and {above} rows above it look like "
            f"data but are not read: {option('header_rows')} states where the data starts"
        )


def find_header(text: str, options: Options, delimiters: str = DELIMITERS) -> Header:
    """`text` starts the file."""
    lines, stated = text.split("\n", SEARCHED)[:SEARCHED], options.get("header_rows")
    if stated is not None and stated >= len(lines):
        raise FileError(f"{option('header_rows')} leaves no row in the first {SEARCHED} lines")
    missing = dropouts(options)[1]
    tables = {x: _rows(lines, x, missing) for x in delimiters if x in text}
    found = _titles(lines, tables, wanted_names(options), SEARCHED if stated is None else stated)
    if not found:
        return _unnamed(lines, tables, stated)
    delimiter, titles = found
    rows = tables[delimiter]
    within_cells = {k for row in rows[rows.index(titles) :] for k in range(row.start + 1, row.end)}
    rows = [row for row in rows if row.start not in within_cells]
    if (end := stated) is None:
        end = [titles, *_under(titles, rows)][-1].end
        _mention_rows_above(titles, rows, end)
    further = [row for row in rows if titles.end <= row.start < end]
    return Header(_named(titles, rows, further), delimiter, end, len(titles.cells))
