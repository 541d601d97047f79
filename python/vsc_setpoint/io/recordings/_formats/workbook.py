"""A sheet of an .xlsx workbook, which has to be read whole."""

import io
import logging
import re
import zipfile
from collections.abc import Sequence
from typing import Any

import polars as pl

from ...._checks import import_extra, warn
from ...._shared.spelling import option
from ...._shared.text import FileError, quoted, whole
from .._columns.titles import Column
from .._options import Options
from .files import DAMAGED_ARCHIVE
from .frames import reading, table_of
from .header import SEARCHED, Header, find_header
from .table import Blocks, Table

MOST_MIB = 256  # unpacked
MOST_CELLS = 20_000_000  # in the rectangle around a sheet's cells


def _check_size(data: bytes) -> None:
    way = "save the sheet as CSV, which may have any size"
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise FileError("this is an archive within an archive: unpack it")
        if sum(part.file_size for part in archive.infolist()) > MOST_MIB << 20:
            raise FileError(f"unpacked, it is larger than the limit of {MOST_MIB} MiB: {way}")
        for name in filter(re.compile(r"xl/worksheets/[^/]+\.xml").fullmatch, archive.namelist()):
            with archive.open(name) as sheet:
                span = re.search(rb'dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"', sheet.read(4096))
            width = sum((x - 64) * 26**k for k, x in enumerate(span[1][::-1])) if span else 0
            if span and width * int(span[2]) > MOST_CELLS:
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
    with reading("an .xlsx workbook", *damaged):
        _check_size(data := whole(file, MOST_MIB))
        book = fastexcel.read_excel(data)
        sheet = _sheet(book.sheet_names, options)

        def load(**how: Any) -> pl.DataFrame:
            return pl.DataFrame(book.load_sheet(sheet, header_row=None, **how))

        header = _header(load(skip_rows=0, n_rows=SEARCHED, dtypes="string"), sheet, options)
        rows = load(skip_rows=header.lines, schema_sample_rows=None)
    filled = rows.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
    table = table_of(header.columns, [_clock(x) for x in rows], header.lines + 1)

    def blocks(wanted: Sequence[Column], _: object) -> Blocks:
        """Without the rows that are wholly empty."""
        for block, done in table.blocks(wanted, ()):
            keep = filled.gather(block[0].lines - header.lines - 1)
            lines = block[0].lines[keep.to_numpy()]
            yield [x._replace(data=x.data.filter(keep), lines=lines) for x in block], done

    return table._replace(blocks=blocks)
