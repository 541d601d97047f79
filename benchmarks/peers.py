"""What the kernel is measured against."""

import math
from typing import Any

import numba
from numpy.typing import NDArray

Array = NDArray[Any]
Circle = tuple[float, float, float]


@numba.njit(fastmath=True)
def paper_formula(
    current: Circle, voltage: Circle, u_s: Array, delta: Array, p: Array, q: Array, regime: Array
) -> None:
    """The rule as printed, from the circles at U_s = 1, with no input checks."""
    p_i, q_i, r_i = current
    p_v, q_v, r_v = voltage
    for k in range(u_s.size):
        u = u_s[k]
        p0i, q0i, ri = p_i * u * u, q_i * u * u, r_i * u
        p0v, q0v, rv = p_v * u * u, q_v * u * u, r_v * u
        dp, dq = p0v - p0i, q0v - q0i
        d = math.sqrt(dp * dp + dq * dq)
        along = (d * d + ri * ri - rv * rv) / (d + d)
        across = math.sqrt(ri * ri - along * along)
        p_x = p0i + (along * dp - across * dq) / d
        q_x = q0i + (along * dq + across * dp) / d
        delta_v = math.atan2(p_x - p0v, q_x - q0v)
        delta_i = math.atan2(p_x - p0i, q_x - q0i)
        if delta[k] < delta_v:
            p[k], q[k], regime[k] = p0v + rv * math.sin(delta[k]), q0v + rv * math.cos(delta[k]), 0
        elif delta[k] <= delta_i:
            p[k], q[k], regime[k] = p_x, q_x, 1
        else:
            p[k], q[k], regime[k] = p0i + ri * math.sin(delta[k]), q0i + ri * math.cos(delta[k]), 2


@numba.njit
def stream(u_s: Array, delta: Array, p: Array, q: Array, regime: Array) -> None:
    """Reads and writes the same bytes, and computes nothing."""
    for k in range(u_s.size):
        p[k], q[k], regime[k] = u_s[k], delta[k], 1
