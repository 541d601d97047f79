"""A station's data, and the rule for it or for any two circles."""

import dataclasses
import math
import numbers
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import elementwise
from ._checks import real_number, warn_out_of_range
from ._types import Circle, Codes, Floats, Limits, QRange, Regime, Setpoint, TransitionAngles

HIGHEST_U_S: float = _core.highest_u_s
"""Per unit. A higher voltage is taken to be in kV by mistake."""
HIGHEST_POWER: float = _core.highest_power
"""In multiples of `i_max`. A larger power is taken to be in MW by mistake."""

PRESETS: dict[str, dict[str, Any]] = {
    "mmc": {"z_c": 0.1643j, "z_tf": 0.1121j, "base_mva": 700},
    "two-level": {"z_c": 0.0001 + 0.1643j, "z_tf": 0.0015 + 0.1121j, "b_f": 1 / 11.27},
}

_core.register_results(Setpoint, tuple(Regime))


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


def _setpoint(p: Any, q: Any, regime: Any) -> Setpoint[Any, Any]:
    return Setpoint(p, q, Regime(int(regime)) if type(p) is float else regime)


@dataclasses.dataclass(frozen=True)
class Station(_core.Kernel):
    """A converter station, in per unit on one base.

    The circuit is: converter, phase reactor `z_c`, filter susceptance `b_f` to earth, transformer
    `z_tf` with off-nominal ratio `tap` on the grid side, system bus. `i_max` and `u_max` limit the
    converter's current and voltage; `u_max` may be infinite. `base_mva` is only for display.
    """

    z_c: complex
    z_tf: complex = 0j
    b_f: float = 0.0
    i_max: float = 1.0
    u_max: float = 1.2
    tap: float = 1.0
    base_mva: float | None = None

    def __post_init__(self) -> None:
        for name in ("z_c", "z_tf"):
            object.__setattr__(self, name, _impedance(name, getattr(self, name)))
        for name in ("b_f", "i_max", "u_max", "tap"):
            object.__setattr__(self, name, real_number(name, getattr(self, name)))
        if self.base_mva is not None:
            base = real_number("base_mva", self.base_mva)
            if not 0 < base < math.inf:
                raise ValueError(f"base_mva must be positive and finite, or None, not {base}")
            object.__setattr__(self, "base_mva", base)
        super().__init__(*self.parameters)

    @property
    def parameters(self) -> tuple[float, ...]:
        """(r_c, x_c, r_tf, x_tf, b_f, i_max, u_max, tap), as `vs.ufuncs` take them."""
        impedances = (self.z_c.real, self.z_c.imag, self.z_tf.real, self.z_tf.imag)
        return (*impedances, self.b_f, self.i_max, self.u_max, self.tap)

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
        x_d, e_max = real_number("x_d", x_d), real_number("e_max", e_max)
        if not 1e-6 <= x_d <= 1e6:
            raise ValueError(f"x_d must be positive and finite, from 1e-6 to 1e6, not {x_d}")
        if not (1e-6 <= e_max <= 1e6 or e_max == math.inf):
            raise ValueError(f"e_max must be positive: from 1e-6 to 1e6, or infinite, not {e_max}")
        return cls(complex(0, x_d), i_max=i_max, u_max=e_max, base_mva=base_mva)

    # `setpoint` itself is compiled. It comes here for arguments that need converting, or to warn.
    _warn = staticmethod(warn_out_of_range)

    def _setpoint(self, u_s: ArrayLike, delta: ArrayLike, out: Any = None) -> Setpoint[Any, Any]:
        if type(u_s) in (int, float) and type(delta) in (int, float) and out is None:
            return self.setpoint(real_number("u_s", u_s), real_number("delta", delta))
        inputs = {"u_s": u_s, "delta": delta}
        return _setpoint(
            *elementwise(lambda c: self._solve(*c), inputs, [None, None, np.uint8], out)
        )

    _setpoint.__qualname__ = "Station.setpoint"  # as Python names it in a TypeError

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
    def limits(self, u_s: float) -> Limits[float]: ...
    @overload
    def limits(self, u_s: ArrayLike) -> Limits[Floats]: ...
    def limits(self, u_s: ArrayLike) -> Limits[Any]:
        """The circles `.current` and `.voltage` at the bus voltage `u_s`."""
        x = elementwise(self._limits_each, {"u_s": u_s}, [None] * 6, scalar=self._limits)
        return Limits(Circle(*x[:3]), Circle(*x[3:]))

    @overload
    def transition_angles(self, u_s: float) -> TransitionAngles[float]: ...
    @overload
    def transition_angles(self, u_s: ArrayLike) -> TransitionAngles[Floats]: ...
    def transition_angles(self, u_s: ArrayLike) -> TransitionAngles[Any]:
        """(delta_v, delta_i), between which both limits bind; NaN if the circles do not cross."""
        x = elementwise(self._angles_each, {"u_s": u_s}, [None] * 2, scalar=self._angles)
        return TransitionAngles(*x)

    @overload
    def q_range(self, u_s: float, p: float) -> QRange[float]: ...
    @overload
    def q_range(self, u_s: ArrayLike, p: ArrayLike) -> QRange[Floats]: ...
    def q_range(self, u_s: ArrayLike, p: ArrayLike) -> QRange[Any]:
        """(q_min, q_max) with priority for the active power `p`; NaN if it cannot be delivered."""
        x = elementwise(self._q_range_each, {"u_s": u_s, "p": p}, [None] * 2, scalar=self._q_range)
        return QRange(*x)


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
    inputs: dict[str, Any] = {}
    for name, circle in (("circle_a", circle_a), ("circle_b", circle_b)):
        try:
            inputs |= {f"{name}.{f}": x for f, x in zip(Circle._fields, circle, strict=True)}
        except (TypeError, ValueError):
            raise TypeError(f"{name} must be a Circle or (p0, q0, r)") from None
    inputs["delta"] = delta
    p, q, code = elementwise(_core.optimum_each, inputs, [None] * 3, scalar=_core.optimum)
    return _setpoint(p, q, np.uint8(code))
