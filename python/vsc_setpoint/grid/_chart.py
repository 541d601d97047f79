"""A study's two charts."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import import_extra
from ..plot.style import COLOURS, finish
from ._results import Outcome

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SIZE = 12, 4.5  # inches
_MARKS: dict[str, dict[str, Any]] = {
    "optimum": {"marker": "o", "markersize": 9, "fillstyle": "none", "linestyle": ""},
    "closed loop": {"marker": "o", "markersize": 4, "linestyle": ""},
    "schedule": {"marker": "x", "linestyle": ""},
}
_LINES = ("-", "o"), ("--", "s"), (":", "^"), ("-.", "D")  # each with its optimum's marker


def draw(
    figure: "Figure | None",
    cases: Sequence[Outcome],
    curves: Mapping[str, Mapping[float, float]],
    offset: float,
    schedule: float,
    base_mva: float,
) -> "Figure":
    if figure is None:
        figure = import_extra("matplotlib.pyplot", "plot").figure(
            figsize=SIZE, layout="constrained"
        )
    loads, angles = figure.subplots(1, 2, width_ratios=[3, 2])
    for k, case in enumerate(cases):
        if not case.optimum:
            continue
        colour, (line, marker) = COLOURS[k % len(COLOURS)], _LINES[k // len(COLOURS) % len(_LINES)]
        marks = _MARKS | {"optimum": _MARKS["optimum"] | {"marker": marker}}
        points = dict(curves[case.name])
        for x, style in zip(
            (case.optimum, case.closed_loop, case.schedule), marks.values(), strict=True
        ):
            if x:
                p = schedule if x is case.schedule else x.p  # which may deliver less
                points[p] = x.added_mw
                loads.plot(p * base_mva, x.added_mw, color=colour, **style)
        powers, added = np.array(sorted(points.items())).T
        loads.plot(powers * base_mva, added, line, color=colour, linewidth=1, label=case.name)
        angles.plot(
            *np.degrees([case.pmu_delta, case.optimum.delta]), color=colour, **marks["optimum"]
        )
    finish(loads, "the station's setpoint (MW)", "added load that the area carries (MW)", _MARKS)

    read = [math.degrees(case.pmu_delta) for case in cases if case.optimum]
    span = np.array([min(read) - 5, max(read) + 5])
    label = f"PMU angle {math.degrees(offset):+.1f}°".replace("-", "−")
    angles.plot(span, span + math.degrees(offset), color="black", linewidth=1, label=label)
    angles.set(xlabel="PMU angle at the optimum (°)", ylabel=r"$\delta_\mathrm{eff}$ (°)")
    angles.grid(alpha=0.25)
    angles.legend(frameon=False)
    return figure
