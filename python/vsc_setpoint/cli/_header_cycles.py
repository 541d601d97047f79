"""The inputs of a header's self-test, chosen from its station and its settings.

They come in runs, each for a new controller. The odd factors keep every value clear of a
threshold, where float and double could fall on different sides.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from .._types import Regime
from ..controller import Controller
from ..station import Station

TRIGGER, RESET, BLOCK = 1, 2, 4


class Spell(NamedTuple):
    """Inputs that last for some seconds."""

    u_s: float
    delta: float
    p_schedule: float
    seconds: float = 0.021
    q: float = math.nan
    flags: int = 0


def _binding(station: Station, u_s: Any, delta: Any) -> Any:
    """A row of numbers for each point, which tell what limits bind there, and on which side."""
    p, q, regime = station.setpoint(u_s, delta)
    p0, q0, radius = station.limits(u_s).current
    rounding = 1e-9 * station.i_max
    marks = [regime, p > 0, np.hypot(p - p0, q - q0) > radius - rounding]
    if chart := station.chart:
        on_top = q > np.interp(p, chart.p, chart.q_max) - rounding
        rows_passed = (np.searchsorted(chart.p, p + x) for x in (-rounding, rounding))
        marks += [(regime == Regime.CHART) * x for x in (on_top, *rows_passed)]
    return np.stack(marks, axis=-1)


def _at_each_limit(controller: Controller) -> Iterator[list[Spell]]:
    """A triggered run in the middle of each region of U_s and delta where the same limits bind."""
    s, station = controller.settings, controller.station
    shares = (np.indices((80, 90)).reshape(2, -1).T + 0.382) / (80, 90)
    u_s = np.interp(shares[:, 0], [0, 1], [s["u_dip"], min(s["u_high"], s["u_dip"] + 1)])
    measured = np.interp(shares[:, 1], [0, 1], [s["delta_min"], s["delta_max"]])
    delta = measured + s["delta_offset"] if math.isinf(s["delta_fixed"]) else s["delta_fixed"]
    binding, p = _binding(station, u_s, delta), np.nan_to_num(station.setpoint(u_s, delta).p)
    nearby = [_binding(station, u_s + step, delta + step) for step in (-2e-4, 2e-4)]
    steady = (nearby == binding).all(axis=(0, 2))  # clear of a border that rounding could cross
    for limits in np.unique(binding[steady], axis=0):
        region = np.flatnonzero(steady & (binding == limits).all(axis=1))
        k = region[np.square(shares[region] - shares[region].mean(axis=0)).sum(axis=1).argmin()]
        start = Spell(u_s[k], measured[k], p[k] + math.copysign(0.071 * station.i_max, p[k]))
        yield [start._replace(flags=TRIGGER), start._replace(seconds=2.3)]


def runs(controller: Controller) -> Iterator[list[Spell]]:
    s, station, nan = controller.settings, controller.station, math.nan
    has_threshold = 0 < s["u_trigger"] < 1.15  # neither off nor armed for good
    threshold = min(s["u_trigger"] if has_threshold else 0.98, s["u_high"])
    normal = min(threshold + 0.031, (threshold + s["u_high"]) / 2)
    low = max(threshold - 0.037, (threshold + s["u_dip"]) / 2)
    delta = s["delta_min"] + 0.71 * (s["delta_max"] - s["delta_min"])
    schedule = 0.87 * station.i_max

    def at(u_s: float, seconds: float = 0.021, **others: Any) -> Spell:
        return Spell(u_s, delta, schedule, seconds)._replace(**others)

    def timed(u_s: float, delay: float, flags: int = 0) -> list[Spell]:
        """Until just before the delay is over, and just after. One that is off gets a minute."""
        delay = delay if math.isfinite(delay) else 61
        return [at(u_s, x, flags=flags) for x in (0.021, 0.87 * delay, 0.26 * delay + 0.021)]

    yield timed(threshold + 0.0031, s["trigger_delay"])
    yield timed(threshold - 0.0031, s["trigger_delay"])
    if period := s["swing_period"]:
        yield [at(low, 0.19 * period), at(threshold + 0.011, 0.19 * period)] * 6
    if math.isfinite(s["u_release"]):
        yield [at(low, flags=TRIGGER), *timed(s["u_release"] + 0.0031, s["release_delay"])]
    if math.isfinite(s["q_reserve"]):
        u_s = 0.913  # at nearly the most P, since only there is some sure to be given up
        for side, bound in (1, s["p_max"]), (-1, s["p_min"]):
            p = side * 0.993 * min(abs(station.setpoint(u_s, side * math.pi / 2).p), abs(bound))
            full = at(u_s, 2.3, p_schedule=p, q=station.q_range(u_s, p).q_max, flags=TRIGGER)
            for rooms in (1.13, 1.13, 0.87, 0.87), (-3.1, -3.1, 7.3, 7.3, nan):  # in reserves
                yield [full._replace(q=full.q - room * s["q_reserve"]) for room in rooms]
            yield [full._replace(u_s=0.887, q=-station.i_max)] * 2  # too low to have Q to spare
    yield [at(s["u_dip"] + 0.0031), *timed(s["u_dip"] - 0.0031, s["dip_max"])]
    # A fault and its recovery, blocked so that no trigger hides the current that is held.
    yield [at(normal), at(0.77, flags=BLOCK), *timed(low, min(s["dip_max"], 5), BLOCK)]
    jumps = [at(normal, delta=delta + x * s["delta_jump"]) for x in (0.87, 1.13)]
    yield [*timed(normal, s["delta_stale"]), *jumps, *timed(normal, s["delta_settle"])]
    if station.chart:  # the reactive range under each edge
        yield [at(normal, p_schedule=0.43 * a + 0.57 * b) for a, b in pairwise(station.chart.p)]
    yield from _at_each_limit(controller)
    bad = [at(0.43 * s["u_dip"]), at(nan), at(low, delta=nan), at(low, nan)]
    bad += [at(low, p_schedule=nan), at(math.inf, p_schedule=-math.inf)]
    yield [at(normal), *bad]
    yield [
        at(low, 2.3, flags=TRIGGER),
        *bad,
        at(low, 1.13 * s["fallback_delay"], delta=nan),
        at(low, 2.3, p_schedule=0.41 * schedule),
        at(normal, flags=RESET),
        at(low, 2.3, flags=TRIGGER | BLOCK),
    ]
