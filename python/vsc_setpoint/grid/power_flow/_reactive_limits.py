"""PV–PQ switching: a source holds its voltage while its Q is between its limits."""

from typing import Any

import numpy as np

from ..cases._network import Array

# The type of a bus. At a limit, the sign is that of the limit.
AT_Q_MIN, PV, AT_Q_MAX, PQ = -1, 0, 1, 2
HYSTERESIS = 1e-6  # per unit: how far past a limit or its voltage a source must be to switch


def switched(types: Any, u: Any, q: Any, u_ref: Any, q_min: Any, q_max: Any) -> Array:
    """The types that follow from the voltage `u` and the output `q`, for one source or many."""
    new = np.array(types)
    new[(types == PV) & (q > q_max + HYSTERESIS)] = AT_Q_MAX
    new[(types == PV) & (q < q_min - HYSTERESIS)] = AT_Q_MIN
    new[(types == AT_Q_MAX) & (u > u_ref + HYSTERESIS)] = PV
    new[(types == AT_Q_MIN) & (u < u_ref - HYSTERESIS)] = PV
    return new
