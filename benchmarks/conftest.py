"""`pytest benchmarks` ends in a table of latencies, and one of ratios, each from a single run.

`-m headline` selects the main ones. VSC_SETPOINT_BACKEND chooses the kernel's vector path.
"""

import json
import os
from functools import partial
from pathlib import Path

import pytest

import vsc_setpoint as vs
from benchmarks.timing import take_turns

RESULTS = Path(
    os.environ.get("VSC_BENCHMARK_RESULTS", Path(__file__).parents[1] / "build/benchmarks")
)
LEAD = []
ROWS = {}

# Numba gets the kernel's instruction set. It reads these once, when it is imported.
if vs.backend() == "avx2":
    os.environ |= {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma"}


@pytest.fixture
def race(benchmark):
    """`race({"kernel": f, "peer": g}, points)` gives the nanoseconds a point of each."""
    return partial(take_turns, benchmark)


@pytest.fixture
def report():
    """`report("kernel / peer, ns", 3.0, 4.0)` adds a ratio; with one number, a plain figure."""

    def add(what, *figures):
        if None not in figures:  # as times are under --benchmark-disable
            ROWS[what] = [float(x) for x in figures]

    return add


@pytest.fixture
def lead():
    """`lead(line)` adds to the table of latencies, which comes before the ratios."""
    return LEAD.append


@pytest.fixture
def results():
    RESULTS.mkdir(parents=True, exist_ok=True)
    return RESULTS


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_terminal_summary(terminalreporter):
    yield
    if LEAD:
        terminalreporter.section("latency")
        terminalreporter.line("\n".join(LEAD))
    if not ROWS:
        return
    terminalreporter.section("ratios")
    terminalreporter.line("Rows read a / b = ratio. For times, a ratio over 1 means b is faster.")
    width = max(map(len, ROWS))
    for what, (a, *b) in ROWS.items():
        ratio = f" /{b[0]:10.4g} ={a / b[0]:9.2f}" if b else ""
        terminalreporter.line(f"{what:{width}}{a:11.4g}{ratio}")
    RESULTS.mkdir(parents=True, exist_ok=True)
    (RESULTS / "figures.json").write_text(json.dumps(ROWS, indent=1))
    terminalreporter.line(f"JSON and plots are in {RESULTS}")
