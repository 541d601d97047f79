"""One U_s from the readings of up to three voltage transformers."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._checks import numeric_array, plain, real_number


def vote(readings: ArrayLike, tolerance: float = 0.05) -> Any:
    """The U_s for the controller, from one to three readings in per unit along the last axis.

    A reading that is NaN, infinite or masked is left out. Three give their median, and one gives
    itself. Two give their mean, or NaN if they differ by more than `tolerance`. None gives NaN.

    >>> vs.vote([[0.99, 1.01, 0.4], [0.99, 1.01, float("nan")], [0.99, 0.4, float("nan")]]).tolist()
    [0.99, 1.0, nan]
    """
    array = np.atleast_1d(numeric_array("readings", readings))
    *shape, count = array.shape
    if not 1 <= count <= 3:
        raise ValueError(
            f"readings must have 1 to 3 channels along the last axis, not {count}: "
            "for a series from each channel, pass np.column_stack([a, b, c])"
        )
    if not real_number("tolerance", tolerance) >= 0:
        raise ValueError(f"tolerance must be at least 0 per unit, not {tolerance}")
    rows = np.require(array, float, ["C", "A"]).reshape(-1, count)
    return plain(_core.vote(rows, float(tolerance)).reshape(shape))
