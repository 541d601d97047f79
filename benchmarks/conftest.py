"""`pytest benchmarks` ends in a table of ratios, each from figures of the same run."""

import json
import operator
from pathlib import Path

import pytest

import vsc_setpoint as vs

RESULTS = Path(__file__).parent.parent / "build" / "benchmarks"
FIGURES = {}

ROWS = [  # what, numerator, denominator, target
    ("double, 16,384 points: Numba / kernel", "numba float64", "kernel float64", ">= 25"),
    ("float, 16,384 points: Numba / kernel", "numba float32", "kernel float32", ">= 50"),
    ("double, 16,384 points: NumPy reference / kernel", "reference", "kernel float64", ""),
    ("double, one point: Clarabel / kernel", "clarabel", "kernel float64", ""),
    ("double, 10^7 points, all threads: kernel / streaming", "large", "stream", "<= 1.5"),
    ("one scalar call: kernel / empty pybind11 method", "scalar", "empty", "<= 1.5"),
    ("memory, 10^7 points: peak growth / outputs", "memory growth", "memory outputs", "<= 1.01"),
    *(
        row
        for t in ("double", "float")
        for row in [
            (f"latency, {t}: paper's formula / kernel", f"paper {t}", f"latency {t}", ">= 3"),
            (
                f"latency, {t}: slowest / fastest input class",
                f"slowest {t}",
                f"fastest {t}",
                "<= 1.05",
            ),
        ]
    ),
    ("replay, a day at 50 Hz: million rows / seconds", "million rows", "replay seconds", ">= 1"),
    ("replay, a day: peak MB / 500", "replay MB", "limit MB", "<= 1"),
    ("replay: peak MB at ten days / at one", "long replay MB", "replay MB", "<= 1.1"),
]


@pytest.fixture
def figures():
    return FIGURES


@pytest.fixture
def results():
    RESULTS.mkdir(parents=True, exist_ok=True)
    return RESULTS


@pytest.fixture
def timed(benchmark):
    """Keeps the best time of a call, in nanoseconds a point."""

    def measure(name, points, call, *arguments, **keywords):
        benchmark(call, *arguments, **keywords)
        if benchmark.stats:
            FIGURES[name] = benchmark.stats.stats.min / points * 1e9

    return measure


@pytest.hookimpl(wrapper=True)
def pytest_terminal_summary(terminalreporter):
    yield
    if not FIGURES:
        return
    terminalreporter.section(f"ratios, with backend {vs.backend()} (times in ns a point)")
    for what, top, bottom, target in ROWS:
        if top in FIGURES and bottom in FIGURES:
            a, b, verdict = FIGURES[top], FIGURES[bottom], ""
            if target:
                compare = operator.ge if target.startswith(">") else operator.le
                verdict = "met" if compare(a / b, float(target[2:])) else "MISSED"
            terminalreporter.line(f"{what:54}{a:9.5g} /{b:7.4g} ={a / b:9.2f}  {target:8}{verdict}")
    RESULTS.mkdir(parents=True, exist_ok=True)
    (RESULTS / "figures.json").write_text(json.dumps(FIGURES, indent=1))
    terminalreporter.line(f"JSON and plots are in {RESULTS}")
