"""Tables whose columns have types: polars and pandas frames, and Parquet files of any length."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from ...._shared.text import FileError
from .._columns.titles import Column
from .files import reading
from .table import Blocks, Cells, Table

ROWS = 200_000  # in a block
POLARS_ERRORS = pl.exceptions.PolarsError, pl.exceptions.PanicException


def is_frame(source: Any) -> bool:
    pandas = sys.modules.get("pandas")  # whoever has one of its frames has imported it
    ours = isinstance(source, pl.DataFrame | pl.LazyFrame)
    return ours or (pandas is not None and isinstance(source, pandas.DataFrame))


def _cells(column: Column, data: pl.Series, rows: Any) -> Cells:
    kind = data.dtype
    if kind in (pl.Categorical, pl.Enum, pl.Null):
        data = data.cast(pl.String)
    elif not (kind in (pl.String, pl.Boolean) or kind.is_numeric() or kind.is_temporal()):
        raise FileError(f"{column} holds {kind}, which is neither numbers, times nor text")
    return Cells(column, data, rows)


def table_of(columns: list[Column], series: Sequence[Any], rows: Any = None) -> Table:
    """Of columns that are in memory, each a polars or a pandas series. `rows` numbers them."""

    def blocks(wanted: Sequence[Column], _: object) -> Blocks:
        data = {column: _as_polars(series[column.number - 1]) for column in wanted}
        numbers = 1 + np.arange(len(series[0])) if rows is None else rows
        for start in range(0, len(numbers), ROWS):
            part = slice(start, end := min(start + ROWS, len(numbers)))
            yield [_cells(c, x[part], numbers[part]) for c, x in data.items()], end / len(numbers)

    return Table(columns, blocks)


def _as_polars(series: Any) -> pl.Series:
    """Through NumPy, since polars' own conversion needs pyarrow."""
    if isinstance(series, pl.Series):
        return series
    if (kind := series.dtype.kind) in "Mm":
        zoned = getattr(series.dtype, "tz", None) is not None
        data = pl.Series((series.dt.tz_convert(None) if zoned else series).to_numpy(f"{kind}8[us]"))
        return data.dt.replace_time_zone("UTC") if zoned else data
    if kind in "biuf":
        return pl.Series(series.to_numpy(float, na_value=np.nan))
    cells = zip(series.tolist(), series.isna().tolist(), strict=True)
    return pl.Series([None if absent else str(cell) for cell, absent in cells], dtype=pl.String)


def _columns(labels: Sequence[Any]) -> list[Column]:
    """Two levels of labels are an object and its variable, as in a PowerFactory export."""
    pairs = (label[-2:] if isinstance(label, tuple) else ("", label) for label in labels)
    return [Column.parse(n, str(pair[-1]), str(pair[0])) for n, pair in enumerate(pairs, 1)]


def from_frame(frame: Any) -> Table:
    if isinstance(frame, pl.DataFrame | pl.LazyFrame):
        frame = frame.lazy().collect()
        return table_of(_columns(frame.columns), frame.get_columns())
    labels, series = list(frame.columns), [column for _, column in frame.items()]
    # The index goes last, so that the columns keep their numbers.
    for level, name in enumerate(frame.index.names):
        index = frame.index.get_level_values(level)
        name = "time" if name is None and index.dtype.kind in "Mmf" else name
        if name is not None and not any(str(name).lower() == str(x).lower() for x in labels):
            labels.append(name)
            series.append(index.to_series())
    return table_of(_columns(labels), series)


def from_parquet(path: Path) -> Table:
    with reading("Parquet", *POLARS_ERRORS, OSError):
        scan = pl.scan_parquet(path.resolve(), glob=False, hive_partitioning=False)
        schema, size = scan.collect_schema(), scan.select(pl.len()).collect().item()
    titles, index = schema.names(), "__index_level_0__"  # pandas' index, if it had no name
    timed = index in schema and (schema[index].is_temporal() or schema[index].is_float())
    if timed and "time" not in map(str.lower, titles):
        titles[titles.index(index)] = "time"

    def blocks(wanted: Sequence[Column], _: object) -> Blocks:
        chosen = scan.select(pl.nth([column.number - 1 for column in wanted]))
        for start in range(0, size, ROWS):
            with reading("Parquet", *POLARS_ERRORS, OSError):
                block = chosen.slice(start, ROWS).collect()
            if block.height < min(ROWS, size - start):
                raise FileError("the file holds fewer rows than it declares")
            rows = 1 + start + np.arange(block.height)
            yield [_cells(*x, rows) for x in zip(wanted, block, strict=True)], rows[-1] / size

    return Table(_columns(titles), blocks)
