"""A sheet of an .xlsx workbook, which has to be read whole."""

import fnmatch
import functools
import io
import logging
import zipfile
from typing import IO, Any
from xml.parsers import expat

import polars as pl

from ...._checks import import_extra, warn
from ...._shared.spelling import option
from ...._shared.text import FileError, quoted, whole
from .._options import Options
from .files import DAMAGED_ARCHIVE, reading
from .frames import POLARS_ERRORS, table_of
from .header import SEARCHED, Header, find_header
from .table import Table

MOST_MIB = 256  # unpacked
MOST_CELLS = 20_000_000  # in the rectangle around a sheet's cells


def _span(sheet: IO[bytes]) -> int:
    """The cells in the rectangle from A1 around all that are filled. fastexcel makes room for them
    all, and aborts if it cannot. A sheet need not state its size, nor a cell its place."""
    row = column = height = width = 0

    def element(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, height, width
        tag, place = tag.rpartition(":")[2], attributes.get("r", "")
        if tag == "row":
            row, column = int(place or row + 1), 0
        elif tag == "c":
            column = _column_number(place.rstrip("0123456789")) or column + 1
        elif tag in ("v", "is"):  # a value, or a text
            height, width = max(height, row), max(width, column)

    parser = expat.ParserCreate()
    parser.StartElementHandler = element
    parser.ParseFile(sheet)
    return height * width


@functools.lru_cache(20_000)
def _column_number(letters: str) -> int:
    return sum((ord(x) - 64) * 26**k for k, x in enumerate(letters[::-1].upper()[:9]))


def _check_size(data: bytes) -> None:
    way = "save the sheet as CSV, which may have any size"
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise FileError("this is an archive within an archive: unpack it")
        if sum(part.file_size for part in archive.infolist()) > MOST_MIB << 20:
            raise FileError(f"unpacked, it is larger than the limit of {MOST_MIB} MiB: {way}")
        for name in fnmatch.filter(archive.namelist(), "xl/worksheets/*.xml"):
            if _span(archive.open(name)) > MOST_CELLS:
                raise FileError(f"a sheet spans more than the limit of {MOST_CELLS:,} cells: {way}")


def _sheet(names: list[str], options: Options) -> str:
    sheet, listed = options.get("sheet"), ", ".join(map(quoted, names[:20]))
    if sheet not in names:
        sheet = {str(n): name for n, name in enumerate(names, 1)}.get(str(sheet), sheet)
    if not names or (sheet is not None and sheet not in names):
        raise FileError(f"no sheet is named {quoted(sheet)}: give {option('sheet')} from {listed}")
    if sheet is None and len(names) > 1:
        warn(f"the first sheet is read: {option('sheet')} chooses from {listed}")
    return names[0] if sheet is None else sheet


def _header(top: pl.DataFrame, sheet: str, options: Options) -> Header:
    flat = top.select(pl.all().fill_null("").str.replace_all(r'[\t\r\n"]', " "))
    try:
        return find_header("".join("\t".join(row) + "\n" for row in flat.rows()), options, "\t")
    except FileError as error:
        raise FileError(f"in the sheet {quoted(sheet)} (see {option('sheet')}), {error}") from None


def _clock(data: pl.Series) -> pl.Series:
    """A time with no date is kept as one on the spreadsheet's day zero."""
    undated = data.dtype == pl.Datetime and (data.dt.year() < 1900).all()
    return data.dt.time() if undated else data


def read(file: io.BufferedReader, options: Options) -> Table:
    fastexcel = import_extra("fastexcel", "io")
    if not (log := logging.getLogger("fastexcel")).handlers:
        log.addHandler(logging.NullHandler())  # or each empty column would be reported on stderr
    damaged = *DAMAGED_ARCHIVE, fastexcel.FastExcelError, RuntimeError, OSError, ValueError
    with reading("an .xlsx workbook", expat.ExpatError, *POLARS_ERRORS, *damaged):
        _check_size(data := whole(file, MOST_MIB))
        book = fastexcel.read_excel(data)
        sheet = _sheet(book.sheet_names, options)

        def load(**how: Any) -> pl.DataFrame:
            return pl.DataFrame(book.load_sheet(sheet, header_row=None, **how))

        header = _header(load(skip_rows=0, n_rows=SEARCHED, dtypes="string"), sheet, options)
        rows = load(skip_rows=header.lines, schema_sample_rows=None)
    filled = rows.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
    numbers = header.lines + 1 + filled.arg_true().to_numpy()
    return table_of(header.columns, [_clock(x) for x in rows.filter(filled)], numbers)
