"""The most load that a site carries: at best, and under a given law of the station."""

import dataclasses
import math
from typing import Any, Literal, NamedTuple

import numpy as np

from ..station import Station
from ..station import optimum as rule
from ._flow import Flow, Law, NoSolutionError, Point
from ._program import Program, Solution
from ._site import FLOOR, Area, Site

FIRST_GUESS = math.radians(45)
_ATTEMPTS = 4
_AT_FLOOR = 2e-3  # per unit


@dataclasses.dataclass(frozen=True)
class Limit:
    """The most load that the area carries, and the station there, per unit on its own base."""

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


class Best(NamedTuple):
    solution: Solution
    confirmed: bool


def at_angle(station: Station, angle: float) -> Law:
    """The rule at a constant angle. Beyond ±90°, where Q does harm, it is mirrored in the P axis."""

    def law(u_s: float, delta: float) -> complex:
        if abs(angle) <= math.pi / 2:
            return complex(*station.setpoint(u_s, angle)[:2])
        a, b = (circle._replace(q0=-circle.q0) for circle in station.limits(u_s))
        return complex(*rule(a, b, math.copysign(math.pi, angle) - angle)[:2]).conjugate()

    return law


def _law(station: Station, solution: Solution) -> Law:
    """What takes the power flow to `solution`."""
    if math.isnan(solution.delta):
        return lambda u_s, delta: _inside(station, u_s, solution.point.s)
    return at_angle(station, solution.delta)


def _inside(station: Station, u_s: float, s: complex) -> complex:
    """`s`, drawn back into the station's limits."""
    for p0, q0, r in station.limits(u_s)[::-1]:
        if (distance := abs(s - complex(p0, q0))) > r:
            s += (complex(p0, q0) - s) * (1 - r / distance)
    return s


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
            if expected is not None and max(most - expected, expected - point.added) < tolerance(site):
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
