"""What is read from a recording."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._types import Floats


class Recording(NamedTuple):
    """Columns for `Controller.run`, with NaN for a dropout. The last three may be absent."""

    time: NDArray[Any]  # seconds, or datetime64 for stamps with a date
    dt: Floats  # seconds since the last row that had a time
    u_s: Floats  # per unit
    delta: Floats  # radians, within ±π
    p_schedule: Floats | None = None  # per unit
    trigger: NDArray[np.bool_] | None = None
    reset: NDArray[np.bool_] | None = None
