"""The most load that a site carries: at best, and under a given law of the station."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..station import Station
from ._flow import Flow, Law, NoSolutionError, Point
from ._laws import at_angle, at_point, at_power
from ._program import Program, Solution
from ._results import Limit, Optimum
from ._site import FLOOR, Area, Site

FIRST_GUESS = math.radians(45)
_ATTEMPTS = 4
_AT_FLOOR = 2e-3  # per unit


class Best(NamedTuple):
    solution: Solution
    confirmed: bool


def _law(station: Station, solution: Solution) -> Law:
    """What takes the power flow to `solution`."""
    if math.isnan(solution.delta):
        return at_point(station, solution.point.s)
    return at_angle(station, solution.delta)


def search(site: Site, program: Program, flow: Flow, guess: float = FIRST_GUESS) -> Best:
    """The power flow and IPOPT in turn, until they end at the same load.

    The power flow tells which generators are at a limit. IPOPT gives δ_eff for that choice, and
    the rule at δ_eff must then take the power flow to IPOPT's point, and no further.
    """
    reached: list[Solution] = []
    for angle in guess, math.nan, math.radians(10), math.radians(80):
        worth = 0j if math.isnan(angle) else complex(math.sin(angle), math.cos(angle))
        solution: Solution | None = Solution(site.base, worth)
        expected = None
        for _ in range(_ATTEMPTS):
            if not solution:
                break
            law = _law(site.station, solution)
            if not (point := flow.climb(site.base, law, expected, rough=expected is None)):
                break
            reached.append(Solution(point, solution.worth))
            most = max(x.point.added for x in reached)
            if expected is not None and max(most - expected, expected - point.added) < tolerance(
                site
            ):
                return Best(solution, True)
            solution = program.solve(flow, point)
            if solution and expected is not None and abs(solution.point.added - expected) < 1e-6:
                break  # the same again
            expected = solution.point.added if solution else None
    if not reached:
        raise NoSolutionError(
            f"the power flow has no solution with every bus over {site.loading.floor:g} per unit, "
            "even with the area unloaded"
        )
    return Best(max(reached, key=lambda x: x.point.added), False)


def left_at(site: Site, flow: Flow, p: float, expected: float, rough: bool = False) -> Point | None:
    """The limit with the station held at `p`, and with the Q that this leaves."""
    held = flow.climb(site.base, at_power(site.station, p), expected, rough=rough)
    if held and held.s.real != p:
        return held
    # As U_s falls to where P takes all the current, Q falls ever faster. That makes a nose, but
    # the grid may come to rest below it, with P cut back.
    full = site.station.setpoint(site.loading.floor, math.copysign(math.pi / 2, p)).p
    if abs(p) <= abs(full):
        return held
    law = at_angle(site.station, math.copysign(math.pi / 2, p))
    cut = flow.climb(site.base, law, held.added if held else expected, rough=rough)
    if cut and abs(cut.s.real) <= abs(p) and not (held and held.added >= cut.added):
        return cut
    return held


def tolerance(site: Site) -> float:
    return 4 * site.loading.resolution


def limit(site: Site, point: Point, delta: float = math.nan) -> Limit:
    at = site.loading
    added_mw, u_s = float(point.added * site.network.base_mva), float(point.u[at.bus])
    floor = point.u.min() < at.floor + _AT_FLOOR
    return Limit(added_mw, point.s.real, point.s.imag, u_s, delta, "floor" if floor else "nose")


def as_optimum(site: Site, best: Best) -> Optimum:
    point, order = best.solution.point, np.argsort(site.network.number)
    phasors = (point.u * np.exp(1j * point.theta))[order]
    voltages = dict(zip(site.network.number[order].tolist(), phasors.tolist(), strict=True))
    fields = vars(limit(site, point, best.solution.delta))
    return Optimum(**fields, confirmed=best.confirmed, voltages=voltages)


def optimum(
    case: Any, bus: int, station: Station, area: Area = None, *, floor: float = FLOOR
) -> Optimum:
    """The most load that `area` can carry with `station` added at `bus`, and the δ_eff there.

    `case` is the path of a MATPOWER .m or .mat file, a dict of its tables, or a pandapower
    network. `area` is bus numbers, "area:N" or "zone:N". By default it is the buses nearest the
    station that hold a quarter of the load, or ten times the station's rating if that is less.
    The load rises until the nose, or until a bus is at `floor`, in per unit.
    """
    site = Site(case, bus, station, area, floor)
    return as_optimum(site, search(site, Program(site.loading, station), Flow(site.loading)))
