"""The emergency power controller, step by step in Python."""

import math
from types import SimpleNamespace
from typing import Unpack

from .. import controller
from .._types import Circle, Regime
from ..controller import Command, Fault, Settings, State
from ..station import Station
from . import _rule
from ._supervisor import Persistence, Reading, Supervisor, reached

LATCHED = State.ACTIVE, State.HOLD, State.FALLBACK
SLACK = 1 + 1e-15  # on a held current, so that a steady U_s gives back the very same P


def _clamp(x: float, low: float, high: float) -> float:
    return min(max(x, low), high)


def _chord(circle: Circle[float], *powers: float) -> tuple[float, float]:
    """The Q that is inside the circle at each of the powers."""
    half = math.sqrt(max(circle.r**2 - max(abs(p - circle.p0) for p in powers) ** 2, 0))
    return circle.q0 - half, circle.q0 + half


class Controller:
    """Behaves as `vsc_setpoint.Controller`, from which it takes only the checked settings."""

    def __init__(self, station: Station, **settings: Unpack[Settings]) -> None:
        self._checked = controller.Controller(station, **settings)
        self._station, self._s = station, SimpleNamespace(**self._checked.settings)
        self._inputs = Supervisor(station, self._s)
        self._latched, self._past_threshold = False, Persistence()
        self._state: State | None = None  # of the last command
        self._p = 0.0
        self._i_d: float | None = None  # the size of the last command's
        self._held = 0.0, 0.0  # the most that the sizes of P and the current may be in this hold
        self._side = 0  # the sign of the flow, or 0 while it is unknown
        self._last_target: float | None = None  # None starts the modes anew
        self._step_left = self._step_time = self._paused = 0.0

    def __setattr__(self, name: str, value: object) -> None:
        if type(self) is Controller:
            controller.refuse_assignment(name)
        object.__setattr__(self, name, value)

    def retune(self, station: Station | None = None, **settings: Unpack[Settings]) -> None:
        """Changes the station or some settings while it runs, without a bump."""
        self._checked.retune(station, **settings)
        if self._checked.settings["mode"] != self._s.mode:
            self._last_target = None
        self._station, self._s = self._checked.station, SimpleNamespace(**self._checked.settings)
        self._inputs.tune(self._station, self._s)

    def resume(self, p_ref: float) -> None:
        """Latches, and goes on from `p_ref`: for a restart while the scheme was acting."""
        self._checked.resume(p_ref)
        self._set_latch(True)
        self._state, self._p, self._i_d = State.RELEASING, float(p_ref), None

    def reset(self) -> None:
        """Releases the latch: the next steps ramp back to the schedule."""
        self._set_latch(False)
        if self._state in LATCHED:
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
        # 1. Measure, and decide whether the scheme acts.
        now = self._inputs.read(u_s, delta, p_schedule, dt)
        if trigger or reset:
            self._set_latch(bool(trigger))
        else:
            self._watch_threshold(now)

        # 2 and 3. Update the circles, and compute P*.
        angle = self._s.fallback_delta if self._latched and now.fallback_due else now.delta
        p_star, _, regime = _rule.setpoint(self._station, now.u_s, angle)

        # 4. Adjust the setpoint.
        if self._state is None:
            self._p = self._inputs.schedule or 0.0
        most_i_d = math.inf
        if self._latched:
            self._state, most_i_d = self._act(now, p_star)
        else:
            self._state = self._follow_schedule(now)

        # 5. Coordinate Q, with priority for the active current.
        st, u = self._station, now.u_believed
        wanted = _clamp(self._p * st.tap / now.u_last_good, -most_i_d, most_i_d)
        p = self._deliverable(wanted * u / st.tap, u)
        i_d = _clamp(p * st.tap / u, -st.i_max, st.i_max)
        current, voltage = _rule.limits(st, u)
        q_min, q_max = (
            _clamp(q, *_chord(voltage, p, i_d * u / st.tap)) for q in _chord(current, p)
        )
        self._i_d = abs(i_d)
        return Command(self._p, i_d, q_min, q_max, p_star, regime, self._state, now.fault)

    def _deliverable(self, p: float, u_s: float) -> float:
        low, high = (_rule.setpoint(self._station, u_s, x * math.pi / 2).p for x in (-1, 1))
        pad = 1e-14 * u_s * self._station.i_max  # so that rounding leaves no range of Q at a tip
        if low + pad < p < high - pad:
            return p
        return float(high + pad if 2 * p > low + high else low - pad)

    def _set_latch(self, latched: bool) -> None:
        self._latched = latched
        self._past_threshold.clear()

    def _watch_threshold(self, now: Reading) -> None:
        s = self._s
        if self._latched:
            past, delay = now.u_s > s.u_release, s.release_delay
            drop_off = min(delay / 2, 1)
        else:
            past, delay, drop_off = now.u_s < s.u_trigger, s.trigger_delay, s.trigger_delay / 2
        if now.after_gap:
            self._past_threshold.clear()
        if not now.u_good:
            self._past_threshold.skip(now.dt, min(delay, s.dt_max))
        elif self._past_threshold.update(past, now.dt, delay, drop_off):
            self._set_latch(not self._latched)

    def _ramp(self, target: float, rate: float, dt: float) -> None:
        if dt > 0:
            self._p = _clamp(target, self._p - rate * dt, self._p + rate * dt)

    def _follow_schedule(self, now: Reading) -> State:
        schedule = self._inputs.schedule
        if self._state in (*LATCHED, State.RELEASING):
            if now.dt == 0 or schedule is None:
                return State.RELEASING
            self._ramp(schedule, min(self._s.release_rate, self._s.rate_limit), now.dt)
            if self._p != schedule:
                return State.RELEASING
        self._p = schedule or 0.0
        return State.DEGRADED if now.fault else State.IDLE

    def _act(self, now: Reading, p_star: float) -> tuple[State, float]:
        """The state, and the most that the active current may be."""
        st, s, schedule = self._station, self._s, self._inputs.schedule
        if self._state not in LATCHED:
            self._side = 0
        entering = not self._side  # until a schedule has given it a side, it enters anew
        if entering or now.after_gap:
            self._last_target = None
        if self._p or (not self._side and schedule is not None):
            self._side = -1 if (self._p or schedule or s.p_max) < 0 else 1
        cap = math.inf if schedule is None else abs(schedule) + s.p_above_schedule

        state = State.HOLD
        if now.u_good and now.dt > 0 and (now.delta_good or now.fallback_due):
            state = State.ACTIVE if now.delta_good else State.FALLBACK
        overloaded = entering and abs(self._p) > 1.1 * max(st.i_max, _rule.limits(st, 1).current.r)
        if overloaded:
            i_d = st.i_max if self._i_d is None else min(self._i_d, st.i_max)
            self._p = self._side * min(abs(self._p), i_d * now.u_last_good / st.tap * SLACK)
        if entering or self._state != State.HOLD:
            had = abs(self._p) * st.tap / now.u_last_good if self._i_d is None else self._i_d
            self._held = abs(self._p), had * SLACK
        if overloaded or (entering and state == State.HOLD):
            return state, self._held[1]
        if state == State.HOLD:
            return state, self._hold(now, cap)
        return state, self._pursue(now, p_star, cap)

    def _pursue(self, now: Reading, p_star: float, cap: float) -> float:
        s, current = self._s, _rule.limits(self._station, now.u_s).current
        p = _clamp(p_star, s.p_min, s.p_max)
        side = (-1 if p < 0 else 1) if s.allow_reversal else self._side
        target = side * max(min(side * p, cap, (1 - s.margin) * current.r + side * current.p0), 0)
        self._move(target, now.dt)
        if now.u_believed >= s.u_dip or self._i_d is None:
            return math.inf
        return max(abs(target) * self._station.tap / now.u_believed, self._i_d)

    def _hold(self, now: Reading, cap: float) -> float:
        st, s = self._station, self._s
        size, (held_p, most_i_d) = abs(self._p), self._held
        if now.u_good and not now.delta_good:
            current = _rule.limits(st, now.u_s).current
            at_margin = max((1 - s.margin) * current.r + self._side * current.p0, 0)
            most_i_d = min(most_i_d, at_margin * st.tap / now.u_s * SLACK)
            size = min(held_p, most_i_d * now.u_s / st.tap)
            self._held = held_p, most_i_d
        if self._paused > s.step_interval:
            self._last_target = None
        self._paused += now.dt
        size = max(min(size, cap, -s.p_min if self._side < 0 else s.p_max), 0)
        self._ramp(self._side * size, s.rate_limit, now.dt)
        return most_i_d

    def _move(self, target: float, dt: float) -> None:
        s, p, most = self._s, self._p, self._s.rate_limit * dt
        last_target, self._last_target, self._paused = self._last_target, target, 0
        if s.mode != "direct" and last_target is None:
            most = self._step_left = self._step_time = 0
        elif s.mode == "pi":
            # wanted - p = kp (error - last error) + ki dt error, with error = target - wanted.
            gain = s.kp + s.ki * dt
            wanted = (p + gain * target - s.kp * ((last_target or 0) - p)) / (1 + gain)
            target = _clamp(wanted, min(p, target), max(p, target))
        elif s.mode == "steps":
            self._step_time += dt
            if reached(self._step_time, s.step_interval):
                self._step_time, self._step_left = 0, s.step_size
            most = min(most, self._step_left)
            self._step_left -= most
        self._p = _clamp(target, p - most, p + most)
