"""What a source yields, whatever its format: named columns, a block of rows at a time."""

from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import polars as pl

from ...._shared.text import PADDING, QUOTES, FileError, quoted
from .._columns.titles import Column


class Cells(NamedTuple):
    """One column of a block, as text or in the type that its format gives. Empty cells are null."""

    column: Column
    data: pl.Series
    lines: Any  # the number of each row's line

    def fault(self, where: Any, cause: str) -> FileError:
        """The error for the first row that `where` marks."""
        k = int(np.argmax(np.asarray(where)))
        cell = self.data.slice(k, 1).cast(pl.String)[0]
        return FileError(f"{quoted(cell)} in {self.column} {cause}", int(self.lines[k]))

    @property
    def is_text(self) -> bool:
        return self.data.dtype == pl.String

    def trimmed(self, dropouts: Sequence[str] = ()) -> "Cells":
        """As text without padding, in which the words of `dropouts` are empty too."""
        text = self.data.cast(pl.String).str.strip_chars(PADDING + QUOTES)
        empty = text == ""
        # Stamps are longer than any such word, and so are spared the search.
        if dropouts and (text.str.len_bytes() <= 4 * max(map(len, dropouts))).any():
            empty = text.str.to_lowercase().is_in(["", *dropouts])
        return self._replace(data=text.set(empty.fill_null(False), None) if empty.any() else text)


# The cells of some columns, and the share of the table that has then been read.
Blocks: TypeAlias = Iterator[tuple[list[Cells], float]]


class Table(NamedTuple):
    columns: list[Column]
    # Takes the columns that are wanted, and a set that the caller keeps of those whose text has
    # been plain numbers. A source of text may try to parse these at once, which is quicker.
    blocks: Callable[[Sequence[Column], Collection[Column]], Blocks]
    counted: str = "row"  # what `Cells.lines` counts
    time: Column | None = None  # where the format itself says which it is
