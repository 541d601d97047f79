"""The maximum-load problem, for IPOPT through CasADi.

    maximise    the added load
    subject to  the balance of P and Q at each bus (see _flow), U ≥ floor,
                |S − U_s² c|² ≤ (U_s r)² for the station's two circles, with c and r at U_s = 1,
                and for each generator either  U = U_set, Q_min ≤ Q ≤ Q_max
                                       or      U ≤ U_set, Q = Q_max
                                       or      U ≥ U_set, Q = Q_min.

The choice for each generator is a matter of bounds, and the branch that is out is a parameter, so
the model is built once.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from .._checks import import_extra
from ..station import Station
from ._flow import HOLDING, LOWER, UPPER, Flow, Loading, Point
from ._network import Array, scipy

_OPTIONS = {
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
_ROUNDS = 6
_AT_BOUND = 1e-6  # per unit
_PULL = 1e-5  # a smaller multiplier is taken as none


class Solution(NamedTuple):
    """`worth` is λ_P + jλ_Q: the load gained for each unit of P, and of Q, at the station."""

    point: Point
    worth: complex

    @property
    def delta(self) -> float:
        """NaN where more of neither would help, so that no limit binds."""
        return math.atan2(self.worth.real, self.worth.imag) if abs(self.worth) > 1e-3 else math.nan


class Program:
    def __init__(self, loading: Loading, station: Station) -> None:
        ca: Any = import_extra("casadi", "grid")
        net, n = loading.network, len(loading.network)
        self._loading = loading
        self._gens = np.flatnonzero(np.isfinite(net.v_set))

        def spread(buses: Array) -> Any:
            """The matrix that adds each of its inputs to that input's bus."""
            entries = np.ones(len(buses)), (buses, np.arange(len(buses)))
            return ca.DM(scipy("sparse").csc_matrix(entries, (n, len(buses))))

        sizes = {"u": n, "theta": n, "q_gen": len(self._gens), "supply": 1, "added": 1, "s": 2}
        u, theta, q_gen, supply, added, s = unknowns = [ca.MX.sym(*x) for x in sizes.items()]
        closed = ca.MX.sym("closed", len(net.ends))

        p, q = u**2 * net.shunt.real, -(u**2) * net.shunt.imag
        ends = [net.ends[:, side].tolist() for side in (0, 1)]
        across, product = theta[ends[0]] - theta[ends[1]], u[ends[0]] * u[ends[1]]
        cos, sin = product * ca.cos(across), product * ca.sin(across)
        for side, sign in (0, 1), (1, -1):
            own, other, square = net.y[:, side, side], net.y[:, side, 1 - side], u[ends[side]] ** 2
            p_out = square * own.real + cos * other.real + sin * (sign * other.imag)
            q_out = sin * (sign * other.real) - square * own.imag - cos * other.imag
            p += ca.mtimes(spread(net.ends[:, side]), closed * p_out)
            q += ca.mtimes(spread(net.ends[:, side]), closed * q_out)
        here = spread(np.array([loading.bus])) * loading.scale
        p += added * ca.sparsify(ca.DM(loading.rise.real)) - loading.scheduled.real - here * s[0]
        q += added * ca.sparsify(ca.DM(loading.rise.imag)) - loading.scheduled.imag - here * s[1]
        p -= supply * ca.sparsify(ca.DM(loading.sharing))
        q -= ca.mtimes(spread(self._gens), q_gen)

        u_s = u[loading.bus]
        circles = [
            ((s[0] - p0 * u_s**2) ** 2 + (s[1] - q0 * u_s**2) ** 2 - (r * u_s) ** 2) / (2 * r)
            for p0, q0, r in station.limits(1.0)
            if math.isfinite(r)
        ]
        self._lowest = np.r_[np.zeros(2 * n), np.full(len(circles), -np.inf)]
        problem = {
            "x": ca.vertcat(*unknowns),
            "p": closed,
            "f": -added / loading.rating,
            "g": ca.vertcat(p, q, *circles),
        }
        quiet = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False}
        options = quiet | {"no_nlp_grad": True, "ipopt": _OPTIONS}
        self._ipopt = ca.nlpsol("most_load", "ipopt", problem, options)

    def solve(self, flow: Flow, start: Point) -> Solution | None:
        """The best point near `start`, or None if IPOPT does not converge.

        A generator that ends at both its voltage and a limit changes its state if the multipliers
        say that more load lies that way.
        """
        at, net, gens = self._loading, self._loading.network, self._gens
        n, v_set, q_min, q_max = len(net), net.v_set[gens], net.q_min[gens], net.q_max[gens]
        q_part = slice(2 * n, 2 * n + len(gens))
        q_gen = flow.unbalance(start, flow.injected(start)).imag[gens]
        x = np.r_[
            start.u, start.theta, q_gen, start.supply, start.added, start.s.real, start.s.imag
        ]
        state, best = start.state[gens], None
        for _ in range(_ROUNDS):
            low, high = np.full(len(x), -np.inf), np.full(len(x), np.inf)
            low[:n] = at.floor
            low[n + at.bus] = high[n + at.bus] = 0
            low[gens] = np.where(state == UPPER, at.floor, v_set)
            high[gens] = np.where(state == LOWER, np.inf, v_set)
            low[q_part] = np.where(state == UPPER, q_max, q_min)
            high[q_part] = np.where(state == LOWER, q_min, q_max)
            closed = net.in_service(flow.without)
            found = self._ipopt(x0=x, p=closed, lbx=low, ubx=high, lbg=self._lowest, ubg=0)
            if not self._ipopt.stats()["success"]:
                break
            x, pull, balance = (found[name].full().ravel() for name in ("x", "lam_x", "lam_g"))
            states = start.state.copy()
            states[gens] = state
            point = Point(x[:n], x[n : 2 * n], states, float(x[-4]), float(x[-3]), complex(*x[-2:]))
            best = Solution(point, complex(balance[at.bus], balance[n + at.bus]) * at.rating)

            # A positive multiplier pulls its unknown upwards.
            new, at_voltage = state.copy(), abs(x[gens] - v_set) < _AT_BOUND
            holding = state == HOLDING
            new[holding & (x[q_part] > q_max - _AT_BOUND) & (pull[gens] < -_PULL)] = UPPER
            new[holding & (x[q_part] < q_min + _AT_BOUND) & (pull[gens] > _PULL)] = LOWER
            new[~holding & at_voltage & (state * pull[q_part] < -_PULL)] = HOLDING
            if np.array_equal(new, state):
                break
            state = new
        return best
