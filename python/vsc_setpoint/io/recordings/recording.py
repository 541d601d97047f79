"""The public face of the recording reader, which loads its CSV engine only when called."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

import numpy as np
from numpy.typing import NDArray

from ..._checks import import_extra, nearest, numeric_array, real_number
from ..._types import Floats
from ..text import FilePath, naming
from .columns import Options

if TYPE_CHECKING:
    from .reader import Reader

CHOICES = {
    "measured": ("line", "phase"),
    "date_order": ("dmy", "mdy", "ymd"),
    "decimal": (".", ","),
}


class Recording(NamedTuple):
    """Columns for `Controller.run`, with NaN for a dropout. The last three may be absent."""

    time: NDArray[Any]  # seconds, or datetime64 for stamps with a date
    dt: Floats  # seconds since the last row that had a time
    u_s: Floats  # per unit
    delta: Floats  # radians, within ±π
    p_schedule: Floats | None = None  # per unit
    trigger: NDArray[np.bool_] | None = None
    reset: NDArray[np.bool_] | None = None


def new_reader(options: Options) -> "Reader":
    for key, value in options.items():
        if key not in Options.__annotations__:
            close = nearest(key, Options.__annotations__)
            raise TypeError(f"unknown option {key!r}: did you mean {close!r}?")
        if key in CHOICES and value not in (None, *CHOICES[key]):
            raise ValueError(f"{key} must be one of {CHOICES[key]}, not {value!r}")
    nominal = options.get("nominal_kv")
    if nominal is not None and not 0 < real_number("nominal_kv", nominal) < math.inf:
        raise ValueError(f"--nominal-kv must be positive and finite, not {nominal}")
    if options.get("missing") is not None:
        numeric_array("missing", options["missing"])
    import_extra("polars", "io")
    from .reader import Reader

    return Reader(options)


def read_recording_chunks(path: FilePath, **options: Unpack[Options]) -> Iterator[Recording]:
    """A CSV recording of any length, a few megabytes at a time."""
    reader = new_reader(options)
    with open(path, "rb") as file, naming(path):
        yield from reader.chunks(file)


def read_recording(path: FilePath, **options: Unpack[Options]) -> Recording:
    """A whole CSV recording. The keywords are the options of `vsc-setpoint replay`."""
    columns = zip(*read_recording_chunks(path, **options), strict=True)
    return Recording._make(None if parts[0] is None else np.concatenate(parts) for parts in columns)
