"""The emergency power controller, step by step in Python."""

import math
from types import SimpleNamespace
from typing import Unpack

from .. import controller
from .._types import Circle, Regime
from ..controller import Command, Fault, Settings, State
from ..station import Station
from . import _rule


def _clamp(x: float, low: float, high: float) -> float:
    return min(max(x, low), high)


def _lag(y: float | None, x: float, time_constant: float, dt: float) -> float:
    return x if y is None or time_constant == 0 else y + (x - y) * dt / (time_constant + dt)


def _reached(time: float, delay: float) -> bool:
    return time >= delay * (1 - 1e-12)


def _chord(circle: Circle[float], p: float) -> tuple[float, float]:
    half = math.sqrt(max(circle.r**2 - (p - circle.p0) ** 2, 0))
    return circle.q0 - half, circle.q0 + half


class Controller:
    """Behaves as `vsc_setpoint.Controller`, from which it takes only the checked settings."""

    def __init__(self, station: Station, **settings: Unpack[Settings]) -> None:
        self._station = station
        self._s = SimpleNamespace(**controller.Controller(station, **settings).settings)
        self._state = State.IDLE  # or ACTIVE, or RELEASING
        self._u_s: float | None = None
        self._delta: float | None = None
        self._p_ref: float | None = None
        self._last_target: float | None = None
        self._schedule = self._step_left = 0.0
        self._threshold_time: float | None = None  # since the first sample past the threshold
        self._angle_lost = self._step_time = 0.0
        self._exporting = False

    def reset(self) -> None:
        """Releases the latch: the next steps ramp back to the schedule."""
        self._threshold_time = None
        if self._state == State.ACTIVE:
            self._state = State.RELEASING

    def step(
        self,
        u_s: float,
        delta: float,
        p_schedule: float,
        dt: float,
        *,
        trigger: bool = False,
        reset: bool = False,
    ) -> Command[float, Regime, State, Fault]:
        """One control cycle: the paper's five steps."""
        st, s = self._station, self._s

        # 1. Take U_s and delta.
        wrapped = math.remainder(delta, math.tau) if abs(delta) <= math.tau else math.nan
        feasible = _rule.setpoint(st, u_s, 0).regime <= Regime.CURRENT
        u_good = s.u_dip <= u_s <= s.u_high and feasible
        delta_good = s.delta_min <= wrapped <= s.delta_max
        bad = {
            Fault.VOLTAGE: not u_good and not 0 <= u_s < s.u_dip,
            Fault.DIP: not u_good,
            Fault.ANGLE: not delta_good,
            Fault.TIME_STEP: not 0 < dt <= s.dt_max,
            Fault.SCHEDULE: not abs(p_schedule) <= 10 * st.i_max,
        }
        fault = next((fault for fault, found in bad.items() if found), Fault.NONE)
        dt = 0 if bad[Fault.TIME_STEP] else dt
        self._schedule = self._schedule if bad[Fault.SCHEDULE] else p_schedule
        self._angle_lost = 0 if delta_good else self._angle_lost + dt
        if u_good:
            u_s = self._u_s = _lag(self._u_s, u_s, s.u_filter, dt)
        if u_good and delta_good:
            delta = self._delta = _lag(self._delta, wrapped, s.delta_filter, dt)
        p = self._schedule if self._p_ref is None else self._p_ref
        if trigger:
            self._latch(p)
        elif reset:
            self.reset()
        elif u_good:
            self._watch_threshold(u_s, dt, p)

        # 2. Update the circles, at the last good voltage.
        nominal_good = (
            s.u_dip <= 1 <= s.u_high and _rule.setpoint(st, 1, 0).regime <= Regime.CURRENT
        )
        u = self._u_s or (1 if nominal_good else s.u_dip)
        current, voltage = _rule.limits(st, u)

        # 3. Find the regime and P*.
        state = self._state
        lost = not delta_good and _reached(self._angle_lost, s.fallback_delay)
        fallback = state == State.ACTIVE and lost and math.isfinite(s.fallback_delta)
        p_star, _, regime = _rule.setpoint(st, u_s, s.fallback_delta if fallback else delta)

        # 4. Move the active-power reference.
        if state != State.ACTIVE:
            p = self._follow_schedule(p, dt)
            state = State.DEGRADED if fault and self._state == State.IDLE else self._state
        elif u_good and dt > 0 and (delta_good or fallback):
            p = self._move(p, self._target(p_star, current), dt)
            state = State.FALLBACK if fallback else State.ACTIVE
        else:
            state = State.HOLD
        self._p_ref = p

        # 5. Give the reactive range there, with priority for the active power.
        q_min, q_max = (_clamp(q, *_chord(voltage, p)) for q in _chord(current, p))
        i_d = _clamp(p * st.tap / u, -st.i_max, st.i_max)
        return Command(p, i_d, q_min, q_max, p_star, regime, state, fault)

    def _latch(self, p: float) -> None:
        self._threshold_time = None
        if self._state != State.ACTIVE:
            self._state = State.ACTIVE
            self._exporting = (p or self._schedule) < 0
            self._last_target, self._step_left, self._step_time = None, 0, 0

    def _watch_threshold(self, u_s: float, dt: float, p: float) -> None:
        s, active = self._s, self._state == State.ACTIVE
        crossed = u_s > s.u_release if active else u_s < s.u_trigger
        time = 0 if self._threshold_time is None else self._threshold_time + dt
        self._threshold_time = time if crossed else None
        if crossed and active and _reached(time, s.release_delay):
            self.reset()
        elif crossed and not active and _reached(time, s.trigger_delay):
            self._latch(p)

    def _target(self, p_star: float, current: Circle[float]) -> float:
        s = self._s
        if not s.allow_reversal:
            p_star = min(p_star, 0) if self._exporting else max(p_star, 0)
        reach = (1 - s.margin) * current.r
        return _clamp(_clamp(p_star, s.p_min, s.p_max), current.p0 - reach, current.p0 + reach)

    def _move(self, p: float, target: float, dt: float) -> float:
        s, most = self._s, self._s.rate_limit * dt
        last_target, self._last_target = self._last_target, target
        if s.mode != "direct" and last_target is None:  # the cycle of entry
            return p
        if s.mode == "pi":
            # wanted - p = kp (error - last error) + ki dt error, with error = target - wanted.
            gain = s.kp + s.ki * dt
            wanted = (p + gain * target - s.kp * ((last_target or 0) - p)) / (1 + gain)
            target = _clamp(wanted, min(p, target), max(p, target))
        elif s.mode == "steps":
            self._step_time += dt
            if _reached(self._step_time, s.step_interval):
                self._step_time, self._step_left = 0, s.step_size
            most = min(most, self._step_left)
            self._step_left -= most
        return _clamp(target, p - most, p + most)

    def _follow_schedule(self, p: float, dt: float) -> float:
        if self._state == State.IDLE:
            return self._schedule
        if dt > 0:
            most = min(self._s.release_rate, self._s.rate_limit) * dt
            p = _clamp(self._schedule, p - most, p + most)
            self._state = State.IDLE if p == self._schedule else State.RELEASING
        return p
