"""The continuation power flow: a secant predictor, a Newton corrector and control of the step.

The load is the parameter, since only the upper half of the PV curve is wanted.
"""

import dataclasses
import functools
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from .._progress import log
from .._results import Stop
from ._events import from_above, look_beyond, rises_with_load
from ._loading import NoSolutionError, Point
from ._newton import DAMPED, NEWTON, PowerFlow
from ._reactive_limits import AT_Q_MAX, AT_Q_MIN, PV
from ._station_control import Control, at_rest

# Where to start if the case's own load has no solution, as shares of the area's load. An outage
# may leave too much load, and a weak bus too little for the station's output.
_OTHER_STARTS = -0.1, 0.2, 0.1, -0.3, 0.5, -0.6, -1.0
_BELOW_EXPECTED = 0.05  # likewise: where to start under a limit that is expected
_SMALLEST_SHARE = 0.1  # the smallest step in which the station's output is brought in
# What is left of the way to an expected limit after each step. The steps shrink quickly, because
# near the nose the voltages move as the square root of the load that is left.
_APPROACH = 0.5, 0.15, 0.03, 0.003, 0.0
# The step's factor by the number of successes in a row. After a failure the gap is halved twice,
# and then the load that failed is tried again from closer by.
_STEP_FACTORS = 0.5, 0.5, 1.0, 2.0
_ROUGH = 50  # resolutions
_UNBOUNDED = 1e3  # times the area's load


class Curve:
    """A PV curve, which `trace` follows up to its limit. `stop` then says why it ends there."""

    def __init__(
        self, flow: PowerFlow, control: Control, first: Point, lowest_u_s: float = 0.0
    ) -> None:
        self.flow, self.control, self._lowest_u_s = flow, control, lowest_u_s
        self.points, self.resolution = [first], flow.loading.resolution
        self.stop: Stop = "no convergence"

    @property
    def end(self) -> Point:
        return self.points[-1]

    @property
    def out_of_reach(self) -> float:
        """A load just over the limit."""
        return self.end.added + 2 * self.resolution

    def allows(self, point: Point) -> bool:
        at = self.flow.loading
        return bool(point.u.min() >= at.floor and point.u[at.bus] >= self._lowest_u_s)

    def extend(self, added: float) -> bool:
        """One predictor and corrector step to this load. False if it finds no allowed solution."""
        found = self.flow.solve(predict(self.points, added), self.control)
        result = f"lowest voltage {found.u.min():.4f}" if found else "the corrector fails"
        log.debug("    %+.2f MW: %s", added * self.flow.loading.network.base_mva, result)
        if not found or not self.allows(found):
            return False
        self.points.append(found)
        return True

    def near(self, added: float) -> Point:
        """The solution at this load, or else a guess at it."""
        below = [point for point in self.points if point.added <= added] or self.points[:1]
        guess = predict(below[-1:], added)
        return self.flow.solve(guess, self.control, DAMPED) or guess


def predict(points: Sequence[Point], added: float) -> Point:
    """A guess at this load, on the secant through the last two solutions."""
    before, point = points[-2:][0], points[-1]
    gone = point.added - before.added
    share = min((added - point.added) / gone, 2) if gone else 0
    return point._replace(
        u=point.u + share * (point.u - before.u),
        theta=point.theta + share * (point.theta - before.theta),
        supply=point.supply + added - point.added,
        added=added,
    )


def first_point(flow: PowerFlow, control: Control, base: Point, added: float) -> Point | None:
    """From `base`, where the station is at rest, to the load `added` with all of its output."""
    point, done, step = base, 0.0, 1.0
    while done < 1 and step > _SMALLEST_SHARE:
        share = min(done + step, 1)
        guess = point._replace(added=base.added + share * (added - base.added))
        found = flow.solve(guess, dataclasses.replace(control, share=share), DAMPED)
        # In a weak grid, too long a step may land on the lower half of the PV curve.
        if found and (share < 1 or found.u.min() >= flow.loading.floor):
            point, done = found, share
        else:
            step /= 2
    found = point if done == 1 else _flat_start(flow, control, base._replace(added=added))
    return _upper_state(flow, control, found) if found else None


def _upper_state(flow: PowerFlow, control: Control, point: Point) -> Point:
    """This solution, or another at its load with higher voltages if it looks like a lower one."""
    if rises_with_load(flow, control, point):
        flat = _flat_start(flow, control, point)
        point = flat if flat and flat.u.sum() > point.u.sum() else point
    if control.is_starved(float(point.u[flow.loading.bus]), point.s):
        return from_above(flow, control, point) or point
    return point


def _flat_start(flow: PowerFlow, control: Control, guess: Point) -> Point | None:
    """With every generator holding its voltage, since an outage may undo the limits of `guess`."""
    v_set = flow.loading.network.v_set
    flat = guess._replace(u=np.nan_to_num(v_set, nan=1.0), bus_type=np.full(len(v_set), PV))
    for own in (AT_Q_MAX,) if math.isinf(control.u_ref) else (AT_Q_MAX, AT_Q_MIN):
        found = flow.solve(flat._replace(station_type=own), control, DAMPED)
        if found and found.u.min() >= flow.loading.floor:
            return found
    return from_above(flow, control, flat)


def resampled(
    flow: PowerFlow, control: Control, traced: Sequence[Point], loads: Iterable[float]
) -> list[Point]:
    """The end of a traced curve, and the solution at each of these falling loads that has one."""
    points, v_set = [traced[-1]], flow.loading.network.v_set
    for added in loads:
        last, below = points[-1], [point for point in traced if point.added <= added][-1:]
        limited = last.bus_type == AT_Q_MAX
        released = last._replace(
            u=np.where(limited, v_set, last.u), bus_type=np.where(limited, PV, last.bus_type)
        )
        attempts = (
            flow.solve(predict([start], added), control, method)
            for start in [*below, last, released]
            for method in (NEWTON, DAMPED)
        )
        # On the lower half of the curve, the voltages would fall with the load.
        upper = (point for point in attempts if point and point.u.sum() > last.u.sum())
        points += itertools.islice(upper, 1)
    return points


def _approach(curve: Curve, expected: float) -> tuple[float, bool]:
    """Steps up to an expected limit. Gives the next step, and whether all of these succeeded."""
    gap, resolution = expected - curve.end.added, curve.resolution
    for left in sorted({max(x * gap, resolution / 2) for x in _APPROACH}, reverse=True):
        if not curve.extend(expected - left):
            return (expected - left - curve.end.added) / 2, False
    return 0.99 * resolution, True  # so small that its failure ends the run


def _step_until_stuck(curve: Curve, step: float, going_well: bool) -> None:
    """Extends the curve, in steps that shrink where it fails, until they are too small."""
    at, successes = curve.flow.loading, 2 if going_well else 0
    while curve.end.added < _UNBOUNDED * max(at.rating, at.area_load):
        if curve.extend(curve.end.added + step):
            step, successes = step * _STEP_FACTORS[successes], min(successes + 1, 3)
        elif step >= curve.resolution:
            step, successes = step / 2, 0
        else:
            return
    raise NoSolutionError("the area's load has no limit: is it all at a generator's bus?")


def _finish(curve: Curve, step: float, going_well: bool) -> Curve:
    while True:
        _step_until_stuck(curve, step, going_well)
        beyond = look_beyond(curve.flow, curve.control, curve.end, curve.out_of_reach)
        if not (isinstance(beyond, Point) and curve.allows(beyond)):
            curve.stop = "floor" if isinstance(beyond, Point) else beyond
            log.debug("    stopped by: %s", curve.stop)
            return curve
        # The secant across the gap would mislead the predictor, so the point is entered twice.
        curve.points += [beyond, beyond]
        step, going_well = curve.flow.loading.rating, True


def refined(curve: Curve) -> Curve:
    """Takes a rough curve on to its limit at the full resolution."""
    step, curve.resolution = curve.resolution / 2, curve.flow.loading.resolution
    return _finish(curve, step, False)


def _starts(
    flow: PowerFlow, control: Control, base: Point, expected: float | None
) -> Iterator[float]:
    """The loads from which a curve may begin, the best first."""
    at = flow.loading
    starts = [base.added, *(share * at.area_load for share in _OTHER_STARTS)]
    if expected is not None:
        starts.insert(int(expected > base.added), expected - _BELOW_EXPECTED * at.area_load)
    # More load raises the outside generators, which may relieve a collapse near them. But the grid
    # would never get there, so a higher start is only for when the station's output is the cause.
    solves_at_rest = functools.cache(
        lambda: bool(first_point(flow, at_rest(control.station), base, base.added))
    )
    return (added for added in starts if added <= 0 or solves_at_rest())


def trace(
    flow: PowerFlow,
    control: Control,
    base: Point,
    expected: float | None = None,
    *,
    rough: bool = False,
    lowest_u_s: float = 0.0,
) -> Curve | None:
    """Raises the load until there is no solution with every bus over the floor.

    Gives None if there is none to start from. The `expected` limit only saves steps. `lowest_u_s`
    is a higher floor for the station's bus.
    """
    at = flow.loading
    for added in _starts(flow, control, base, expected):
        first = first_point(flow, control, base, added)
        if first and (curve := Curve(flow, control, first, lowest_u_s)).allows(first):
            break
    else:
        log.debug("    no solution to start from")
        return None

    curve.resolution *= _ROUGH if rough else 1
    if expected is not None and expected - first.added > curve.resolution:
        return _finish(curve, *_approach(curve, expected))
    return _finish(curve, max(at.rating, at.area_load / 4), True)
