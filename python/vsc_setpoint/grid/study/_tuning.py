"""Remote buses and settings from the optima of some cases.

An angle is judged by the load that it loses. To first order, a station at S instead of at the
optimum S* loses λ_P (P* − P) + λ_Q (Q* − Q). So an error costs nothing where both limits bind or
the station has no say, and most where its power is worth most.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...station import Station
from ..cases._network import Array
from ..power_flow._station_control import closed_loop, deliverable
from ._optimal_power_flow import Solution

REPLACED = ("delta_offset", "fallback_delta", "delta_min", "delta_max", "delta_fixed")
MOST_REMOTES = 4
IMPROVEMENT = 0.001  # what one more PMU must save, as a share of the rating
WINDOW_MARGIN = math.radians(20)
P_MARGIN = 0.05  # of the rating

# The cost is in ratings of load. A loss against the schedule weighs more than a missed gain.
_HARM_FROM, _HARM_WEIGHT = 0.015, 5
# For each square radian: of error, which settles ties; of movement between the cases, since a
# restless angle fits them by chance and an unseen outage badly; and of offset.
_ERROR, _MOVEMENT, _OFFSET = 0.01, 0.1, 0.0001
# For each square rating of distance from the optimum. Along a straight edge of a chart the loss
# has no first-order term, so this stands in for the curvature of the grid.
_DISTANCE = 0.1

ANGLES = np.radians(np.arange(-180, 181.0))
_TENTHS = np.radians(np.arange(-1800, 1801) / 10)
_SHIFTS = np.radians(np.arange(-12, 13, 2))  # offsets to try, around the best constant angle


class Response(NamedTuple):
    """One case as the tuning sees it. `p` and `cost` are the closed loop's at each of `ANGLES`."""

    theta: Array  # of each bus, at the optimum
    best_p: float  # the nearest to the optimum's that the controller can ask for
    p: Array
    cost: Array


class Tuning(NamedTuple):
    """The remote buses by position, and the controller's settings for them."""

    remote: Array
    settings: dict[str, float]

    @property
    def without_pmus(self) -> dict[str, float]:
        """The controller takes a fixed angle within ±90°, but not zero, which may mean unset."""
        angle = min(max(self.settings["fallback_delta"], -math.pi / 2), math.pi / 2)
        return self.settings | {"delta_fixed": angle or math.radians(0.1)}


def response(
    station: Station, bus: int, case: Solution, limits: Mapping[str, Any], schedule: float
) -> Response:
    """`limits` are the controller's settings so far. U_s is taken to stay that of the optimum."""
    open_window = {"delta_min": -math.pi, "delta_max": math.pi, "delta_offset": 0.0}
    control = closed_loop(station, {**limits, **open_window}, schedule)
    u_s, best = float(case.point.u[bus]), case.point.s
    commands = np.array([control.output(u_s, angle) for angle in ANGLES.tolist()])

    def loss(s: Any) -> Any:
        return np.real((best - s) * case.worth.conjugate()) / station.i_max

    harm = np.maximum(loss(commands) - loss(deliverable(station, u_s, schedule)) - _HARM_FROM, 0)
    aim = math.pi / 2 if math.isnan(case.delta) else np.clip(case.delta, -math.pi / 2, math.pi / 2)
    error = (ANGLES - aim) ** 2 * max(abs(case.worth), 1e-3)
    cost = loss(commands) + _HARM_WEIGHT * harm + _ERROR * error
    if station.chart:
        cost += _DISTANCE * abs((commands - best) / station.i_max) ** 2
    p = commands.real
    wanted = schedule if math.isnan(case.delta) else best.real
    return Response(case.point.theta, float(np.clip(wanted, p.min(), p.max())), p, cost)


def _wrapped(angles: Array) -> Array:
    return np.asarray(np.angle(np.exp(1j * angles)))


def _mean_cost(cases: Sequence[Response], angles: Array) -> Array:
    """The first axis of `angles` runs over the cases."""
    each = (np.interp(x, ANGLES, case.cost) for x, case in zip(angles, cases, strict=True))
    return np.asarray(sum(each) / len(cases))


def _remotes(cases: Sequence[Response], candidates: Array, constant: float) -> Array:
    """Buses from `candidates`, added one at a time while each is worth its PMU."""
    theta = np.array([case.theta[candidates] for case in cases])
    if (clear_of_wrap := abs(theta).max(axis=0) < math.pi - WINDOW_MARGIN).any():
        candidates, theta = candidates[clear_of_wrap], theta[:, clear_of_wrap]
    theta = _wrapped(theta)
    chosen: list[int] = []
    last = math.inf
    for count in range(1, min(MOST_REMOTES, len(candidates)) + 1):
        read = (theta[:, chosen].sum(axis=1, keepdims=True) + theta) / count
        usual = np.median(read, axis=0)
        cost = _mean_cost(cases, (read - usual)[..., None] + constant + _SHIFTS).min(axis=1)
        cost += _MOVEMENT * ((read - usual) ** 2).mean(axis=0) + _OFFSET * (constant - usual) ** 2
        cost[chosen] = np.inf
        if not cost.min() < last - IMPROVEMENT:
            break
        chosen.append(int(cost.argmin()))
        last = cost.min()
    return np.asarray(candidates[chosen])


def _window(read: Array, early: Array, constant: float, offset: float) -> tuple[float, float]:
    """It holds every angle that was read, and the fallback with or without the offset."""
    seen, one_degree = np.r_[read, early], math.radians(1)
    fallback = min(constant, constant - offset, key=lambda x: abs(x - np.median(read)))
    low = min(seen.min() - WINDOW_MARGIN, fallback - one_degree)
    high = max(seen.max() + WINDOW_MARGIN, fallback + one_degree)
    return max(low, -math.pi), min(high, math.pi)


def _to_a_tenth_of_a_degree(angle: float) -> float:
    return math.radians(round(math.degrees(angle), 1))


class Tuner(NamedTuple):
    """What a tuning depends on, besides its cases."""

    candidates: Array  # the buses that may have a PMU
    early: Array  # rows of bus angles at the case's own load, since the scheme may trigger there
    bounds: tuple[float, float]  # on P, by the controller's settings so far and the chart
    schedule: float
    i_max: float

    def fit(self, cases: Sequence[Response]) -> Tuning:
        constant = _TENTHS[_mean_cost(cases, np.tile(_TENTHS, (len(cases), 1))).argmin()]
        remote = _remotes(cases, self.candidates, constant)
        read = _wrapped(np.array([case.theta[remote].mean() for case in cases]))
        offset = _TENTHS[_mean_cost(cases, read[:, None] + _TENTHS).argmin()]
        low, high = _window(read, _wrapped(self.early[:, remote].mean(axis=1)), constant, offset)
        angles = {
            "delta_offset": offset,
            "fallback_delta": constant,
            "delta_min": low,
            "delta_max": high,
        }
        powers = [
            [case.best_p, *np.interp([angle + offset, constant], ANGLES, case.p)]
            for case, angle in zip(cases, read, strict=True)
        ]
        settings = {name: _to_a_tenth_of_a_degree(angle) for name, angle in angles.items()}
        return Tuning(remote, settings | self._bounds(np.array(powers)))

    def _bounds(self, powers: Array) -> dict[str, float]:
        """The schedule's side stays open, since a reserve of Q lets P go back there."""
        low, high = powers.min() - P_MARGIN * self.i_max, powers.max() + P_MARGIN * self.i_max
        bounds = (-math.inf, high) if self.schedule < np.median(powers) else (low, math.inf)
        p_min, p_max = np.round(bounds, 3).clip(*self.bounds).tolist()
        return {"p_min": p_min, "p_max": p_max}
