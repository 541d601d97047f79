"""The data of a study, which its verdict and its plots read."""

import dataclasses
from typing import Any

from ...station import Station
from .._results import Outcome
from ..power_flow._loading import Outage
from ._scheme import LOWER_SCHEDULE, Scheme


@dataclasses.dataclass(frozen=True)
class Findings:
    bus: int
    station: Station
    schedule: float
    area: list[int]
    area_mw: float
    """The area's load in the case as given."""
    remote: list[int]
    """The buses whose mean angle, less the station's, is the controller's `delta`. They need no
    PMUs if `settings` has `delta_fixed`."""
    settings: dict[str, Any]
    """The keywords of `Controller`: those that were given, and the tuned ones."""
    cases: list[Outcome]
    """The intact grid, then each outage. Those that were found by screening are tightest first."""
    _scheme: Scheme = dataclasses.field(repr=False, compare=False)
    _outages: list[Outage] = dataclasses.field(repr=False, compare=False)
    _: dataclasses.KW_ONLY
    from_bus: int | None = None
    u_ref: float | None = None
    normal_u_s: float | None = None
    """`u_ref`, or U_s in the intact grid at its own load and the schedule if that is lower."""
    screened: int = 0
    """How many single outages were screened. It is 0 if the outages were named."""
    set_apart: list[Outcome] = dataclasses.field(default_factory=list)
    """Tight outages that the station has no say in, each with its `schedule` and its `error`."""
    _present_u_s: float | None = dataclasses.field(default=None, repr=False, compare=False)
    _reserve_cost_mw: float = dataclasses.field(default=0.0, repr=False, compare=False)

    @property
    def lower_schedule(self) -> float:
        """The schedule of each case's `lower_gain_mw`."""
        return LOWER_SCHEDULE * self.schedule
