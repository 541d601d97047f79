"""From a block of a recording's lines to its cells, as text."""

import csv
import io
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from ..text import PADDING, QUOTES, FileError, count_lines, quoted
from .header import Column, Header


class Cells(NamedTuple):
    """One column of a block. An empty cell is null."""

    column: Column
    text: pl.Series
    lines: Any  # the line number of each row

    def fault(self, where: Any, cause: str) -> FileError:
        """The error for the first row that `where` marks."""
        k = int(np.argmax(np.asarray(where)))
        return FileError(f"{quoted(self.text[k])} in {self.column} {cause}", int(self.lines[k]))

    def trimmed(self) -> "Cells":
        return self._replace(text=self.text.str.strip_chars(PADDING + QUOTES).replace("", None))


def _regular(text: str, header: Header) -> pl.DataFrame | None:
    """One row for each line, or None if the block is not that simple."""
    width = len(header.columns)
    if header.delimiter == " " or ('"' in text and ' "' in text):
        return None
    names = header.delimiter.join(map(str, range(width + 1)))
    try:
        rows = pl.read_csv(
            f"{names}\n{text}".encode(), separator=header.delimiter, infer_schema=False
        )
    except pl.exceptions.PolarsError:
        return None
    simple = rows[str(width)].null_count() == rows.height == count_lines(text)
    return rows.drop(str(width)) if simple else None


def _irregular(text: str, first: int, header: Header) -> tuple[pl.DataFrame, Any]:
    """Slower, but it follows cells over several lines, and knows the line of a fault."""
    width, rows, lines, line = len(header.columns), [], [], first
    source = (row.strip(" \n") + "\n" for row in io.StringIO(text))
    reader = csv.reader(source, delimiter=header.delimiter, skipinitialspace=True)
    try:
        for row in reader:
            extra = any(cell.strip(PADDING) for cell in row[width:])
            if extra or (header.delimiter == " " and 0 < len(row) < width):
                hint = ": with decimal commas, use semicolons or quotes" * (header.delimiter == ",")
                raise FileError(f"the row has {len(row)} cells, and the header {width}{hint}", line)
            # A quote that is never closed would swallow the rows after it.
            spread = (
                [cell for cell in row if "\n" in cell] if reader.line_num > line - first + 1 else []
            )
            if any(cell.count(header.delimiter) >= width - 1 for cell in spread):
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


def split(text: str, first: int, header: Header, columns: Sequence[Column]) -> list[Cells]:
    """The cells of `columns`, without the rows that are wholly empty. `first` numbers the lines."""
    if (rows := _regular(text, header)) is not None:
        lines = first + np.arange(rows.height)
    else:
        rows, lines = _irregular(text, first, header)
    blank = pl.all().fill_null("").str.strip_chars(PADDING) == ""
    if rows.select(pl.nth(0).fill_null("").str.strip_chars(PADDING) == "").to_series().any():
        keep = ~rows.select(pl.all_horizontal(blank)).to_series()
        rows, lines = rows.filter(keep), lines[keep.to_numpy()]
    return [Cells(column, rows[str(column.number - 1)], lines) for column in columns]
