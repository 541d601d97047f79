"""A study's plots, and the further power flows that they need."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ...plot._style import COLOURS, finish, shown_figure
from .._progress import counted
from .._results import Limit, Outcome
from ..power_flow._continuation import resampled
from ..power_flow._loading import Outage, Point
from ..power_flow._newton import Meter
from ..power_flow._station_control import Control, at_power
from ..study._findings import Findings
from ..study._loadability import at_schedule
from ..study._site import position

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

WIDTH, HEIGHT, PV_ROW_HEIGHT = 12, 4.5, 2.4  # inches
PV_COLUMNS = 4
_POWERS = 0.2, 0.45, 0.65, 0.85, 0.95  # the setpoints that are drawn, as shares of the most
_WAY_LEFT = np.linspace(0.1, 1, 12) ** 2  # the loads of a PV curve: closer together near its nose
_MARKS: dict[str, dict[str, Any]] = {
    "optimum": {"marker": "o", "markersize": 9, "fillstyle": "none", "linestyle": ""},
    "closed loop": {"marker": "o", "markersize": 4, "linestyle": ""},
    "schedule": {"marker": "x", "linestyle": ""},
}
_LINES = ("-", "o"), ("--", "s"), (":", "^"), ("-.", "D")  # each with its optimum's marker


def _solved(study: Findings, what: str, progress: bool) -> Iterator[tuple[Outcome, Outage]]:
    pairs = zip(study.cases, study._outages, strict=True)
    return counted([(case, outage) for case, outage in pairs if case.optimum], what, progress)


def _loads_by_power(study: Findings, outage: Outage, most_mw: float) -> dict[float, float]:
    site, flow = study._scheme.site, study._scheme.flow(outage)
    full = study.station.setpoint(1.0, math.copysign(math.pi / 2, study.schedule)).p
    expected = most_mw / site.network.base_mva
    curves = {x * full: at_schedule(site, flow, x * full, expected, rough=True) for x in _POWERS}
    ended = [(p, curve) for p, curve in curves.items() if curve]
    return {p: site.mw(curve.end.added) for p, curve in ended if curve.stop != "no convergence"}


def setpoints(study: Findings, figure: "Figure | None", progress: bool) -> "Figure":
    figure, base = figure or shown_figure((WIDTH, HEIGHT)), study._scheme.site.base_mva
    loads, angles = figure.subplots(1, 2, width_ratios=[3, 2])
    for k, (case, outage) in enumerate(_solved(study, "curves", progress)):
        assert case.optimum
        colour, (line, marker) = COLOURS[k % len(COLOURS)], _LINES[k // len(COLOURS) % len(_LINES)]
        marks = _MARKS | {"optimum": _MARKS["optimum"] | {"marker": marker}}
        points = _loads_by_power(study, outage, case.optimum.added_mw)
        limits = case.optimum, case.closed_loop, case.schedule
        for limit, style in zip(limits, marks.values(), strict=True):
            if limit and (limit is case.optimum or limit.ended_by != "no convergence"):
                p = study.schedule if limit is case.schedule else limit.p  # which may deliver less
                points.setdefault(p, limit.added_mw)
                loads.plot(p * base, limit.added_mw, color=colour, **style)
        powers, added = np.array(sorted(points.items())).T
        loads.plot(powers * base, added, line, color=colour, linewidth=1, label=case.name)
        pair = np.degrees([case.pmu_delta, case.optimum.delta])
        angles.plot(*pair, color=colour, **marks["optimum"])
    finish(loads, "the station's setpoint (MW)", "added load that the area carries (MW)", _MARKS)
    _draw_tuned_angle(study, angles)
    return figure


def _draw_tuned_angle(study: Findings, ax: "Axes") -> None:
    read = [math.degrees(case.pmu_delta) for case in study.cases if case.optimum]
    span = np.array([min(read) - 5, max(read) + 5])
    offset = math.degrees(study.settings["delta_offset"])
    label = f"PMU angle {offset:+.1f}°".replace("-", "−")
    ax.plot(span, span + offset, color="black", linewidth=1, label=label)
    if "delta_fixed" in study.settings:
        fixed = math.degrees(study.settings["delta_fixed"])
        label = f"constant {fixed:.1f}°, recommended".replace("-", "−")
        ax.hlines(fixed, span[0], span[1], "black", "dashed", linewidth=1, label=label)
    ax.set(xlabel="PMU angle at the optimum (°)", ylabel=r"$\delta_\mathrm{eff}$ (°)")
    ax.grid(alpha=0.25)
    ax.legend(frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)


def pv_height(study: Findings) -> float:
    """In inches."""
    return PV_ROW_HEIGHT * math.ceil(sum(bool(x.optimum) for x in study.cases) / PV_COLUMNS) + 0.6


def _draw_pv(study: Findings, case: Outcome, outage: Outage, ax: "Axes") -> None:
    """The voltage of the weakest bus. The closed loop's curve begins where it triggers."""
    scheme, site = study._scheme, study._scheme.site
    ends = [limit for limit in (case.schedule, case.closed_loop, case.optimum) if limit]
    weakest = ends[0].weakest_buses[0]
    bus, *remote = (position(site.network, x, "bus") for x in (weakest, *study.remote))
    flow = scheme.flow(outage, Meter(np.array(remote)))
    first_mw = min(0, min(limit.added_mw for limit in ends) - study.area_mw / 10)
    first_mw = max(first_mw, -study.area_mw)

    def draw(
        end: Limit, control: Control, traced: list[Point], from_mw: float, **style: Any
    ) -> None:
        last = traced[-1].added
        loads = last - (last - from_mw / site.network.base_mva) * _WAY_LEFT
        points = resampled(flow, control, traced, loads.tolist())
        added, voltages = [site.mw(x.added) for x in points], [x.u[bus] for x in points]
        ax.plot(added, voltages, marker="o", markersize=4, markevery=[0], **style)
        if end.ended_by == "no convergence":
            where = added[0], voltages[0]
            ax.annotate(end.ended_by, where, (5, 0), textcoords="offset points", va="center")

    left, loop = scheme.pv_points[outage]
    if case.schedule:
        control = at_power(study.station, study.schedule, site.u_ref)
        draw(case.schedule, control, left, first_mw, color=COLOURS[1], label="at the schedule")
    if case.closed_loop:
        control = scheme.control(study.settings)
        from_mw, line, label = first_mw, "--", "with the scheme, triggered from outside"
        if case.trigger_mw is not None and case.trigger_mw < case.closed_loop.added_mw:
            from_mw = max(first_mw, case.trigger_mw)
            line, label = "-", "with the scheme, from its trigger"
        draw(case.closed_loop, control, loop, from_mw, color=COLOURS[0], ls=line, label=label)
    if not ax.lines:
        ax.text(0.5, 0.5, "not solved", ha="center", va="center", transform=ax.transAxes)
        ax.set(xticks=[], yticks=[])
    ax.set_title(f"{case.name}: weakest bus {weakest}", fontsize="medium")
    ax.grid(alpha=0.25)


def pv_curves(study: Findings, figure: "Figure | None", progress: bool) -> "Figure":
    figure = figure or shown_figure((WIDTH, pv_height(study)))
    count = sum(bool(case.optimum) for case in study.cases)
    shape = math.ceil(count / PV_COLUMNS), min(count, PV_COLUMNS)
    legend: dict[str, Any] = {}
    for k, (case, outage) in enumerate(_solved(study, "PV curves", progress)):
        ax = figure.add_subplot(*shape, k + 1)
        _draw_pv(study, case, outage, ax)
        legend |= {str(line.get_label()): line for line in ax.lines}
    figure.supxlabel("added load (MW)", fontsize="medium")
    figure.supylabel("voltage (per unit)", fontsize="medium")
    figure.legend(
        list(legend.values()), list(legend), loc="outside upper center", ncols=3, frameon=False
    )
    return figure
