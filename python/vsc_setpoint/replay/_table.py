"""The output of a replay. No text of the input is in it, so none can become a formula."""

import contextlib
import shutil
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from enum import IntEnum
from pathlib import Path
from typing import IO, Any, TypeAlias

import numpy as np
import polars as pl

from .._types import Regime
from ..controller import Command, Fault, State
from ..io.recordings import Recording
from ..io.recordings._options import FLAGS

Commands: TypeAlias = Command[Any, Any, Any, Any]
Writer: TypeAlias = Callable[[Recording, Commands, bool], None]  # and whether times are UTC


_CODES: dict[str, type[IntEnum]] = {"regime": Regime, "state": State, "fault": Fault}


def _words(codes: type[IntEnum], column: Any) -> pl.Series:
    names = [code.name.lower() for code in codes]
    return pl.Series(names, dtype=pl.Enum(names)).gather(column)


def flags(rows: Recording) -> dict[str, Any]:
    return {key: x for key in FLAGS if (x := getattr(rows, key)) is not None}


@np.errstate(all="ignore")
def _rounded(x: Any) -> pl.Series:
    """To 12 decimals, or to fewer where a double has no more; null if it is not finite."""
    if x.min() > -1e3 and x.max() < 1e3:  # the usual case, in place
        x = x * 1e12
        np.rint(x, out=x)
        x /= 1e12
        x += 0.0  # mends -0.0
        return pl.Series(x)
    size = np.abs(x)
    scale = np.where(size < 1e3, 1e12, np.where(size < 1e6, 1e9, 1e6))
    x = np.where(size < 9e9, np.rint(x * scale) / scale + 0.0, np.where(size < np.inf, x, np.nan))
    return pl.Series(x, nan_to_null=True)


def _frame(rows: Recording, command: Commands, utc: bool) -> pl.DataFrame:
    if rows.time.dtype.kind == "M":
        time = pl.Series(rows.time).dt.replace_time_zone("UTC" if utc else None)
    else:
        time = _rounded(rows.time)
    numbers = {"u_s": rows.u_s, "delta_deg": np.degrees(rows.delta), "p_schedule": rows.p_schedule}
    numbers |= {x: getattr(command, x) for x in ("p_star", "p_ref", "i_d_ref", "q_min", "q_max")}
    columns = {"time": time} | {name: _rounded(x) for name, x in numbers.items()}
    columns |= {name: _words(codes, getattr(command, name)) for name, codes in _CODES.items()}
    columns |= {name: pl.Series(x.view(np.int8)) for name, x in flags(rows).items()}
    return pl.DataFrame(columns if rows.q is None else columns | {"q": _rounded(rows.q)})


@contextlib.contextmanager
def _behind(save: Callable[[pl.DataFrame, int], object]) -> Iterator[Writer]:
    """Saves each chunk, with its number, while the next is read."""
    with ThreadPoolExecutor(1) as thread:
        saved, count = thread.submit(int), 0

        def write(rows: Recording, command: Commands, utc: bool) -> None:
            nonlocal saved, count
            frame = _frame(rows, command, utc)
            saved.result()
            saved, count = thread.submit(save, frame, count), count + 1  # type: ignore[arg-type]

        yield write
        saved.result()


@contextlib.contextmanager
def _writing() -> Iterator[None]:
    """polars has errors of its own for a full disk."""
    try:
        yield
    except pl.exceptions.PolarsError as error:
        raise OSError(str(error).partition("\n")[0]) from None


def _spelt_once(column: pl.Series) -> Any:
    """Finding a float's digits is most of a replay's time, and some columns seldom change."""
    if (
        column.dtype == pl.Float64
        and column[0] == column[-1]
        and column.eq_missing(column[0]).all()
    ):
        return pl.lit(column.head(1).cast(pl.String)[0], pl.String).alias(column.name)
    return column


def to_csv(file: IO[bytes]) -> contextlib.AbstractContextManager[Writer]:
    def save(frame: pl.DataFrame, number: int) -> None:
        zone = "Z" if getattr(frame["time"].dtype, "time_zone", None) else ""
        with _writing():
            frame.with_columns(*map(_spelt_once, frame)).write_csv(
                file,
                include_header=number == 0,
                datetime_format=f"%Y-%m-%dT%H:%M:%S%.6f{zone}",
                quote_style="never",
            )

    return _behind(save)


@contextlib.contextmanager
def to_parquet(file: IO[bytes]) -> Iterator[Writer]:
    """polars cannot append to Parquet, so the chunks wait on disk and are then streamed into it."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        parts: list[Path] = []

        def save(frame: pl.DataFrame, number: int) -> None:
            parts.append(Path(folder, str(number)))
            with _writing():
                frame.write_parquet(parts[-1], compression="uncompressed", statistics=False)

        with _behind(save) as write:
            yield write
        with _writing():  # early versions of polars stream only into a path
            pl.scan_parquet(parts, glob=False).sink_parquet(whole := Path(folder, "whole"))
        with whole.open("rb") as written:
            shutil.copyfileobj(written, file)
