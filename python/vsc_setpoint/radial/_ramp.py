"""A slow rise of the load until the voltage collapses, as a series of steady states."""

import copy
from typing import Any, NamedTuple

import numpy as np

from .._checks import real_number
from .._types import Floats
from ..controller import Controller
from ..station import Station
from ._steady import Line

DT = 1.0  # seconds
DURATION = 2000.0  # seconds in which demand grows by the line's e²/x
TAP_STEP, TAP_INTERVAL, DEADBAND = 0.01, 10, 0.01  # per unit, seconds, per unit
COLLAPSED = 0.7  # per unit


class Ramp(NamedTuple):
    """One value a second. The loadability is `p_d.max()`."""

    time: Floats
    p_d: Floats
    p: Floats
    q: Floats
    u_s: Floats
    delta: Floats


class _Bus:
    """The station holds U_s at 1 per unit while it has the reactive power, and P comes first."""

    def __init__(self, station: Station, line: Line) -> None:
        self._station, self._line = station, line
        under, over = np.linspace(COLLAPSED, 1, 301), np.linspace(1, 1.3, 61)
        self._u = np.concatenate([under, over])
        self._injecting = np.arange(self._u.size) < under.size
        self._p_range = [station.setpoint(self._u, side * np.pi / 2).p for side in (-1, 1)]

    @np.errstate(invalid="ignore")
    def balance(self, p_ref: float, demand: float, ratio: float) -> list[float] | None:
        """The highest operating point, as the fields of a `Ramp` after the time."""
        u, line = self._u, self._line
        p = np.clip(p_ref, *self._p_range)
        q_min, q_max = self._station.q_range(u, p)
        p_d, q_d = demand * (ratio * u), line.q_d * (ratio * u) ** 2
        delta = np.arcsin((p_d - p) * line.x / (line.e * u))
        q = q_d + (u * u - line.e * u * np.cos(delta)) / line.x
        surplus: Any = np.where(self._injecting, q_max, q_min) - q
        (roots,) = np.nonzero((surplus[:-1] >= 0) & (surplus[1:] < 0))
        if not roots.size:
            return None
        k = roots[-1]
        share = surplus[k] / (surplus[k] - surplus[k + 1])
        return [y[k] + share * (y[k + 1] - y[k]) for y in (p_d, p, q, u, delta)]


def ramp(
    station: Station,
    p_schedule: float,
    controller: Controller | None = None,
    e: float = 1,
    x: float = 1,
    q_d: float = 0,
) -> Ramp:
    """Raises the load from `p_schedule` until U_s falls under 0.7 or there is no solution.

    The load follows P ∝ V and Q ∝ V², and a tap changer restores V by 1% every 10 s. Without a
    `controller` the station stays on its schedule. The controller is copied, not changed.
    """
    line, controller = Line(e, x, q_d), copy.copy(controller)
    p_ref = p_schedule = real_number("p_schedule", p_schedule)
    if not abs(p_schedule) <= 10 * station.i_max:
        raise ValueError(f"p_schedule must be per unit (within 10 times i_max), not {p_schedule}")
    bus, ratio = _Bus(station, line), 1.0
    rows: list[list[float]] = []
    while True:  # it ends: the demand grows without bound
        time = len(rows) * DT
        point = bus.balance(p_ref, p_schedule + time / DURATION * line.e**2 / line.x, ratio)
        if point is None:
            break
        rows.append([time, *point])
        u_s, delta = point[3:]
        if controller:
            p_ref = controller.step(u_s, delta, p_schedule, DT).p_ref
        if time % TAP_INTERVAL == 0 and abs(ratio * u_s - 1) > DEADBAND:
            ratio += TAP_STEP if ratio * u_s < 1 else -TAP_STEP
    if not rows:
        raise ValueError("the system has no operating point with U_s from 0.7 to 1.3 per unit")
    return Ramp(*np.transpose(rows))
