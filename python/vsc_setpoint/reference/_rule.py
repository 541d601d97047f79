"""The two circles and the rule, in double precision. A point P + jQ is a complex number."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import numeric_array, plain, warn_if_mispaired
from .._types import Circle, Limits, QRange, Regime, Setpoint, TransitionAngles
from ..station import HIGHEST_U_S, Station
from . import _chart

Disc = tuple[Any, Any]  # centre and radius


def _measured(name: str, value: ArrayLike, low: float, high: float) -> Any:
    x = numeric_array(name, value).astype(float)
    return np.where((low <= x) & (x <= high), x, np.nan)


def _discs(st: Station, u_s: Any) -> tuple[Disc, Disc]:
    """The current disc and the voltage disc, divided by U_s so that they keep a size at zero."""
    u = u_s / st.tap
    a = 1 + 1j * st.b_f * st.z_tf
    z_2 = st.z_c + st.z_tf + 1j * st.b_f * st.z_c * st.z_tf
    current = -u * np.conj(1j * st.b_f / a) / st.tap, st.i_max / abs(a) / st.tap
    if abs(z_2) < 1e-9:  # no series impedance, and so no voltage limit
        return current, (0j * u, np.inf)
    voltage = -u * np.conj((1 + 1j * st.b_f * st.z_c) / z_2) / st.tap, st.u_max / abs(z_2) / st.tap
    return current, voltage


def _crossings(current: Disc, voltage: Disc) -> tuple[Any, Any, Any]:
    """Both points where the circles cross, and whether they do."""
    (c_i, r_i), (c_v, r_v) = current, voltage
    d = np.abs(c_v - c_i)
    along = np.clip((d**2 + r_i**2 - r_v**2) / (2 * d), -r_i, r_i)
    across = np.sqrt((r_i - along) * (r_i + along))
    one, other = (c_i + (along + side * across) * (c_v - c_i) / d for side in (1j, -1j))
    return one, other, (d > 0) & (abs(r_i - r_v) <= d) & (d <= r_i + r_v)


@np.errstate(all="ignore")
def setpoint(station: Station, u_s: ArrayLike, delta: ArrayLike) -> Setpoint[Any, Any]:
    """The feasible point that maximises P sin(delta) + Q cos(delta)."""
    warn_if_mispaired({"u_s": u_s, "delta": delta})
    u = _measured("u_s", u_s, 0, HIGHEST_U_S)
    angle = _measured("delta", delta, -2 * np.pi, 2 * np.pi)
    angle = np.where(abs(angle) > np.pi, angle - np.copysign(2 * np.pi, angle), angle)
    angle = np.clip(angle, -np.pi / 2, np.pi / 2)
    w = np.sin(angle) + 1j * np.cos(angle)

    (c_i, r_i), (c_v, r_v) = current, voltage = _discs(station, u)
    best_i, best_v = c_i + r_i * w, c_v + r_v * w
    one, other, cross = _crossings(current, voltage)
    corner = np.where(((one - other) * np.conj(w)).real >= 0, one, other)

    nan = complex(np.nan, np.nan)
    cases = [  # the first that holds
        (np.isnan(u + angle), nan, Regime.INVALID),
        (abs(c_v - c_i) > r_i + r_v, nan, Regime.INFEASIBLE),
        (np.where(cross, abs(best_i - c_v) <= r_v, r_i <= r_v), best_i, Regime.CURRENT),
        (np.where(cross, abs(best_v - c_i) <= r_i, True), best_v, Regime.VOLTAGE),
    ]
    conditions, points, regimes = zip(*cases, strict=True)
    s = u * np.select(conditions, points, corner)
    regime = np.select(conditions, regimes, Regime.INTERSECTION).astype(np.uint8)
    if station.chart is not None:
        outside = np.isfinite(s) & ~_chart.holds(station.chart, s)
        edge = _chart.best_on_outline(station.chart, limits(station, u), w)
        s = np.where(outside, edge, s)
        on_edge = np.where(np.isfinite(edge), Regime.CHART, Regime.INFEASIBLE)
        regime = np.where(outside, on_edge, regime).astype(np.uint8)
    return Setpoint(plain(s.real), plain(s.imag), regime if regime.ndim else Regime(int(regime)))


@np.errstate(all="ignore")
def limits(station: Station, u_s: ArrayLike) -> Limits[Any]:
    """The circles `.current` and `.voltage` at the bus voltage `u_s`."""
    u = _measured("u_s", u_s, 0, HIGHEST_U_S)

    def circle(centre: Any, r: float) -> Circle[Any]:
        radius = u * r if np.isfinite(r) else u + r
        return Circle(plain(u * centre.real), plain(u * centre.imag), plain(radius))

    current, voltage = _discs(station, u)
    return Limits(circle(*current), circle(*voltage))


@np.errstate(all="ignore")
def transition_angles(station: Station, u_s: ArrayLike) -> TransitionAngles[Any]:
    """(delta_v, delta_i), between which both limits bind; NaN if the circles do not cross."""
    current, voltage = _discs(station, _measured("u_s", u_s, 0, HIGHEST_U_S))
    one, other, cross = _crossings(current, voltage)
    s_x = np.maximum(one, other)  # by P, and then by Q
    seen = (s_x - centre for centre, _ in (voltage, current))
    angles = (np.where(cross, np.arctan2(s.real, s.imag), np.nan) for s in seen)
    return TransitionAngles(*map(plain, angles))


@np.errstate(all="ignore")
def q_range(station: Station, u_s: ArrayLike, p: ArrayLike) -> QRange[Any]:
    """(q_min, q_max) with priority for the active power `p`; NaN if it cannot be delivered."""
    warn_if_mispaired({"u_s": u_s, "p": p})
    power = numeric_array("p", p).astype(float)
    i, v = limits(station, u_s)

    def arcs(grow: float) -> tuple[Any, Any]:
        h_i, h_v = (np.sqrt(np.square(c.r * grow) - (power - c.p0) ** 2) for c in (i, v))
        return np.maximum(i.q0 - h_i, v.q0 - h_v), np.minimum(i.q0 + h_i, v.q0 + h_v)

    # A P that is past the edge only by rounding, as the rule's own may be, leaves a single Q.
    (low, high), (outer_low, outer_high) = arcs(1), arcs(1 + 1e-14)
    edge = np.where(outer_low <= outer_high, (outer_low + outer_high) / 2, np.nan)
    low, high = (np.where(low <= high, q, edge) for q in (low, high))
    if station.chart is not None:
        rated_low, rated_high = _chart.q_range(station.chart, power)
        meets = (rated_low <= outer_high + 1e-14) & (outer_low - 1e-14 <= rated_high)
        low, high = (
            np.where(meets, np.clip(q, rated_low, rated_high), np.nan) for q in (low, high)
        )
    return QRange(plain(low), plain(high))
