"""The public face of the recording reader, which loads polars only when called."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, TypeAlias, Unpack

import numpy as np

from ..._checks import import_extra
from ._options import Options, checked
from .recording import Recording

if TYPE_CHECKING:
    from ._reader import Reader

# A path, a file open for bytes, or a pandas or polars frame; or a list of them, to join on time.
Source: TypeAlias = Any


def new_reader(source: Source, options: Options, needs_angle: bool = True) -> "Reader":
    options = checked(options)
    import_extra("polars", "io")
    from ._reader import Reader

    given = list(source) if isinstance(source, list | tuple) else [source]
    return Reader(given, options, needs_angle)


def read_recording_chunks(path: Source, **options: Unpack[Options]) -> Iterator[Recording]:
    """Like `read_recording`, a few megabytes at a time."""
    yield from new_reader(path, options).chunks()


def read_recording(path: Source, **options: Unpack[Options]) -> Recording:
    """A CSV, COMTRADE, Parquet or .xlsx file, or a pandas or polars frame; or a list of them,
    which are joined on time. A file may be packed as .gz or .zip. The keywords are the options of
    `vsc-setpoint replay`."""
    columns = zip(*((*x, x.block) for x in read_recording_chunks(path, **options)), strict=True)
    *fields, block = (None if parts[0] is None else np.concatenate(parts) for parts in columns)
    return Recording(*fields, block=block)
