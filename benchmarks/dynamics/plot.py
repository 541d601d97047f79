"""The plot of the ring-down, the load ramps and the loss of infeed."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.dynamics.scenarios import Runs
from benchmarks.figures import BLUE, GREEN, VERMILION, save

STYLES = {
    "P frozen": {"color": "black", "linestyle": "--", "zorder": 3},
    "recommended": {"color": BLUE},
    "defaults": {"color": VERMILION, "linestyle": "-."},
    "recommended, blocked": {"color": GREEN, "linewidth": 4, "alpha": 0.4},
}


def draw(axes: Axes, runs: Runs, key: str, x: str, y: str) -> None:
    """Each run whose name is `key` with the name of a style filled in."""
    for name, style in STYLES.items():
        if (trace := runs.get(key.format(name))) is not None:
            axes.plot(trace[x], trace[y], label=name, **{"linewidth": 1.2} | style)
    axes.grid(alpha=0.3)


def write_plot(path: Path, rings: Runs, ramps: Runs, losses: Runs) -> None:
    figure = Figure((9, 6.5), layout="constrained")
    (ring, loss), (receiving, sending) = figure.subplots(2, 2)
    for key in "out of Q, {}", "out of Q, {}, 0.3 s late":
        draw(ring, rings, key, "time", "swing")
    ring.set(title="Ring-down, out of Q and with δ 0.3 s late", xlabel="Time (s)")
    ring.set(ylabel="Speed between the areas (Hz)")
    draw(loss, losses, "{}", "time", "frequency")
    loss.set(title="Loss of 400 MW of infeed", xlabel="Time (s)", ylabel="Frequency (Hz)")
    sending.sharex(receiving)
    sending.sharey(receiving)
    for axes, area in (receiving, "receiving"), (sending, "sending"):
        draw(axes, ramps, f"{area} machines at 2.2, {{}}", "load", "u_s")
        axes.set(title=f"Load ramp, {area} machines limited")
        axes.set(xlabel="Load at bus 8 (MW)", ylabel="$U_s$ (p.u.)")
    save(figure, path)
