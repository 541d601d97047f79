"""The tightest single outages: those with which the schedule carries the least load.

A continuation for each would take too long. But an outage that solves at the limit of the tenth
tightest so far is not among the ten, and to see that takes a power flow or two. Those that a linear
estimate ranks tightest go first, so that this threshold falls early and few others fail it.
"""

import bisect
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._progress import counted, log
from ..power_flow._continuation import Curve, refined, trace
from ..power_flow._events import voltage_sensitivity
from ..power_flow._loading import NoSolutionError, Outage, Point
from ..power_flow._newton import DAMPED, NEWTON, PowerFlow
from ..power_flow._reactive_limits import PV
from ..power_flow._station_control import Control, at_power, at_rest
from . import _outages
from ._loadability import at_schedule, needs_more_load
from ._site import Site

NO_HELP = 0.05  # of the rating: a station that moves a limit by less has no say in it
MOST_SET_APART = 5  # times the count: if so many are tighter, the search for more ends
_FELT = 0.05  # per unit: an outage that moves no voltage phasor by as much is hardly felt
_LOOSEST_MISMATCH = 5e-3  # per unit, in the power flow that only asks whether there is a solution


class Traced(NamedTuple):
    """An outage with its curve at the schedule, and the `reason` if it is set apart."""

    outage: Outage
    curve: Curve | None
    reason: str | None

    @property
    def added(self) -> float:
        return self.curve.end.added if self.curve else -math.inf


class Screening(NamedTuple):
    """Both lists have the tightest first."""

    tightest: list[Traced]
    set_apart: list[Traced]
    screened: int
    p: float  # the station's, on each curve


def first_order_loss(intact: Curve, outages: Sequence[Outage]) -> list[float]:
    """The load that each outage takes off the limit, to first order: w·ΔF / w·∂F/∂L.

    F is the mismatch, and w is the Jacobian's left null vector at the nose, which one step of
    inverse iteration finds.
    """
    flow, point, at = intact.flow, intact.end, intact.flow.loading
    net, injected = at.network, flow.injected(point)
    weakest = voltage_sensitivity(flow, intact.control, point).argmax()
    if not (factors := flow.factorised(point, intact.control, injected)):
        return [0.0] * len(outages)
    w = factors.solve(1.0 * (np.arange(2 * len(net)) == 2 * weakest + 1), "T")
    weight = w[::2] - 1j * w[1::2] * (point.bus_type != PV)  # Re(weight · S) = w_P P + w_Q Q
    weight /= (weight @ at.rise).real or 1.0

    v = (point.u * np.exp(1j * point.theta))[net.ends]
    into_branch = v * np.einsum("bij,bj->bi", net.y, v).conj()
    by_branch = -(weight[net.ends] * into_branch).real.sum(axis=1)
    output = net.p_gen + point.supply * at.sharing + flow.surplus(point, injected)
    by_generator = (weight * output).real
    return [by_generator[x.generator] if x.branch is None else by_branch[x.branch] for x in outages]


def ranked_curve(
    site: Site, flow: PowerFlow, p: float, expected: float | None = None
) -> Curve | None:
    """The curve at the schedule. One that begins above the case's own load carries nothing."""
    curve = at_schedule(site, flow, p, expected)
    return None if not curve or needs_more_load(site, curve, p) else curve


def _moves_the_limit(site: Site, flow: PowerFlow, control: Control, curve: Curve | None) -> bool:
    other = trace(flow, control, site.base, curve.end.added if curve else None, rough=True)
    if not (curve and other):
        return bool(curve or other)
    least = NO_HELP * site.loading.rating
    if other.out_of_reach <= curve.end.added - least or other.end.added >= curve.end.added + least:
        return True
    return abs(refined(other).end.added - curve.end.added) >= least


def examine(
    site: Site, intact: PowerFlow, outage: Outage, p: float, expected: float | None = None
) -> Traced:
    """The limit at the schedule, and whether it moves if the station rests or gives Q alone."""
    try:
        flow = intact.after(outage)
        curve = ranked_curve(site, flow, p, expected)
        others = at_rest(site.station), at_power(site.station, 0.0, site.u_ref)
        if any(_moves_the_limit(site, flow, control, curve) for control in others):
            return Traced(outage, curve, None)
    except NoSolutionError as error:
        return Traced(outage, None, str(error))
    if not curve:
        return Traced(
            outage, None, "there is no solution over the floor at the present load or a lower one"
        )
    return Traced(outage, curve, "the station cannot help")


def _allowed_solution(flow: PowerFlow, control: Control, guess: Point) -> Point | None:
    for method in NEWTON, DAMPED:
        loose = method._replace(tolerance=min(flow.loading.tolerance, _LOOSEST_MISMATCH))
        if found := flow.solve(guess, control, loose):
            return found if found.u.min() >= flow.loading.floor else None
    return None


def _carries(intact: Curve, outage: Outage, guess: Point, today: Point) -> bool:
    """Whether the grid with this outage carries the load of `guess`, and that of `today`.

    More load can relieve an outage, so one that is felt at the first load is tried at both.
    """
    try:
        flow = intact.flow.after(outage)
    except NoSolutionError:
        return False
    if not (found := _allowed_solution(flow, intact.control, guess)):
        return False
    moved = np.hypot(found.u - guess.u, found.theta - guess.theta).max()
    if moved < _FELT or guess.added <= today.added:
        return True
    return bool(_allowed_solution(flow, intact.control, today))


def _threshold(tightest: list[Traced], set_apart: list[Traced], count: int) -> float:
    """An outage that carries this much added load is of no interest."""
    solved = [x for x in set_apart if x.curve]
    lists = (tightest, count), (solved, MOST_SET_APART * count)
    return min((found[n - 1].added for found, n in lists if len(found) >= n), default=math.inf)


def screen(site: Site, p: float, count: int, progress: bool = False) -> Screening:
    """The `count` tightest outages that the station has a say in, and tighter ones that it has not.

    If even the intact grid has no solution at the schedule `p`, they are ranked at a P of zero.
    """
    flow = PowerFlow(site.loading)
    if not count or not (intact := ranked_curve(site, flow, p)):
        return screen(site, 0.0, count, progress) if count and p else Screening([], [], 0, p)
    outages = _outages.every(site.network)
    order = np.argsort(np.negative(first_order_loss(intact, outages)), kind="stable")

    tightest: list[Traced] = []
    set_apart: list[Traced] = []
    passed_over: list[Outage] = []
    threshold, guess, today = math.inf, None, intact.near(0.0)

    def rank(outage: Outage) -> float:
        """Puts it in its list, and returns the new threshold."""
        log.info("screening %s", _outages.name(site.network, outage))
        found = examine(site, flow, outage, p, (guess or intact.end).added)
        bisect.insort(set_apart if found.reason else tightest, found, key=lambda x: x.added)
        return _threshold(tightest, set_apart, count)

    for outage in counted([outages[k] for k in order], "screening", progress):
        if threshold == -math.inf:  # enough have no solution at the schedule
            break
        if guess and _carries(intact, outage, guess, today):
            passed_over.append(outage)
        elif math.isfinite(threshold := rank(outage)):
            # One that ties with the threshold would change nothing.
            guess = intact.near(min(threshold, intact.end.added) - site.loading.tolerance)
    # If one outage cannot carry the case's own load, one that is hardly felt may fail there too.
    if tightest and not tightest[0].curve:
        for outage in passed_over:
            if threshold > -math.inf and not _carries(intact, outage, today, today):
                threshold = rank(outage)
    tighter = [x for x in set_apart if x.added <= threshold]
    return Screening(tightest[:count], tighter, len(outages), p)
