"""From a recording's units to per unit and radians, where they leave no doubt."""

import math
import re
from collections.abc import Collection
from typing import Any

import numpy as np

from ...._checks import warn
from ...._shared.spelling import option
from ...._shared.text import FileError, quoted
from ...._types import Floats
from ....station import HIGHEST_POWER
from .._options import Options
from .titles import ANGLES, POWERS, SECONDS, VOLTAGES, Column, is_unit, plain_unit, spelt

_NINES = [10**digits - last for digits in range(3, 10) for last in (1, 0.1, 0.01)]
PHASORS_NEEDED = (
    "phasors are needed: export the voltage's RMS magnitude and angle, as a PMU or an RMS "
    "simulation gives them"
)


def unit_of(column: Column, key: str, valid: Collection[str], options: Options) -> str:
    """The option's, or else the header's; empty if neither has one."""
    # A label in brackets is passed over, except on a time, whose size could not show a mistake.
    written = column.unit if is_unit(column.unit) or key == "time_unit" else ""
    way = option(key, *map(spelt, valid))
    fitting = column.possible_units & set(valid)
    if len(fitting) == 1:
        written = fitting.pop()
    elif fitting and not options.get(key):
        raise FileError(f"{column} has several units: give {way}")
    elif others := sorted(column.possible_units - fitting):
        warn(f"the {quoted(spelt(others[0]))} in {column} is taken for a label, and not its unit")
    unit = plain_unit(str(options.get(key) or written))
    if unit and unit not in valid:
        cause = f"the unit of {column} is {quoted(unit)}"
        raise FileError(f"{cause}: give {way} if that is wrong, or else convert the column")
    if is_unit(written) and written != unit:
        stated = option(key, spelt(unit))
        warn(f"{column} is marked as {quoted(written)}, and read as {stated}")
    return unit or (column.suffix if column.suffix in valid else "")


def time_unit(column: Column, options: Options) -> str:
    """As `unit_of`. A mere word, as in time_ms_rel or Time US East, gives only a note."""
    unit = unit_of(column, "time_unit", SECONDS, options)
    words = map(plain_unit, re.split(r"[\W_]+", column.name))
    if not unit and (named := [x for x in words if x in SECONDS and x != "s"]):
        way = option("time_unit", named[0])
        warn(f"{column} is read in seconds. If it is in {named[0]}, give {way}")
    return unit


@np.errstate(over="ignore")
def typical(values: Floats) -> float | None:
    """The median size, without dropouts and zeros."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return float(np.median(sizes)) if sizes.size else None


def is_waveform(values: Floats) -> bool:
    """Whether they swing to and fro about zero, as no magnitude does."""
    values = values[np.isfinite(values) & (values != 0)]
    below = values < 0
    if np.count_nonzero(below[1:] != below[:-1]) < 3 or not 0.25 < below.mean() < 0.75:
        return False
    up, down = typical(values[~below]) or 0, typical(values[below]) or 0
    return up / 3 < down < 3 * up and len(np.unique(values[below])) > 1


def voltage_scale(column: Column, size: float, options: Options) -> tuple[float, str]:
    """What makes per unit of a voltage whose typical value is `size`, and its description."""
    unit = unit_of(column, "voltage_unit", VOLTAGES, options)
    nominal, stated = options.get("nominal_kv"), options.get("measured")
    measured = stated or column.measured
    what = f"the voltage in {column} is about {size:.4g}"
    as_unit, as_nominal = option("voltage_unit"), option("nominal_kv")
    if unit == "%":
        if size <= 2:  # a spreadsheet shows 0.98 as 98%
            warn(
                f"{what}, and is read as percent. If it is not, give {option('voltage_unit', 'pu')}"
            )
        return 100, "percent"
    # A V that merely ends a name, or stands within it, may mean "voltage".
    bare_v = "v" in (column.suffix, *column.possible_units)
    unsure = not unit or (unit == "v" and bare_v and "voltage_unit" not in options)
    if unit == "pu" or (unsure and size <= 2 and (nominal or math.inf) > 5):
        if size > 2 and not options.get("voltage_unit"):
            raise FileError(f"{what}, which is not per unit: give {as_unit} and {as_nominal}")
        return 1, "per unit"
    if nominal is None:
        raise FileError(f"{what}: give its nominal value with {as_nominal}, or {as_unit}")
    base = nominal / math.sqrt(3) if measured == "phase" else nominal
    scales = {"kv": base, "v": 1000 * base}
    fits = [x for x, scale in scales.items() if 0.4 < size / scale < 2]
    if (unit not in fits if unit else not fits) and not (unit and stated):
        raise FileError(
            f"{what}, which does not fit {nominal:g} kV: check {as_nominal}, "
            f"or give {as_unit} and {option('measured')}"
        )
    unit = unit or fits[0]
    share = size / scales[unit]
    if not stated and not (0 if measured else 0.7) < share < 1.4:
        raise FileError(
            f"{what}, or {size / scales[unit] * base / nominal:.2f} of {as_nominal}, which is "
            f"line to line: give {option('measured', 'phase', 'line')}"
        )
    if column.measured not in ("", measured):
        warn(f"{column} is a {column.measured} voltage, and read as {option('measured', measured)}")
    elif unit not in fits:
        warn(f"{what}, and is read as {share:.2g} per unit: check {as_nominal} and {as_unit}")
    elif not measured and share < 0.8:
        warn(
            f"{what}, and is read as {share:.2f} per unit, line to line. If it is "
            f"{share * math.sqrt(3):.2f}, line to ground, give {option('measured', 'phase')}"
        )
    return scales[unit], f"{spelt(unit)}, with {scales[unit]:.6g} as 1 per unit"


def power_scale(column: Column, size: float, options: Options) -> tuple[float, str]:
    """Likewise for the schedule."""
    unit, station = unit_of(column, "power_unit", POWERS, options), options.get("station")
    if unit == "mw":
        if not station or not station.base_mva:
            raise FileError(f"{column} is in MW, which needs a station with base_mva")
        return station.base_mva, "MW"
    if not unit and size > HIGHEST_POWER * (station.i_max if station else 1):
        way = option("power_unit", "MW", "pu")
        raise FileError(f"the schedule in {column} is about {size:.4g}: give {way}")
    return 1, "per unit"


def angle_unit(column: Column, options: Options) -> str:
    if not (unit := unit_of(column, "angle_unit", ANGLES, options)):
        raise FileError(f"the angle in {column} has no unit: give {option('angle_unit', *ANGLES)}")
    return unit


def filler(angles: Floats, unit: str) -> float | None:
    """A number that seems to stand for a dropout: nines, or a zero that is jumped to and from."""
    if np.fmax.reduce(np.abs(angles)) >= 999 and (nines := np.isin(np.abs(angles), _NINES)).any():
        return float(angles[nines][0])
    if not (zero := angles == 0).any():
        return None
    far = np.abs(radians(angles, unit)) > math.radians(10)
    return 0 if (far[:-1] & zero[1:]).any() and (zero[:-1] & far[1:]).any() else None


@np.errstate(invalid="ignore")
def radians(values: Floats, unit: str) -> Any:
    """Within ±π. Past 1e9 turns a value is no angle, and becomes a dropout."""
    turn = 360 if unit == "deg" else math.tau
    wrapped = np.where(abs(values) < 1e9 * turn, values - turn * np.rint(values / turn), np.nan)
    return np.radians(wrapped) if unit == "deg" else wrapped
