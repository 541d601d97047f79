"""What lies beyond the last point that a continuation could solve."""

from collections.abc import Iterator

import numpy as np

from .._results import Stop
from ..cases._network import Array
from ._loading import Point
from ._newton import DAMPED, NEWTON, PowerFlow
from ._reactive_limits import AT_Q_MAX, AT_Q_MIN, PV
from ._station_control import Control

AT_FLOOR = 2e-3  # per unit
_DROPS = 0.01, 0.003, 0.03, 0.001  # per unit: how far the weakest bus is taken down the curve
_TURN = 0.1  # radians: likewise for an angle
_HIGH_U_S = 1.03  # per unit: full P leaves a quarter of the rating for Q there
_LIFTS = 3
_SAME_BUS_TYPES = NEWTON._replace(switch_under=0)


def _tangent(flow: PowerFlow, control: Control, point: Point) -> Array:
    factors = flow.factorised(point, control, flow.injected(point))
    return flow.tangent(point, factors) if factors else np.zeros(2 * len(point.u))


def voltage_sensitivity(flow: PowerFlow, control: Control, point: Point) -> Array:
    """|dU/dL| of each bus. Near a nose this is the shape of the collapse."""
    return np.abs(_tangent(flow, control, point)[1::2])


def rises_with_load(flow: PowerFlow, control: Control, point: Point) -> bool:
    """Whether the voltages do so on the whole, as on the lower half of a PV curve."""
    return bool(_tangent(flow, control, point)[1::2].sum() > 0)


def at_next_limit(flow: PowerFlow, control: Control, last: Point, added: float) -> Point | None:
    """If only a reactive limit stands in the way of this load, the point at that limit."""
    unlimited = flow.solve(last._replace(added=added), control, _SAME_BUS_TYPES)
    return flow.with_limits_applied(unlimited, control) if unlimited else None


def from_above(flow: PowerFlow, control: Control, guess: Point) -> Point | None:
    """The solution in which the station's Q holds the voltage up, if there is one.

    At full P the range of Q opens steeply with U_s. So a weak bus may rest either above that
    voltage or below it, and Newton's method finds the upper state only from near it. To get there,
    the station gives the Q of a high voltage, and then that of each voltage that results.
    """
    bus, u_s = flow.loading.bus, _HIGH_U_S
    if control.is_starved(u_s, control.output(u_s, flow.measured_angle(guess))):
        return None
    lifted = flow.solve(guess._replace(station_type=AT_Q_MAX), control.as_at(u_s), DAMPED)
    if not lifted:
        return None
    for _ in range(_LIFTS):
        if not u_s < lifted.u[bus] < control.u_ref:
            break
        u_s = float(lifted.u[bus])
        if (higher := flow.solve(lifted, control.as_at(u_s), DAMPED)) and higher.u[bus] > u_s:
            lifted = higher
    if lifted.u[bus] > control.u_ref:
        u = np.where(np.arange(len(lifted.u)) == bus, control.u_ref, lifted.u)
        lifted = lifted._replace(u=u, station_type=PV)
    found = flow.solve(lifted, control, DAMPED)
    return found if found and found.u.min() >= flow.loading.floor else None


def look_beyond(flow: PowerFlow, control: Control, last: Point, added: float) -> Point | Stop:
    """A solution from which to go on, at the load `added` or more, or else why there is none.

    A failure of Newton's method does not prove a nose. So the curve is followed on with the
    weakest bus's voltage as the parameter, which stays regular there, to see that it turns back.
    """
    floor = flow.loading.floor
    guess = at_next_limit(flow, control, last, added) or last
    for released in _releases(flow, control, guess):
        found = flow.solve(released._replace(added=added), control, DAMPED)
        if found and found.u.min() >= floor:
            return found
    if control.is_starved(float(last.u[flow.loading.bus]), last.s) and (
        found := from_above(flow, control, last._replace(added=added))
    ):
        return found
    if last.u.min() < floor + AT_FLOOR:
        return "floor"

    for probe, column in _probes(flow, control, guess):
        if not (lower := flow.solve(probe, control, DAMPED, held=column)):
            continue
        if lower.added < added:
            return "nose" if np.array_equal(guess.bus_type, last.bus_type) else "generator limit"
        return lower if lower.u.min() >= floor else "floor"
    return "no convergence"


def _probes(flow: PowerFlow, control: Control, nose: Point) -> Iterator[tuple[Point, int]]:
    """Guesses further along the curve, each with the column of the unknown that was moved."""
    tangent, buses = _tangent(flow, control, nose), np.arange(len(nose.u))
    weakest = int(abs(tangent[1::2]).argmax())
    for drop in _DROPS:
        yield nose._replace(u=nose.u - drop * (buses == weakest)), 2 * weakest + 1
    # Between buses that hold their voltages, it is the angle that sets the limit.
    turning = tangent[::2] * (buses != flow.loading.bus)
    if turning[fastest := int(abs(turning).argmax())]:
        theta = nose.theta + _TURN * turning / abs(turning[fastest])
        yield nose._replace(theta=theta), 2 * fastest


def _releases(flow: PowerFlow, control: Control, nose: Point) -> Iterator[Point]:
    """Past a nose the voltage falls, and sources at their lower limit may then hold it again.

    In `nose`, the source whose upper limit begins the fall is already at that limit.
    """
    at = flow.loading
    if (absorbing := nose.bus_type == AT_Q_MIN).any():
        u = np.where(absorbing, at.network.v_set, nose.u)
        yield nose._replace(u=u, bus_type=np.where(absorbing, PV, nose.bus_type))
    if nose.station_type == AT_Q_MIN:
        u, types = nose.u.copy(), nose.bus_type.copy()
        u[at.bus] = control.u_ref
        types[at.bus] = AT_Q_MAX if at.network.v_set[at.bus] > control.u_ref else AT_Q_MIN
        yield nose._replace(u=u, bus_type=types, station_type=PV)
