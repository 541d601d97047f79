"""What is read from a recording. Stored pickles name this module, so it keeps its name."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ..._types import Floats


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
    time. The rest is in per unit and radians. `block` is an attribute and no field, so that the
    tuple still unpacks into seven. It is None if the recording has no such column, and so are
    `p_schedule`, `trigger` and `reset`.
    """

    block: NDArray[np.bool_] | None = None

    def __new__(cls, *fields: Any, block: NDArray[np.bool_] | None = None, **named: Any) -> Self:
        self = super().__new__(cls, *fields, **named)
        self.block = block
        return self

    def _replace(self, /, **changes: Any) -> Self:
        block = changes.pop("block", self.block)
        return type(self)(*super()._replace(**changes), block=block)

    __replace__ = _replace
