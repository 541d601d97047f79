"""A `Recording`, and the functions that read one. They load polars only when called.

Stored pickles name this module, so it keeps its name.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple, Self, TypeAlias, Unpack

import numpy as np
from numpy.typing import NDArray

from ..._checks import import_extra
from ..._types import Floats
from ._options import Options, checked

if TYPE_CHECKING:
    from ._pipeline import Reader

# A path, a file open for bytes, or a pandas or polars frame; or a list of them, to join on time.
Source: TypeAlias = Any


class _Fields(NamedTuple):
    time: NDArray[Any]  # seconds, or datetime64 for stamps with a date
    dt: Floats  # seconds since the last row that had a time
    u_s: Floats  # per unit
    delta: Floats  # radians, within ±π
    p_schedule: Floats | None = None  # per unit
    trigger: NDArray[np.bool_] | None = None
    reset: NDArray[np.bool_] | None = None


class Recording(_Fields):
    """Columns for `Controller.run`, with NaN for a dropout.

    It is the named tuple `(time, dt, u_s, delta, p_schedule, trigger, reset)`. `time` is in seconds
    or, for stamps with a date, is datetime64. `dt` is the seconds since the last row that had a
    time. The rest is in per unit and radians. `block` and `q` are attributes and no fields, so that
    the tuple still unpacks into seven. They are None if the recording has no such column, and so
    are `p_schedule`, `trigger` and `reset`.
    """

    block: NDArray[np.bool_] | None = None
    q: Floats | None = None

    def __new__(cls, *fields: Any, block: Any = None, q: Any = None, **named: Any) -> Self:
        self = super().__new__(cls, *fields, **named)
        self.block, self.q = block, q
        return self

    def _replace(self, /, **changes: Any) -> Self:
        block, q = changes.pop("block", self.block), changes.pop("q", self.q)
        return type(self)(*super()._replace(**changes), block=block, q=q)

    __replace__ = _replace


def new_reader(source: Source, options: Options, needs_angle: bool = True) -> "Reader":
    options = checked(options)
    import_extra("polars", "io")
    from ._pipeline import Reader

    given = list(source) if isinstance(source, list | tuple) else [source]
    return Reader(given, options, needs_angle)


def read_recording_chunks(path: Source, **options: Unpack[Options]) -> Iterator[Recording]:
    """Like `read_recording`, a few megabytes at a time."""
    yield from new_reader(path, options).chunks()


def read_recording(path: Source, **options: Unpack[Options]) -> Recording:
    """A CSV, COMTRADE, Parquet or .xlsx file, or a pandas or polars frame; or a list of them,
    which are joined on time. A file may be packed as .gz or .zip. The keywords are the options of
    `vsc-setpoint replay`."""
    chunks = ((*x, x.block, x.q) for x in read_recording_chunks(path, **options))
    columns = zip(*chunks, strict=True)
    *fields, block, q = (None if parts[0] is None else np.concatenate(parts) for parts in columns)
    return Recording(*fields, block=block, q=q)
