"""The runs of pytest. Each has a process of its own, and exits with pytest's status."""

import json
import os
import resource
import signal
import sys
from collections import Counter
from pathlib import Path

import coverage
import pytest

_OPTIONS = ["-q", "-x", "-p", "no:cacheprovider"]


class _Recorder:
    """Notes the lines that each test runs, and how long it takes."""

    def __init__(self, lines: coverage.Coverage) -> None:
        self.lines, self.seconds = lines, Counter()

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self, item):
        self.lines.switch_context(item.nodeid)
        return (yield)

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_setup(self, item):
        self.lines.switch_context(item.nodeid.partition("::")[0])  # fixtures may serve a whole file
        return (yield)

    def pytest_runtest_logreport(self, report):
        self.seconds[report.nodeid] += report.duration


class _Selector:
    def __init__(self, tests: list[str]) -> None:
        self.tests = tests

    def pytest_collection_modifyitems(self, items):
        found = {item.nodeid: item for item in items}
        items[:] = [found[test] for test in self.tests if test in found]


def survey(paths: list[str], folder: Path, slow: bool) -> None:
    """Runs the tests on the sound package, and writes `coverage` and `seconds` into `folder`."""
    lines = coverage.Coverage(folder / "coverage", include=f"{folder}/*", config_file=False)
    lines.set_option("run:core", "ctrace")  # the other cores cannot tell tests apart
    recorder = _Recorder(lines)
    marks = "not native" if slow else "not native and not slow"
    with lines.collect():
        status = pytest.main([*_OPTIONS, "-m", marks, *paths], [recorder])
    lines.save()
    (folder / "seconds").write_text(json.dumps(recorder.seconds))
    sys.exit(status)


def attempt(tests: list[str], limit: int) -> None:
    """Runs `tests` in order until one fails, for at most `limit` seconds of processor time."""
    resource.setrlimit(resource.RLIMIT_CPU, (limit, limit))
    signal.alarm(10 * limit)  # a fault may also wait for ever
    for stream in 1, 2:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    files = dict.fromkeys(test.partition("::")[0] for test in tests)
    sys.exit(pytest.main([*_OPTIONS, "--tb=no", *files], [_Selector(tests)]))
