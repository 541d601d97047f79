"""From a grid and its outages to the controller's settings, and what they would carry."""

import dataclasses
import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from .._checks import real_number, warn
from .._shared.spelling import option
from ..station import Station
from ._progress import counted
from ._results import Outcome
from .power_flow._loading import INTACT, Outage
from .report import _plots, _verdict
from .study import _outages
from .study._findings import Findings
from .study._loadability import limit
from .study._optimum import Best
from .study._scheme import Scheme, pmu_candidates
from .study._screening import Screening, screen
from .study._site import FLOOR, Area, Site
from .study._tuning import REPLACED

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Outages: TypeAlias = int | Iterable[str | Sequence[int]]

OUTAGES = 10
_SCHEDULE_SLACK = 0.1  # of the rating: how far a schedule may lie beyond what 1 per unit allows
_ROUNDING = 1e-3  # per unit


@dataclasses.dataclass(frozen=True)
class Study(Findings):
    """What `tune` found. Angles are radians, and powers per unit unless named otherwise."""

    @property
    def verdict(self) -> str:
        """Whether the scheme is worth having, and what to beware of, in sentences on lines."""
        return "\n".join(_verdict.sentences(self))

    def plot(self, figure: "Figure | None" = None, *, progress: bool = False) -> "Figure":
        """Load against P in each case, and δ_eff against the PMU angle. It solves more flows."""
        return _plots.setpoints(self, figure, progress)

    def plot_pv(self, figure: "Figure | None" = None, *, progress: bool = False) -> "Figure":
        """The PV curves of each case, with and without the scheme. It solves more flows."""
        return _plots.pv_curves(self, figure, progress)


def _schedule(station: Station, schedule: float | None) -> float:
    low, high = (station.setpoint(1.0, side * math.pi / 2).p for side in (-1, 1))
    if math.isnan(high):
        raise ValueError("the station can deliver nothing at 1 per unit of voltage")
    if schedule is None:
        return high
    p, slack = real_number("schedule", schedule), _SCHEDULE_SLACK * station.i_max
    if not low - slack <= p <= high + slack:
        raise ValueError(
            f"{option('schedule')} must be from {low:.3g} to {high:.3g} per unit, not {p:g}"
        )
    if not low - _ROUNDING <= p <= high + _ROUNDING:
        warn(
            f"at 1 per unit the station delivers only {low:.3g} to {high:.3g}, so the "
            f"schedule of {p:g} is cut back wherever its limits do not allow it"
        )
    return p


def _chosen(
    site: Site, p: float, outages: Outages, progress: bool
) -> tuple[list[Outage], Screening]:
    if isinstance(outages, numbers.Integral) and not isinstance(outages, bool):
        if int(outages) < 0:
            raise ValueError(f"the number of outages must be 0 or more, not {outages}")
        screening = screen(site, p, int(outages), progress)
        return [x.outage for x in screening.tightest], screening
    if not isinstance(outages, Iterable):
        raise TypeError(f"outages must be a count or a list of outages, not {outages!r}")
    return _outages.named(site.network, outages), Screening([], [], 0, p)


def tune(
    case: Any,
    bus: int,
    station: Station,
    area: Area = None,
    *,
    outages: Outages = OUTAGES,
    pmus: Iterable[int] | None = None,
    schedule: float | None = None,
    settings: Mapping[str, Any] | None = None,
    floor: float = FLOOR,
    from_bus: int | None = None,
    u_ref: float | None = None,
    progress: bool = False,
) -> Study:
    """Chooses remote buses and the controller's settings, for the intact grid and outages.

    The first four arguments, `floor`, `from_bus` and `u_ref` are those of `optimum`. `outages` is
    how many of the tightest single outages of branches and generators to study, or a list such as
    `["4-5", "4-5:2", (7, 9), "gen:9"]`. `pmus` are the buses to choose from. `schedule` is the
    station's P before the scheme acts, per unit: by default the most that its chart and circles
    allow. `settings` are the controller's other keywords, best those of `Controller.recommended`.
    The tuned bounds on P stay within theirs. With `u_ref`, it chooses a `u_trigger` that acts in
    time, unless `settings` has one.
    """
    site = Site(case, bus, station, area, floor, from_bus, u_ref)
    given = {name: x for name, x in (settings or {}).items() if name not in REPLACED}
    scheme = Scheme(site, _schedule(station, schedule), given)
    candidates = pmu_candidates(site, pmus)
    chosen, screening = _chosen(site, scheme.schedule, outages, progress)
    if screening.p == scheme.schedule:
        scheme.scheduled |= {x.outage: x.curve for x in screening.tightest}

    optima = scheme.optima([INTACT, *chosen], progress)
    if not (solved := {outage: x for outage, x in optima.items() if isinstance(x, Best)}):
        raise ValueError(f"no case solves: {optima[INTACT]}")
    advice = scheme.recommend(solved, candidates, progress)
    each = counted(list(optima.items()), "closed loop", progress)
    return Study(
        bus=int(bus),
        station=station,
        schedule=scheme.schedule,
        area=sorted(site.network.number[site.inside].tolist()),
        area_mw=site.mw(site.loading.area_load),
        remote=sorted(site.network.number[advice.tuning.remote].tolist()),
        settings=given | advice.settings,
        cases=[scheme.judge(outage, best, advice) for outage, best in each],
        _scheme=scheme,
        _outages=list(optima),
        from_bus=None if from_bus is None else int(from_bus),
        u_ref=None if u_ref is None else site.u_ref,
        normal_u_s=scheme.normal_u_s,
        _present_u_s=scheme.present_u_s,
        _reserve_cost_mw=scheme.reserve_cost_mw(advice),
        screened=screening.screened,
        set_apart=[
            Outcome(
                scheme.name(outage), None, None, limit(site, x) if x else None, math.nan, reason
            )
            for outage, x, reason in screening.set_apart
        ],
    )
