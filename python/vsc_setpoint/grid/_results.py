"""What a study returns. The station's powers are per unit on its own base."""

import dataclasses
from typing import Literal


@dataclasses.dataclass(frozen=True)
class Limit:
    """The most load that the area carries, and the station's P, Q and voltage there."""

    added_mw: float
    """Over the case's own load. Negative if the grid cannot carry that."""
    p: float
    q: float
    u_s: float
    delta: float
    """In radians: δ_eff at an optimum, the measured angle in a closed loop, and otherwise NaN."""
    ended_by: Literal["nose", "floor"]


@dataclasses.dataclass(frozen=True)
class Optimum(Limit):
    """A `Limit` with the best P and Q. A power flow has reached it from the case's own load."""

    confirmed: bool
    """False if the optimiser and the power flow did not agree. This is then the best point that
    the power flow reached, `delta` is the angle that took it there, and a better may exist."""
    voltages: dict[int, complex] = dataclasses.field(repr=False)
    """The phasor at each bus, by its number."""


@dataclasses.dataclass(frozen=True)
class Outcome:
    """One case of a study. What did not solve is None, and `error` says why."""

    name: str
    """Either "intact" or the branch that is out, such as "4-5" or "4-5:2" for a second circuit."""
    optimum: Optimum | None
    closed_loop: Limit | None
    schedule: Limit | None
    pmu_delta: float
    """What the chosen PMUs read at the optimum, before `delta_offset`."""
    error: str | None
