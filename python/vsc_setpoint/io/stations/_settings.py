"""The controller's settings as text, from a station file or the command line."""

import itertools
import math
from typing import Any

from ..._shared.text import FileError
from ...controller import SETTING_TABLE, SWITCHED_OFF
from ...station import Station
from ._entries import flag, number, one_of, table

_POWERS = {"p_min": "_mw", "p_max": "_mw", "step_size": "_mw", "p_above_schedule": "_mw"}
_POWERS |= {"rate_limit": "_mw_per_s", "release_rate": "_mw_per_s", "q_reserve": "_mvar"}


def _keys(name: str, unit: str) -> list[str]:
    suffix = "_deg" if unit == "rad" else _POWERS.get(name)
    return [name, name + suffix] if suffix else [name]


def _value(name: str, key: str, text: object, station: Station) -> Any:
    """Of the setting `name`, given under `key`."""
    if name == "mode":
        return str(text).lower()
    if name == "allow_reversal":
        return flag(name, text)
    if str(text).lower() == "off" and name in SWITCHED_OFF:
        return None
    value = number(key, text)
    if key == name:
        return value
    if key.endswith("_deg"):
        return math.radians(value)
    if station.base_mva is None:
        raise FileError(f"{key} needs the station's base_mva")
    return value / station.base_mva


def settings(content: object, station: Station, where: str) -> Any:
    """The keywords for `Controller`, in per unit and radians. An error calls the table `where`."""
    keys = {"mode": ["mode"], "allow_reversal": ["allow_reversal"]}
    keys |= {name: _keys(name, unit) for name, unit, _ in SETTING_TABLE}
    given = table(where, content, itertools.chain(*keys.values()))
    chosen = {name: key for name in keys if (key := one_of(given, *keys[name]))}
    return {name: _value(name, key, given[key], station) for name, key in chosen.items()}
