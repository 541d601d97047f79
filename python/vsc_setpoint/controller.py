"""The emergency power controller of the core."""

from __future__ import annotations

import copy
import difflib
import inspect
import math
from collections.abc import Mapping
from enum import IntEnum
from types import MappingProxyType
from typing import Any, Generic, Literal, NamedTuple, Self, TypedDict, TypeVar, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._checks import (
    broadcast_shape,
    numeric_array,
    real_number,
    suggestion,
    warn,
    warn_if_mispaired,
)
from ._types import Codes, F, Floats, R, Regime
from .station import HIGHEST_POWER, HIGHEST_U_S, Station

S = TypeVar("S")
C = TypeVar("C")
B = TypeVar("B")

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
    "p_above_schedule": math.inf,
    "dip_max": math.inf,
    "delta_stale": math.inf,
    "delta_fixed": math.inf,
    "delta_jump": math.inf,
    "swing_period": 0.0,
    "q_reserve": math.inf,
}
"""The settings that take None, and the value that it stands for."""
SETTING_TABLE = tuple((name, unit, meaning) for name, unit, meaning in _core.settings)
"""The name, unit and meaning of every setting but `mode` and `allow_reversal`."""


class State(IntEnum):
    """What the controller is doing."""

    IDLE = 0  # not triggered: the schedule passes through
    DEGRADED = 1  # the same, but an input is bad
    ACTIVE = 2  # triggered: moving to the target, or on it
    HOLD = 3  # triggered, but an input is bad: neither P nor the active current grows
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
    REACTIVE_POWER = 6


class Cause(IntEnum):
    """What set the latch."""

    NONE = 0  # it is not latched
    UNDERVOLTAGE = 1  # U_s stayed under u_trigger
    EXTERNAL = 2  # the input `trigger`
    RESUME = 3  # a call of `resume`


def _words(codes: type[IntEnum], column: Any) -> Any:
    return np.array([code.name.lower() for code in codes])[column]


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

    def columns(self) -> dict[str, Any]:
        """The fields as arrays, with words for the codes: for a pandas or polars `DataFrame`."""
        columns = {name: np.atleast_1d(field) for name, field in self._asdict().items()}
        for name, codes in ("regime", Regime), ("state", State), ("fault", Fault):
            columns[name] = _words(codes, columns[name])
        return columns


class Status(NamedTuple, Generic[C, B]):
    """Why the scheme is latched, and whether it has nothing more to give while U_s is still low."""

    cause: C
    exhausted: B

    def columns(self) -> dict[str, Any]:
        """The fields as arrays, with words for the cause: for a pandas or polars `DataFrame`."""
        columns = {name: np.atleast_1d(field) for name, field in self._asdict().items()}
        return columns | {"cause": _words(Cause, columns["cause"])}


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
    delta_offset: float
    p_above_schedule: float | None
    dip_max: float | None
    delta_stale: float | None
    delta_fixed: float | None
    delta_jump: float | None
    delta_settle: float
    swing_period: float | None
    q_reserve: float | None


_core.register_commands(Command, tuple(Regime), tuple(State), tuple(Fault))


def _flags(name: str, value: Any) -> Any:
    """Truth values, of which a missing one (NaN, or masked) is false."""
    return np.abs(numeric_array(name, value)) > 0


def _sample(**inputs: Any) -> list[float]:
    arrays = [numeric_array(name, value) for name, value in inputs.items()]
    if any(array.ndim for array in arrays):
        raise TypeError("step takes one sample: use run for a recording")
    return [float(array) for array in arrays]


def _completed(
    station: Station, given: Mapping[str, Any], recommended: bool = False
) -> dict[str, Any]:
    """Every setting, each of the right type. The core checks their ranges."""
    if not isinstance(station, Station):
        raise TypeError(f"station must be a Station, not {station!r}")
    defaults = _core.default_settings(station, recommended)
    values: dict[str, Any] = {"mode": "direct", "allow_reversal": False}
    values |= {name: defaults[name] for name, _, _ in SETTING_TABLE}
    for name, value in given.items():
        if name == "mode":
            if value not in MODES:
                raise ValueError(f"mode must be one of {', '.join(MODES)}, not {value!r}")
            values[name] = value
        elif name == "allow_reversal":
            if not isinstance(value, bool | np.bool_):
                raise TypeError(f"allow_reversal must be True or False, not {value!r}")
            values[name] = bool(value)
        elif name in values:
            values[name] = real_number(name, SWITCHED_OFF.get(name) if value is None else value)
        elif name == "chart":
            raise TypeError(
                "chart is no setting: give a station that has it, as "
                "dataclasses.replace(station, chart=...) makes one"
            )
        else:
            raise TypeError(f"unknown setting {name!r}: {suggestion(name, values)}")
    if recommended and "p_min" not in given:  # the profile's floor gives way to a real limit
        values["p_min"] = min(values["p_min"], values["p_max"])
    return values


def _numbers(values: Mapping[str, Any]) -> dict[str, float]:
    return {**values, "mode": MODES.index(values["mode"])}


def _warn_of_mw(station: Station, values: Mapping[str, Any], given: Mapping[str, Any]) -> None:
    """A rate or a step has no upper limit, but a large one is more likely a mistake."""
    if large := [
        f"{name}={values[name]:g}"
        for name in ("rate_limit", "release_rate", "step_size")
        if name in given and HIGHEST_POWER * station.i_max < values[name] < math.inf
    ]:
        warn(f"{', '.join(large)}: over {HIGHEST_POWER:g} times i_max (MW instead of per unit?)")


def _warn_of_units(
    station: Station, settings: Mapping[str, Any], inputs: Mapping[str, Floats]
) -> None:
    """Wrong units put most of a column out of range, and a failed sensor only a part."""
    dt_max = settings["dt_max"]
    most, too_large = HIGHEST_POWER * station.i_max, f"over {HIGHEST_POWER:g} times i_max"
    suspects = {
        "u_s": (HIGHEST_U_S, f"over {HIGHEST_U_S:g} per unit (kV instead of per unit?)"),
        "delta": (math.tau, "beyond ±2π (degrees instead of radians?)"),
        "p_schedule": (most, f"{too_large} (MW instead of per unit?)"),
        "q": (most, f"{too_large} (Mvar instead of per unit?)"),
        "dt": (dt_max, f"over dt_max = {dt_max:g} s (ms instead of seconds? If not, raise dt_max)"),
    }
    if math.isfinite(settings["delta_fixed"]):
        del suspects["delta"]
    causes = []
    for name, (limit, cause) in suspects.items():
        size = np.abs(inputs[name][np.isfinite(inputs[name])])
        if 2 * np.count_nonzero(size > limit) > np.count_nonzero(size):
            causes.append(f"{name} is mostly {cause}")
    if causes:
        warn(f"{'; '.join(causes)}: those samples count as bad", RuntimeWarning)


def warn_of_risky_settings(controller: Controller) -> None:
    """Warns of no cap, no filter on a measured delta, or an unlikely offset. For the commands."""
    settings = controller.settings
    if math.isinf(settings["p_above_schedule"]):
        warn(
            "the settings have no cap, so once latched the station may deliver far more than its "
            "schedule, even one of zero: set p_above_schedule = 0"
        )
    if settings["delta_filter"] == 0 and math.isinf(settings["delta_fixed"]):
        seconds = _completed(controller.station, {}, recommended=True)["delta_filter"]
        warn(
            "the settings have no filter on delta, so a delayed PMU can take the damping out of "
            f"power swings: set delta_filter = {seconds:g}"
        )
    if abs(offset := settings["delta_offset"]) > math.pi / 2 and math.isinf(
        settings["delta_fixed"]
    ):
        warn(
            f"delta_offset is {math.degrees(offset):.0f} degrees, which is {offset:.3g} radians: "
            f"if {offset:.3g} degrees are meant, write delta_offset_deg"
        )


def refuse_assignment(name: str) -> None:
    """Assigning to a setting, or a near miss of one, would do nothing. Other names are free."""
    tunable = ["station", *Settings.__annotations__]
    if name.startswith("_"):
        return
    if close := difflib.get_close_matches(name.lower(), tunable, n=1, cutoff=0.8):
        raise AttributeError(f"cannot set {name!r} on a Controller: use retune({close[0]}=...)")


class Controller(_core.Controller):
    """Emergency power control: passes the schedule through until triggered, then moves to P*.

    Start from `Controller.recommended`: the constructor's own defaults have no cap and no filters.

    Values are per unit, radians and seconds. `settings` shows the settings' values, and `retune`
    changes them. These are the keywords, with their defaults for an `i_max` of 1, with which powers
    and rates scale. Where a value switches something off, None does the same.
    """

    _recommended = False  # whether the settings that were not given are those of the profile

    def __init__(self, station: Station, **settings: Unpack[Settings]) -> None:
        values = _completed(station, settings)
        super().__init__(station, _numbers(values))
        _warn_of_mw(station, values, settings)
        self._station, self._settings = station, values
        self._given = {name: values[name] for name in settings}

    @classmethod
    def recommended(cls, station: Station, **settings: Unpack[Settings]) -> Self:
        """A controller with the settings for a real grid. Keywords replace single ones.

        It never passes the schedule, does not feed power swings, rides through a slow recovery
        from a fault, and distrusts an angle that jumps or turns. Given the measured `q`, it gives
        up only the P that is needed. Its own `p_min` gives way to a lower `p_max`.
        """
        plain, profile = _completed(station, {}), _completed(station, settings, recommended=True)
        changes: Any = {name: value for name, value in profile.items() if value != plain[name]}
        controller = cls(station, **changes | settings)
        controller._recommended = True
        controller._given = {name: controller._settings[name] for name in settings}
        return controller

    def __setattr__(self, name: str, value: object) -> None:
        if type(self) is Controller:  # a subclass's attributes are its own
            refuse_assignment(name)
        object.__setattr__(self, name, value)

    @property
    def station(self) -> Station:
        """The station that it controls."""
        return self._station

    @property
    def settings(self) -> Mapping[str, Any]:
        """Every setting, defaults included."""
        return MappingProxyType(self._settings)

    def __repr__(self) -> str:
        defaults = _completed(self._station, {}, self._recommended)
        changed = "".join(f", {k}={v!r}" for k, v in self._settings.items() if v != defaults[k])
        name = "Controller.recommended" if self._recommended else "Controller"
        return f"{name}({self._station!r}{changed})"

    def __copy__(self) -> Self:
        return copy.deepcopy(self)  # two controllers never share their state

    def _step(
        self,
        u_s: Any,
        delta: Any,
        p_schedule: Any,
        dt: Any,
        *,
        q: Any = None,
        trigger: Any = False,
        reset: Any = False,
        block: Any = False,
    ) -> Command[float, Regime, State, Fault]:
        """Where `step` sends whatever is not a plain number or truth value."""
        q = math.nan if q is None else q
        numbers = _sample(u_s=u_s, delta=delta, p_schedule=p_schedule, dt=dt, q=q)
        u_s, delta, p_schedule, dt, q = numbers
        flags = {"trigger": trigger, "reset": reset, "block": block}
        trigger, reset, block = map(bool, _sample(**{k: _flags(k, v) for k, v in flags.items()}))
        return super().step(
            u_s, delta, p_schedule, dt, q=q, trigger=trigger, reset=reset, block=block
        )

    _step.__qualname__ = "Controller.step"  # for the message on a missing argument

    def run(
        self,
        u_s: ArrayLike,
        delta: ArrayLike,
        p_schedule: ArrayLike,
        dt: ArrayLike,
        *,
        q: ArrayLike | None = None,
        trigger: ArrayLike = False,
        reset: ArrayLike = False,
        block: ArrayLike = False,
    ) -> Command[Floats, Codes, Codes, Codes]:
        """`step` for each sample of a recording in turn, going on from the present state."""
        flags = {"trigger": trigger, "reset": reset, "block": block}
        return self.run_with_status(u_s, delta, p_schedule, dt, q=q, **flags)[0]

    def run_with_status(
        self,
        u_s: ArrayLike,
        delta: ArrayLike,
        p_schedule: ArrayLike,
        dt: ArrayLike,
        *,
        q: ArrayLike | None = None,
        trigger: ArrayLike = False,
        reset: ArrayLike = False,
        block: ArrayLike = False,
    ) -> tuple[Command[Floats, Codes, Codes, Codes], Status[Codes, NDArray[np.bool_]]]:
        """The commands of `run`, and the `status` after each sample."""
        q = math.nan if q is None else q
        inputs = {"u_s": u_s, "delta": delta, "p_schedule": p_schedule, "dt": dt, "q": q}
        arrays = {k: np.require(numeric_array(k, v), float, "A") for k, v in inputs.items()}
        flags = {"trigger": trigger, "reset": reset, "block": block}
        arrays |= {k: _flags(k, v) for k, v in flags.items()}
        shape = broadcast_shape(arrays)
        if len(shape) != 1:
            raise ValueError(f"run takes one recording, of one dimension, not shape {shape}")
        warn_if_mispaired(inputs | flags)
        _warn_of_units(self._station, self._settings, arrays)
        values, codes = self._run(*(np.broadcast_to(x, shape) for x in arrays.values()))
        return Command(*values, *codes[:3]), Status(codes[3], codes[4].view(bool))

    def status(self) -> Status[Cause, bool]:
        """Why it latched, and whether it has nothing more to give while U_s is still low."""
        cause, exhausted = self._status()
        return Status(Cause(cause), exhausted)

    def faults(self) -> tuple[Fault, ...]:
        """Every bad input of the last cycle, for an event record. A command names the first."""
        return tuple(fault for fault in Fault if self._faults() >> fault & 1)

    def reset(self) -> None:
        """Releases the latch: the next steps ramp back to the schedule."""
        self._reset()

    def retune(self, station: Station | None = None, **settings: Unpack[Settings]) -> None:
        """Changes the station or some settings while it runs, without a bump.

        Settings given earlier stay, and the others follow the new station's rating. If anything is
        refused, nothing changes.
        """
        station = self._station if station is None else station
        given = self._given | settings
        values = _completed(station, given, self._recommended)
        _core.Controller(station, _numbers(values))  # an error comes before any warning
        _warn_of_mw(station, values, settings)
        self._retune(station, _numbers(values))
        self._station, self._settings = station, values
        self._given = {name: values[name] for name in given}

    def resume(self, p_ref: float) -> None:
        """Latches, and goes on from `p_ref`: for a restart while the scheme was acting."""
        self._resume(real_number("p_ref", p_ref))

    def save(self) -> bytes:
        """An image of its state, for a standby lane. The same history gives the same bytes."""
        return self._save()

    def restore(self, image: bytes | bytearray | memoryview) -> None:
        """Goes on exactly as the controller that saved `image`, of the same station and settings.

        An image that is damaged or does not fit raises ValueError, and nothing changes.
        """
        self._restore(memoryview(image).tobytes())


def _keywords() -> str:
    defaults = _completed(Station.preset("mmc"), {})
    rows = [
        ("mode='direct'", f"How P moves to its target: {', '.join(MODES)}"),
        ("allow_reversal=False", "Whether the scheme may change the sign of P"),
    ]
    for name, unit, meaning in SETTING_TABLE:
        value = "None" if math.isinf(defaults[name]) else f"{defaults[name]:.4g}"
        rows.append((f"{name}={value}", meaning if unit == "1" else f"{meaning} ({unit})"))
    return "".join(f"\n    {keyword:24}{meaning}" for keyword, meaning in rows)


Controller.__doc__ = f"{inspect.cleandoc(Controller.__doc__ or '')}\n{_keywords()}"
