"""From a recording's cells to numbers, whichever decimal mark it has."""

import re
from collections.abc import Sequence

import polars as pl

from ..._types import Floats
from .cells import Cells

_OTHER = {".": ",", ",": "."}
_GROUPED = r"^[+-]?[1-9]\d{{0,2}}({0}\d{{3}}){1}({2}\d*)?$"


def _cast(text: pl.Series) -> pl.Series | None:
    """None unless every cell is a number or empty."""
    numbers = text.cast(pl.Float64, strict=False)
    return numbers if numbers.null_count() == text.null_count() else None


def _grouped(text: pl.Series, mark: str, repeat: str = "+") -> pl.Series:
    return text.str.contains(_GROUPED.format(re.escape(mark), repeat, re.escape(_OTHER[mark])))


class Numbers:
    """Learns from the cells that leave no doubt (0,98 or 1.234,5) what 1,020 or 1.020 means."""

    def __init__(self, decimal: str | None) -> None:
        self._roles = {decimal: "decimal", _OTHER[decimal]: "thousands"} if decimal else {}

    def read(self, columns: Sequence[Cells]) -> list[Floats]:
        """NaN for an empty cell."""
        if "," not in self._roles and self._roles.get(".") != "thousands":
            quick = [numbers for cells in columns if (numbers := _cast(cells.text)) is not None]
            if len(quick) == len(columns):
                return [numbers.to_numpy() for numbers in quick]
        columns = [cells.trimmed() for cells in columns]
        for mark in _OTHER:
            for cells in columns:
                if mark not in self._roles:
                    self._learn(cells.text, mark)
        return [self._convert(cells).to_numpy() for cells in columns]

    def _learn(self, text: pl.Series, mark: str) -> None:
        text = text.filter(text.str.contains(mark, literal=True))
        last = text.str.contains(rf"^[+\u2212-]?[\d{_OTHER[mark]}]*[{mark}]\d*([eE][+-]?\d+)?$")
        with_other = text.str.contains(_OTHER[mark], literal=True)
        if (last & ~_grouped(text, mark)).any():
            self._roles[mark] = "decimal"
        elif (_grouped(text, mark, "{2,}") | _grouped(text, mark) & with_other).any():
            self._roles[mark] = "thousands"

    def _convert(self, cells: Cells) -> pl.Series:
        text = cells.text
        for mark in _OTHER:
            role = self._roles.get(mark)
            usual_point = mark == "." and not role and self._roles.get(",") != "decimal"
            if role == "decimal" or usual_point or not text.str.contains(mark, literal=True).any():
                continue
            grouped = _grouped(text, mark).fill_null(False)
            if not role and grouped.any():
                raise cells.fault(grouped, "is ambiguous: give the decimal mark with --decimal")
            if (stray := text.str.contains(mark, literal=True).fill_null(False) & ~grouped).any():
                raise cells.fault(stray, "is not a number")
            text = text.str.replace_all(mark, "", literal=True)
        text = text.str.replace(",", ".", literal=True)
        if (numbers := _cast(text)) is not None:
            return numbers

        text = text.str.replace("\u2212", "-", literal=True)
        spaced = text.str.contains(r"^[+-]?\d{1,3}([\s'\u2019]\d{3})+(\.\d*)?$").fill_null(False)
        text = text.str.replace_all(r"[\s'\u2019]", "").zip_with(spaced, text)
        numbers = text.cast(pl.Float64, strict=False)
        if (bad := numbers.is_null() & text.is_not_null()).any():
            raise cells.fault(bad, "is not a number (a dropout is an empty cell or NaN)")
        return numbers
