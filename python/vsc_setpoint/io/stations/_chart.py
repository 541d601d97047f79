"""The [chart] table of a station file, in per unit or in MW and Mvar."""

import numpy as np

from ..._checks import warn
from ..._shared.text import FileError
from ..._types import Floats
from ...chart import Chart
from ...station import HIGHEST_POWER, Station
from ._entries import number, one_of, table
from ._thinning import thinned

MOST_ROWS = 8  # of a `Chart`
MOST_GIVEN = 250  # thinning takes time with the cube of the rows
_UNITS = {"p": "_mw", "q_min": "_mvar", "q_max": "_mvar"}


def _column(given: dict[str, object], name: str, station: Station) -> tuple[str, Floats]:
    """Its key, and its values in per unit: a list, or one number."""
    physical = name + _UNITS[name]
    if not (key := one_of(given, name, physical)):
        raise FileError(f"[chart] needs {name} or {physical}")
    entry = given[key]
    values = np.array(
        [number(key, x) for x in entry] if isinstance(entry, list) else number(key, entry)
    )
    if not np.isfinite(values).all():
        raise FileError(f"{key} must be finite: for no limit, give a value beyond the rating")
    if key == physical:
        if station.base_mva is None:
            raise FileError(f"{key} needs base_mva in [station]")
        values = values / station.base_mva
    if (largest := float(abs(values).max(initial=0)) / station.i_max) > HIGHEST_POWER:
        advice = "check its unit" if key == physical else f"in MW or Mvar, call it {physical}"
        raise FileError(f"{key} comes to {largest:.3g} times the station's rating: {advice}")
    return key, values


def _note_likely_slips(columns: dict[str, Floats], i_max: float) -> None:
    """Of a chart that is valid but unlike any station's. The columns go by their keys."""
    for unit, suffix in ("MW", "_mw"), ("Mvar", "_mvar"):
        reach = {key: abs(x).max() / i_max for key, x in columns.items() if key.endswith(suffix)}
        if small := {key: share for key, share in reach.items() if 0 < share < 0.02}:
            warn(
                f"the chart has only {max(small.values()):.2%} of the rating in "
                f"{' and '.join(small)}: is that per unit under a key for {unit}?"
            )
    _, q_min, q_max = columns.values()
    if q_min.min() > 0 or q_max.max() < 0:
        warn("the chart allows Q = 0 at no P: check its signs, since absorbed Q is negative")


def chart(content: object, station: Station) -> Chart:
    """The chart of `station`, which gives the base and the rating."""
    given = table("[chart]", content, [*_UNITS, *map("".join, _UNITS.items())])
    (p_key, p), *limits = (_column(given, name, station) for name in _UNITS)
    if not 2 <= p.size <= MOST_GIVEN:
        raise FileError(f"{p_key} must list 2 to {MOST_GIVEN} rows, as in [-1, 1], not {p.size}")
    for key, values in limits:
        if values.shape not in ((), p.shape):
            raise FileError(f"{key} lists {values.size} rows, and {p_key} {p.size}")
    q_min, q_max = (np.broadcast_to(values, p.shape) for _, values in limits)
    if (falling := np.diff(p) <= 0).any():
        step = " (for a step in Q, let it rise slightly)" if np.diff(p).min() == 0 else ""
        raise FileError(
            f"{p_key} must rise from row to row, and row {falling.argmax() + 2} does not{step}"
        )
    if (crossed := q_min > q_max).any():
        raise FileError(f"{limits[0][0]} is over {limits[1][0]} in row {crossed.argmax() + 1}")
    _note_likely_slips(dict([(p_key, p), *limits]), station.i_max)
    if p.size <= MOST_ROWS:
        return Chart(p, q_min, q_max)
    columns, lost = thinned(p, q_min, q_max, MOST_ROWS)
    warn(
        f"the chart's {p.size} rows are thinned to {columns.shape[1]}, which lie inside it and "
        f"lose {lost:.1%} of its area"
    )
    return Chart(*columns)
