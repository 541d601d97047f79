"""Tells the format of a recording, and opens it as a `Table`."""

import contextlib
import io
import os
from typing import Any

from .._options import Options
from . import comtrade, delimited, files, frames, workbook
from .table import Table


def name_of(source: Any, number: int) -> str:
    """For messages."""
    if isinstance(source, str | bytes | os.PathLike):
        return os.fsdecode(source)
    if frames.is_frame(source):
        return f"frame {number}"
    if isinstance(source, io.BufferedIOBase):
        return str(getattr(source, "name", f"file {number}"))
    raise TypeError(
        "a recording is a path, a file open for bytes, or a pandas or polars frame, "
        f"not {type(source).__name__}"
    )


def open_table(source: Any, options: Options, stack: contextlib.ExitStack) -> Table:
    """Tells the format by the first bytes, and COMTRADE by its names. `stack` closes the file."""
    if frames.is_frame(source):
        return frames.from_frame(source)
    file = files.opened(source, stack)
    if file.starts_with(files.ZIP):
        return workbook.read(file.stream, options)
    if file.starts_with(b"PAR1"):
        return frames.from_parquet(file.on_disk(stack))
    if comtrade.is_comtrade(file):
        return comtrade.read(file, options)
    return delimited.read(file, options)
