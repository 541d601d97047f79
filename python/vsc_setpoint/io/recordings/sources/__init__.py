"""A source for each format. All give a `Table`, and know nothing of what its columns mean."""

import contextlib
import io
import os
from pathlib import Path
from typing import Any

from ...text import FileError
from ..options import Options
from ..table import Table
from . import comtrade, delimited, frames, workbook


class _Borrowed(io.RawIOBase):
    """The caller's file, which stays open when this is closed."""

    def __init__(self, file: io.BufferedIOBase) -> None:
        self._file = file

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        return self._file.readinto(buffer)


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
    path = None
    if not isinstance(source, io.BufferedIOBase):
        path = Path(os.fsdecode(source))
        file = stack.enter_context(open(source, "rb"))  # noqa: SIM115
    else:
        file = io.BufferedReader(_Borrowed(source))
    start = file.peek(4)[:4]
    if start in (b"PAR1", b"PK\3\4") and not (path and path.is_file()):
        raise FileError("Parquet and .xlsx cannot be read from a stream: give the file's name")
    if path and start == b"PK\3\4":
        return workbook.read(path, options)
    if path and start == b"PAR1":
        return frames.from_parquet(path)
    if path and comtrade.is_comtrade(path):
        return comtrade.read(path, options)
    return delimited.read(file, options)
