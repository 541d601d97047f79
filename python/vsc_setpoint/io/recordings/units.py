"""From a recording's units to per unit and radians, where they leave no doubt."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np

from ..._types import Floats
from ..text import FileError, quoted
from .columns import Options
from .header import ANGLES, POWERS, VOLTAGES, Column

_SPELT = {"v": "V", "kv": "kV", "mw": "MW"}


def unit_of(column: Column, option: str, valid: Collection[str], options: Options) -> str:
    """The option's, or else the header's; empty if neither has one."""
    unit = str(options.get(option) or column.unit).lower()
    if unit and unit not in valid:
        choices = ", ".join(_SPELT.get(x, x) for x in valid)
        flag = "--" + option.replace("_", "-")
        raise FileError(f"the unit of {column} is {quoted(unit)}: give {flag}, one of {choices}")
    return unit or (column.suffix if column.suffix in valid else "")


def typical(values: Floats) -> float | None:
    """The median size, without dropouts and zeros."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return float(np.median(sizes)) if sizes.size else None


def voltage_scale(column: Column, size: float, options: Options) -> tuple[float, str]:
    """What makes per unit of a voltage whose typical value is `size`, and its description."""
    unit = unit_of(column, "voltage_unit", VOLTAGES, options)
    nominal, measured = options.get("nominal_kv"), options.get("measured")
    what = f"the voltage in {column} is about {size:.4g}"
    if unit == "%":
        return 100, "percent"
    if unit == "pu" or (not unit and size <= 2 and (nominal or math.inf) > 5):
        if size > 2 and not options.get("voltage_unit"):
            raise FileError(f"{what}, which is not per unit: give --voltage-unit and --nominal-kv")
        return 1, "per unit"
    if nominal is None:
        raise FileError(f"{what}: give its nominal value with --nominal-kv, or --voltage-unit")
    base = nominal / math.sqrt(3) if measured == "phase" else nominal
    scales = {"kv": base, "v": 1000 * base}
    fits = [x for x, scale in scales.items() if 0.4 < size / scale < 2]
    if (unit not in fits if unit else not fits) and not (unit and measured):
        raise FileError(
            f"{what}, which does not fit {nominal:g} kV: check --nominal-kv, "
            "or give --voltage-unit and --measured"
        )
    unit = unit or fits[0]
    if not measured and not 0.7 < (share := size / scales[unit]) < 1.4:
        raise FileError(
            f"{what}, or {share:.2f} of --nominal-kv, which is line to line: "
            "give --measured phase or --measured line"
        )
    return scales[unit], f"{_SPELT[unit]}, with {scales[unit]:.6g} as 1 per unit"


def power_scale(column: Column, size: float, options: Options) -> tuple[float, str]:
    """Likewise for the schedule."""
    unit, station = unit_of(column, "power_unit", POWERS, options), options.get("station")
    if unit == "mw":
        if not station or not station.base_mva:
            raise FileError(f"{column} is in MW, which needs a station with base_mva")
        return station.base_mva, "MW"
    if not unit and size > 10 * (station.i_max if station else 1):
        raise FileError(f"the schedule in {column} is about {size:.4g}: give --power-unit MW or pu")
    return 1, "per unit"


def angle_unit(column: Column, options: Options) -> str:
    if not (unit := unit_of(column, "angle_unit", ANGLES, options)):
        raise FileError(f"the angle in {column} has no unit: give --angle-unit deg or rad")
    return unit


@np.errstate(invalid="ignore")
def radians(values: Floats, unit: str) -> Any:
    """Within ±π. Past 1e9 turns a value is no angle, and becomes a dropout."""
    turn = 360 if unit == "deg" else math.tau
    wrapped = np.where(abs(values) < 1e9 * turn, values - turn * np.rint(values / turn), np.nan)
    return np.radians(wrapped) if unit == "deg" else wrapped
