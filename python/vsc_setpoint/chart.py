"""A station's guaranteed PQ chart."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._checks import numeric_array


def _column(name: str, value: ArrayLike, rows: int | None = None) -> tuple[float, ...]:
    """One number for each row. Without `rows`, the column itself says how many there are."""
    array = numeric_array(name, value)
    if array.dtype == bool:
        raise TypeError(f"{name} must hold numbers, not truth values")
    if rows is None and (array.ndim != 1 or array.size < 2):
        raise ValueError(f"a chart's {name} must list 2 to 8 rows, not {value!r}")
    if rows is not None and array.shape not in ((), (rows,)):
        raise ValueError(
            f"a chart's {name} must be one number, or one for each of the {rows} rows of p, "
            f"not {value!r}"
        )
    return tuple(np.broadcast_to(array, rows or array.size).astype(float).tolist())


class Chart:
    """The reactive range that a station guarantees at each active power.

    It is 2 to 8 rows with rising `p`, joined by straight lines, in per unit at the system bus. One
    number for `q_min` or `q_max` serves every row. A chart does not scale with the voltage, and
    need not be convex.

    >>> chart = vs.Chart(p=[-0.95, 0.95], q_min=-0.3, q_max=0.3)
    >>> vs.Station(0.1643j, 0.1121j, chart=chart).setpoint(1.0, 0.96)
    Setpoint(p=0.95, q=0.3, regime=<Regime.CHART: 5>)
    """

    # It is no dataclass, so that `dataclasses.astuple` leaves a station's chart whole.
    __slots__ = ("_columns",)

    def __init__(self, p: ArrayLike, q_min: ArrayLike, q_max: ArrayLike) -> None:
        powers = _column("p", p)
        rows = len(powers)
        self._columns = powers, _column("q_min", q_min, rows), _column("q_max", q_max, rows)
        _core.check_chart(rows_of(self))

    @property
    def p(self) -> tuple[float, ...]:
        """The active power of each row."""
        return self._columns[0]

    @property
    def q_min(self) -> tuple[float, ...]:
        """The lowest reactive power of each row."""
        return self._columns[1]

    @property
    def q_max(self) -> tuple[float, ...]:
        """The highest reactive power of each row."""
        return self._columns[2]

    def __eq__(self, other: object) -> bool:
        return self._columns == other._columns if isinstance(other, Chart) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._columns)

    def __repr__(self) -> str:
        return f"Chart(p={list(self.p)}, q_min={list(self.q_min)}, q_max={list(self.q_max)})"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._columns


def rows_of(chart: Chart | None) -> list[tuple[float, ...]]:
    """(P, Q_min, Q_max) of each row, as the core takes them. No chart has no rows."""
    return [] if chart is None else list(zip(chart.p, chart.q_min, chart.q_max, strict=True))
