"""Draws the pictures of docs/tutorial.md into docs/img. It needs the `plot` extra."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Arc, Circle

import vsc_setpoint as vs

IMAGES = Path(__file__).parents[1] / "img"
BLUE, RED, GREEN, GREY = "#0072B2", "#D55E00", "#009E73", "#555555"
STATION = vs.Station.preset("mmc")
CHART = vs.Chart(p=[-0.95, 0.95], q_min=-0.3, q_max=0.3)
MVA, U_S, DELTA = 700, 0.95, np.radians(60)


def arrow(ax: Axes, start: complex, end: complex, colour: str = "black") -> None:
    style = {"arrowstyle": "-|>", "color": colour, "lw": 1.6, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", (end.real, end.imag), (start.real, start.imag), arrowprops=style)


def system(figure: Figure) -> None:
    circuit, phasors = figure.subplots(1, 2, width_ratios=[3, 1])
    circuit.plot([1.6, 5.2, np.nan, 6.4, 8.6], [2] * 5, color="black", lw=1.2)
    for x, text in (3.6, "system bus\n$U_s∠0$"), (8, "remote bus\n$E∠δ$"):
        circuit.plot([x, x], [1.3, 2.6], color="black", lw=4)
        circuit.text(x, 2.8, text, ha="center")
    for left, right, height, text in [
        (0, 1.6, 0.6, "VSC-HVDC\nstation"),
        (5.2, 6.4, 0.25, "$jX$"),
        (8.6, 10, 0.6, "strong\ngrid"),
    ]:
        circuit.fill_between([left, right], 2 - height, 2 + height, fc="white", ec="black")
        circuit.text((left + right) / 2, 2, text, ha="center", va="center")
    circuit.plot([3.6, 4.1, 4.1], [1.5, 1.5, 1.2], color="black", lw=1.6)
    arrow(circuit, 4.1 + 1.2j, 4.1 + 0.5j)
    circuit.text(4.1, 0.1, "load $P_d$", ha="center")
    arrow(circuit, 2 + 1.7j, 3.2 + 1.7j, BLUE)
    circuit.text(2.6, 1.2, "$P + jQ$", ha="center", color=BLUE)
    arrow(circuit, 6.6 + 1.4j, 5 + 1.4j, GREEN)
    circuit.text(5.8, 0.9, "import", ha="center", color=GREEN)
    circuit.set(xlim=(-0.1, 10.1), ylim=(0, 3.6))

    arrow(phasors, 0j, U_S + 0j)
    arrow(phasors, 0j, np.exp(1j * DELTA))
    phasors.add_patch(Arc((0, 0), 0.6, 0.6, theta2=np.degrees(DELTA), color=RED, lw=1.6))
    phasors.text(0.32, 0.17, "δ", color=RED, size=13)
    phasors.text(0.85, -0.15, "$U_s$")
    phasors.text(0.54, 0.85, "$E$")
    phasors.set(xlim=(-0.1, 1.05), ylim=(-0.2, 1), aspect="equal")
    for ax in circuit, phasors:
        ax.set_axis_off()


def trade(figure: Figure) -> None:
    ax = figure.subplots()
    p = U_S * np.cos(np.linspace(0, 0.95, 300))
    load = MVA * vs.radial.loadability(STATION, U_S, p).p_d
    ax.fill_between(MVA * p, 0, MVA * p, color=BLUE, alpha=0.25, lw=0)
    ax.fill_between(MVA * p, MVA * p, load, color=GREEN, alpha=0.25, lw=0)
    ax.plot(MVA * p, load, color="black")
    ax.text(500, 230, "from the station", color=BLUE, ha="center")
    ax.text(500, 800, "imported over the line", color=GREEN, ha="center")
    full, best = vs.radial.loadability(STATION, U_S, U_S), vs.radial.peak(STATION, U_S)
    for point, name, offset in (full, "all P, no Q", (8, -8)), (best, "the best trade", (-30, 9)):
        at = MVA * point.p, MVA * point.p_d
        ax.plot(*at, "o", color=RED, mec="black")
        ax.annotate(f"{name}:\n{at[1]:.0f} MW", at, offset, textcoords="offset points")
    ax.set(xlim=(400, 720), ylim=(0, 1400), xlabel="the station's P (MW)")
    ax.set(ylabel="load carried at $U_s$ = 0.95 (MW)")


def pq_plane(ax: Axes, station: vs.Station, u_s: float, degrees: float) -> None:
    """The limits, the feasible set, and the best point with its line of equal score."""
    for (p0, q0, r), colour, name in zip(
        station.limits(u_s), [BLUE, GREEN], ["current limit", "voltage limit"], strict=True
    ):
        ax.add_patch(Circle((MVA * p0, MVA * q0), MVA * r, fill=False, ec=colour, label=name))
    p = np.linspace(0, u_s, 2000)
    q_min, q_max = station.q_range(u_s, p)
    ax.fill_between(MVA * p, MVA * q_min, MVA * q_max, color=GREY, alpha=0.15, lw=0)
    best = station.setpoint(u_s, np.radians(degrees))
    point = MVA * complex(best.p, best.q)
    worth = 1j * np.exp(-1j * np.radians(degrees))  # sin δ + j cos δ
    line = point + 230j * worth * np.array([-1, 1])
    ax.plot(line.real, line.imag, color=RED, ls="--", lw=1, label="equal score")
    arrow(ax, point, point + 130 * worth, RED)
    ax.plot(point.real, point.imag, "o", color=RED, mec="black", label="setpoint")
    ax.set(xlim=(0, 850), ylim=(-50, 750), aspect="equal", xlabel="P (MW)")
    ax.set_title(f"δ = {degrees}°: {best.regime.name}\n{point.real:.0f} MW, {point.imag:.0f} Mvar")


def circles(figure: Figure) -> None:
    panels = figure.subplots(1, 3, sharey=True)
    for ax, degrees in zip(panels, [5, 30, 60], strict=True):
        pq_plane(ax, STATION, 1.0, degrees)
    panels[0].set(ylabel="Q (Mvar)")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)


def chart(figure: Figure) -> None:
    panels = figure.subplots(1, 2, sharey=True)
    p = MVA * np.array([*CHART.p, *CHART.p[::-1]])
    q = MVA * np.array([*CHART.q_max, *CHART.q_min[::-1]])
    panels[1].plot(p, q, color="black", label="PQ chart")
    pq_plane(panels[0], STATION, U_S, 60)
    pq_plane(panels[1], vs.Station(STATION.z_c, STATION.z_tf, chart=CHART), U_S, 60)
    panels[0].set(ylabel="Q (Mvar)")
    figure.legend(*panels[1].get_legend_handles_labels(), loc="outside lower center", ncols=5)


def controller(figure: Figure) -> None:
    t = np.arange(0, 60, 0.02)
    u_s = np.interp(t, [10, 20], [1.0, 0.95])
    delta = np.radians(np.interp(t, [10, 20], [45, 60]))
    run = vs.Controller.recommended(STATION).run(u_s, delta, p_schedule=0.93, dt=0.02)
    voltage, angle, power = figure.subplots(3, sharex=True, height_ratios=[1, 1, 2.2])
    voltage.plot(t, u_s, color="black")
    voltage.axhline(0.98, color=GREY, ls=":")
    voltage.text(60, 0.983, "u_trigger ", color=GREY, ha="right")
    angle.plot(t, np.degrees(delta), color="black")
    power.plot(t, MVA * run.p_ref, color=BLUE, label="p_ref (MW)")
    power.plot(t, MVA * run.q_max, color=GREEN, label="q_max (Mvar)")
    power.legend(loc="center right")
    start = t[np.argmax(run.state == vs.State.ACTIVE)]
    for ax, label in (voltage, "$U_s$ (p.u.)"), (angle, "δ (degrees)"), (power, "command"):
        ax.axvspan(start, 60, color=RED, alpha=0.08, lw=0)
        ax.set(ylabel=label, xlim=(0, 60))
    voltage.set_title("IDLE", loc="left", size=10)
    voltage.set_title("ACTIVE", x=(start + 60) / 120, size=10, color=RED)
    power.set(xlabel="time (s)")


if __name__ == "__main__":
    for draw, height in (
        (system, 2.3),
        (trade, 3.6),
        (circles, 3.5),
        (chart, 4.6),
        (controller, 4.6),
    ):
        figure = Figure((8, height), layout="constrained")
        draw(figure)
        figure.savefig(IMAGES / f"tutorial-{draw.__name__}.png", dpi=120)
