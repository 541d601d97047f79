"""From a recording's cells to numbers, whichever decimal mark it has."""

import re
from collections.abc import Sequence

import polars as pl

from ...._shared.spelling import option
from ...._shared.text import FileError
from ...._types import Floats
from .._formats.table import Cells
from .._options import if_a_dropout
from .titles import Column

_OTHER = {".": ",", ",": "."}
_GROUPED = r"^[+-]?[1-9]\d{{0,2}}({0}\d{{3}}){1}({2}\d*)?$"


def _grouped(text: pl.Series, mark: str, repeat: str = "+") -> pl.Series:
    return text.str.contains(_GROUPED.format(re.escape(mark), repeat, re.escape(_OTHER[mark])))


def _no_number(cells: Cells, where: pl.Series) -> FileError:
    cause = f"is not a number: {if_a_dropout()}"
    header = f"; if the row is part of the header, give {option('header_rows')}"
    return cells.fault(where, cause + header if where[0] and cells.lines[0] < 20 else cause)


def _typed(cells: Cells) -> pl.Series:
    if cells.data.dtype.is_temporal():
        raise FileError(f"{cells.column} holds times, not numbers")
    return cells.data.cast(pl.Float64)


class Numbers:
    """Learns from the cells that leave no doubt (0,98 or 1.234,5) what 1,020 or 1.020 means."""

    def __init__(self, decimal: str | None, dropouts: Sequence[str]) -> None:
        self._roles = {decimal: "decimal", _OTHER[decimal]: "thousands"} if decimal else {}
        self._dropouts = dropouts
        self.plain: set[Column] = set()  # those whose last block needed no more than a cast

    def read(self, columns: Sequence[Cells]) -> dict[Column, Floats]:
        """NaN for a dropout."""
        values = {x.column: _typed(x) for x in columns if not x.is_text}
        texts = [cells for cells in columns if cells.is_text]
        self.plain.clear()
        if "," not in self._roles and self._roles.get(".") != "thousands":
            self.plain.update(values)
            quick = {x.column: numbers for x in texts if (numbers := self._quick(x)) is not None}
            if len(quick) == len(texts):
                return {column: numbers.to_numpy() for column, numbers in (values | quick).items()}
        self.plain.clear()
        texts = [cells.trimmed(self._dropouts) for cells in texts]
        for mark in _OTHER:
            for cells in texts:
                if mark not in self._roles:
                    self._learn(cells.data, mark)
        values |= {cells.column: self._convert(cells) for cells in texts}
        return {column: numbers.to_numpy() for column, numbers in values.items()}

    def _quick(self, cells: Cells) -> pl.Series | None:
        """None unless each cell is a dropout, or a number as a program would write it."""
        numbers = cells.data.cast(pl.Float64, strict=False)
        if numbers.null_count() == cells.data.null_count():
            self.plain.add(cells.column)
            return numbers
        others = cells._replace(data=cells.data.filter(numbers.is_null()).unique())
        return numbers if others.trimmed(self._dropouts).data.is_null().all() else None

    def _learn(self, text: pl.Series, mark: str) -> None:
        text = text.filter(text.str.contains(mark, literal=True))
        last = text.str.contains(rf"^[+\u2212-]?[\d{_OTHER[mark]}]*[{mark}]\d*([eE][+-]?\d+)?$")
        with_other = text.str.contains(_OTHER[mark], literal=True)
        if (last & ~_grouped(text, mark)).any():
            self._roles[mark] = "decimal"
        elif (_grouped(text, mark, "{2,}") | _grouped(text, mark) & with_other).any():
            self._roles[mark] = "thousands"

    def _convert(self, cells: Cells) -> pl.Series:
        text = cells.data
        for mark in _OTHER:
            role = self._roles.get(mark)
            usual_point = mark == "." and not role and self._roles.get(",") != "decimal"
            if role == "decimal" or usual_point or not text.str.contains(mark, literal=True).any():
                continue
            grouped = _grouped(text, mark).fill_null(False)
            if not role and grouped.any():
                cause = f"is ambiguous: give the decimal mark with {option('decimal')}"
                raise cells.fault(grouped, cause)
            if (stray := text.str.contains(mark, literal=True).fill_null(False) & ~grouped).any():
                raise _no_number(cells, stray)
            text = text.str.replace_all(mark, "", literal=True)
        text = text.str.replace(",", ".", literal=True)
        if (numbers := text.cast(pl.Float64, strict=False)).null_count() == text.null_count():
            return numbers

        text = text.str.replace("\u2212", "-", literal=True)
        text = text.str.replace(r"[dD]([+-][0-9]+)$", "e${1}")  # Fortran's exponent
        spaced = text.str.contains(r"^[+-]?\d{1,3}([\s'\u2019]\d{3})+(\.\d*)?$").fill_null(False)
        text = text.str.replace_all(r"[\s'\u2019]", "").zip_with(spaced, text)
        numbers = text.cast(pl.Float64, strict=False)
        if (bad := numbers.is_null() & text.is_not_null()).any():
            raise _no_number(cells, bad)
        return numbers
