"""The same problem for the Clarabel conic solver, set up from the circuit alone."""

import clarabel
import numpy as np
from scipy import sparse

from stations import converter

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


def solve(arguments):
    """(p, q), or None if no point is feasible."""
    solution = clarabel.DefaultSolver(*arguments).solve()
    assert str(solution.status) in ("Solved", "PrimalInfeasible"), solution.status
    return solution.x if str(solution.status) == "Solved" else None
