"""The controller's settings as text, from a station file or the command line."""

import functools
import math
from collections.abc import Callable
from typing import Any

from ...controller import SETTING_TABLE, SWITCHED_OFF
from ...station import Station
from ..text import FileError
from .entries import flag, number, one_of, table

_POWERS = {"p_min": "_mw", "p_max": "_mw", "step_size": "_mw", "p_above_schedule": "_mw"}
_POWERS |= {"rate_limit": "_mw_per_s", "release_rate": "_mw_per_s"}


def settings(content: object, station: Station, where: str) -> Any:
    """The keywords for `Controller`, in per unit and radians."""

    def value(name: str, suffix: str, text: object) -> float | None:
        if str(text).lower() == "off" and name in SWITCHED_OFF:
            return None
        x = number(name + suffix, text)
        if not suffix.startswith("_mw"):
            return math.radians(x) if suffix else x
        if station.base_mva is None:
            raise FileError(f"{name}{suffix} needs the station's base_mva")
        return x / station.base_mva

    forms: dict[str, dict[str, Callable[[Any], Any]]] = {
        "mode": {"mode": lambda text: str(text).lower()},
        "allow_reversal": {"allow_reversal": functools.partial(flag, "allow_reversal")},
    }
    for name, unit, _ in SETTING_TABLE:
        suffixes = ["", "_deg" if unit == "rad" else _POWERS.get(name, "")]
        forms[name] = {name + suffix: functools.partial(value, name, suffix) for suffix in suffixes}
    given = table(where, content, (key for keys in forms.values() for key in keys))
    return {name: one_of(given, keys) for name, keys in forms.items() if given.keys() & keys}
