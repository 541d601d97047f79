"""Remote buses and settings from the optima of some cases.

An angle is judged by the load that it loses. To first order, a station at S instead of at the
optimum S* loses λ_P (P* − P) + λ_Q (Q* − Q). So an error costs nothing where both limits bind or
the station has no say, and most where its power is worth most.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ._flow import Flow
from ._laws import at_power, closed_loop
from ._network import Array
from ._program import Solution
from ._site import Site

REPLACED = ("delta_offset", "fallback_delta", "delta_min", "delta_max")
MOST_REMOTES = 4
IMPROVEMENT = 0.001  # what one more PMU must save, as a share of the rating
WINDOW_MARGIN = math.radians(20)
P_MARGINS = (
    0.05,
    0.25,
)  # as shares of the rating: on the side away from the schedule, and towards it

# The cost, in ratings of load. A loss against the schedule weighs more than a gain that is missed.
_HARM_FROM, _HARM_WEIGHT = 0.015, 5
# For each square radian: of error, which settles ties; of movement between the cases, since a
# restless angle fits them by chance and an unseen outage badly; and of offset.
_ERROR, _MOVEMENT, _OFFSET = 0.01, 0.1, 0.0001

_ANGLES = np.radians(np.arange(-180, 181.0))


def _commands(site: Site, case: Solution, limits: Mapping[str, Any], schedule: float) -> Array:
    """The closed loop's P + jQ at each of _ANGLES, at the voltage of the case's optimum."""
    open_window = {"delta_min": -math.pi, "delta_max": math.pi, "delta_offset": 0.0}
    law = closed_loop(site.station, {**limits, **open_window}, schedule)
    u_s = float(case.point.u[site.loading.bus])
    return np.array([law(u_s, angle) for angle in _ANGLES.tolist()])


def _cost(site: Site, case: Solution, commands: Array, schedule: float) -> Array:
    def loss(s: Any) -> Any:
        return np.real((case.point.s - s) * case.worth.conjugate()) / site.station.i_max

    left = at_power(site.station, schedule)(float(case.point.u[site.loading.bus]), 0)
    harm = np.maximum(loss(commands) - loss(left) - _HARM_FROM, 0)
    aim = math.pi / 2 if math.isnan(case.delta) else np.clip(case.delta, -math.pi / 2, math.pi / 2)
    error = (_ANGLES - aim) ** 2 * max(abs(case.worth), 1e-3)
    return np.asarray(loss(commands) + _HARM_WEIGHT * harm + _ERROR * error)


def _mean_cost(costs: Array, angles: Array) -> Array:
    """The first axis of both runs over the cases."""
    each = (np.interp(x, _ANGLES, cost) for x, cost in zip(angles, costs, strict=True))
    return np.asarray(sum(each) / len(costs))


def _remotes(costs: Array, theta: Array, constant: float) -> list[int]:
    """Columns of `theta`, added one at a time while each is worth its PMU."""
    shifts = constant + np.radians(np.arange(-12, 13, 2))
    chosen: list[int] = []
    last = math.inf
    for count in range(1, min(MOST_REMOTES, theta.shape[1]) + 1):
        read = (theta[:, chosen].sum(axis=1, keepdims=True) + theta) / count
        usual = np.median(read, axis=0)
        cost = _mean_cost(costs, (read - usual)[..., None] + shifts).min(axis=1)
        cost += _MOVEMENT * ((read - usual) ** 2).mean(axis=0) + _OFFSET * (constant - usual) ** 2
        cost[chosen] = np.inf
        if not cost.min() < last - IMPROVEMENT:
            break
        chosen.append(int(cost.argmin()))
        last = cost.min()
    return chosen


def _candidates(site: Site, theta: Array, allowed: Array | None) -> Array:
    net = site.network
    if allowed is None:
        named = np.isin(net.number, list(net.aliases)) if net.aliases else True
        allowed = np.flatnonzero(named & (np.arange(len(net)) != site.loading.bus))
    unwrapped = abs(theta[:, allowed]).max(axis=0) < math.pi - WINDOW_MARGIN
    return allowed[unwrapped] if unwrapped.any() else allowed


def _degrees(angle: float) -> float:
    """To a tenth of a degree, as an engineer would enter it."""
    return math.radians(round(math.degrees(angle), 1))


def choose(
    site: Site,
    cases: Sequence[Solution],
    allowed: Array | None,
    limits: Mapping[str, Any],
    schedule: float,
) -> tuple[Array, dict[str, float]]:
    """The remote buses by position, and the settings. `limits` are the controller's so far."""
    commands = [_commands(site, case, limits, schedule) for case in cases]
    costs = np.array([_cost(site, *x, schedule) for x in zip(cases, commands, strict=True)])
    fine = np.radians(np.arange(-1800, 1801) / 10)
    constant = fine[_mean_cost(costs, np.tile(fine, (len(cases), 1))).argmin()]

    theta = np.array([case.point.theta for case in cases])
    buses = _candidates(site, theta, allowed)
    theta_wrapped = np.angle(np.exp(1j * theta))
    remote = buses[_remotes(costs, theta_wrapped[:, buses], constant)]
    read = np.angle(np.exp(1j * theta[:, remote].mean(axis=1)))
    offset = fine[_mean_cost(costs, read[:, None] + fine).argmin()]

    # The scheme may trigger at any load, so the window also holds the angles of the case as given.
    scheduled = Flow(site.loading).solve(site.base, at_power(site.station, schedule), patient=True)
    early = [x.theta[remote].mean() for x in (site.base, scheduled) if x]
    seen = np.r_[read, np.angle(np.exp(1j * np.array(early)))]
    # Controller wants the fallback inside the window, with or without the offset.
    inside = min(constant, constant - offset, key=lambda x: abs(x - np.median(read)))
    low = max(min(seen.min() - WINDOW_MARGIN, inside - math.radians(1)), -math.pi)
    high = min(max(seen.max() + WINDOW_MARGIN, inside + math.radians(1)), math.pi)

    powers = [
        np.interp([x + offset, constant, np.nan_to_num(case.delta, nan=constant)], _ANGLES, s.real)
        for case, x, s in zip(cases, read, commands, strict=True)
    ]
    below, above = P_MARGINS if schedule >= np.median(powers) else P_MARGINS[::-1]
    spare = site.station.i_max * np.array([-below, above])
    bounds = (np.array([np.min(powers), np.max(powers)]) + spare).round(3)
    p_min, p_max = bounds.clip(limits["p_min"], limits["p_max"]).tolist()
    angles = dict(zip(REPLACED, map(_degrees, (offset, constant, low, high)), strict=True))
    return remote, angles | {"p_min": p_min, "p_max": p_max}
