"""A station's data, and the rule for it or for any two circles."""

from __future__ import annotations

import dataclasses
import math
import numbers
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self, overload

from numpy.typing import ArrayLike

from . import _core
from ._arrays import call
from ._checks import positive, real_number, warn, warn_out_of_range
from ._types import (
    Circle,
    Codes,
    Crossing,
    Crossings,
    Floats,
    Limits,
    QRange,
    Regime,
    Setpoint,
    TransitionAngles,
)
from .chart import Chart, rows_of

HIGHEST_U_S: float = _core.highest_u_s
"""Per unit. A higher voltage is taken to be in kV by mistake."""
HIGHEST_POWER: float = _core.highest_power
"""In multiples of `i_max`. A larger power is taken to be in MW by mistake."""
HIGHEST_DROP = 5.0
"""Per unit, at `i_max`. A series impedance with a larger drop is taken to be in ohms by mistake."""

PRESETS: dict[str, dict[str, Any]] = {
    "mmc": {"z_c": 0.1643j, "z_tf": 0.1121j, "base_mva": 700},
    "two-level": {"z_c": 0.0001 + 0.1643j, "z_tf": 0.0015 + 0.1121j, "b_f": 1 / 11.27},
}

_core.register_results(Setpoint, QRange, Limits, TransitionAngles, Circle, tuple(Regime))


def _impedance(name: str, value: object) -> complex:
    if isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real):
        return complex(value)
    try:
        r = real_number(name, value)
    except TypeError:
        raise TypeError(f"{name} must be a complex number, not {value!r}") from None
    if 0 < r < math.inf:
        raise ValueError(
            f"{name}={r} is a pure resistance: write {r}j for a reactance, "
            f"or complex({r}, 0) if you mean it"
        )
    return complex(r)


def _named(p: Any, q: Any, regime: Any) -> Setpoint[Any, Any]:
    return Setpoint(p, q, Regime(int(regime)) if type(p) is float else regime)


@dataclasses.dataclass(frozen=True, repr=False)
class Station(_core.Kernel):
    """A converter station, in per unit on one base.

    The circuit is: converter, phase reactor `z_c`, filter susceptance `b_f` to earth, transformer
    `z_tf` with off-nominal ratio `tap` on the grid side, system bus. `i_max` and `u_max` limit the
    converter's current and voltage; `u_max` may be infinite. `base_mva` is only for display.
    With a `chart`, setpoints, the reactive range and the controller keep that too.
    """

    z_c: complex
    z_tf: complex = 0j
    b_f: float = 0.0
    i_max: float = 1.0
    u_max: float = 1.2
    tap: float = 1.0
    base_mva: float | None = None
    chart: Chart | None = None

    def __post_init__(self) -> None:
        for name in ("z_c", "z_tf"):
            object.__setattr__(self, name, _impedance(name, getattr(self, name)))
        for name in ("b_f", "i_max", "u_max", "tap"):
            object.__setattr__(self, name, real_number(name, getattr(self, name)))
        if self.base_mva is not None:
            object.__setattr__(self, "base_mva", positive("base_mva", self.base_mva))
        if not isinstance(self.chart, Chart | None):
            raise TypeError(f"chart must be a Chart or None, not {self.chart!r}")
        super().__init__(self._circuit, rows_of(self.chart))
        if (drop := abs(self.z_c + self.z_tf) * self.i_max) > HIGHEST_DROP:
            warn(
                f"z_c and z_tf come to {drop:.3g} per unit of the rating (ohms or percent instead "
                "of per unit, or i_max in other units?)"
            )
        elif HIGHEST_U_S < self.u_max < math.inf:
            warn(f"u_max is {self.u_max:g} per unit (kV instead? For no limit, use math.inf)")

    @property
    def _circuit(self) -> tuple[float, ...]:
        impedances = (self.z_c.real, self.z_c.imag, self.z_tf.real, self.z_tf.imag)
        return (*impedances, self.b_f, self.i_max, self.u_max, self.tap)

    @property
    def parameters(self) -> tuple[float, ...]:
        """(r_c, x_c, r_tf, x_tf, b_f, i_max, u_max, tap), as `vs.ufuncs.setpoint` takes them.

        They describe the two circles alone, so a station with a chart warns.
        """
        if self.chart is not None:
            warn(
                "parameters leaves out this station's chart: pass the station itself to "
                "vs.ufuncs.station_setpoint or station_q_range. For the circles alone, use "
                "dataclasses.replace(station, chart=None).parameters"
            )
        return self._circuit

    def __repr__(self) -> str:
        shown = (f"{f.name}={getattr(self, f.name)!r}" for f in dataclasses.fields(self) if f.repr)
        return f"{type(self).__qualname__}({', '.join(shown)})"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), dataclasses.astuple(self)

    @classmethod
    def preset(cls, name: str) -> Self:
        """A station of the paper: "mmc" (700 MVA) or "two-level"."""
        if name not in PRESETS:
            raise ValueError(f"unknown preset {name!r}: choose from {', '.join(PRESETS)}")
        return cls(**PRESETS[name])

    @classmethod
    def generator(
        cls, x_d: float, e_max: float, i_max: float = 1.0, base_mva: float | None = None
    ) -> Self:
        """A round-rotor generator, whose over-excitation limit `e_max` is the voltage circle."""
        x_d, e_max = positive("x_d", x_d), real_number("e_max", e_max)
        try:
            return cls(complex(0, x_d), i_max=i_max, u_max=e_max, base_mva=base_mva)
        except ValueError as error:  # the core's words, with this function's names
            words = (
                str(error).replace("u_max", "e_max").replace("x_c, the reactance of z_c,", "x_d")
            )
            raise ValueError(words) from None

    # The four methods are compiled. They come here for arguments that need NumPy, or to warn.
    _warn = staticmethod(warn_out_of_range)

    def _setpoint(self, u_s: ArrayLike, delta: ArrayLike, out: Any = None) -> Setpoint[Any, Any]:
        return _named(*call(_core.station_setpoint, {"u_s": u_s, "delta": delta}, self, out))

    def _q_range(self, u_s: ArrayLike, p: ArrayLike) -> QRange[Any]:
        return QRange(*call(_core.station_q_range, {"u_s": u_s, "p": p}, self))

    def _limits(self, u_s: ArrayLike) -> Limits[Any]:
        x = call(_core.limits, {"u_s": u_s}, self)
        return Limits(Circle(*x[:3]), Circle(*x[3:]))

    def _transition_angles(self, u_s: ArrayLike) -> TransitionAngles[Any]:
        return TransitionAngles(*call(_core.transition_angles, {"u_s": u_s}, self))

    for _method in _setpoint, _q_range, _limits, _transition_angles:
        _method.__qualname__ = f"Station.{_method.__name__[1:]}"  # as a TypeError names it
    del _method

    if TYPE_CHECKING:

        @overload
        def setpoint(
            self, u_s: float, delta: float, out: None = None
        ) -> Setpoint[float, Regime]: ...
        @overload
        def setpoint(
            self, u_s: ArrayLike, delta: ArrayLike, out: Sequence[Any] | None = None
        ) -> Setpoint[Floats, Codes]: ...
        def setpoint(self, u_s: Any, delta: Any, out: Any = None) -> Setpoint[Any, Any]: ...

        @overload
        def q_range(self, u_s: float, p: float) -> QRange[float]: ...
        @overload
        def q_range(self, u_s: ArrayLike, p: ArrayLike) -> QRange[Floats]: ...
        def q_range(self, u_s: Any, p: Any) -> QRange[Any]: ...

        @overload
        def limits(self, u_s: float) -> Limits[float]: ...
        @overload
        def limits(self, u_s: ArrayLike) -> Limits[Floats]: ...
        def limits(self, u_s: Any) -> Limits[Any]: ...

        @overload
        def transition_angles(self, u_s: float) -> TransitionAngles[float]: ...
        @overload
        def transition_angles(self, u_s: ArrayLike) -> TransitionAngles[Floats]: ...
        def transition_angles(self, u_s: Any) -> TransitionAngles[Any]: ...


class _FieldsInUse:
    """Released programs unpack `dataclasses.astuple(station)` as seven values. So `chart` is a
    field only of a station that has one."""

    def __init__(self, fields: dict[str, Any]) -> None:
        self._all = fields
        self._without_chart = {name: field for name, field in fields.items() if name != "chart"}

    def __get__(self, station: Station | None, owner: type) -> dict[str, Any]:
        return self._without_chart if station is not None and station.chart is None else self._all


Station.__dataclass_fields__ = _FieldsInUse(Station.__dataclass_fields__)  # type: ignore[assignment]


def _fields(**circles: Any) -> dict[str, Any]:
    inputs: dict[str, Any] = {}
    for name, circle in circles.items():
        try:
            inputs |= {f"{name}.{f}": x for f, x in zip(Circle._fields, circle, strict=True)}
        except (TypeError, ValueError):
            raise TypeError(f"{name} must be a Circle or (p0, q0, r)") from None
    return inputs


@overload
def optimum(
    circle_a: Sequence[float], circle_b: Sequence[float], delta: float
) -> Setpoint[float, Regime]: ...
@overload
def optimum(
    circle_a: Sequence[ArrayLike], circle_b: Sequence[ArrayLike], delta: ArrayLike
) -> Setpoint[Floats, Codes]: ...
def optimum(circle_a: Any, circle_b: Any, delta: Any) -> Setpoint[Any, Any]:
    """The rule for any two circular limits, each a Circle or (p0, q0, r).

    The regime is CURRENT where only `circle_a` binds and VOLTAGE where only `circle_b` does, so
    `optimum(*station.limits(u_s), delta)` is the station's setpoint.
    """
    inputs = _fields(circle_a=circle_a, circle_b=circle_b) | {"delta": delta}
    return _named(*call(_core.optimum, inputs))


@overload
def intersection(circle_a: Sequence[float], circle_b: Sequence[float]) -> Crossings[float]: ...
@overload
def intersection(
    circle_a: Sequence[ArrayLike], circle_b: Sequence[ArrayLike]
) -> Crossings[Floats]: ...
def intersection(circle_a: Any, circle_b: Any) -> Crossings[Any]:
    """Both points where two circles cross, the larger P first; NaN where there is none.

    >>> intersection((0, 0, 5), (0, 6, 5))
    Crossings(first=Crossing(p=4.0, q=3.0), second=Crossing(p=-4.0, q=3.0))
    """
    x = call(_core.intersection, _fields(circle_a=circle_a, circle_b=circle_b))
    return Crossings(Crossing(*x[:2]), Crossing(*x[2:]))
