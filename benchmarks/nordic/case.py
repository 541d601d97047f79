"""What sets one run apart from the others."""

import math
from dataclasses import dataclass

from numpy import void
from numpy.typing import NDArray

RAMP = 0.15  # MW a second
FINE_STEP = 0.05  # seconds: on longer steps the load overshoots as field limiters take over
SETTLE = 200.0  # seconds from the end of the ramp to the outage
WATCH = 600.0  # seconds that the system must last after the outage

CLUSTER = ["4011", "4012", "4071", "4072"]
NORTH_AND_EQUIV = [f"g{k}" for k in (1, 2, 3, 4, 5, 8, 9, 10, 11, 12, 19, 20)]
ESTIMATES: dict[str, tuple[list[str], list[str] | None]] = {
    "cluster mean": (CLUSTER, None),
    "generator REI": (NORTH_AND_EQUIV, NORTH_AND_EQUIV),
}
"""The buses with a PMU, and for an REI equivalent the machine that feeds each."""


@dataclass(frozen=True)
class Case:
    fixed_mw: int | None = None  # None closes the loop
    point: str = "A"
    ramp: float = RAMP
    step: float = 0.25  # the solver's longest while the system is not stressed, in seconds
    estimate: str = "cluster mean"
    remote: tuple[str, ...] = ()  # buses whose mean angle takes the place of the estimate
    settings: tuple[tuple[str, float | str], ...] = ()  # on top of the recommended ones
    sees_q: bool = False  # whether the controller is given the measured Q
    q_limit: float = math.inf  # per unit, which the converter keeps in both directions
    knows_chart: bool = True  # whether the controller is told of that limit
    bias_deg: float = 0.0
    noise: tuple[float, float] = (0.0, 0.0)  # standard deviations of U_s (pu) and δ (degrees)
    delay: float = 0.0  # of both measurements, in seconds
    pmus_lost_at: float = math.inf  # seconds
    outage_at_mw: int | None = None  # stop the ramp after this many MW, and open 4032-4044

    @property
    def outage_time(self) -> float:
        return math.inf if self.outage_at_mw is None else self.outage_at_mw / self.ramp + SETTLE


COLUMNS = ["time", "load", "p", "q", "u_s", "u_4044", "u_1044", "delta", "p_ref", "p_star", "state"]
"""In seconds, MW, Mvar, per unit and degrees. `u_s` and `delta` have no measurement error."""

Trace = NDArray[void]
Traces = dict[Case, Trace]
