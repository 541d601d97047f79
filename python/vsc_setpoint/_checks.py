"""Turns what users pass into numbers, or says what is wrong with it."""

import contextlib
import difflib
import importlib
import itertools
import math
import numbers
import sys
import warnings
from collections.abc import Iterable, Mapping
from types import FrameType, ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core

# By the bit that the extension module sets for each input.
_CAUSES = {
    1: f"u_s is outside 0 to {_core.highest_u_s:g} per unit (kV instead of per unit?)",
    2: "delta is beyond ±2π (degrees instead of radians?)",
}
# Inputs that are not per unit or an angle. The scale of phasors and their powers does not matter.
_UNITS = {
    "dt": (["s"], "a time"),
    "local": (["", "V"], "a voltage"),
    "remote": (["", "V"], "a voltage"),
    "power": (["", "W"], "a power"),
}


def real_number(name: str, value: object) -> float:
    """`value` as a float; text, truth values and complex numbers are refused."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a real number, not {value!r}")
    try:
        return float(value)
    except OverflowError:
        raise ValueError(f"{name} is too large for a float") from None


def positive(name: str, value: object) -> float:
    if not 0 < (number := real_number(name, value)) < math.inf:
        raise ValueError(f"{name} must be positive and finite, not {number:g}")
    return number


def per_unit(name: str, value: object, low: float, high: float) -> float:
    if not low <= (number := real_number(name, value)) <= high:
        raise ValueError(f"{name} must be from {low:.3g} to {high:.3g} per unit, not {number:g}")
    return number


def _without_unit(name: str, value: Any) -> Any:
    """A quantity of pint, Astropy or unyt in per unit, radians or seconds; also one that xarray or
    pandas holds."""
    held = value.data if hasattr(type(value), "dims") else getattr(value, "array", value)
    quantity = getattr(held, "quantity", held)
    if not (convert := getattr(quantity, "m_as", None) or getattr(quantity, "to_value", None)):
        return value
    units, kind = _UNITS.get(name, (["", "rad"], "per unit or an angle"))
    for unit in units:
        with contextlib.suppress(Exception):  # each library has its own for a wrong dimension
            return convert(unit)
    given = getattr(quantity, "units", None) or getattr(quantity, "unit", None)
    raise TypeError(f"{name} must be {kind}, not in {given}")


def _bare(name: str, value: Any) -> Any:
    """With units converted and NaN for what is masked or missing, also inside a list. NumPy would
    drop units and masks in silence."""
    if type(value) in (np.ndarray, float, int):
        return value
    if isinstance(value, list | tuple):
        plain_items = set(map(type, value)) <= {int, float, complex, np.float64}
        return value if plain_items else [_bare(name, x) for x in value]
    bare = _without_unit(name, value)
    if hasattr(bare, "to_numpy") and hasattr(bare, "isna") and np.asarray(bare).dtype == object:
        # A pandas column that holds pd.NA or quantities.
        return _bare(name, np.where(bare.isna(), np.nan, np.asarray(bare)).tolist())
    for x in value, bare:  # the mask may lie on a quantity or in it
        if isinstance(x, np.ndarray) and hasattr(x, "mask") and x.dtype.kind in "biufcO":
            return np.where(x.mask, np.nan, np.asarray(bare))
    return bare


def numeric_array(name: str, value: Any, *, allow_complex: bool = False) -> NDArray[Any]:
    """`value` as an array of numbers, with NaN for what is masked or missing."""
    array = np.asarray(_bare(name, value))
    if array.dtype == object:
        for x in array.flat:
            if not isinstance(x, numbers.Real):
                raise TypeError(f"{name} must hold numbers, not {type(x).__name__} values")
        array = np.array([real_number(name, x) for x in array.flat]).reshape(array.shape)
    if array.dtype.kind == "c" and not allow_complex:
        raise TypeError(f"{name} must be real, not complex: pass a phasor's abs() or angle")
    if array.dtype.kind not in "biufc":
        given = "text" if array.dtype.kind in "SUT" else f"{array.dtype.name} values"
        raise TypeError(f"{name} must hold numbers, not {given}")
    return array


def broadcast_shape(arrays: Mapping[str, NDArray[Any]]) -> tuple[int, ...]:
    """The common shape, or an error that gives each array's own."""
    try:
        return np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise ValueError(f"shapes do not broadcast: {shapes}") from None


def _labels(value: Any) -> list[tuple[Any, Any]]:
    """The name and the index of each axis of a pandas or xarray object, from the last."""
    if hasattr(type(value), "dims"):  # pandas makes attributes of its labels
        return [(dim, getattr(value, "indexes", {}).get(dim)) for dim in value.dims[::-1]]
    return [(None, index) for index in value.axes[::-1]] if hasattr(value, "iloc") else []


def warn_if_mispaired(inputs: Mapping[str, Any]) -> None:
    """Warns where labels say that elements in the same position do not belong together."""
    labelled = {name: axes for name, value in inputs.items() if (axes := _labels(value))}
    for a, b in itertools.combinations(labelled, 2):
        for (dim, index), (other_dim, other) in zip(labelled[a], labelled[b], strict=False):
            elsewhere = None not in (dim, other_dim) and dim != other_dim
            if elsewhere or (index is not None and other is not None and not index.equals(other)):
                warn(
                    f"{a} and {b} have different {'dimensions' if elsewhere else 'indexes'}, but "
                    "are paired by position: align them first (only vs.ufuncs pair by label)"
                )
                return


def plain(x: Any) -> Any:
    """A Python scalar for a result with no dimensions."""
    return np.asarray(x).item() if np.ndim(x) == 0 else x


def warn_out_of_range(suspects: int) -> None:
    """One warning for a whole call, shown at the line that made it."""
    if suspects:
        causes = "; ".join(text for bit, text in _CAUSES.items() if suspects & bit)
        warn(f"{causes}: the result there is NaN", RuntimeWarning)


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warns at the first caller outside this package."""
    inside = "vsc_setpoint", "numpy", "contextlib"  # the last two wrap a function in np.errstate
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in inside:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)


def suggestion(word: str, valid: Iterable[str]) -> str:
    """For a message: the valid name that is most like `word`, and all of them if none is close."""
    names = list(valid)
    if close := difflib.get_close_matches(word.lower(), names, n=1):
        return f"did you mean {close[0]!r}?"
    [best] = difflib.get_close_matches(word.lower(), names, n=1, cutoff=0)
    return f"did you mean {best!r}, or another of {', '.join(names)}?"


def import_extra(module: str, extra: str) -> ModuleType:
    """Imports an optional dependency, or says how to install it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            f'this needs {error.name}: run pip install ".[{extra}]" in a clone of vsc-setpoint',
            name=error.name,
        ) from None
