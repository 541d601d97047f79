"""A PQ chart as a polygon. A point P + jQ is a complex number."""

import itertools
from typing import Any

import numpy as np

from .._types import Limits
from ..chart import Chart

NOWHERE = complex(np.nan, np.nan)
ROUNDING = 2e-15  # as a share of a length


def q_range(chart: Chart, p: Any) -> tuple[Any, Any]:
    """The chart's own Q_min and Q_max at `p`; NaN beyond its first or last row."""
    low, high = (np.interp(p, chart.p, q, np.nan, np.nan) for q in (chart.q_min, chart.q_max))
    return low, high


def holds(chart: Chart, s: Any) -> Any:
    """Whether the point `s` is inside the chart."""
    low, high = q_range(chart, s.real)
    return (low <= s.imag) & (s.imag <= high)


def edge_ends(chart: Chart, limits: Limits[Any]) -> list[Any]:
    """Both ends of what the two discs leave of each edge; NaN where they leave nothing."""
    lower, upper = (np.add(chart.p, np.multiply(1j, q)) for q in (chart.q_min, chart.q_max))
    ends = []
    for a, b in itertools.pairwise([*lower, *upper[::-1], lower[0]]):
        direction = (b - a) / abs(b - a) if b != a else 1
        start, stop = 0, abs(b - a)
        for p0, q0, r in limits:
            centre = (p0 + 1j * q0 - a) / direction  # seen from a, along the edge
            reach = r + ROUNDING * (r + np.hypot(p0, q0))
            half_chord = np.sqrt((reach - centre.imag) * (reach + centre.imag))
            start = np.maximum(start, centre.real - half_chord)
            stop = np.minimum(stop, centre.real + half_chord)
        ends += [np.where(start <= stop, a + t * direction, NOWHERE) for t in (start, stop)]
    return ends


def best_on_outline(chart: Chart, limits: Limits[Any], w: Any) -> Any:
    """The feasible point of the outline that lies farthest along `w`; NaN if there is none."""
    ends = np.array(np.broadcast_arrays(*edge_ends(chart, limits), w)[:-1])
    ends.real = np.clip(ends.real, chart.p[0], chart.p[-1])
    tie = ROUNDING * np.fmax.reduce(abs(ends))
    # The best score; of those that tie, the largest P; and of those, the largest Q.
    for merit in (lambda s: (s * np.conj(w)).real), np.real, np.imag:
        ends = np.where(merit(ends) >= np.fmax.reduce(merit(ends)) - tie, ends, NOWHERE)
    return np.fmax.reduce(ends.real) + 1j * np.fmax.reduce(ends.imag)
