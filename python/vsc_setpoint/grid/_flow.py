"""The power flow, with generators that switch at both reactive limits, and how far it gets.

With the area's load raised by `added`, and the outside generators' output by `supply`, each bus has

    V conj(Y V) = P_gen + supply · sharing + j Q_gen + S_fixed − S_load − added · rise + S_station

`sharing` and the real part of `rise` each sum to 1. Angles count from the station's bus.
"""

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ._network import Array, Network, scipy

LOWER, HOLDING, UPPER, NO_CONTROL = -1, 0, 1, 2  # the state of a bus's generator
MISMATCH = 1e-6  # per unit
SWITCHING = 1e-6  # per unit: how far past a limit a generator must be to change its state
RESOLUTION = 5e-4  # of the load, as a share of the station's rating
_STRIDE = 0.1  # per unit: the most that a patient step changes a voltage
_APPROACH = (0.5, 0.15, 0.03, 0.003, 0)  # shares of the way to an expected limit that are left
_STEP = 1e-6  # of the finite differences of a law

Law = Callable[[float, float], complex]
"""From U_s and the measured δ to the station's P + jQ, per unit on its own base."""


class NoSolutionError(ValueError):
    pass


class Point(NamedTuple):
    """An operating point. `s` is on the station's base, and the rest on the grid's."""

    u: Array
    theta: Array
    state: Array
    supply: float
    added: float
    s: complex = 0j


class Meter:
    """The mean angle of some buses."""

    def __init__(self, buses: Array) -> None:
        self.buses = buses
        self.weights = np.full(len(buses), 1 / max(len(buses), 1))

    def read(self, u: Array, theta: Array, injected: Array) -> float:
        return float(self.weights @ theta[self.buses])


NO_METER = Meter(np.empty(0, int))


def at_rest(u_s: float, delta: float) -> complex:
    return 0j


@dataclasses.dataclass(frozen=True)
class Loading:
    """A network with a station, and the way in which its load rises."""

    network: Network
    bus: int  # the station's, by position
    scale: float  # the station's base over the grid's
    rating: float  # the station's, per unit on the grid's base
    rise: Array
    sharing: Array
    area_load: float
    floor: float

    @property
    def scheduled(self) -> Array:
        return np.asarray(self.network.p_gen + self.network.fixed - self.network.load)

    @property
    def resolution(self) -> float:
        return RESOLUTION * self.rating


class Flow:
    """Newton's method on one topology. The station follows a law, which is part of the Jacobian."""

    def __init__(
        self, loading: Loading, without: int | None = None, meter: Meter = NO_METER
    ) -> None:
        self.loading, self.without, self.meter = loading, without, meter
        self.y = loading.network.admittance(without)
        self._entries = self.y.tocoo()
        self._diagonal = np.flatnonzero(self._entries.row == self._entries.col)
        self._sharers = np.flatnonzero(loading.sharing)
        self._scheduled = loading.scheduled
        self._places, self._matrix = self._pattern()
        self._splu = scipy("sparse.linalg").splu

    def injected(self, point: Point) -> Array:
        v = point.u * np.exp(1j * point.theta)
        return np.asarray(v * (self.y @ v).conj())

    def unbalance(self, point: Point, injected: Array) -> Array:
        """What each bus gives beyond its schedule: at a solution, j Q_gen."""
        at = self.loading
        rest = injected - self._scheduled - point.supply * at.sharing + point.added * at.rise
        rest[at.bus] -= point.s * at.scale
        return np.asarray(rest)

    def _switched(self, point: Point, q: Array) -> Array:
        net, state = self.loading.network, point.state.copy()
        holding = point.state == HOLDING
        state[holding & (q > net.q_max + SWITCHING)] = UPPER
        state[holding & (q < net.q_min - SWITCHING)] = LOWER
        state[(point.state == UPPER) & (point.u > net.v_set + SWITCHING)] = HOLDING
        state[(point.state == LOWER) & (point.u < net.v_set - SWITCHING)] = HOLDING
        return state

    def _pattern(self) -> tuple[Array, Any]:
        """Where each value of `_jacobian` goes in the sparse matrix, and that matrix.

        Rows 2k and 2k + 1 are the P and the Q (or U) of bus k, and columns its θ and its U. The
        supply takes the place of the station's θ, which is zero.
        """
        bus, meter, i, j = self.loading.bus, self.meter, self._entries.row, self._entries.col
        own = np.full(len(meter.buses), 2 * bus)
        rows = np.r_[2 * i, 2 * i + 1, 2 * i, 2 * i + 1, 2 * self._sharers, own, own + 1]
        columns = np.r_[2 * j, 2 * j, 2 * j + 1, 2 * j + 1, np.full(len(self._sharers), 2 * bus)]
        columns = np.r_[columns, 2 * meter.buses, 2 * meter.buses].astype(np.int64)
        size = 2 * len(self.loading.network)
        keys, places = np.unique(columns * size + rows, return_inverse=True)
        starts = np.searchsorted(keys, size * np.arange(size + 1))
        stored = np.zeros(len(keys)), (keys % size).astype(np.int32), starts.astype(np.int32)
        return places, scipy("sparse").csc_matrix(stored, (size, size))

    def _jacobian(self, point: Point, injected: Array, by_u_s: complex, by_delta: complex) -> Any:
        at, i, j = self.loading, self._entries.row, self._entries.col
        v = point.u * np.exp(1j * point.theta)
        terms = v[i] * (self._entries.data * v[j]).conj()
        by_theta, by_u = -1j * terms, terms / point.u[j]
        by_theta[self._diagonal] += 1j * injected
        by_theta[j == at.bus] = 0
        by_u[self._diagonal] += injected / point.u
        by_u[self._diagonal[at.bus]] -= by_u_s
        holding = point.state == HOLDING
        free = ~holding[i]
        q_by_u = by_u.imag * free
        q_by_u[self._diagonal[holding]] = 1
        by_remote = by_delta * self.meter.weights * (self.meter.buses != at.bus)
        parts = [by_theta.real, by_theta.imag * free, by_u.real, q_by_u, -at.sharing[self._sharers]]
        parts += [-by_remote.real, -by_remote.imag * ~holding[at.bus]]
        self._matrix.data = np.bincount(self._places, np.concatenate(parts))
        return self._matrix

    def solve(self, point: Point, law: Law, *, patient: bool = False) -> Point | None:
        """From a guess to the solution at its load, or None if there is none near.

        Patience takes short steps and switches generators late, and so gets there from afar.
        """
        at, meter, last, setbacks = self.loading, self.meter, np.inf, 0
        for count in range(60 if patient else 12):
            if not 0.1 < point.u.min() <= point.u.max() < 3:
                return None
            injected, u_s = self.injected(point), float(point.u[at.bus])
            delta = meter.read(point.u, point.theta, injected)
            point = point._replace(s=law(u_s, delta))
            rest = self.unbalance(point, injected)
            error = self._error(point, rest)
            worst, switched = float(abs(error).max()), False
            if worst < 1e-2 or (count and not patient):
                state = self._switched(point, rest.imag)
                if switched := not np.array_equal(state, point.state):
                    point = point._replace(state=state)
                    error = self._error(point, rest)
            if worst < MISMATCH and not switched:
                return point
            setbacks += not worst < 0.7 * last
            if setbacks > (4 if patient else 1) or np.isnan(worst):
                return None
            last = np.inf if switched else worst

            by_u_s = (law(u_s + _STEP, delta) - point.s) * at.scale / _STEP
            by_delta = (law(u_s, delta + _STEP) - point.s) * at.scale / _STEP
            try:
                jacobian = self._jacobian(point, injected, by_u_s, by_delta)
                step = self._splu(jacobian, "NATURAL", 1e-3, 1, 1).solve(error)
            except RuntimeError:  # singular
                return None
            if patient and (stride := abs(step[1::2]).max() / _STRIDE) > 1:
                step, last = step / stride, last / 0.7
            supply, step[2 * at.bus] = point.supply - step[2 * at.bus], 0
            u, theta = point.u - step[1::2], point.theta - step[::2]
            point = point._replace(u=u, theta=theta, supply=float(supply))
        return None

    def _error(self, point: Point, rest: Array) -> Array:
        net, state = self.loading.network, point.state
        q = np.where(state == LOWER, net.q_min, np.where(state == NO_CONTROL, 0, net.q_max))
        error = np.empty(2 * len(net))
        error[::2] = rest.real
        error[1::2] = np.where(state == HOLDING, point.u - net.v_set, rest.imag - q)
        return error

    def _enter(self, start: Point, law: Law, added: float) -> Point | None:
        """From `start`, with the station at rest, to the load `added` with all of its output."""
        point, done, step = start, 0.0, 1.0
        while done < 1 and step > 0.1:
            share = min(done + step, 1)

            def part(u_s: float, delta: float, share: float = share) -> complex:
                return share * law(u_s, delta)

            guess = point._replace(added=start.added + share * (added - start.added))
            if found := self.solve(guess, part, patient=True):
                point, done = found, share
            else:
                step /= 2
        return point if done == 1 and point.u.min() >= self.loading.floor else None

    def _caught(self, nose: Point, law: Law, added: float) -> Point | None:
        """Past a nose the voltage falls, and generators at their lower limit may then hold it."""
        if not (low := nose.state == LOWER).any():
            return None
        u, state = (
            np.where(low, self.loading.network.v_set, nose.u),
            np.where(low, HOLDING, nose.state),
        )
        found = self.solve(nose._replace(u=u, state=state, added=added), law, patient=True)
        return found if found and found.u.min() >= self.loading.floor else None

    def climb(
        self, start: Point, law: Law, expected: float | None = None, *, rough: bool = False
    ) -> Point | None:
        """Raises the load from `start`'s, in steps that shrink where the grid cannot follow.

        Gives the last solution with no bus under the floor, or None if it finds none at any
        load. `expected` only saves steps.
        """
        at = self.loading
        resolution = at.resolution * (50 if rough else 1)

        def reach(added: float) -> Point | None:
            found = self.solve(_ahead(path, added), law)
            if not (found and found.u.min() >= at.floor):
                return None
            path[:] = path[-1], found
            return found

        # An outage may leave too much load, and a weak bus too little for the station's output.
        loads = [start.added, *(at.area_load * np.array([-0.1, 0.2, -0.3, 0.5, -0.6, -1]))]
        if expected is not None:
            loads.insert(int(expected > start.added), expected - at.area_load / 20)
        if not (first := next(filter(None, (self._enter(start, law, x) for x in loads)), None)):
            return None

        path, step, streak = [first], max(at.rating, at.area_load / 4), 2
        if expected is not None and (gap := expected - first.added) > resolution:
            # Near the nose the state moves as the root of the load that is left.
            for left in sorted({max(x * gap, resolution / 2) for x in _APPROACH}, reverse=True):
                if not reach(expected - left):
                    step, streak = (expected - left - path[-1].added) / 2, 0
                    break
            else:
                step = 0.99 * resolution
        while path[-1].added < 1e3 * max(at.rating, at.area_load):
            if reach(path[-1].added + step):
                # After a failure: halve the gap, then try the load that failed from closer by.
                step, streak = step * (0.5, 0.5, 1, 2)[streak], min(streak + 1, 3)
            elif step >= resolution:
                step, streak = step / 2, 0
            elif caught := self._caught(path[-1], law, path[-1].added + 2 * resolution):
                path[:], step, streak = [caught], at.rating, 2
            else:
                return path[-1]
        raise NoSolutionError("the area's load has no limit: is it all at a generator's bus?")


def _ahead(path: list[Point], added: float) -> Point:
    """A guess at a higher load, on the line through the last two solutions."""
    before, point = path[0], path[-1]
    gone = point.added - before.added
    share = min((added - point.added) / gone, 2) if gone else 0
    return point._replace(
        u=point.u + share * (point.u - before.u),
        theta=point.theta + share * (point.theta - before.theta),
        supply=point.supply + added - point.added,
        added=added,
    )
