"""The status word (STAT) of an IEEE C37.118 data frame."""

import re
from typing import Any

import numpy as np
import polars as pl

from ...._checks import warn
from ...._shared.spelling import option
from ...._shared.text import FileError
from ...._types import Floats
from .._formats.table import Cells
from .._options import Options, dropouts
from .titles import Column, listing

INVALID = 0xC000  # bits 15 and 14: a PMU error, test mode, or filler for data that never came
UNSYNCHRONISED = 0x2000  # bit 13: the angle has no reference, but the magnitude is good

# Sixteen bits are four hexadecimal digits or five decimal ones, and either may be padded to that.
_DECIMAL = r"^(-[0-9]{1,5}|[0-9]{5}|[1-9][0-9]{5,9})$"
_HEXADECIMAL = r"^(0x[0-9a-f]{1,8}|0[0-9]{1,3}|0[0-9]{5,7}|[0-9a-f]{0,7}[a-f][0-9a-f]{0,7})$"
_NAME = re.compile(r"(stat|status(word)?|flags|\bsf)\d*\b")  # SF is openPDC's


def flagged(words: Floats, bits: int) -> Any:
    """A word that is missing vouches for nothing."""
    return np.nan_to_num(words, nan=bits).astype(np.int64) & bits != 0


def _effect(words: pl.Series) -> pl.Series:
    """Invalid, not synchronised, or neither."""
    return (words & (INVALID | UNSYNCHRONISED)).clip(upper_bound=2 * UNSYNCHRONISED)


def has_its_name(column: Column) -> bool:
    words = f"{column.owner} {column.title} {column.remarks}"
    return bool(_NAME.search(words.lower().replace("_", " ")))


def _text(cells: Cells, options: Options) -> pl.Series:
    text = cells.trimmed(dropouts(options)[1]).data.str.to_lowercase()
    text = text.str.replace_all(r"\s|[.,]0+$", "")
    if (floats := text.str.contains(r"^-?[0-9][.,][0-9]+e\+[0-9]+$").fill_null(False)).any():
        whole = text.str.replace(",", ".").cast(pl.Float64, strict=False).cast(pl.String)
        text = whole.str.strip_suffix(".0").zip_with(floats, text)
    if text.str.contains("[h#]").any():
        text = text.str.replace(r"^([0-9a-f]+)h$|^16#([0-9a-f]+)$", "0x${1}${2}")
    if codes := [code for code in dropouts(options)[0] if code]:
        text = text.set(text.cast(pl.Float64, strict=False).is_in(codes).fill_null(False), None)
    return text


def mention_unused(named: list[Cells], used: list[Column], options: Options) -> None:
    """Those with its name whose cells are plainly such words. A breaker's status is 0 or 1."""
    unused = []
    for cells in named:
        words = _text(cells, options).drop_nulls().unique()
        fits = words.str.contains(r"^(-|0x)?[0-9a-f]{1,16}$").all()
        if len(words) > 0 and fits and not {"1"} <= set(words) <= {"0", "1"}:
            unused.append(cells.column)
    if unused:
        each = ", one for each PMU" if used else ""
        warn(
            f"a PMU's status word is not used, so rows that it flags count as good: "
            f"give {option('status')} from {listing(used + unused)}{each}"
        )


class Status:
    """Learns from the words that leave no doubt (0x8000, 0040, A000; 32768) what 8000 means."""

    def __init__(self, options: Options) -> None:
        self._options = options
        self._base: int | None = options.get("status_base")
        self._noted = False
        self._bits: set[Column] = set()  # those that were noted as being 0 or 1

    def read(self, columns: list[Cells]) -> dict[Column, Floats]:
        texts = [_text(cells, self._options) for cells in columns]
        for base, form in (16, _HEXADECIMAL), (10, _DECIMAL):
            if not self._base and any(text.unique().str.contains(form).any() for text in texts):
                self._base = base
        return {x.column: self._words(x, text) for x, text in zip(columns, texts, strict=True)}

    def _words(self, cells: Cells, text: pl.Series) -> Floats:
        if cells.data.dtype == pl.Boolean:
            raise FileError(f"{cells.column} is one bit, and no status word")
        digits = text.str.strip_prefix("0x")
        words = digits.str.to_integer(base=self._base or 16, strict=False)
        for base, form in (16, "^0x"), (2, "^[01]{16}$"):  # whatever the base of the others
            if (these := text.str.contains(form).fill_null(False)).any():
                words = digits.str.to_integer(base=base, strict=False).zip_with(these, words)
        if (bad := words.is_null() & text.is_not_null()).any():
            raise cells.fault(bad, f"is no status word in base {self._base or 16}")
        if not self._base and not self._noted:
            decimal = text.set(text.str.len_bytes() == 16, None).str.to_integer(strict=False)
            if (differ := (_effect(words) != _effect(decimal)).fill_null(False)).any():
                self._noted = True
                way = f"if it is decimal, say so with {option('status_base')}"
                warn(str(cells.fault(differ, f"is read as hexadecimal: {way}")))
        if words.max() == 1 and words.min() in (0, 1) and cells.column not in self._bits:
            self._bits.add(cells.column)
            warn(
                f"{cells.column} holds only 0 or 1, and neither flags a row: a status word has its "
                "flags in bits 13 to 15"
            )
        values: Floats = (words & 0xFFFF).cast(pl.Float64).to_numpy()
        return values
