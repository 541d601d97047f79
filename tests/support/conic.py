"""The same problem for the Clarabel conic solver, set up from the circuit alone."""

import clarabel
import numpy as np
from scipy import sparse

import vsc_setpoint as vs
from tests.support.stations import converter

SETTINGS = clarabel.DefaultSettings()
SETTINGS.verbose = False


def problem(st, u_s, delta):
    """The arguments of a solver that maximises P sin(delta) + Q cos(delta)."""
    rows, offsets = [], []
    probes = np.transpose([converter(st, u_s, p, q) for p, q in [(0, 0), (1, 0), (0, 1)]])
    for limit, (rest, *moved) in zip([st.i_max, st.u_max], probes, strict=True):
        slopes = np.subtract(moved, rest)
        rows += [[0, 0], -slopes.real, -slopes.imag]
        offsets += [limit, rest.real, rest.imag]
    cost = -np.array([np.sin(delta), np.cos(delta)])
    cones = [clarabel.SecondOrderConeT(3)] * 2
    return sparse.csc_matrix((2, 2)), cost, sparse.csc_matrix(rows), offsets, cones, SETTINGS


def best_in_chart(st, u_s, delta):
    """(p, q) inside the station's chart too, or None. Each strip between two rows is convex."""
    base = st.i_max  # the solver is scaled best with a rating of 1
    circles = vs.Station(st.z_c * base, st.z_tf * base, st.b_f / base, 1, st.u_max, st.tap)
    quadratic, cost, circuit, offsets, cones, settings = problem(circles, u_s, delta)
    p, low, high = np.divide([st.chart.p, st.chart.q_min, st.chart.q_max], base)
    points = []
    for k in range(len(p) - 1):
        rows, bounds = [[-1, 0], [1, 0]], [-p[k], p[k + 1]]
        for sign, q in (-1, low), (1, high):
            slope = (q[k + 1] - q[k]) / (p[k + 1] - p[k])
            rows.append([-sign * slope, sign])
            bounds.append(sign * (q[k] - slope * p[k]))
        matrix = sparse.vstack([circuit, sparse.csc_matrix(rows, dtype=float)], "csc")
        strip = [*cones, clarabel.NonnegativeConeT(4)]
        points.append(solve((quadratic, cost, matrix, offsets + bounds, strip, settings)))
    found = ([base * p, base * q] for p, q in filter(None, points))
    return min(found, key=lambda x: cost @ x, default=None)


def solve(arguments):
    """(p, q), or None if no point is feasible."""
    solution = clarabel.DefaultSolver(*arguments).solve()
    # A result that is only almost solved must still pass the caller's comparison.
    assert str(solution.status) in ("Solved", "AlmostSolved", "PrimalInfeasible"), solution.status
    return None if str(solution.status) == "PrimalInfeasible" else solution.x
