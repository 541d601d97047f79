"""What a source yields, whatever its format: named columns, a block of rows at a time."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from ..text import PADDING, QUOTES, FileError, quoted
from .names import Column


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
        empty = text.str.to_lowercase().is_in(["", *dropouts]) if dropouts else text == ""
        return self._replace(data=text.set(empty.fill_null(False), None) if empty.any() else text)


class Table(NamedTuple):
    columns: list[Column]
    # The cells of the columns asked for, and the share of the table that has then been read.
    blocks: Callable[[Sequence[Column]], Iterator[tuple[list[Cells], float]]]
    counted: str = "row"  # what `Cells.lines` counts
    time: Column | None = None  # where the format itself says which it is
