"""`pytest benchmarks` ends in a table of ratios, each from figures of the same run."""

import json
from pathlib import Path

import pytest

RESULTS = Path(__file__).parent.parent / "build" / "benchmarks"
ROWS = {}


@pytest.fixture
def report():
    """`report("kernel / peer, ns", 3.0, 4.0)` adds a ratio; with one number, a plain figure."""
    return lambda what, *figures: ROWS.update({what: [float(x) for x in figures]})


@pytest.fixture
def results():
    RESULTS.mkdir(parents=True, exist_ok=True)
    return RESULTS


@pytest.hookimpl(wrapper=True)
def pytest_terminal_summary(terminalreporter):
    yield
    if not ROWS:
        return
    terminalreporter.section("figures")
    width = max(map(len, ROWS))
    for what, (a, *b) in ROWS.items():
        ratio = f" /{b[0]:10.4g} ={a / b[0]:9.2f}" if b else ""
        terminalreporter.line(f"{what:{width}}{a:11.4g}{ratio}")
    RESULTS.mkdir(parents=True, exist_ok=True)
    (RESULTS / "figures.json").write_text(json.dumps(ROWS, indent=1))
    terminalreporter.line(f"JSON and plots are in {RESULTS}")
