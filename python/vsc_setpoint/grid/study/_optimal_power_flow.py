"""The maximum-load problem, for IPOPT through CasADi.

    maximise    the added load
    subject to  the balance of P and Q at each bus (see _loading), U ≥ floor, U_s ≤ u_ref,
                |S − U_s² c|² ≤ (U_s r)² for the station's two circles, with c and r at U_s = 1,
                P and Q within the straight edges of a convex part of its chart,
                and for each generator either  U = U_set, Q_min ≤ Q ≤ Q_max
                                       or      U ≤ U_set, Q = Q_max
                                       or      U ≥ U_set, Q = Q_min.

The outage is a parameter, and the choice for each generator and the part of the chart are a matter
of bounds, so the model is built once.
"""

import contextlib
import itertools
import math
import signal
import threading
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..._checks import import_extra
from ...chart import Chart
from ...station import Station
from ..cases._network import Array, scipy
from ..power_flow._loading import Loading, Point
from ..power_flow._newton import PowerFlow
from ..power_flow._reactive_limits import AT_Q_MAX, AT_Q_MIN, PQ, PV

_IPOPT_OPTIONS = {
    "option_file_name": "",  # or it would read an ipopt.opt in the working folder
    "print_level": 0,
    "sb": "yes",  # no banner
    "max_iter": 150,
    "tol": 1e-8,
    "compl_inf_tol": 1e-9,
    "bound_relax_factor": 0,
    # It starts from a solved power flow near the answer, and must not stray from there.
    "mu_init": 1e-5,
    "bound_push": 1e-6,
    "bound_frac": 1e-6,
    "bound_mult_init_method": "mu-based",
    "constr_mult_init_max": 1e6,
}
_CASADI_OPTIONS = {
    "print_time": False,
    "show_eval_warnings": False,
    "calc_lam_p": False,
    "no_nlp_grad": True,
    "inputs_check": False,  # it would print a warning where many variables are fixed
}
_ROUNDS = 6
_AT_BOUND = 1e-6  # per unit
_PULL = 1e-5  # a smaller multiplier is taken as none
_WORTHLESS = 1e-3  # MW of load for each MVA of the station


class Solution(NamedTuple):
    """`worth` is λ_P + jλ_Q: the load gained for each unit of the station's P, and of its Q."""

    point: Point
    worth: complex

    @property
    def delta(self) -> float:
        """δ_eff, or NaN where more of neither would help, so that no limit binds."""
        if abs(self.worth) <= _WORTHLESS:
            return math.nan
        return math.atan2(self.worth.real, self.worth.imag)


@contextlib.contextmanager
def _signals_deferred() -> Iterator[None]:
    """Holds back Ctrl-C and SIGTERM: any call of CasADi may swallow their exceptions."""
    arrived: list[int] = []
    main = threading.current_thread() is threading.main_thread()  # no other gets signals
    handlers = {x: signal.getsignal(x) for x in (signal.SIGINT, signal.SIGTERM) if main}
    handlers = {number: handler for number, handler in handlers.items() if callable(handler)}
    for number in handlers:
        signal.signal(number, lambda number, _: arrived.append(number))
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for pending in arrived:
            signal.raise_signal(pending)


def _spread(ca: Any, buses: Any, size: int) -> Any:
    """The matrix that adds each of its inputs to that input's bus."""
    entries = np.ones(len(buses)), (buses, np.arange(len(buses)))
    return ca.DM(scipy("sparse").csc_matrix(entries, (size, len(buses))))


def _injections(ca: Any, loading: Loading, u: Any, theta: Any, closed: Any) -> tuple[Any, Any]:
    """The P and the Q that each bus gives to its shunt and its closed branches."""
    net = loading.network
    p, q = u**2 * net.shunt.real, -(u**2) * net.shunt.imag
    ends = [net.ends[:, side].tolist() for side in (0, 1)]
    across, product = theta[ends[0]] - theta[ends[1]], u[ends[0]] * u[ends[1]]
    cos, sin = product * ca.cos(across), product * ca.sin(across)
    for side, sign in (0, 1), (1, -1):
        own, other, square = net.y[:, side, side], net.y[:, side, 1 - side], u[ends[side]] ** 2
        p_out = square * own.real + cos * other.real + sin * (sign * other.imag)
        q_out = sin * (sign * other.real) - square * own.imag - cos * other.imag
        to_bus = _spread(ca, ends[side], len(net))
        p += ca.mtimes(to_bus, closed * p_out)
        q += ca.mtimes(to_bus, closed * q_out)
    return p, q


def _circles(station: Station, u_s: Any, p: Any, q: Any) -> list[Any]:
    """An expression for each circle that is negative inside it, and about the distance near it."""
    return [
        ((p - p0 * u_s**2) ** 2 + (q - q0 * u_s**2) ** 2 - (r * u_s) ** 2) / (2 * r)
        for p0, q0, r in station.limits(1.0)
        if math.isfinite(r)
    ]


def _edges(chart: Chart | None, p: Any, q: Any) -> list[tuple[float, Any]]:
    """Each upper and lower edge: the P at its middle, and an expression that is negative inside."""
    if not chart:
        return []
    return [
        ((p0 + p1) / 2, side * (q - q0 - (q1 - q0) / (p1 - p0) * (p - p0)))
        for side, limits in ((1, chart.q_max), (-1, chart.q_min))
        for (p0, q0), (p1, q1) in itertools.pairwise(zip(chart.p, limits, strict=True))
    ]


class Program:
    """The unknowns are U, θ, the generators' Q, the supply, the added load, then P and Q."""

    @_signals_deferred()
    def __init__(self, loading: Loading, station: Station) -> None:
        ca: Any = import_extra("casadi", "grid")
        net, n = loading.network, len(loading.network)
        self._gens = np.flatnonzero(np.isfinite(net.v_set))
        self._sharers = np.flatnonzero(loading.sharing)
        self._q_gen = slice(2 * n, 2 * n + len(self._gens))

        sizes = {"u": n, "theta": n, "q_gen": len(self._gens), "supply": 1, "added": 1, "s": 2}
        u, theta, q_gen, supply, added, s = unknowns = [ca.MX.sym(*x) for x in sizes.items()]
        closed, sharing = ca.MX.sym("closed", len(net.ends)), ca.MX.sym("share", len(self._sharers))

        # What is left of each balance must equal the bus's schedule, which is given as its bounds.
        p, q = _injections(ca, loading, u, theta, closed)
        here = _spread(ca, [loading.bus], n) * loading.scale
        p += added * ca.sparsify(ca.DM(loading.rise.real)) - here * s[0]
        q += added * ca.sparsify(ca.DM(loading.rise.imag)) - here * s[1]
        p -= ca.mtimes(_spread(ca, self._sharers, n), supply * sharing)
        q -= ca.mtimes(_spread(ca, self._gens, n), q_gen)
        if loading.from_bus is not None:
            p += _spread(ca, [loading.from_bus], n) * loading.scale * s[0]

        circles = _circles(station, u[loading.bus], s[0], s[1])
        edges = _edges(station.chart, s[0], s[1])
        self._circles, self._middles = len(circles), np.array([middle for middle, _ in edges])
        problem = {
            "x": ca.vertcat(*unknowns),
            "p": ca.vertcat(closed, sharing),
            "f": -added / loading.rating,
            "g": ca.vertcat(p, q, *circles, *(edge for _, edge in edges)),
        }
        options = _CASADI_OPTIONS | {"ipopt": _IPOPT_OPTIONS}
        self._ipopt = ca.nlpsol("most_load", "ipopt", problem, options)

    @_signals_deferred()
    def _call(self, **arguments: Array) -> list[Array] | None:
        """The unknowns and the multipliers of the bounds and constraints, if IPOPT succeeds."""
        found = self._ipopt(**arguments)
        if not self._ipopt.stats()["success"]:
            return None
        return [found[name].full().ravel() for name in ("x", "lam_x", "lam_g")]

    def solve(
        self, flow: PowerFlow, start: Point, part: Chart | None, u_ref: float
    ) -> Solution | None:
        """The best point near `start` in this `part` of the chart, or None if IPOPT fails."""
        at, n = flow.loading, len(start.u)
        q_gen = flow.surplus(start, flow.injected(start)).imag[self._gens]
        last = start.supply, start.added, start.s.real, start.s.imag
        x = np.r_[start.u, start.theta, q_gen, last]
        p_range = (part.p[0], part.p[-1]) if part else (-math.inf, math.inf)
        if start.station_type == AT_Q_MIN:  # it cannot bring U_s down to its reference
            u_ref = math.inf
        fixed = self._case_arguments(at, p_range)

        types, best = start.bus_type, None
        for _ in range(_ROUNDS):
            low, high = self._bounds(at, types, p_range, u_ref)
            if (found := self._call(x0=x, lbx=low, ubx=high, **fixed)) is None:
                break
            x, pull, balance = found
            point = Point(x[:n], x[n : 2 * n], types, float(x[-4]), float(x[-3]), complex(*x[-2:]))
            drawn = 0 if at.from_bus is None else balance[at.from_bus]
            best = Solution(
                point, complex(balance[at.bus] - drawn, balance[n + at.bus]) * at.rating
            )
            types = self._better_types(at, types, x, pull)
            if np.array_equal(types, point.bus_type):
                break
        return best

    def _case_arguments(self, at: Loading, p_range: tuple[float, float]) -> dict[str, Array]:
        """The parameters and the bounds of the constraints. Edges of other parts have no bound."""
        schedule = np.r_[at.scheduled.real, at.scheduled.imag]
        in_part = (p_range[0] < self._middles) & (self._middles < p_range[1])
        highest = np.r_[np.zeros(self._circles), np.where(in_part, 0, np.inf)]
        return {
            "p": np.r_[at.network.in_service(at.branch_out), at.sharing[self._sharers]],
            "lbg": np.r_[schedule, np.full(len(highest), -np.inf)],
            "ubg": np.r_[schedule, highest],
        }

    def _bounds(
        self, at: Loading, types: Array, p_range: tuple[float, float], u_ref: float
    ) -> tuple[Array, Array]:
        net, n, gens = at.network, len(types), self._gens
        low, high = np.outer([-np.inf, np.inf], np.ones(self._q_gen.stop + 4))
        low[:n] = np.where(np.isin(types, (PV, AT_Q_MIN)), net.v_set, at.floor)
        high[:n] = np.where(np.isin(types, (PV, AT_Q_MAX)), net.v_set, np.inf)
        high[at.bus] = np.clip(u_ref, low[at.bus], high[at.bus])
        low[n + at.bus] = high[n + at.bus] = 0
        lost = types == PQ
        low[self._q_gen] = np.select([lost, types == AT_Q_MAX], [0, net.q_max], net.q_min)[gens]
        high[self._q_gen] = np.select([lost, types == AT_Q_MIN], [0, net.q_min], net.q_max)[gens]
        low[-2], high[-2] = p_range
        return low, high

    def _better_types(self, at: Loading, types: Array, x: Array, pull: Array) -> Array:
        """Switches each generator that is at both its voltage and a limit, if more load lies there.

        `pull` holds the multipliers of the bounds. A positive one pulls its unknown upwards.
        """
        net, gens = at.network, self._gens
        old, new, q = types[gens], types.copy(), x[self._q_gen]
        new[gens[(old == PV) & (q > net.q_max[gens] - _AT_BOUND) & (pull[gens] < -_PULL)]] = (
            AT_Q_MAX
        )
        new[gens[(old == PV) & (q < net.q_min[gens] + _AT_BOUND) & (pull[gens] > _PULL)]] = AT_Q_MIN
        at_voltage = abs(x[gens] - net.v_set[gens]) < _AT_BOUND
        new[gens[at_voltage & (old * pull[self._q_gen] < -_PULL)]] = PV
        return new
