"""Text with a delimiter between its cells: CSV and its relatives, of any length."""

import csv
import io
import itertools
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import polars as pl

from ...._shared.text import PADDING, FileError, blocks
from .._columns.titles import Column
from .._options import Options
from .files import File
from .header import Header, find_header
from .table import Blocks, Cells, Table

_DECIMAL_COMMAS = ": with decimal commas, use semicolons or quotes"


def _regular(text: str, header: Header, plain: Collection[Column]) -> pl.DataFrame | None:
    """One row for each line, or None if the block is not that simple."""
    if header.delimiter == " " or ('"' in text and ' "' in text):
        return None
    width = len(header.columns)
    schema: dict[str, Any] = {str(k): pl.String for k in range(width + 1)}
    data = header.delimiter.join(schema).encode() + b"\n" + text.encode()
    schema |= {str(column.number - 1): pl.Float64 for column in plain}
    try:
        rows = pl.read_csv(data, separator=header.delimiter, schema=schema)
    except pl.exceptions.PolarsError:
        return _regular(text, header, ()) if plain else None
    simple = rows[str(width)].null_count() == rows.height == text.count("\n")
    return rows.drop(str(width)) if simple else None


def _irregular(text: str, first: int, header: Header) -> tuple[pl.DataFrame, Any]:
    """Slower, but it follows cells over several lines, and knows the line of a fault."""
    width, rows, lines, line = len(header.columns), [], [], first
    source = (row.strip(" \n") + "\n" for row in io.StringIO(text))
    reader = csv.reader(source, delimiter=header.delimiter, skipinitialspace=True)
    try:
        for row in reader:
            extra = any(cell.strip(PADDING) for cell in row[width:])
            # A remark may stand where the header has no title. Digits may follow a decimal comma.
            extra = extra and (len(row) > header.width or row[width].strip().isdigit())
            if extra or (header.delimiter == " " and 0 < len(row) < width):
                hint = _DECIMAL_COMMAS if header.delimiter == "," else ""
                raise FileError(f"the row has {len(row)} cells, and the first {width}{hint}", line)
            # A quote that is never closed would swallow the rows after it.
            spans = reader.line_num > line - first + 1
            if spans and any("\n" in x and x.count(header.delimiter) >= width - 1 for x in row):
                raise csv.Error
            rows.append([cell or None for cell in row[:width]] + [None] * (width - len(row)))
            lines.append(line)
            line = first + reader.line_num
    except csv.Error:
        raise FileError(
            "a quote is not closed, or a cell is over 131,072 characters", line
        ) from None
    schema = {str(k): pl.String for k in range(width)}
    return pl.DataFrame(rows, schema, orient="row"), np.array(lines, np.int64)


def _blank(cells: pl.Series) -> pl.Series:
    if cells.dtype != pl.String:
        return cells.is_null()
    return cells.fill_null("").str.strip_chars(PADDING) == ""


def _split(
    text: str, first: int, header: Header, columns: Sequence[Column], plain: Collection[Column]
) -> list[Cells]:
    """The cells of `columns`, without the rows that are wholly empty. `first` numbers the lines."""
    if (rows := _regular(text, header, plain)) is not None:
        lines = np.arange(first, first + rows.height)
    else:
        rows, lines = _irregular(text, first, header)
    if _blank(rows[str(min(c.number for c in plain or columns) - 1)]).any():
        keep = ~rows.select(pl.all_horizontal(*map(_blank, rows))).to_series()
        rows, lines = rows.filter(keep), lines[keep.to_numpy()]
    return [Cells(column, rows[str(column.number - 1)], lines) for column in columns]


def _without(heading: set[str], text: str) -> str:
    """Empties the lines that repeat the header's, as in files that were put end to end."""
    if not any(max(line) in text and line in text for line in heading):  # a letter is found faster
        return text
    return "\n".join("" if x.strip(PADDING) in heading else x for x in text.split("\n"))


def read(file: File, options: Options) -> Table:
    texts = blocks(file.stream, of_rows=True)
    _, start = next(texts, (1, ""))
    if not start.strip():
        raise FileError("the file is empty")
    header = find_header(start, options)
    *top, rest = start.split("\n", header.lines)
    first = [(header.lines + 1, rest)]
    heading = {line.strip(PADDING) for line in top if any(map(str.isalpha, line))}
    if any(line.count('"') % 2 for line in top):  # its lines are then parts of cells
        heading.clear()

    def cells(columns: Sequence[Column], plain: Collection[Column]) -> Blocks:
        for line, text in itertools.chain([first.pop()], texts):
            block = _split(_without(heading, text), line, header, columns, plain)
            yield block, file.done()

    return Table(header.columns, cells, "line")
