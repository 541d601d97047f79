"""What the station injects in a steady state, with Q at its upper limit unless stated."""

import math
from collections.abc import Mapping
from typing import Any

from ..station import Station, optimum
from ._flow import Law

_INSIDE = 1 - 1e-12  # at the very edge, rounding may leave no Q at all


def at_angle(station: Station, angle: float) -> Law:
    """The rule at a constant angle. Beyond ±90°, where Q does harm, it is mirrored."""

    def law(u_s: float, delta: float) -> complex:
        if abs(angle) <= math.pi / 2:
            return complex(*station.setpoint(u_s, angle)[:2])
        a, b = (circle._replace(q0=-circle.q0) for circle in station.limits(u_s))
        return complex(*optimum(a, b, math.copysign(math.pi, angle) - angle)[:2]).conjugate()

    return law


def at_point(station: Station, s: complex) -> Law:
    """This P and Q, as far as the limits allow."""

    def law(u_s: float, delta: float) -> complex:
        p = _with_most_q(station, u_s, s.real).real
        q_min, q_max = station.q_range(u_s, p * _INSIDE)
        return complex(p, min(max(s.imag, q_min), q_max))

    return law


def _with_most_q(station: Station, u_s: float, p: float) -> complex:
    if not math.isnan(q := station.q_range(u_s, p).q_max):
        return complex(p, q)
    ends = (complex(*station.setpoint(u_s, side * math.pi / 2)[:2]) for side in (-1, 1))
    return min(ends, key=lambda end: abs(end.real - p))


def at_power(station: Station, p: float) -> Law:
    """This P, or the nearest that can be delivered."""
    return lambda u_s, delta: _with_most_q(station, u_s, p)


def closed_loop(station: Station, settings: Mapping[str, Any], schedule: float) -> Law:
    """Where a triggered `Controller` settles. `settings` are all of its own."""
    s = dict(settings)
    cap = abs(schedule) + s["p_above_schedule"]
    side = -1 if (schedule or s["p_max"]) < 0 else 1

    def law(u_s: float, delta: float) -> complex:
        delta = math.remainder(delta, math.tau)
        plausible = s["delta_min"] <= delta <= s["delta_max"]
        angle = delta + s["delta_offset"] if plausible else s["fallback_delta"]
        p = station.setpoint(u_s, min(max(angle, -math.pi), math.pi)).p
        p = min(max(min(max(p, s["p_min"]), s["p_max"]), -cap), cap)
        p0, _, r = station.limits(u_s).current
        p = min(max(p, p0 - (1 - s["margin"]) * r), p0 + (1 - s["margin"]) * r)
        return _with_most_q(station, u_s, p if s["allow_reversal"] or p * side > 0 else 0.0)

    return law
