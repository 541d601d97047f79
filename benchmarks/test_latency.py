"""Builds and runs the C++ tool in latency/, and draws its distributions.

To time another release beside this one, set VSC_COMPARE_WITH to its cpp/include.
"""

import csv
import os
import re

from matplotlib.figure import Figure

from tests.support.tools import ROOT, need, run

COLOURS = {"setpoint": "#0072B2", "plain C++": "#009E73", "paper's formula": "#D55E00"}
PRECISIONS = "double", "float"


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


def test_latency(report, results, tmp_path, capsys):
    need("cmake", os.environ.get("CXX", "c++"), packages="cmake g++")
    other = os.environ.get("VSC_COMPARE_WITH", "")
    run("cmake", "-S", ROOT, "-B", tmp_path, f"-DVSC_COMPARE_WITH={other}")
    run("cmake", "--build", tmp_path, "--target", "vsc_latency")
    tables = run(tmp_path / "benchmarks/latency/vsc_latency", 20_000, results / "latency.csv")
    with (results / "latency.csv").open() as file:
        percentiles = {tuple(row[:3]): list(map(float, row[3:])) for row in csv.reader(file)}
    draw(percentiles, results / "latency.png")

    cycles = re.findall(r"^whole cycle +(\S+)", tables, re.MULTILINE)
    for precision, cycle in zip(PRECISIONS, cycles, strict=True):
        p50 = {key[1:]: ns[49] for key, ns in percentiles.items() if key[0] == precision}
        title, ours = f"latency, {precision}", p50["setpoint", "mixed"]
        for who in ["plain C++", "paper's formula", *["other release"] * bool(other)]:
            report(f"{title}: {who} / setpoint, ns", p50[who, "mixed"], ours)
        for who in "setpoint", "plain C++":
            spread = [ns for (name, _), ns in p50.items() if name == who]
            report(f"{title}, {who}: slowest / fastest input class, ns", max(spread), min(spread))
        report(f"{title}: whole cycle with a box chart, ns", cycle)
    with capsys.disabled():
        print(f"\n{tables}")
