"""Builds and runs latency/latency.cpp, and draws its distributions."""

import json
import os

from matplotlib.figure import Figure

from tools import INCLUDE, ROOT, need, run

STYLES = {"kernel": ("#0072B2", "kernel"), "paper": ("#D55E00", "paper's formula")}


def draw(report, path):
    figure = Figure((9, 4.2), layout="constrained")
    for ax, precision in zip(
        figure.subplots(1, 2, sharex=True, sharey=True), ["double", "float"], strict=True
    ):
        for series in report[precision]:
            if series["function"] in STYLES:
                colour, label = STYLES[series["function"]]
                label = label if series["inputs"] == "mixed" else None
                ax.plot(series["percentiles"][:100], range(100), color=colour, lw=1, label=label)
        ax.set(title=f"{precision}: a line for each input class", xlabel="latency (ns a call)")
        ax.set(xlim=(0, None), ylabel="samples at or under it (%)")
        ax.label_outer()
        ax.grid(alpha=0.25)
    figure.legend(*ax.get_legend_handles_labels(), loc="outside right upper", frameon=False)
    figure.savefig(path, dpi=100)


def test_latency(figures, results, tmp_path, capsys):
    need(compiler := os.environ.get("CXX", "c++"), packages="g++")
    source = ROOT / "benchmarks" / "latency" / "latency.cpp"
    run(compiler, "-std=c++17", "-O2", "-I", INCLUDE, source, "-o", tmp_path / "latency")
    (results / "latency.json").write_text(text := run(tmp_path / "latency"))
    report = json.loads(text)
    draw(report, results / "latency.png")

    keys = ["p50", "p99", "p99.9", "max"]
    lines = [
        f"\nns a call, in chains of {report['calls_per_sample']}; "
        f"reading the timer ({report['timer_ns']} ns) is taken off"
    ]
    for precision in "double", "float":
        rows = {(x["function"], x["inputs"]): x for x in report[precision]}
        medians = {name: x["p50"] for (function, name), x in rows.items() if function == "kernel"}
        lines += [
            f"{precision:14}"
            + "".join(f"{f'{who} p50' if k == 'p50' else k:>11}" for who in STYLES for k in keys)
        ]
        lines += [
            f"{name:14}" + "".join(f"{rows[who, name][k]:11.1f}" for who in STYLES for k in keys)
            for name in medians
        ]
        figures[f"latency {precision}"], figures[f"paper {precision}"] = (
            medians["mixed"],
            rows["paper", "mixed"]["p50"],
        )
        figures[f"slowest {precision}"], figures[f"fastest {precision}"] = (
            max(medians.values()),
            min(medians.values()),
        )
        assert rows["empty", "mixed"]["p50"] < medians["mixed"]  # the calls were not optimised away
    with capsys.disabled():
        print("\n".join(lines))
