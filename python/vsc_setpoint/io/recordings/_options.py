"""What a user can state about a recording."""

import math
import numbers
from collections.abc import Iterable, Sequence
from typing import Any, Literal, TypedDict, cast

import numpy as np

from ..._checks import real_number, suggestion
from ..._shared.spelling import option
from ...station import Station

Name = str | int | np.integer[Any]  # of a column, or its number from 1
Names = Name | Sequence[Name]


class Options(TypedDict, total=False):
    """The keywords of `read_recording`: the options of `vsc-setpoint replay`, with underscores."""

    time: Name | None
    date: Name | None
    fracsec: Name | None
    u_s: Name | None
    delta: Name | None
    local_angle: Name | None
    remote_angle: Names | None
    remote_u: Names | None
    remote_p: Names | None
    remote_q: Names | None
    status: Names | None
    p_schedule: Name | None
    q: Name | None
    trigger: Name | None
    reset: Name | None
    block: Name | None
    time_unit: str | None
    angle_unit: str | None
    voltage_unit: str | None
    power_unit: str | None
    nominal_kv: float | None
    measured: Literal["line", "phase"] | None
    date_order: Literal["dmy", "mdy", "ymd"] | None
    months: Sequence[str] | None
    time_base: float | None
    bad_time: Literal["error", "dropout"] | None
    status_base: Literal[10, 16] | None
    decimal: Literal[".", ","] | None
    missing: float | str | Sequence[float | str] | None
    header_rows: int | None
    sheet: str | None
    station: Station | None  # for powers in MW and Mvar


CHOICES: dict[str, tuple[Any, ...]] = {
    "measured": ("line", "phase"),
    "date_order": ("dmy", "mdy", "ymd"),
    "bad_time": ("error", "dropout"),
    "status_base": (10, 16),
    "decimal": (".", ","),
}
"""The values that each option with a fixed set of them accepts."""
FLAGS = "trigger", "reset", "block"
_ONE = "time", "date", "fracsec", "u_s", "delta", "local_angle", "p_schedule", "q", *FLAGS
_MANY = "remote_angle", "remote_u", "remote_p", "remote_q", "status"
_DROPOUTS = {"n/a", "#n/a", "na", "null", "none", "nan", "-nan", "nat"}


def _listed(value: Any) -> list[Any]:
    value = value.tolist() if isinstance(value, np.ndarray) else value
    if value is None:
        return []
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _name(key: str, value: Any) -> str | int:
    value = value[()] if isinstance(value, np.ndarray) else value
    if isinstance(value, bool) or not isinstance(value, str | numbers.Integral):
        raise TypeError(f"{key} must be a column's name, or its number from 1, not {value!r}")
    return str(value) if isinstance(value, str) else int(value)


def checked(options: Options) -> Options:
    """Without those that are None, and with columns as plain `str` and `int`."""
    given: dict[str, Any] = {}
    for key, value in options.items():
        if key not in Options.__annotations__:
            raise TypeError(f"unknown option {key!r}: {suggestion(key, Options.__annotations__)}")
        if value is None:
            continue
        if key in CHOICES and value not in CHOICES[key]:
            raise ValueError(f"{key} must be one of {CHOICES[key]}, not {value!r}")
        if key in ("nominal_kv", "time_base") and not 0 < real_number(key, value) < math.inf:
            raise ValueError(f"{option(key)} must be positive and finite, not {value}")
        if key == "header_rows" and not (isinstance(value, numbers.Integral) and int(value) >= 0):
            raise ValueError(f"{option(key)} must be a whole number from 0, not {value!r}")
        if key in _ONE:
            value = _name(key, value)
        elif key in _MANY:
            value = [_name(key, name) for name in _listed(value)]
        elif key == "missing":
            value = [x if isinstance(x, str) else real_number(key, x) for x in _listed(value)]
        elif key == "months":
            value = months = [str(name).lower().rstrip(".") for name in _listed(value)]
            if not len(set(months)) == len(months) == 12:
                raise ValueError(f"{option(key)} takes twelve different names, from January on")
        given[key] = value
    return cast(Options, given)


def names(options: Options, key: str) -> list[str | int]:
    """The columns that an option names."""
    return _listed(options.get(key))


def column_names(options: Options) -> list[str | int]:
    return [name for key in (*_ONE, *_MANY) for name in names(options, key)]


def if_a_dropout() -> str:
    return f"if it stands for a dropout, give it to {option('missing')}"


def dropouts(options: Options) -> tuple[list[float], list[str]]:
    """The numbers, and the words in lower case, that stand for no value."""
    codes, words = [], set(_DROPOUTS)
    for code in _listed(options.get("missing")):
        try:
            codes.append(float(code))
        except ValueError:
            words.add(code.strip().lower())
    return codes, sorted(words)
