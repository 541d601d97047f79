"""What the kernel is measured against."""

import math
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Circle = tuple[float, float, float]

fast = numba.njit(fastmath=True, error_model="numpy")
inlined = numba.njit(fastmath=True, error_model="numpy", inline="always")


def tuned_rule(station, T):
    """f(u_s, delta) -> p, q, regime, sin delta, cos delta in the precision T, with no chart.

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

    @inlined
    def rule(u, x):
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
        p = p_i * w + u * r_i * s if on_i else p_x
        q = q_i * w + u * r_i * c if on_i else q_x
        return p, q, 2 if on_i else (0 if on_v else 1), s, c

    return rule


def tuned(station, T):
    """The strongest known peer: `tuned_rule` in a loop f(u_s, delta, p, q, regime)."""
    rule = tuned_rule(station, T)

    @fast
    def loop(u_s, delta, p, q, regime):
        for k in range(u_s.size):
            p[k], q[k], regime[k], _, _ = rule(u_s[k], delta[k])

    return loop


@fast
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


@fast
def many_stations(u_s, delta, r_c, x_c, r_tf, x_tf, b_f, i_max, u_max, tap, p, q):
    """Plain Numba for stations that differ. It checks no input and knows one crossing of the
    circles, so it holds for delta from about R/X to pi/2, where a feasible point exists."""
    for k in range(u_s.size):
        z_c, z_tf, y_f = complex(r_c[k], x_c[k]), complex(r_tf[k], x_tf[k]), complex(0, b_f[k])
        u = u_s[k] / tap[k]
        gain = 1 + y_f * z_tf  # converter current for each unit of grid current
        z = z_tf + z_c * gain  # converter voltage, likewise
        gain_2, z_2 = gain.real**2 + gain.imag**2, z.real**2 + z.imag**2
        s_i, r_i = -y_f.conjugate() * gain * (u * u / gain_2), u * i_max[k] / np.sqrt(gain_2)
        s_v, r_v = -(1 + z_c * y_f).conjugate() * z * (u * u / z_2), u * u_max[k] / np.sqrt(z_2)

        w = complex(np.sin(delta[k]), np.cos(delta[k]))
        s = s_i + r_i * w
        if (s - s_v).real ** 2 + (s - s_v).imag ** 2 > r_v * r_v:
            s = s_v + r_v * w
            if (s - s_i).real ** 2 + (s - s_i).imag ** 2 > r_i * r_i:
                gap = s_v - s_i
                d = np.sqrt(gap.real**2 + gap.imag**2)
                along = (r_i * r_i - r_v * r_v + d * d) / (2 * d)
                across = np.sqrt(max(r_i * r_i - along * along, 0.0))
                s = s_i + gap * (1 / d) * complex(along, across)
        p[k], q[k] = s.real, s.imag


@numba.njit
def stream(u_s: Array, delta: Array, p: Array, q: Array, regime: Array) -> None:
    """Reads and writes the same bytes, and computes nothing."""
    for k in range(u_s.size):
        p[k], q[k], regime[k] = u_s[k], delta[k], 1
