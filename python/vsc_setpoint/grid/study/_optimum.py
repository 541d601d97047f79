"""The most load that a site carries with the best P and Q, confirmed by a power flow."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...radial._steady import convex_parts
from ...station import Station
from .._progress import log
from .._results import Optimum
from ..power_flow._continuation import Curve, trace
from ..power_flow._loading import NoSolutionError
from ..power_flow._newton import PowerFlow
from ..power_flow._station_control import Control, at_angle, at_point
from ._loadability import at_schedule, limit
from ._optimal_power_flow import Program, Solution
from ._site import FLOOR, Area, Site

FIRST_GUESS = math.radians(45)
_OTHER_GUESSES = math.nan, math.radians(10), math.radians(80)  # NaN leaves the station at rest
_ROUNDS = 4
_SAME_LOAD = 1e-6  # per unit
_SAME_POINT = 1e-3  # of the rating


class Best(NamedTuple):
    """`curve` is the power flow's way to the solution."""

    solution: Solution
    confirmed: bool
    curve: Curve


def _control_for(site: Site, station: Station, solution: Solution) -> Control:
    """The rule at δ_eff if that gives the solution's P and Q, and otherwise these themselves.

    The rule does not give them if Q does harm, or part of the way along a straight edge of a chart.
    """
    point = solution.point
    if not math.isnan(solution.delta):
        rule = at_angle(station, solution.delta, site.u_ref)
        ruled = rule.output(float(point.u[site.loading.bus]), 0.0)
        if abs(ruled - point.s) < _SAME_POINT * station.i_max:
            return rule
    return at_point(station, point.s, site.u_ref)


def _search_part(
    site: Site, station: Station, program: Program, flow: PowerFlow, guess: float
) -> Best | None:
    """The power flow and IPOPT in turn, until they end at the same load.

    The power flow tells which generators are at a limit. IPOPT gives the best P and Q for that
    choice, and these must then take the power flow to IPOPT's load, and no further.
    """
    tolerance = site.loading.tolerance
    reached: list[Best] = []
    for angle in guess, *_OTHER_GUESSES:
        if math.isnan(angle):
            control, worth = at_point(station, 0j, site.u_ref), 0j
        else:
            control = at_angle(station, angle, site.u_ref)
            worth = complex(math.sin(angle), math.cos(angle))
        claim: Solution | None = None
        for _ in range(_ROUNDS):
            expected = claim.point.added if claim else None
            if not (curve := trace(flow, control, site.base, expected, rough=not claim)):
                break
            reached.append(Best(Solution(curve.end, worth), False, curve))
            most = max(x.curve.end.added for x in reached)
            if claim and most - tolerance < claim.point.added < curve.end.added + tolerance:
                return Best(claim, True, curve)
            if not (claim := program.solve(flow, curve.end, station.chart, site.u_ref)):
                log.debug("    IPOPT does not converge")
                break
            log.debug("    IPOPT finds %+.2f MW", site.mw(claim.point.added))
            if expected is not None and abs(claim.point.added - expected) < _SAME_LOAD:
                break
            control, worth = _control_for(site, station, claim), claim.worth
    return max(reached, key=lambda x: x.curve.end.added, default=None)


def search(site: Site, program: Program, flow: PowerFlow, guess: float = FIRST_GUESS) -> Best:
    """The best over the chart's convex parts. IPOPT alone could be trapped by a dent."""
    each = (_search_part(site, part, program, flow, guess) for part in convex_parts(site.station))
    if not (found := [best for best in each if best]):
        raise NoSolutionError(
            f"the power flow has no solution with every bus over {site.loading.floor:g} per unit, "
            "even with the area unloaded"
        )
    # Among parts that tie, as two do on the row between them, a confirmed one goes first.
    return max(found, key=lambda x: x.solution.point.added + site.loading.tolerance * x.confirmed)


def no_worse_than(site: Site, program: Program, best: Best, rival: Curve | None) -> Best:
    """IPOPT's optimum is local. If a rival curve carries more, the search starts again from it."""
    tolerance = site.loading.tolerance
    if not rival or rival.end.added <= best.solution.point.added + tolerance:
        return best
    log.debug("    another setpoint carries more, so that optimum was a local one")
    again = search(site, program, best.curve.flow, math.atan2(rival.end.s.real, rival.end.s.imag))
    if again.solution.point.added >= rival.end.added - tolerance:
        return again
    return Best(Solution(rival.end, 0j), False, rival)


def as_optimum(site: Site, best: Best) -> Optimum:
    point, order = best.solution.point, np.argsort(site.network.number)
    phasors = (point.u * np.exp(1j * point.theta))[order]
    voltages = dict(zip(site.network.number[order].tolist(), phasors.tolist(), strict=True))
    fields = vars(limit(site, best.curve, best.solution.delta, point))
    return Optimum(**fields, confirmed=best.confirmed, voltages=voltages)


def optimum(
    case: Any,
    bus: int,
    station: Station,
    area: Area = None,
    *,
    floor: float = FLOOR,
    from_bus: int | None = None,
    u_ref: float | None = None,
) -> Optimum:
    """The most load that `area` can carry with `station` added at `bus`, and the δ_eff there.

    `case` is the path of a MATPOWER .m or .mat file, a dict of its tables, or a pandapower
    network. `area` is bus numbers, "area:N" or "zone:N". By default it is the buses nearest the
    station that hold a quarter of the load, or ten times the station's rating if that is less.
    The load rises until the nose, or until a bus is at `floor`, in per unit.

    `from_bus` is the other end of a link that lies inside this grid: it draws the station's P,
    with no loss and no Q. With `u_ref` the station holds that voltage until it runs out of Q.
    Without it, the station gives all the Q that it has.
    """
    site = Site(case, bus, station, area, floor, from_bus, u_ref)
    program, flow = Program(site.loading, station), PowerFlow(site.loading)
    best = search(site, program, flow)
    rival = at_schedule(site, flow, station.i_max, best.solution.point.added)
    return as_optimum(site, no_worse_than(site, program, best, rival))
