"""What the kernel is measured against."""

import math
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Circle = tuple[float, float, float]


def tuned(station, T):
    """The strongest known peer: a loop f(u_s, delta, p, q, regime) in the precision T.

    Station constants are hoisted, there is no arctangent or branch, and sine and cosine are
    polynomials, so LLVM vectorises it. It checks no input, and holds for 0 <= delta <= pi/2 only.
    """
    current, voltage = station.limits(1.0)
    (p_i, q_i, r_i), (p_v, q_v, r_v) = map(T, current), map(T, voltage)
    d = T(math.hypot(p_v - p_i, q_v - q_i))
    e_p, e_q, zero = T((p_v - p_i) / d), T((q_v - q_i) / d), T(0)
    k_1, k_0 = T(d / 2), T((r_i * r_i - r_v * r_v) / (2 * d))
    n = 9 if T is np.float64 else 5
    sine = tuple(T((-1) ** k / math.factorial(2 * k + 1)) for k in reversed(range(n)))
    cosine = tuple(T((-1) ** k / math.factorial(2 * k)) for k in reversed(range(n)))

    @numba.njit(fastmath=True, error_model="numpy")
    def loop(u_s, delta, p, q, regime):
        for k in range(u_s.size):
            u, x = u_s[k], delta[k]
            w, z, s, c = u * u, x * x, zero, zero
            for j in range(n):
                s, c = s * z + sine[j], c * z + cosine[j]
            s *= x
            along = k_1 * w + k_0
            across = math.sqrt(max(w * r_i * r_i - along * along, zero))
            toward = s * e_p + c * e_q
            on_i, on_v = u * r_i * toward >= along, d * w + u * r_v * toward <= along
            p_x = p_v * w + u * r_v * s if on_v else p_i * w + along * e_p - across * e_q
            q_x = q_v * w + u * r_v * c if on_v else q_i * w + along * e_q + across * e_p
            p[k] = p_i * w + u * r_i * s if on_i else p_x
            q[k] = q_i * w + u * r_i * c if on_i else q_x
            regime[k] = 2 if on_i else (0 if on_v else 1)

    return loop


@numba.njit(fastmath=True, error_model="numpy")
def hoisted(
    current: Circle, voltage: Circle, u_s: Array, delta: Array, p: Array, q: Array, regime: Array
) -> None:
    """Constants out of the loop and no arctangent, but the library's sine and cosine."""
    p_i, q_i, r_i = current
    p_v, q_v, r_v = voltage
    d = math.hypot(p_v - p_i, q_v - q_i)
    e_p, e_q = (p_v - p_i) / d, (q_v - q_i) / d
    k_1, k_0 = d * d / (d + d), (r_i * r_i - r_v * r_v) / (d + d)
    for k in range(u_s.size):
        u, s, c = u_s[k], math.sin(delta[k]), math.cos(delta[k])
        w = u * u
        along, toward = k_1 * w + k_0, s * e_p + c * e_q
        if u * r_i * toward >= along:
            p[k], q[k], regime[k] = p_i * w + u * r_i * s, q_i * w + u * r_i * c, 2
        elif d * w + u * r_v * toward <= along:
            p[k], q[k], regime[k] = p_v * w + u * r_v * s, q_v * w + u * r_v * c, 0
        else:
            across = math.sqrt(w * r_i * r_i - along * along)
            p[k], q[k] = p_i * w + along * e_p - across * e_q, q_i * w + along * e_q + across * e_p
            regime[k] = 1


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
