"""The same problem for the Clarabel conic solver, set up from the circuit alone."""

import clarabel
import numpy as np
from scipy import sparse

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
    quadratic, cost, circuit, offsets, cones, settings = problem(st, u_s, delta)
    p, low, high = st.chart.p, st.chart.q_min, st.chart.q_max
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
    return min(filter(None, points), key=lambda x: cost @ x, default=None)


def solve(arguments):
    """(p, q), or None if no point is feasible."""
    solution = clarabel.DefaultSolver(*arguments).solve()
    assert str(solution.status) in ("Solved", "PrimalInfeasible"), solution.status
    return solution.x if str(solution.status) == "Solved" else None
