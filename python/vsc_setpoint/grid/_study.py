"""From a grid and its outages to the controller's settings, and what they would carry."""

import dataclasses
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from .._checks import import_extra, real_number
from ..controller import Controller
from ..io.spelling import option
from ..station import Station
from . import _chart, _outages, _tuning, _verdict
from ._flow import Flow, Meter, NoSolutionError, Point
from ._laws import closed_loop
from ._network import Array
from ._outages import Outages
from ._program import Program
from ._results import Outcome
from ._search import FIRST_GUESS, Best, as_optimum, left_at, limit, search
from ._site import FLOOR, Area, Site, position

if TYPE_CHECKING:
    from matplotlib.figure import Figure

T = TypeVar("T")

OUTAGES = 10
INTACT = "intact"
_CURVE = (0.2, 0.45, 0.65, 0.85, 0.95)  # the powers that are drawn, as shares of the most


@dataclasses.dataclass(frozen=True)
class Study:
    """What `tune` found. Angles are radians, and powers per unit unless named otherwise."""

    bus: int
    station: Station
    schedule: float
    area: list[int]
    area_mw: float
    """The area's load in the case as given."""
    remote: list[int]
    """The buses whose mean angle, less the station's, is the controller's `delta`."""
    settings: dict[str, Any]
    """The keywords of `Controller`: those that were given, and the tuned ones."""
    cases: list[Outcome]
    """The intact grid, then each outage."""
    _site: Site = dataclasses.field(repr=False, compare=False)
    _branches: list[int | None] = dataclasses.field(repr=False, compare=False)

    @property
    def verdict(self) -> str:
        """Whether the scheme is worth having, and what to beware of, in sentences on lines."""
        controller = Controller(self.station, **self.settings)
        return "\n".join(_verdict.sentences(self.cases, controller, self.schedule))

    def plot(self, figure: "Figure | None" = None, *, progress: bool = False) -> "Figure":
        """Load against P in each case, and δ_eff against the PMU angle. It solves more flows."""
        site, curves = self._site, {}
        side = -1 if self.schedule < 0 else 1
        pairs = list(zip(self.cases, self._branches, strict=True))
        for case, branch in _counted(pairs, "curves", progress):
            if case.optimum:
                flow, expected = Flow(site.loading, branch), case.optimum.added_mw
                most = self.station.setpoint(1.0, side * math.pi / 2).p
                expected /= site.network.base_mva
                found = {x * most: left_at(site, flow, x * most, expected, True) for x in _CURVE}
                curves[case.name] = {p: limit(site, x).added_mw for p, x in found.items() if x}
        offset = self.settings["delta_offset"]
        return _chart.draw(figure, self.cases, curves, offset, self.schedule, site.base_mva)


def _counted(items: Sequence[T], what: str, shown: bool) -> Iterator[T]:
    if shown:
        items = import_extra("tqdm", "grid").tqdm(items, what, unit="case", leave=False)
    return iter(items)


def optima(site: Site, branches: Sequence[int | None], progress: bool = False) -> list[Best | str]:
    """The optimum of each case, or why it has none."""
    program, guess = Program(site.loading, site.station), FIRST_GUESS
    found: list[Best | str] = []
    for branch in _counted(branches, "optima", progress):
        try:
            if branch is not None and _outages.splits(site, branch):
                raise NoSolutionError("the outage splits the grid")
            found.append(best := search(site, program, Flow(site.loading, branch), guess))
        except NoSolutionError as error:
            found.append(str(error))
        else:
            if branch is None and not math.isnan(best.solution.delta):
                guess = best.solution.delta
    return found


def judge(
    site: Site, branch: int | None, best: Best | str, meter: Meter, controller: Controller, p: float
) -> Outcome:
    """One case under the closed loop, and with the station left at the schedule `p`."""
    name = INTACT if branch is None else site.network.branch_name(branch)
    if isinstance(best, str):
        return Outcome(name, None, None, None, math.nan, best)
    flow, peak = Flow(site.loading, branch, meter), best.solution.point

    def angle(point: Point) -> float:
        return meter.read(point.u, point.theta, flow.injected(point))

    loop = flow.climb(site.base, closed_loop(site.station, controller.settings, p), peak.added)
    left = left_at(site, flow, p, peak.added)
    lost = [what for what, x in (("the closed loop", loop), ("the schedule", left)) if not x]
    return Outcome(
        name,
        as_optimum(site, best),
        limit(site, loop, angle(loop)) if loop else None,
        limit(site, left) if left else None,
        angle(peak),
        f"the power flow has no solution with {' or '.join(lost)}" if lost else None,
    )


def _candidates(site: Site, pmus: Iterable[int] | None) -> Array | None:
    if pmus is None:
        return None
    given = {position(site.network, bus, "the PMU's bus") for bus in pmus} - {site.loading.bus}
    if not given:
        raise ValueError(f"{option('pmus')} must name a bus other than the station's")
    return np.array(sorted(given))


def _schedule(station: Station, schedule: float | None) -> float:
    low, high = (station.setpoint(1.0, side * math.pi / 2).p for side in (-1, 1))
    if math.isnan(high):
        raise ValueError("the station can deliver nothing at 1 per unit of voltage")
    if schedule is None:
        return high
    if not 1.1 * low <= (p := real_number("schedule", schedule)) <= 1.1 * high:
        raise ValueError(
            f"{option('schedule')} must be from {low:.3g} to {high:.3g} per unit, not {p:g}"
        )
    return p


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
    progress: bool = False,
) -> Study:
    """Chooses remote buses and the controller's settings, for the intact grid and outages.

    The first four arguments and `floor` are those of `optimum`. `outages` is how many of the most
    heavily loaded branches in and into the area to take out, one at a time, or a list such as
    `["4-5", "4-5:2", (7, 9)]`. `pmus` are the buses to choose from. `schedule` is the station's P
    before the scheme acts, per unit: by default the most that it can feed in. `settings` are the
    controller's other keywords: the tuned bounds on P stay within theirs.
    """
    site, given = Site(case, bus, station, area, floor), dict(settings or {})
    for name in _tuning.REPLACED:
        given.pop(name, None)
    limits, p = Controller(station, **given).settings, _schedule(station, schedule)
    candidates = _candidates(site, pmus)
    branches = [None, *_outages.branches(site, outages)]

    found = optima(site, branches, progress)
    if not (solutions := [x.solution for x in found if isinstance(x, Best)]):
        raise ValueError(f"no case solves: {found[0]}")
    remote, tuned = _tuning.choose(site, solutions, candidates, limits, p)
    given |= tuned
    controller, meter = Controller(station, **given), Meter(remote)
    pairs = _counted(list(zip(branches, found, strict=True)), "closed loop", progress)
    net = site.network
    return Study(
        bus=int(bus),
        station=station,
        schedule=p,
        area=sorted(net.number[site.inside].tolist()),
        area_mw=site.loading.area_load * net.base_mva,
        remote=sorted(net.number[remote].tolist()),
        settings=given,
        cases=[judge(site, branch, best, meter, controller, p) for branch, best in pairs],
        _site=site,
        _branches=branches,
    )
