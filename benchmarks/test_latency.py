"""The latency of one call, in C++ by the tool in latency/, and from Numba.

To time another release beside this one, set VSC_COMPARE_WITH to its cpp/include.
"""

import csv
import ctypes
import dataclasses
import os
import re
from functools import partial

import numba
import numpy as np
import pytest
from matplotlib.figure import Figure

import vsc_setpoint as vs
from tests.support.tools import ROOT, need, run

COLOURS = {"setpoint": "#0072B2", "plain C++": "#009E73", "paper's formula": "#D55E00"}
PRECISIONS = "double", "float"
ROWS = {
    "setpoint, with chart": "setpoint",
    "step": "step",
    "whole cycle": "whole cycle",
    "the measuring alone": "the measuring alone",
}
SAMPLES = 20_000
OTHER = os.environ.get("VSC_COMPARE_WITH", "")
RATED = vs.load_station(ROOT / "docs/examples/station.toml")


def draw(percentiles, path):
    figure = Figure((9, 4.2), layout="constrained")
    axes = dict(zip(PRECISIONS, figure.subplots(1, 2, sharex=True, sharey=True), strict=True))
    for (precision, who, inputs), ns in percentiles.items():
        if who in COLOURS:
            label = who if inputs == "mixed" else None
            layer = 3 if who == "setpoint" else 2  # its lines all but coincide
            axes[precision].plot(
                ns, range(1, 100), color=COLOURS[who], lw=1, label=label, zorder=layer
            )
    for precision, ax in axes.items():
        ax.set(title=f"{precision}: a line for each input class", xlabel="latency (ns a call)")
        ax.set(xlim=(0, None), ylabel="samples at or under it (%)")
        ax.label_outer()
        ax.grid(alpha=0.25)
    figure.legend(*ax.get_legend_handles_labels(), loc="outside right upper", frameon=False)
    figure.savefig(path, dpi=100)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    need("cmake", "ninja", os.environ.get("CXX", "c++"), packages="cmake ninja-build g++")
    folder = tmp_path_factory.mktemp("latency")
    run("cmake", "-S", ROOT, "-B", folder, "-G", "Ninja", f"-DVSC_COMPARE_WITH={OTHER}")
    run("cmake", "--build", folder, "--target", "vsc_latency", "vsc_loops")
    return folder / "benchmarks/latency"


def figures(tables, title, row):
    return map(float, re.search(rf"(?ms)^{title}.*?^{row} +([^\n]*)", tables)[1].split())


@pytest.mark.headline
def test_latency(built, lead, results):
    """The walk-through's station in C++, call by call."""
    tables = run(built / "vsc_latency", SAMPLES)
    (results / "latency.txt").write_text(tables)
    lead(f"Latency in C++, in ns: the walk-through's station, {SAMPLES:,} single calls of each")
    lead(f"{'':32}{'p50':>9}{'p99':>9}{'maximum':>11}{'p50 in a chain':>17}")
    for precision in PRECISIONS:
        for row, name in ROWS.items():
            p50, p99, _, most = figures(tables, f"{precision}: single", row)
            chained, *_ = figures(tables, f"{precision}: the means", row)
            lead(f"{f'{name}, {precision}':32}{p50:9.0f}{p99:9.0f}{most:11,.0f}{chained:17.0f}")
    lead("A single call includes a reading of the clock, which a chain of 32 calls shares.")
    lead("The maximum includes every interruption by the host, so it is no bound on the code.")


def test_peers(built, report, results):
    run(built / "vsc_latency", SAMPLES, results / "latency.csv")
    with (results / "latency.csv").open() as file:
        percentiles = {tuple(row[:3]): list(map(float, row[3:])) for row in csv.reader(file)}
    draw(percentiles, results / "latency.png")

    for precision in PRECISIONS:
        p50 = {key[1:]: ns[49] for key, ns in percentiles.items() if key[0] == precision}
        title, ours = f"latency, {precision}", p50["setpoint", "mixed"]
        for who in ["plain C++", "paper's formula", *(["other release"] if OTHER else [])]:
            report(f"{title}: {who} / setpoint, ns", p50[who, "mixed"], ours)
        for who in "setpoint", "plain C++":
            spread = [ns for (name, _), ns in p50.items() if name == who]
            report(f"{title}, {who}: slowest / fastest input class, ns", max(spread), min(spread))


def setpoint(station, u_s, delta):
    best = station.setpoint(u_s, delta)
    return best.p + best.q + best.regime.value


def q_range(station, u_s, p):
    q_min, q_max = station.q_range(u_s, p)
    return q_min + q_max


def step(controller, u_s, delta):
    command = controller.step(u_s, delta, 1.0, 0.02, q=0.45, trigger=True)
    return command.p_ref + command.q_max + command.p_star


@pytest.mark.parametrize(
    ("name", "call", "core"),
    [
        pytest.param("setpoint", setpoint, RATED, marks=pytest.mark.headline),
        pytest.param("step", step, vs.Controller.recommended(RATED), marks=pytest.mark.headline),
        ("q_range", q_range, RATED),
        ("circles", setpoint, dataclasses.replace(RATED, chart=None)),
    ],
    ids=["setpoint", "step", "q_range", "no chart"],
)
def test_from_numba(built, race, report, name, call, core):
    """The same chain of calls as in latency/loops.cpp."""
    call = numba.njit(call)

    @numba.njit
    def chain(core, u_s, x):
        last = total = 0.0
        for k in range(u_s.size):
            last = call(core, u_s[k] + 0 * last, x[k] + 0 * last)
            total += last
        return total

    swing = np.sin(0.075 * np.arange(4096))
    u_s, x = 0.95 + 0.01 * swing, 0.7 + 0.2 * swing
    peer = getattr(ctypes.CDLL(str(built / "vsc_loops.so")), name)
    peer.restype, peer.argtypes = ctypes.c_double, [ctypes.c_size_t] * 3
    both = {
        "Numba": partial(chain, core, u_s, x),
        "C++": partial(peer, u_s.ctypes.data, x.ctypes.data, x.size),
    }
    assert both["Numba"]() == pytest.approx(both["C++"](), rel=1e-8)
    what = "setpoint with no chart" if name == "circles" else name
    report(f"{what}: from Numba / in C++, ns a call", *race(both, x.size).values())
