"""The emergency power controller, step by step in Python."""

import math
from types import SimpleNamespace
from typing import NamedTuple, Self, Unpack

from .. import controller
from .._types import Regime
from ..controller import Cause, Command, Fault, Settings, State, Status
from ..station import HIGHEST_POWER, Station
from . import _rule
from ._hold import PrefaultMemory
from ._limiters import Capability, RampLimiter, clamp, without_chart
from ._optimum import power_to_seek
from ._supervision import (
    HIGHEST_NORMAL,
    LOWEST_NORMAL,
    Angle,
    AngleSupervision,
    Voltage,
    VoltageSupervision,
)
from ._timers import exceeds
from ._undervoltage import ExhaustionAlarm, Latch

LATCHED = State.ACTIVE, State.HOLD, State.FALLBACK
SLACK = 1 + 1e-15  # on a held current, so that a steady U_s gives back the very same P
RECOVERY_RATE = 0.002  # of the rating, in a second: too slow to follow a swing of Q
TARGET_BAND = 0.01  # P is on its target when it is within this share of the rating


class Measurements(NamedTuple):
    dt: float  # zero if it was bad
    u: Voltage
    angle: Angle
    u_held: float  # U_s if it is good, and otherwise the remembered voltage
    u_believed: float  # the same, except that it follows a short circuit down
    q: float | None  # if it is good, and a reserve is set
    fault: Fault


class Controller:
    """Behaves as `vsc_setpoint.Controller`, from which it takes only the checked settings."""

    def __init__(self, station: Station, **settings: Unpack[Settings]) -> None:
        self._voltage_supervision = VoltageSupervision()
        self._angle_supervision = AngleSupervision()
        self._latch = Latch()
        self._ramp_limiter = RampLimiter()
        self._alarm = ExhaustionAlarm()
        self._tune(controller.Controller(station, **settings))
        self._memory = PrefaultMemory()
        self._schedule: float | None = None  # the last good one
        self._state: State | None = None  # of the last command
        self._i_d: float | None = None  # the size of the last command's
        self._held_p = self._held_i_d = 0.0  # the most that their sizes may be in this hold
        self._most_p = 0.0  # the size of P that the reserve allows
        self._measures_q = False
        self._faults: tuple[Fault, ...] = ()
        self._side = 0  # the sign of the flow, or 0 while it is unknown

    @classmethod
    def recommended(cls, station: Station, **settings: Unpack[Settings]) -> Self:
        """With the settings of `vsc_setpoint.Controller.recommended`."""
        checked = controller.Controller.recommended(station, **settings)
        twin = cls(station, **checked.settings)
        twin._tune(checked)
        return twin

    def __setattr__(self, name: str, value: object) -> None:
        if type(self) is Controller:
            controller.refuse_assignment(name)
        object.__setattr__(self, name, value)

    def status(self) -> Status[Cause, bool]:
        """Why it latched, and whether it has nothing more to give while U_s is still low."""
        return Status(self._latch.cause, self._alarm.raised)

    def faults(self) -> tuple[Fault, ...]:
        """Every bad input of the last cycle."""
        return self._faults

    def retune(self, station: Station | None = None, **settings: Unpack[Settings]) -> None:
        """Changes the station or some settings while it runs, without a bump."""
        self._checked.retune(station, **settings)
        if self._checked.settings["mode"] != self._s.mode:
            self._ramp_limiter.restart()
        self._tune(self._checked)

    def resume(self, p_ref: float) -> None:
        """Latches, and goes on from `p_ref`: for a restart while the scheme was acting."""
        self._checked.resume(p_ref)
        self._latch.set(Cause.RESUME)
        self._memory.reset()
        self._state, self._ramp_limiter.p_ref, self._i_d = State.RELEASING, float(p_ref), None

    def reset(self) -> None:
        """Releases the latch: the next steps ramp back to the schedule."""
        self._latch.release()
        self._alarm.reset()
        if self._state in LATCHED:
            self._state = State.RELEASING

    def step(
        self,
        u_s: float,
        delta: float,
        p_schedule: float,
        dt: float,
        *,
        q: float | None = None,
        trigger: bool = False,
        reset: bool = False,
        block: bool = False,
    ) -> Command[float, Regime, State, Fault]:
        """One control cycle, in the stages of controller.hpp."""
        st, s = self._station, self._s

        # 1 and 2. Check the inputs, and decide whether the scheme acts.
        now = self._measure(u_s, delta, p_schedule, dt, math.nan if q is None else q, block)
        if block or (reset and not trigger):
            self._latch.release()
        elif trigger:
            self._latch.set(Cause.EXTERNAL)
        else:
            self._latch.update(s, now.u, now.dt)

        # 3 and 4. Choose the target, and ramp to it.
        on_fallback = self._latch.is_set and now.angle.fallback_due
        angle = s.fallback_delta if on_fallback else now.angle.delta
        p_star, _, regime = _rule.setpoint(st, now.u.filtered, angle)
        capability = Capability(self._circles, st.chart, now.u_believed)
        if self._state is None:
            self._ramp_limiter.p_ref = self._schedule or 0.0
        most_i_d, gave_all = math.inf, False
        if self._latch.is_set:
            self._state, most_i_d, gave_all = self._act(now, angle, capability)
        else:
            self._state = self._follow_schedule(now)

        # 5. Limit the current, and give Q what is left.
        p_ref = self._ramp_limiter.p_ref
        in_dip = now.fault == Fault.DIP
        is_short = abs(p_ref) * st.tap > (1 - s.margin) * st.i_max * u_s
        prefault = self._memory.ride_through(s, now.u, in_dip, is_short, p_ref, now.dt)
        most_i_d = min(most_i_d, prefault * st.tap)
        wanted = clamp(p_ref * st.tap / now.u_held, -most_i_d, most_i_d)
        i_d, q_min, q_max = capability.limit_current(wanted * now.u_believed / st.tap)

        # 6. Take note of the command, for the cycles to come.
        self._i_d = abs(i_d)
        self._memory.record(now.u, abs(p_ref), abs(i_d), now.dt)
        if self._latch.is_set:
            room = 0 if now.q is None else self._room(now.u, q_max - now.q)
            self._alarm.update(s, now.u, gave_all and room <= s.q_reserve / 2, now.dt)
            if now.q is not None and now.u.good:
                self._keep_reserve(room, q_max, abs(i_d) * u_s / st.tap, now.dt)
        return Command(p_ref, i_d, q_min, q_max, p_star, regime, self._state, now.fault)

    def _tune(self, checked: controller.Controller) -> None:
        self._checked, self._s = checked, SimpleNamespace(**checked.settings)
        self._station, self._circles = checked.station, without_chart(checked.station)
        self._voltage_supervision.tune(self._station, self._s)

    def _measure(
        self, u_s: float, delta: float, p_schedule: float, dt: float, q: float, blocked: bool
    ) -> Measurements:
        s = self._s
        if exceeds(dt, s.dt_max):  # what was being filtered or timed is out of date
            for block in self._voltage_supervision, self._angle_supervision, self._memory:
                block.reset()
            self._latch.reset_timers()
            self._ramp_limiter.restart()
            self._alarm.reset()
            dt = 0
        dt = dt if dt > 0 else 0
        if schedule_good := abs(p_schedule) <= HIGHEST_POWER * self._station.i_max:
            self._schedule = p_schedule
        u = self._voltage_supervision.update(s, u_s, dt, blocked)
        angle = self._angle_supervision.update(s, delta, u, dt)
        low = u.believable or 0 <= u_s < s.u_dip
        remembered = min(self._memory.u_remembered, self._voltage_supervision.highest)
        u_held, u_believed = (u_s if known else remembered for known in (u.good, u.believable))
        q_good, reserve = abs(q) <= HIGHEST_POWER * self._station.i_max, s.q_reserve < math.inf
        self._measures_q = reserve and (self._measures_q or not math.isnan(q))
        bad = {
            Fault.VOLTAGE: not u.good and not low,
            Fault.DIP: not u.good and low,
            Fault.ANGLE: not angle.good,
            Fault.TIME_STEP: dt == 0,
            Fault.SCHEDULE: not schedule_good,
            Fault.REACTIVE_POWER: self._measures_q and not q_good,
        }
        self._faults = tuple(fault for fault, found in bad.items() if found)
        first, usable_q = min(self._faults, default=Fault.NONE), q if reserve and q_good else None
        return Measurements(dt, u, angle, u_held, u_believed, usable_q, first)

    def _follow_schedule(self, now: Measurements) -> State:
        s, limiter = self._s, self._ramp_limiter
        self._alarm.reset()
        if self._state in (*LATCHED, State.RELEASING):
            if now.dt == 0 or self._schedule is None:
                return State.RELEASING
            limiter.ramp(self._schedule, min(s.release_rate, s.rate_limit), now.dt)
            if limiter.p_ref != self._schedule:
                return State.RELEASING
        limiter.p_ref = self._schedule or 0.0
        return State.DEGRADED if now.fault else State.IDLE

    def _act(
        self, now: Measurements, angle: float, capability: Capability
    ) -> tuple[State, float, bool]:
        """The state, the most that the active current may be, and whether P has arrived."""
        s, limiter = self._s, self._ramp_limiter
        state = State.HOLD
        if now.u.good and now.dt > 0 and (now.angle.good or now.angle.fallback_due):
            state = State.ACTIVE if now.angle.good else State.FALLBACK

        if self._state not in LATCHED or not self._side:  # with no side yet, it enters anew
            self._most_p = abs(limiter.p_ref) if self._state == State.RELEASING else math.inf
            was_overloaded = self._enter(now)
            if was_overloaded or state == State.HOLD:
                return state, self._held_current(now, limiter.p_ref), False
        elif state == State.HOLD and self._state != State.HOLD:
            self._held_p, self._held_i_d = abs(limiter.p_ref), (self._i_d or 0) * SLACK
            if not now.u.good:
                self._held_p, self._held_i_d = self._memory.point.p, self._memory.point.i_d * SLACK
        if limiter.p_ref:
            self._side = -1 if limiter.p_ref < 0 else 1
        elif now.q is not None:  # it may be latched for good, and must follow a reversal
            self._choose_side()

        most_i_d = math.inf
        if state == State.HOLD:
            size, chart = self._held_size(now), self._station.chart
            if chart is not None:
                size = min(size, -chart.p[0] if self._side < 0 else chart.p[-1])
            last_resort = self._held_target(now, size, capability)
            target = self._toward_schedule(now, last_resort, min(size, self._most_p), capability)
            limiter.pause(s, now.dt)
            limiter.ramp(target, s.rate_limit, now.dt)
            most_i_d = self._held_current(now, target)
        else:
            p_star = power_to_seek(self._station, self._circles, now.u.filtered, angle)
            last_resort = self._target(now, p_star, capability)
            target = self._toward_schedule(now, last_resort, self._most_p, capability)
            limiter.track(s, target, self._cap(self._side), now.dt)
            if now.u_believed < max(s.u_dip, LOWEST_NORMAL) and self._i_d is not None:
                most_i_d = max(abs(target) * self._station.tap / now.u_believed, self._i_d)
        has_arrived = abs(last_resort - limiter.p_ref) <= TARGET_BAND * self._station.i_max
        return state, most_i_d, has_arrived

    def _choose_side(self) -> None:
        p, self._side = self._ramp_limiter.p_ref, 0
        if p or self._schedule is not None:
            self._side = -1 if (p or self._schedule or self._s.p_max) < 0 else 1

    def _enter(self, now: Measurements) -> bool:
        """The first latched cycle: whether it had to cut a reference far over the rating."""
        st, p = self._station, self._ramp_limiter.p_ref
        self._choose_side()
        self._ramp_limiter.restart()
        if overloaded := abs(p) > 1.1 * max(st.i_max, _rule.limits(st, 1).current.r):
            i_d = st.i_max if self._i_d is None else min(self._i_d, st.i_max)
            p = self._side * min(abs(p), i_d * now.u_held / st.tap * SLACK)
        self._ramp_limiter.p_ref, self._held_p = p, abs(p)
        self._held_i_d = (abs(p) * st.tap / now.u_held if self._i_d is None else self._i_d) * SLACK
        self._memory.start_from(abs(p))
        return bool(overloaded)

    def _cap(self, side: int) -> float:
        """The most that the schedule lets the size of P be, on one side of zero."""
        above: float = self._s.p_above_schedule
        if self._schedule is None or math.isinf(above):
            return math.inf
        return 0 if side * self._schedule < 0 else abs(self._schedule) + above

    def _ceiling(self, side: int) -> float:
        """The same, within the bounds."""
        return float(min(-self._s.p_min if side < 0 else self._s.p_max, self._cap(side)))

    def _at_margin(self, u_s: float, side: int) -> float:
        current = _rule.limits(self._station, u_s).current
        return float(max((1 - self._s.margin) * current.r + side * current.p0, 0))

    def _target(self, now: Measurements, p_star: float, capability: Capability) -> float:
        s = self._s
        bounded = clamp(p_star, s.p_min, s.p_max)
        side = (-1 if bounded < 0 else 1) if s.allow_reversal else self._side
        most = max(min(self._at_margin(now.u.filtered, side), self._ceiling(side)), 0)
        least = clamp(-s.p_max if side < 0 else s.p_min, 0, most)
        p = side * clamp(side * bounded, 0, most)
        allowed = capability.nearest(p, (side * least, side * most), (0, side * most))
        return p if allowed is None else allowed

    def _toward_schedule(
        self, now: Measurements, target: float, most: float, capability: Capability
    ) -> float:
        """`target`, moved toward the schedule as far as the reserve allows, which is to `most`."""
        side = self._side
        bound = -self._s.p_min if side < 0 else self._s.p_max  # across zero, it is only a floor
        size = min(most, side * (self._schedule or 0), bound if bound > 0 else math.inf)
        if now.q is None or self._schedule is None or size <= side * target:
            return target
        if not capability.intervals:
            return side * size
        allowed = capability.nearest(side * size, (target, side * size))
        return target if allowed is None else allowed

    def _room(self, u: Voltage, spare: float) -> float:
        """Under the normal band a station is out of Q, and over it less P would not help."""
        if u.measured > HIGHEST_NORMAL:
            return float(2 * self._s.q_reserve)
        return min(spare, 0) if u.filtered < LOWEST_NORMAL else spare

    def _keep_reserve(self, room: float, q_max: float, p: float, dt: float) -> None:
        """After a command for a power of the size `p`, which leaves Q up to `q_max`."""
        s, rating = self._s, self._station.i_max
        shortfall = s.q_reserve - room
        rate = min(s.rate_limit, rating) * abs(shortfall) / s.q_reserve
        if shortfall > 0:
            needed = shortfall * max(abs(q_max), s.q_reserve) / rating  # dP = -Q dQ / P
            least = p - needed if room > s.q_reserve / 2 else -math.inf
            self._most_p = max(min(self._most_p, p) - rate * dt, least)
        elif self._most_p < abs(self._schedule or 0):
            self._most_p = max(self._most_p, p) + min(rate, RECOVERY_RATE * rating) * dt
        else:
            self._most_p = math.inf

    def _held_size(self, now: Measurements) -> float:
        if not now.u.good:
            return min(self._held_p, self._memory.point.p)
        if now.angle.good:
            return abs(self._ramp_limiter.p_ref)
        u_s, tap = now.u.filtered, self._station.tap
        self._held_i_d = min(self._held_i_d, self._at_margin(u_s, self._side) * tap / u_s * SLACK)
        return min(self._held_p, self._held_i_d * u_s / tap)

    def _held_current(self, now: Measurements, p: float) -> float:
        """Over the normal band the circles cut the current, so it is that of the band's top."""
        was_high = not now.u.good and self._memory.point.u_s > HIGHEST_NORMAL
        return max(self._held_i_d, abs(p) * self._station.tap / HIGHEST_NORMAL if was_high else 0)

    def _held_target(self, now: Measurements, size: float, capability: Capability) -> float:
        p = self._side * max(min(size, self._ceiling(self._side)), 0)
        in_dip = now.u.believable and not now.u.good
        allowed = None if in_dip else capability.nearest(p, (0, p))
        return p if allowed is None else allowed
