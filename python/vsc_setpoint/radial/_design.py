"""Whether a station's voltage limit leaves its current limit fully usable."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from .._checks import per_unit
from ..station import HIGHEST_U_S, Station


class DesignCheck(NamedTuple):
    """Per unit. The voltage limit binds at some angle exactly when U_s is over `u_binding`.

    `headroom` against `drop` is the paper's rule of thumb for that. It leaves out the resistances,
    the filter and the chart, so the limit may bind with more headroom than drop, or not with less.
    """

    headroom: float  # U_max - U_s / tap
    drop: float  # (X_c + X_tf) I_max
    u_binding: float  # the U_s from which the voltage limit binds at some angle


def _binding_with_chart(station: Station) -> float:
    """The lowest U_s at which a setpoint with no voltage limit would pass that limit."""
    free, angles = dataclasses.replace(station, u_max=math.inf), np.linspace(-1, 1, 721) * np.pi / 2
    low, high = 0.0, HIGHEST_U_S
    for count in 1000, 100, 100, 100:
        u_s = np.linspace(low, high, count + 1)[1:, None]
        (p, q, _), limit = free.setpoint(u_s, angles[None]), station.limits(u_s).voltage
        binds = (np.hypot(p - limit.p0, q - limit.q0) > limit.r).any(axis=1)
        if not binds.any():
            return math.inf
        first = int(binds.argmax())
        low, high = u_s[first - 1, 0] if first else low, u_s[first, 0]
    return float(low)


def design_check(station: Station, u_s: float = 1.0) -> DesignCheck:
    """The paper's rule of thumb at `u_s`, and the exact voltage, with the filter, the resistances
    and the chart."""
    u_s = per_unit("u_s", u_s, 0, HIGHEST_U_S)
    i, v = station.limits(1.0)
    u_binding = 0.0 if v.r <= i.r else math.inf
    if station.chart:
        u_binding = _binding_with_chart(station)
    elif i.r < v.r < math.inf:
        # Centres scale with U_s² and radii with U_s, so it binds once |U_s gap + r_i w| > r_v. The
        # first w to get there lies along the gap; or along P, if the gap points to a lower Q.
        gap = complex(i.p0 - v.p0, i.q0 - v.q0)
        along, across = (1.0, 0.0) if gap.imag >= 0 else (abs(gap.real), -gap.imag)
        reach = i.r / math.hypot(along, across)
        u_binding = (math.sqrt(v.r**2 - (reach * across) ** 2) - reach * along) / abs(gap)
    drop = (station.z_c + station.z_tf).imag * station.i_max
    return DesignCheck(station.u_max - u_s / station.tap, drop, u_binding)
