"""Builds and runs latency/latency.cpp, and draws its distributions."""

import json
import os

from matplotlib.figure import Figure

from tools import INCLUDE, ROOT, need, run

STYLES = {
    "kernel": ("#0072B2", "kernel"),
    "plain": ("#009E73", "plain C++"),
    "paper": ("#D55E00", "paper's formula"),
}


def draw(times, path):
    figure = Figure((9, 4.2), layout="constrained")
    for ax, precision in zip(
        figure.subplots(1, 2, sharex=True, sharey=True), ["double", "float"], strict=True
    ):
        for series in times[precision]:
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


def test_latency(report, results, tmp_path, capsys):
    need(compiler := os.environ.get("CXX", "c++"), packages="g++")
    source = ROOT / "benchmarks" / "latency" / "latency.cpp"
    run(compiler, "-std=c++17", "-O2", "-I", INCLUDE, source, "-o", tmp_path / "latency")
    (results / "latency.json").write_text(text := run(tmp_path / "latency"))
    times = json.loads(text)
    draw(times, results / "latency.png")

    keys = ["p50", "p99", "p99.9", "max"]
    lines = [
        f"\nns a call, in chains of {times['calls_per_sample']}; "
        f"reading the timer ({times['timer_ns']} ns) is taken off"
    ]
    for precision in "double", "float":
        rows = {(x["function"], x["inputs"]): x for x in times[precision]}
        medians = {name: x["p50"] for (function, name), x in rows.items() if function == "kernel"}
        lines += [
            f"{precision:14}"
            + "".join(f"{f'{who} p50' if k == 'p50' else k:>11}" for who in STYLES for k in keys)
        ]
        lines += [
            f"{name:14}" + "".join(f"{rows[who, name][k]:11.1f}" for who in STYLES for k in keys)
            for name in medians
        ]
        for who in "plain", "paper":
            what = f"latency, {precision}: {STYLES[who][1]} / kernel, ns"
            report(what, rows[who, "mixed"]["p50"], medians["mixed"])
        for who in "kernel", "plain":
            spread = [rows[who, name]["p50"] for name in medians]
            what = f"latency, {precision}, {STYLES[who][1]}: slowest / fastest input class, ns"
            report(what, max(spread), min(spread))
        assert rows["empty", "mixed"]["p50"] < medians["mixed"]  # the calls were not optimised away
    with capsys.disabled():
        print("\n".join(lines))
