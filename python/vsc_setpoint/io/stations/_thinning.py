"""A data sheet's long PQ table, cut down to the rows that a `Chart` holds."""

import numpy as np

from ..._shared.text import FileError
from ..._types import Floats


def _area(p: Floats, width: Floats) -> Floats:
    """From the first row up to each row."""
    return np.append(0, np.cumsum(np.diff(p) * (width[1:] + width[:-1]) / 2))


def _overshoot(p: Floats, top: Floats) -> Floats:
    """At [i, j], how far the chord from row i to row j passes over the rows between them."""
    result = np.zeros((len(p), len(p)))
    for i in range(len(p) - 1):
        run, rise = p[i + 1 :] - p[i], top[i + 1 :] - top[i]
        result[i, i + 1 :] = np.tril(np.outer(rise / run, run) - rise, -1).max(axis=1)
    return result


def _cheapest_path(cost: Floats, steps: int) -> list[int]:
    """From the first row to the last, in at most `steps` (Bellman's recursion). Empty if none."""
    totals = [np.where(np.arange(len(cost)) == 0, 0, np.inf)]
    for _ in range(steps):
        totals.append((totals[-1][:, None] + cost).min(axis=0))
    path = [len(cost) - 1]
    for total in totals[-2::-1]:
        path.append(int(np.argmin(total + cost[:, path[-1]])))
    return sorted(set(path)) if np.isfinite(totals[-1][-1]) else []


def thinned(p: Floats, q_min: Floats, q_max: Floats, rows: int) -> tuple[Floats, float]:
    """At most `rows` rows, as three columns, and the share of the chart's area that they lose.

    They span the same P, and lie inside the given chart: a chord that would pass outside it is
    moved inward until it touches. The rows are those whose chords lose the least area.
    """
    width = q_max - q_min
    over, under = _overshoot(p, q_max), _overshoot(p, -q_min)
    area, span = _area(p, width), p - p[:, None]
    loss = area - area[:, None] - span * ((width + width[:, None]) / 2 - over - under)
    # A chord may take half of a row's width from each side, so that the two sides never cross.
    fits = 2 * np.maximum(over, under) <= np.minimum(width, width[:, None]) + 1e-12
    if not (kept := _cheapest_path(np.where(fits & (span >= 0), loss, np.inf), rows - 1)):
        raise FileError(f"the chart is too narrow and bent to thin: give at most {rows} rows")

    def shifts(overshoot: Floats) -> Floats:
        chords = overshoot[kept[:-1], kept[1:]]
        return np.asarray(np.maximum(np.append(0, chords), np.append(chords, 0)))

    low = q_min[kept] + shifts(under)
    high = np.maximum(q_max[kept] - shifts(over), low)  # against rounding, where the sides meet
    left = _area(p[kept], high - low)[-1]
    return np.array([p[kept], low, high]), max(0.0, 1 - left / area[-1]) if area[-1] else 0.0
