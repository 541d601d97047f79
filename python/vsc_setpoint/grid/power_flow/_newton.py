"""Newton's method for the equations of `_loading`, with the station's control in the Jacobian.

Rows 2k and 2k + 1 are the P and the Q of bus k, or its U at a PV bus. Columns 2k and 2k + 1 are
its θ and its U. The station's θ is zero, so the supply takes its column: a distributed slack.
"""

import copy
from typing import Any, NamedTuple, Self

import numpy as np

from ..cases._network import Array, scipy
from ._loading import Loading, Outage, Point
from ._reactive_limits import AT_Q_MIN, PQ, PV, switched
from ._station_control import Control

_PLAUSIBLE = 0.1, 3.0  # per unit: an iterate with a voltage outside has diverged
_NEARLY_SOLVED = 1e-2  # per unit of mismatch: from here on, the generators' Q can be trusted
_PROGRESS = 0.7  # an iteration that leaves more of the mismatch is a setback
_FAST = 0.05  # after one that leaves less, near the solution, the same factors serve again
_SAME_VOLTAGE = 1e-4  # per unit
_DIFFERENCE = 1e-8  # the step of the differences of the station's control: far under its droop


class Method(NamedTuple):
    """The options of Newton's method. The defaults suit a guess that is near the solution."""

    iterations: int = 12
    setbacks: int = 1
    largest_step: float = np.inf  # of a voltage, per unit
    switch_under: float = np.inf  # the mismatch from which the reactive limits are checked
    tolerance: float = 1e-6  # of the mismatch, per unit


NEWTON = Method()
DAMPED = Method(60, 4, 0.1, _NEARLY_SOLVED)  # for a guess that may be far off


class Meter:
    """The mean angle of some buses."""

    def __init__(self, buses: Array) -> None:
        self.buses = buses
        self.weights = np.full(len(buses), 1 / max(len(buses), 1))

    def read(self, u: Array, theta: Array, injected: Array) -> float:
        return float(self.weights @ theta[self.buses])


NO_METER = Meter(np.empty(0, int))


def _keep_work_space() -> None:
    """Saves a tenth of a large study's time on Linux, which would go to page faults.

    glibc hands SuperLU's work space back to the system after each factorisation, unless it has
    seen a larger block freed: see M_MMAP_THRESHOLD in mallopt(3). This block is never touched.
    """
    np.empty(30_000_000, np.uint8)


class PowerFlow:
    """The power flow of one case, in which `meter` gives the station its δ."""

    def __init__(self, loading: Loading, meter: Meter = NO_METER) -> None:
        self.loading, self.meter = loading, meter
        self.y = loading.network.admittance(loading.branch_out)
        entries = self.y.tocoo()
        self._row, self._column = entries.row, entries.col
        self._diagonal = np.flatnonzero(self._row == self._column)
        self._sharers = np.flatnonzero(loading.sharing)
        self._places, self._matrix = self._sparsity()
        self._splu = scipy("sparse.linalg").splu
        _keep_work_space()

    def after(self, outage: Outage) -> Self:
        """The power flow of an outage. It shares the Jacobian's sparsity with this one."""
        flow = copy.copy(self)
        flow.loading = self.loading.after(outage)
        flow.y = flow.loading.network.admittance(flow.loading.branch_out)
        return flow

    def injected(self, point: Point) -> Array:
        v = point.u * np.exp(1j * point.theta)
        return np.asarray(v * (self.y @ v).conj())

    def measured_angle(self, point: Point) -> float:
        return self.meter.read(point.u, point.theta, self.injected(point))

    def surplus(self, point: Point, injected: Array) -> Array:
        """What each bus injects beyond its schedule. At a solution, that is j Q_gen."""
        at = self.loading
        surplus = injected - at.scheduled - point.supply * at.sharing + point.added * at.rise
        surplus[at.bus] -= point.s * at.scale
        if at.from_bus is not None:
            surplus[at.from_bus] += point.s.real * at.scale
        return np.asarray(surplus)

    def solve(
        self, point: Point, control: Control, method: Method = NEWTON, held: int | None = None
    ) -> Point | None:
        """From a guess to the solution at its load, or None if Newton's method does not converge.

        The unknown in the column `held` stays that of the guess, and the load is free instead.
        """
        at, last, setbacks = self.loading, np.inf, 0
        switches: dict[bytes, Array] = {}  # the voltages at which it last went to these types
        factors: Any = None
        point = point._replace(bus_type=np.where(np.isnan(at.network.v_set), PQ, point.bus_type))
        for iteration in range(method.iterations):
            if not _PLAUSIBLE[0] < point.u.min() <= point.u.max() < _PLAUSIBLE[1]:
                return None
            injected = self.injected(point)
            delta = self.meter.read(point.u, point.theta, injected)
            u_s = float(point.u[at.bus])
            point = point._replace(s=control.power(u_s, delta, point.station_type))
            surplus = self.surplus(point, injected)
            mismatch = self._mismatch(point, surplus)
            worst = float(abs(mismatch).max())

            due = worst < method.switch_under and (iteration > 0 or worst < _NEARLY_SOLVED)
            if changed := due and self._switched(point, control, surplus.imag, delta):
                types = np.append(changed.bus_type, changed.station_type).tobytes()
                if types in switches and abs(point.u - switches[types]).max() < _SAME_VOLTAGE:
                    return None  # past a limit, the switches often go round in a cycle
                switches[types] = point.u
                point, mismatch = changed, self._mismatch(changed, self.surplus(changed, injected))
            elif worst < method.tolerance:
                return None if at.has_run_away(point) else point
            setbacks += not worst < _PROGRESS * last
            if setbacks > method.setbacks or np.isnan(worst):
                return None
            if changed or not factors or worst > min(_FAST * last, _NEARLY_SOLVED):
                factors = self.factorised(point, control, injected)
            if not factors:
                return None
            last = np.inf if changed else worst

            step, more_load = -factors.solve(mismatch), 0.0
            if held is not None:
                tangent = self.tangent(point, factors)
                if not tangent[held]:  # the load has no bearing on it
                    return None
                more_load = -step[held] / tangent[held]
                step += more_load * tangent
            if (excess := abs(step[1::2]).max() / method.largest_step) > 1:
                step, more_load, last = step / excess, more_load / excess, last / _PROGRESS
            point = self.moved(point, step, more_load)
        return None

    def moved(self, point: Point, step: Array, more_load: float) -> Point:
        """`step` is in the order of the Jacobian's columns."""
        bus, theta = self.loading.bus, point.theta + step[::2]
        theta[bus] = 0
        supply, added = float(point.supply + step[2 * bus]), float(point.added + more_load)
        return point._replace(u=point.u + step[1::2], theta=theta, supply=supply, added=added)

    def tangent(self, point: Point, factors: Any) -> Array:
        """How the unknowns move with the load, given the Jacobian's `factors` at this point."""
        rise = self.loading.rise
        by_load = np.c_[rise.real, rise.imag * (point.bus_type != PV)].ravel()
        return np.asarray(-factors.solve(by_load))

    def with_limits_applied(self, point: Point, control: Control) -> Point | None:
        """The point with the generators and the station switched, or None if none has to be."""
        q = self.surplus(point, self.injected(point)).imag
        return self._switched(point, control, q, self.measured_angle(point))

    def _switched(self, point: Point, control: Control, q: Array, delta: float) -> Point | None:
        net, u_s = self.loading.network, float(point.u[self.loading.bus])
        types = switched(point.bus_type, point.u, q, net.v_set, net.q_min, net.q_max)
        own = control.switched(u_s, delta, point.station_type)
        if own == point.station_type and np.array_equal(types, point.bus_type):
            return None
        return point._replace(bus_type=types, station_type=own, s=control.power(u_s, delta, own))

    def _mismatch(self, point: Point, surplus: Array) -> Array:
        net, types = self.loading.network, point.bus_type
        q_gen = np.where(types == AT_Q_MIN, net.q_min, np.where(types == PQ, 0, net.q_max))
        mismatch = np.empty(2 * len(net))
        mismatch[::2] = surplus.real
        mismatch[1::2] = np.where(types == PV, point.u - net.v_set, surplus.imag - q_gen)
        return mismatch

    def factorised(self, point: Point, control: Control, injected: Array) -> Any:
        """The Jacobian's LU factors, or None if it is singular."""
        blocks = self._network_derivatives(point, injected)
        blocks += [-self.loading.sharing[self._sharers]]
        blocks += self._station_derivatives(point, control, injected)
        self._matrix.data = np.bincount(self._places, np.concatenate(blocks))
        try:
            # The buses are already sorted for little fill-in, and the factors stay very sparse.
            return self._splu(
                self._matrix, "NATURAL", diag_pivot_thresh=1e-3, relax=1, panel_size=1
            )
        except RuntimeError:
            return None

    def _network_derivatives(self, point: Point, injected: Array) -> list[Array]:
        """∂P/∂θ, ∂Q/∂θ, ∂P/∂U and ∂Q/∂U, each with a value for every entry of Y."""
        i, j, diagonal = self._row, self._column, self._diagonal
        v = point.u * np.exp(1j * point.theta)
        terms = v[i] * (self.y.data * v[j]).conj()
        by_theta, by_u = -1j * terms, terms / point.u[j]
        by_theta[diagonal] += 1j * injected
        by_theta[j == self.loading.bus] = 0
        by_u[diagonal] += injected / point.u
        pv = point.bus_type == PV
        q_row = ~pv[i]
        q_by_u = by_u.imag * q_row
        q_by_u[diagonal[pv]] = 1
        return [by_theta.real, by_theta.imag * q_row, by_u.real, q_by_u]

    def _station_derivatives(self, point: Point, control: Control, injected: Array) -> list[Array]:
        """Of its P, its Q and the P that it draws, by U_s and then by each metered angle."""
        at, meter = self.loading, self.meter
        u_s, delta = float(point.u[at.bus]), meter.read(point.u, point.theta, injected)
        slopes = np.empty(1 + len(meter.buses), complex)
        slopes[0] = control.power(u_s + _DIFFERENCE, delta, point.station_type) - point.s
        if len(meter.buses):
            by_delta = control.power(u_s, delta + _DIFFERENCE, point.station_type) - point.s
            slopes[1:] = by_delta * meter.weights * (meter.buses != at.bus)
        slopes *= at.scale / _DIFFERENCE
        blocks = [-slopes.real, -slopes.imag * (point.bus_type[at.bus] != PV)]
        return blocks if at.from_bus is None else [*blocks, slopes.real]

    def _sparsity(self) -> tuple[Array, Any]:
        """Where each derivative of `factorised` goes in the sparse matrix, and that matrix."""
        at, i, j = self.loading, self._row, self._column
        rows = [2 * i, 2 * i + 1, 2 * i, 2 * i + 1, 2 * self._sharers]
        columns = [2 * j, 2 * j, 2 * j + 1, 2 * j + 1, np.full(len(self._sharers), 2 * at.bus)]
        inputs = np.append(2 * at.bus + 1, 2 * self.meter.buses)
        for row in [2 * at.bus, 2 * at.bus + 1] + (
            [] if at.from_bus is None else [2 * at.from_bus]
        ):
            rows.append(np.full(len(inputs), row))
            columns.append(inputs)
        size = 2 * len(at.network)
        keys = np.concatenate(columns).astype(np.int64) * size + np.concatenate(rows)
        keys, places = np.unique(keys, return_inverse=True)
        starts = np.searchsorted(keys, size * np.arange(size + 1))
        stored = np.zeros(len(keys)), (keys % size).astype(np.int32), starts.astype(np.int32)
        return places, scipy("sparse").csc_matrix(stored, (size, size))
