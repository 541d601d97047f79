"""What the station injects in a steady state, per unit on its own base."""

import dataclasses
import functools
import math
from collections.abc import Callable, Mapping
from typing import Any

from ...controller import Controller
from ...station import Station
from ..cases._network import scipy
from ._reactive_limits import AT_Q_MAX, PV, switched

# A voltage reference is held with this droop, per unit. It is too small to matter, but it lets the
# station share a bus with a generator that holds another voltage.
DROOP = 1e-5
_INSIDE = 1 - 1e-12  # at the very edge, rounding may leave no Q at all
_NO_RANGE = 1e-3  # of the rating

# The settings that decide where a latched controller comes to rest. The others shape its way there.
_STEADY_STATE = (
    *("allow_reversal", "p_min", "p_max", "p_above_schedule", "margin"),
    *("delta_offset", "delta_min", "delta_max", "fallback_delta", "delta_fixed"),
)
_AT_ONCE: dict[str, Any] = {"rate_limit": None, "fallback_delay": 0.0, "u_dip": 0.1, "u_high": 2.0}
_CYCLE = 0.01  # seconds
_OUT_OF_Q = 0.9  # under this U_s a reserve gives no power back, whatever Q reads


@dataclasses.dataclass(frozen=True)
class Control:
    """`output` gives P + jQ from U_s and the measured δ. Q is less where `u_ref` asks."""

    station: Station
    output: Callable[[float, float], complex]
    u_ref: float = math.inf
    share: float = 1.0  # of the output, for a power flow that brings the station in by steps

    def as_at(self, u_s: float) -> "Control":
        """With the output that it has at this voltage, whatever the voltage is."""
        return Control(self.station, lambda _, delta: self.output(u_s, delta))

    def power(self, u_s: float, delta: float, station_type: int = AT_Q_MAX) -> complex:
        s = self.output(u_s, delta)
        if station_type == PV:
            s = complex(s.real, (self.u_ref - u_s) / DROOP)
        elif station_type != AT_Q_MAX:
            s = complex(s.real, self._q_min(u_s, s))
        return self.share * s

    def switched(self, u_s: float, delta: float, station_type: int) -> int:
        if math.isinf(self.u_ref):
            return station_type
        s = self.output(u_s, delta)
        q_min, q = self._q_min(u_s, s), (self.u_ref - u_s) / DROOP
        reference = self.u_ref - DROOP * (s.imag if station_type == AT_Q_MAX else q_min)
        return int(switched(station_type, u_s, q, reference, q_min, s.imag))

    def is_starved(self, u_s: float, s: complex) -> bool:
        """Whether P takes all of the current, and leaves no range of Q."""
        q_min, q_max = self.station.q_range(u_s, s.real * _INSIDE)
        return q_max - q_min < _NO_RANGE * self.station.i_max

    def _q_min(self, u_s: float, s: complex) -> float:
        q_min = self.station.q_range(u_s, s.real * _INSIDE).q_min
        return s.imag if math.isnan(q_min) else q_min


def deliverable(station: Station, u_s: float, p: float) -> complex:
    """This P with the most Q, or else the nearest P that can be delivered."""
    if not math.isnan(q := station.q_range(u_s, p).q_max):
        return complex(p, q)
    ends = [complex(*station.setpoint(u_s, side * math.pi / 2)[:2]) for side in (-1, 1)]
    if math.isnan(ends[0].real) and station.chart:  # no common point: the circles win
        return deliverable(dataclasses.replace(station, chart=None), u_s, p)
    return min(ends, key=lambda end: abs(end.real - p))


def at_rest(station: Station) -> Control:
    return Control(station, lambda u_s, delta: 0j)


def at_angle(station: Station, angle: float, u_ref: float = math.inf) -> Control:
    """The rule at a constant angle."""
    return Control(station, lambda u_s, delta: complex(*station.setpoint(u_s, angle)[:2]), u_ref)


def at_power(station: Station, p: float, u_ref: float = math.inf) -> Control:
    """A constant P, as far as the limits allow."""
    return Control(station, lambda u_s, delta: deliverable(station, u_s, p), u_ref)


def at_point(station: Station, s: complex, u_ref: float = math.inf) -> Control:
    """A constant P and Q, as far as the limits allow."""

    def output(u_s: float, delta: float) -> complex:
        p = deliverable(station, u_s, s.real).real
        q_min, q_max = station.q_range(u_s, p * _INSIDE)
        return complex(p, min(max(s.imag, q_min), q_max))

    return Control(station, output, u_ref)


def _keeping_reserve(
    station: Station, u_s: float, q: float, reserve: float, p_star: float, most: float
) -> float:
    """The P nearest `most`, from P* on, that leaves `reserve` of room over this Q."""

    def spare(p: float) -> float:
        q_min, q_max = station.q_range(u_s, p * _INSIDE)
        return q_max - max(q, q_min) - reserve

    if not spare(p_star) > 0:
        return p_star
    p = deliverable(station, u_s, most).real
    return p if spare(p) >= 0 else float(scipy("optimize").brentq(spare, p_star, p))


def closed_loop(
    station: Station, settings: Mapping[str, Any], schedule: float, u_ref: float = math.inf
) -> Control:
    """Where a triggered `Controller` settles: the core's own, with no filter, ramp or delay."""
    steady = {name: settings[name] for name in _STEADY_STATE}
    controller = Controller(station, **steady, **_AT_ONCE)
    reserve, bound = settings["q_reserve"], settings["p_max" if schedule > 0 else "p_min"]
    most = min(schedule, bound, key=abs) if bound * schedule > 0 else schedule

    @functools.lru_cache(maxsize=1)  # an iteration asks twice for the same point
    def output(u_s: float, delta: float) -> complex:
        for _ in range(2):  # a fallback begins in the cycle after the angle was lost
            command = controller.step(u_s, delta, schedule, _CYCLE, trigger=True)
        p, q = command.p_ref, (u_ref - u_s) / DROOP
        if math.isfinite(reserve) and u_s >= _OUT_OF_Q and (most - p) * schedule > 0:
            p = _keeping_reserve(station, u_s, q, reserve, p, most)
        return deliverable(station, u_s, p)

    return Control(station, output, u_ref)
