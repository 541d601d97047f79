"""Whether a station's voltage limit leaves its current limit fully usable."""

import math
from typing import NamedTuple

from .._checks import real_number
from ..station import Station


class DesignCheck(NamedTuple):
    """Per unit. With `headroom` over `drop`, the current limit is the only one that binds."""

    headroom: float  # U_max - U_s
    drop: float  # (X_c + X_tf) I_max
    u_binding: float  # the U_s from which the voltage limit binds at some angle


def design_check(station: Station, u_s: float = 1.0) -> DesignCheck:
    """The paper's rule of thumb at `u_s`, and the exact voltage, with filter and resistances."""
    u_s = real_number("u_s", u_s)
    if not 0 <= u_s <= 10:
        raise ValueError(f"u_s must be from 0 to 10 per unit, not {u_s}")
    i, v = station.limits(1.0)
    # Centres scale with U_s² and radii with U_s, so the circles first touch at this ratio.
    distance = math.dist(i[:2], v[:2])
    u_binding = max(v.r - i.r, 0) / distance if math.isfinite(v.r) else math.inf
    drop = (station.z_c + station.z_tf).imag * station.i_max
    return DesignCheck(station.u_max - u_s / station.tap, drop, u_binding)
