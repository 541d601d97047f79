"""The study's plots, as PNG files."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.figures import BLUE, GREEN, ORANGE, VERMILION, save
from benchmarks.nordic.case import COLUMNS, Case, Trace, Traces
from benchmarks.nordic.plan import CLOSED, MAIN, OUTAGE, POINT_B, WITH_Q, Plan
from benchmarks.nordic.results import fixed_peaks, peak
from benchmarks.nordic.simulate import DT
from benchmarks.nordic.system import RATING_MW, STATION

STYLES: dict[str, dict[str, Any]] = {
    "700 MW": {"color": VERMILION, "linestyle": "-."},
    "550 MW": {"color": "black", "linestyle": "--"},
    CLOSED: {"color": BLUE},
    WITH_Q: {"color": GREEN},
}
MARKS = {CLOSED: (BLUE, "D"), WITH_Q: (GREEN, "x"), "generator REI": (ORANGE, "^")}
BAND: dict[str, Any] = {"color": "0.88", "zorder": 0}
PAPER_U_S, PAPER_DELTA_DEG = (0.95, 1.0), (50, 60)  # the paper's range near collapse
LABELS = {
    "time": "Time (s)",
    "load": "Central load (MW)",
    "p": "Station P (MW)",
    "q": "Station Q (Mvar)",
    "u_s": "$U_s$ (p.u.)",
    "u_4044": "Voltage at bus 4044 (p.u.)",
    "u_1044": "Voltage at bus 1044 (p.u.)",
    "delta": "δ to the cluster (degrees)",
}
LAST = 600  # seconds before the collapse that the plot of δ shows

Runs = dict[str, Trace]


def panels(title: str, rows: int, columns: int, **share: Any) -> tuple[Figure, list[Axes]]:
    figure = Figure((9, 2.6 + 1.4 * rows), layout="constrained")
    figure.suptitle(title)
    figure.subplots(rows, columns, **share)
    for axes in figure.axes:
        axes.grid(alpha=0.3)
    return figure, figure.axes


def draw(axes: Axes, runs: Runs, x: str, y: str) -> None:
    for name, trace in runs.items():
        axes.plot(trace[x], trace[y], label=name, linewidth=1.2, **STYLES[name])
    axes.set(xlabel=LABELS[x], ylabel=LABELS[y])


def over_time(title: str, runs: Runs, columns: list[str]) -> Figure:
    figure, all_axes = panels(title, len(columns), 1, sharex=True)
    for axes, column in zip(all_axes, columns, strict=True):
        draw(axes, runs, "time", column)
        axes.label_outer()
    return figure


def before_the_fall(trace: Trace) -> Trace:
    """Without the last swing, in which the load drops far under where it began."""
    return trace[: np.flatnonzero(trace["load"] >= trace["load"][0])[-1] + 1]


def block_means(trace: Trace, size: int) -> Trace:
    means = trace[size - 1 :: size].copy()
    for column in COLUMNS:
        means[column] = trace[column][: means.size * size].reshape(-1, size).mean(axis=1)
    return means


def pv_curves(runs: Runs) -> Figure:
    figure, all_axes = panels("PV curves at point A (10 s means)", 1, 2)
    means = {name: block_means(trace, round(10 / DT)) for name, trace in runs.items()}
    for axes, column in zip(all_axes, ["u_4044", "u_1044"], strict=True):
        draw(axes, means, "load", column)
    return figure


def angle(runs: Runs) -> Figure:
    figure, (axes,) = panels("δ near collapse at point A (dots: peak load)", 1, 1)
    for name, trace in runs.items():
        end, top, style = trace["time"][-1], peak(trace), STYLES[name]
        last = trace[trace["time"] >= end - LAST]
        axes.plot(last["time"] - end, last["delta"], label=name, linewidth=1.2, **style)
        axes.plot(top["time"] - end, top["delta"], "o", color=style["color"])
    axes.axhspan(*PAPER_DELTA_DEG, label="the paper's range", **BAND)
    axes.set(xlabel="Time from collapse (s)", ylabel=LABELS["delta"])
    return figure


def setpoints(plan: Plan, traces: Traces) -> Figure:
    sections = {title: plan[title] for title in (MAIN, POINT_B) if title in plan}
    figure, all_axes = panels("Peak load against setpoint", 1, len(sections))
    for axes, (title, cases) in zip(all_axes, sections.items(), strict=True):
        peaks = fixed_peaks(cases, traces)
        axes.plot(list(peaks), list(peaks.values()), "k.-", label="fixed setpoint")
        for name in filter(cases.__contains__, MARKS):
            top, (colour, marker) = peak(traces[cases[name]]), MARKS[name]
            axes.plot(top["p"], top["load"], marker, color=colour, ms=9, mfc="none", label=name)
        axes.set(title=title, xlabel="Setpoint (MW)", ylabel="Peak Central load (MW)")
    low, high = STATION.setpoint(PAPER_U_S, np.radians(PAPER_DELTA_DEG)).p * RATING_MW
    all_axes[0].axvspan(low, high, label=f"predicted, {low:.0f} to {high:.0f} MW", **BAND)
    return figure


def outage(cases: dict[str, Case], traces: Traces) -> Figure:
    """At the normal load, where the reserve matters most."""
    runs = {}
    for name in "700 MW", CLOSED, WITH_Q:
        case = cases[f"+0 MW, {name}"]
        trace = traces[case].copy()
        trace["time"] -= case.outage_time
        runs[name] = trace[trace["time"] > -50]
    return over_time("Line 4032-4044 opened at 0 s, at the normal load", runs, ["u_s", "p", "q"])


def write_plots(folder: Path, plan: Plan, traces: Traces) -> None:
    runs = {name: before_the_fall(traces[plan[MAIN][name]]) for name in STYLES}
    figures = {
        "time": over_time("Load and station output at point A", runs, ["load", "p", "q"]),
        "pv": pv_curves(runs),
        "delta": angle(runs),
        "setpoints": setpoints(plan, traces),
    }
    if OUTAGE in plan:
        figures["outage"] = outage(plan[OUTAGE], traces)
    folder.mkdir(parents=True, exist_ok=True)
    for name, figure in figures.items():
        save(figure, folder / f"nordic-{name}.png")
