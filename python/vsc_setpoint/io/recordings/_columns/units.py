"""From a recording's units to per unit and radians.

A unit counts wherever a column's header names it. An option fills in where the header has none, and
a conflict is refused.
"""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...._checks import warn
from ...._shared.spelling import option
from ...._shared.text import FileError
from ...._types import Floats
from ....station import HIGHEST_POWER
from .._options import Options
from .titles import ANGLES, POWERS, SECONDS, VOLTAGES, Column, bracketed, is_unit, plain_unit, spelt

_NINES = [10**digits - last for digits in range(3, 10) for last in (1, 0.1, 0.01)]
PHASORS_NEEDED = (
    "phasors are needed: export the voltage's RMS magnitude and angle, as a PMU or an RMS "
    "simulation gives them"
)
# What each option's column is, and the units that it can have. No option makes kV an angle.
QUANTITIES = {
    key: (quantity, re.compile(units))
    for keys, quantity, units in [
        ("time fracsec date", "a time", "|".join(SECONDS)),
        ("u_s remote_u", "a voltage", "pu|%|.?v"),
        ("delta local_angle remote_angle", "an angle", ".?(deg|rad)|gon"),
        ("p_schedule remote_p", "an active power", "pu|%|.?(w|va)"),
        ("q remote_q", "a reactive power", "pu|%|.?(var|va)"),
        ("status", "a status word", ""),
    ]
    for key in keys.split()
}
# The option that fills in a unit, and the units that can be converted.
_FILLERS = {
    "time": ("time_unit", tuple(SECONDS)),
    "u_s": ("voltage_unit", VOLTAGES),
    "delta": ("angle_unit", ANGLES),
    "p_schedule": ("power_unit", POWERS),
    "q": ("power_unit", ("pu", "mvar")),
}


def _stated_unit(key: str, options: Options) -> str:
    unit = plain_unit(str(options.get(_FILLERS[key][0], "")))
    return "mvar" if (key, unit) == ("q", "mw") else unit


def can_be(key: str, column: Column) -> bool:
    if key not in QUANTITIES:
        return True
    if column.digital:
        return key == "status"
    return not column.units or bool(QUANTITIES[key][1].fullmatch(column.units[-1]))


def named_units(key: str, column: Column) -> set[str]:
    """Those of the signal's kind."""
    named = set(column.units or [column.leading])
    if key == "time":  # within a title, the US of "Time US East" and the d of d_time are labels
        words = {plain_unit(x) for x in column.words if column.title.isupper() or not x.isupper()}
        letters = {"d", "h"}.difference(bracketed(column.name))
        named |= {column.suffix} | (words - letters)
    return set(filter(QUANTITIES[key][1].fullmatch, named))


def written_unit(key: str, column: Column) -> str:
    """Empty if the header has none."""
    if len(named := named_units(key, column)) > 1:
        both = " and in ".join(map(spelt, sorted(named)))
        raise FileError(f"{column} is marked as being in {both}: correct its header")
    return named.pop() if named else ""


def check_option(key: str, columns: Sequence[Column], options: Options) -> None:
    """An option that fits none of the columns contradicts them."""
    name, valid = _FILLERS[key]
    if not (columns and (unit := _stated_unit(key, options))):
        return
    if unit not in valid:
        raise FileError(f"{unit!r} is unknown: give {option(name, *map(spelt, valid))}")
    if all(written_unit(key, column) not in ("", unit) for column in columns):
        raise FileError(
            f"{columns[0]} is in {spelt(written_unit(key, columns[0]))}, which conflicts with "
            f"{option(name, spelt(unit))}: leave out the option, or correct the header"
        )


def unit_of(key: str, column: Column, options: Options) -> str:
    """The header's, or else the option's; empty if neither has one."""
    _, valid = _FILLERS[key]
    unit = written_unit(key, column) or _stated_unit(key, options)
    for label in filter(is_unit, [] if column.units else [column.leading, *bracketed(column.name)]):
        if label not in valid:
            warn(f"the {spelt(label)!r} in {column} is taken for a label, and not its unit")
    if unit and unit not in valid:
        raise FileError(
            f"{column} is in {spelt(unit)}: convert it to {' or '.join(map(spelt, valid))}"
        )
    return unit


def time_unit(column: Column, options: Options) -> str:
    """As `unit_of`. The size of a time cannot show a mistake, so no label is passed over."""
    if unit := unit_of("time", column, options):
        return unit
    if column.unit:
        raise FileError(f"{column} is in {column.unit!r}: give {option('time_unit', *SECONDS)}")
    for word in map(plain_unit, re.split(r"[\W_]+", column.name)):
        if word in SECONDS and word != "s":
            way = option("time_unit", word)
            warn(f"{column} is read in seconds. If it is in {word}, give {way}")
    return ""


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


def voltage_scale(key: str, column: Column, size: float, options: Options) -> tuple[float, str]:
    """What makes per unit of a voltage whose typical value is `size`, and its description."""
    unit = unit_of(key, column, options)
    nominal, stated = options.get("nominal_kv"), options.get("measured")
    measured = stated or column.measured
    what = f"the voltage in {column} is about {size:.4g}"
    as_unit, as_nominal = option("voltage_unit"), option("nominal_kv")
    if unit == "%":
        if size <= 2:  # a spreadsheet shows 0.98 as 98%
            warn(f"{what}, and is read as percent. If it is in per unit, correct its header")
        return 100, "percent"
    if unit == "pu" or (not unit and size <= 2 and (nominal or math.inf) > 5):
        if size > 2 and not options.get("voltage_unit"):
            raise FileError(f"{what}, which is not per unit: correct its header")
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


def power_scale(key: str, column: Column, size: float, options: Options) -> tuple[float, str]:
    """Likewise for the schedule or the measured Q."""
    unit, station = unit_of(key, column, options), options.get("station")
    large = size > HIGHEST_POWER * (station.i_max if station else 1)
    # "Pole 1 MW" ends in its unit, and "Link 700 MW" in a rating. Only a large value tells which.
    ending = re.search(r"\d_([kmg](w|var))$", column.name)
    if not unit and large and ending and ending[1] in _FILLERS[key][1]:
        unit = ending[1]
    if unit in ("mw", "mvar"):
        if not station or not station.base_mva:
            raise FileError(f"{column} is in {spelt(unit)}, which needs a station with base_mva")
        return station.base_mva, spelt(unit)
    if not unit and (large or ending):
        way = option("power_unit", "MW", "pu")
        what = "the reactive power" if key == "q" else "the schedule"
        raise FileError(f"{what} in {column} is about {size:.4g}: give {way}")
    return 1, "per unit"


def angle_unit(column: Column, options: Options) -> str:
    if not (unit := unit_of("delta", column, options)):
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
