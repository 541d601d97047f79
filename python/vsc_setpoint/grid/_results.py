"""What a study returns. The station's powers are per unit on its own base."""

import dataclasses
from typing import Literal, TypeAlias

Stop: TypeAlias = Literal["nose", "generator limit", "floor", "no convergence"]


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
    ended_by: Stop
    """The PV curve turns at its "nose" or as a "generator limit" is reached, or a bus is at the
    "floor". After "no convergence" the true limit may be higher."""
    _: dataclasses.KW_ONLY
    weakest_buses: tuple[int, ...] = ()
    """The three whose voltage falls fastest with the load, or is lowest if the floor ended it."""
    limited_generators: tuple[int, ...] = dataclasses.field(default=(), repr=False)
    """The buses of those at their upper reactive limit, the furthest under its voltage first."""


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
    """Either "intact" or what is out: a branch such as "4-5" or "4-5:2", or "gen:9"."""
    optimum: Optimum | None
    closed_loop: Limit | None
    schedule: Limit | None
    pmu_delta: float
    """What the chosen PMUs read at the optimum, before `delta_offset`."""
    error: str | None
    _: dataclasses.KW_ONLY
    trigger_mw: float | None = None
    """The added load at which U_s falls under `u_trigger`. None if that comes too late."""
    gain_mw: float | None = None
    """The load that `Study.settings` add to the schedule's. It is 0 if they act too late."""
    armed_gain_mw: float | None = None
    """If they act too late, what they would add when armed for good with a `q_reserve`."""
    lower_gain_mw: float | None = None
    """`gain_mw` if the schedule is `Study.lower_schedule`."""
    pmu_gain_mw: float | None = None
    """What PMUs add over a constant angle, when both are tuned on the other cases alone."""
