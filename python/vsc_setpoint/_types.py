"""What the library returns. Powers and voltages are per unit, and angles radians.

Power into the grid is positive. Each field is a Python scalar or an array, as the inputs were.
"""

from enum import IntEnum
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Codes: TypeAlias = NDArray[np.uint8]
F = TypeVar("F")
R = TypeVar("R")


class Regime(IntEnum):
    """Which limit binds, or why there is no setpoint."""

    VOLTAGE = 0
    INTERSECTION = 1
    CURRENT = 2
    INFEASIBLE = 3
    INVALID = 4
    CHART = 5


class Setpoint(NamedTuple, Generic[F, R]):
    """Both powers are NaN where the regime is INFEASIBLE or INVALID."""

    p: F
    q: F
    regime: R


class Crossing(NamedTuple, Generic[F]):
    """A point of the PQ plane."""

    p: F
    q: F


class Crossings(NamedTuple, Generic[F]):
    """The one with the larger P comes first; of two with the same P, the upper one."""

    first: Crossing[F]
    second: Crossing[F]


class Circle(NamedTuple, Generic[F]):
    """The disc of radius `r` around (p0, q0). An infinite radius is no limit."""

    p0: F
    q0: F
    r: F


class Limits(NamedTuple, Generic[F]):
    """The converter's current limit and voltage limit in the PQ plane."""

    current: Circle[F]
    voltage: Circle[F]


class TransitionAngles(NamedTuple, Generic[F]):
    """The crossing with the larger P, seen from each centre and measured from the Q axis."""

    delta_v: F
    delta_i: F


class QRange(NamedTuple, Generic[F]):
    """The reactive power available at a given active power."""

    q_min: F
    q_max: F
