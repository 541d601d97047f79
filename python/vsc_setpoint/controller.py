"""The emergency power controller of the core."""

import copy
import math
from collections.abc import Mapping
from enum import IntEnum
from types import MappingProxyType
from typing import Any, Generic, Literal, NamedTuple, Self, TypedDict, TypeVar, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._checks import broadcast_shape, nearest, numeric_array, real_number
from ._types import Codes, F, Floats, R, Regime
from .station import Station

S = TypeVar("S")
C = TypeVar("C")

MODES = ("direct", "pi", "steps")
SWITCHED_OFF = {
    "u_trigger": 0.0,
    "u_release": math.inf,
    "rate_limit": math.inf,
    "p_min": -math.inf,
    "p_max": math.inf,
    "fallback_delta": math.inf,
    "u_filter": 0.0,
    "delta_filter": 0.0,
}
"""The settings that take None, and the value that it stands for."""


class State(IntEnum):
    """What the controller is doing."""

    IDLE = 0  # not triggered: the schedule passes through
    DEGRADED = 1  # the same, but an input is bad
    ACTIVE = 2  # triggered: moving to the target, or on it
    HOLD = 3  # triggered, but an input is bad: p_ref keeps its last value
    FALLBACK = 4  # triggered, and acting on the fallback angle
    RELEASING = 5  # ramping back to the schedule


class Fault(IntEnum):
    """The first bad input of a cycle, in this order."""

    NONE = 0
    VOLTAGE = 1
    DIP = 2
    ANGLE = 3
    TIME_STEP = 4
    SCHEDULE = 5


class Command(NamedTuple, Generic[F, R, S, C]):
    """The first four fields are always finite. `p_star` and `regime` are the kernel's own."""

    p_ref: F
    i_d_ref: F
    q_min: F
    q_max: F
    p_star: F
    regime: R
    state: S
    fault: C


class Settings(TypedDict, total=False):
    """The keywords of `Controller`."""

    mode: Literal["direct", "pi", "steps"]
    allow_reversal: bool
    u_trigger: float | None
    trigger_delay: float
    u_release: float | None
    release_delay: float
    release_rate: float
    rate_limit: float | None
    p_min: float | None
    p_max: float | None
    margin: float
    kp: float
    ki: float
    step_size: float
    step_interval: float
    u_dip: float
    u_high: float
    delta_min: float
    delta_max: float
    dt_max: float
    fallback_delta: float | None
    fallback_delay: float
    u_filter: float | None
    delta_filter: float | None


_REGIMES, _STATES, _FAULTS = tuple(Regime), tuple(State), tuple(Fault)


def _flags(name: str, value: Any) -> Any:
    """Truth values, of which a missing one (NaN, or masked) is false."""
    return np.abs(numeric_array(name, value)) > 0


def _sample(**inputs: Any) -> list[float]:
    arrays = [numeric_array(name, value) for name, value in inputs.items()]
    if any(array.ndim for array in arrays):
        raise TypeError("step takes one sample: use run for a recording")
    return [float(array) for array in arrays]


class Controller:
    """Emergency power control: passes the schedule through until triggered, then moves to P*.

    Values are per unit, radians and seconds. `settings` shows every setting and its value.
    """

    def __init__(self, station: Station, **settings: Unpack[Settings]) -> None:
        if not isinstance(station, Station):
            raise TypeError(f"station must be a Station, not {station!r}")
        mode = settings.pop("mode", "direct")
        if mode not in MODES:
            raise ValueError(f"mode must be one of {', '.join(MODES)}, not {mode!r}")
        allow_reversal = settings.pop("allow_reversal", False)
        if not isinstance(allow_reversal, bool | np.bool_):
            raise TypeError(f"allow_reversal must be True or False, not {allow_reversal!r}")
        values = _core.default_settings(station)
        for name, value in settings.items():
            if name not in values:
                close = nearest(name, Settings.__annotations__)
                raise TypeError(f"unknown setting {name!r}: did you mean {close!r}?")
            values[name] = real_number(name, SWITCHED_OFF.get(name) if value is None else value)
        self._core = _core.Controller(station, values, MODES.index(mode), allow_reversal)
        self._station = station
        self._settings = {"mode": mode, "allow_reversal": bool(allow_reversal)} | {
            name: values[name] for name, _, _ in _core.settings
        }

    @property
    def station(self) -> Station:
        """The station that it controls."""
        return self._station

    @property
    def settings(self) -> Mapping[str, Any]:
        """Every setting, defaults included."""
        return MappingProxyType(self._settings)

    def __repr__(self) -> str:
        defaults = Controller(self._station)._settings
        changed = "".join(f", {k}={v!r}" for k, v in self._settings.items() if v != defaults[k])
        return f"Controller({self._station!r}{changed})"

    def __copy__(self) -> Self:
        return copy.deepcopy(self)  # two controllers never share their state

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
        """One control cycle, `dt` seconds after the last. `trigger` starts the scheme at once."""
        if not (type(u_s) is type(delta) is type(p_schedule) is type(dt) is float):
            u_s, delta, p_schedule, dt = _sample(u_s=u_s, delta=delta, p_schedule=p_schedule, dt=dt)
        if not (type(trigger) is type(reset) is bool):
            flags = _sample(trigger=_flags("trigger", trigger), reset=_flags("reset", reset))
            trigger, reset = map(bool, flags)
        c = self._core.step(u_s, delta, p_schedule, dt, trigger, reset)
        return Command(*c[:5], _REGIMES[c[5]], _STATES[c[6]], _FAULTS[c[7]])

    def run(
        self,
        u_s: ArrayLike,
        delta: ArrayLike,
        p_schedule: ArrayLike,
        dt: ArrayLike,
        *,
        trigger: ArrayLike = False,
        reset: ArrayLike = False,
    ) -> Command[Floats, Codes, Codes, Codes]:
        """`step` for each sample of a recording in turn, going on from the present state."""
        inputs = {"u_s": u_s, "delta": delta, "p_schedule": p_schedule, "dt": dt}
        arrays = {k: np.require(numeric_array(k, v), float, "A") for k, v in inputs.items()}
        arrays |= {"trigger": _flags("trigger", trigger), "reset": _flags("reset", reset)}
        shape = broadcast_shape(arrays)
        if len(shape) != 1:
            raise ValueError(f"run takes one recording, of one dimension, not shape {shape}")
        values, codes = self._core.run(*(np.broadcast_to(x, shape) for x in arrays.values()))
        return Command(*values, *codes)

    def reset(self) -> None:
        """Releases the latch: the next steps ramp back to the schedule."""
        self._core.reset()
