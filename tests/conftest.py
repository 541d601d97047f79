import re
import shlex
import tomllib
from typing import NamedTuple

import pytest

import vsc_setpoint as vs
from tests.support.tools import ROOT
from vsc_setpoint import _core
from vsc_setpoint.cli import main

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
EXTRAS = PROJECT["optional-dependencies"]
OPTIONAL = {re.match(r"[\w-]+", line)[0] for extra in EXTRAS.values() for line in extra}


def skip_if_optional(call, report, path):
    """Turns a failure for want of a package from one of our extras into a skip."""
    error = call.excinfo.value if call.excinfo else None
    error = error.__cause__ if isinstance(error, pytest.Collector.CollectError) else error
    if isinstance(error, ModuleNotFoundError) and error.name in OPTIONAL:
        report.outcome = "skipped"
        report.longrepr = (str(path), 1, f'{error.name} not found: pip install ".[test-all]"')
    return report


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    report = yield
    call = getattr(report, "call", None)
    return skip_if_optional(call, report, collector.path) if call else report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    return skip_if_optional(call, (yield), item.path)


def is_quick(config):
    """Whether the command names no file or folder."""
    return config.args_source == pytest.Config.ArgsSource.TESTPATHS


def pytest_configure(config):
    if is_quick(config) and not config.option.markexpr:
        config.option.markexpr = "not slow"
    if config.getoption("dist", "no") == "load":
        config.option.dist = "loadfile"  # or each worker would repeat a module's builds


def pytest_terminal_summary(terminalreporter, config):
    if is_quick(config) and config.option.markexpr == "not slow":
        terminalreporter.write_line("The slow tests were left out: `pytest tests` runs them too.")


@pytest.fixture(params=_core.available_backends())
def backend(request):
    """Runs a test on each vector path that this processor has."""
    before = vs.backend()
    _core.use_backend(request.param)
    yield request.param
    _core.use_backend(before)


@pytest.fixture
def mmc():
    return vs.Station.preset("mmc")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    def refused(self, words):
        """Whether it failed with one line that holds `words`, and no output."""
        return self.status != 0 and not self.out and self.err.count("\n") == 1 and words in self.err


@pytest.fixture
def cli(capfd, tmp_path, monkeypatch):
    """Runs a command line, in the test's own folder."""
    monkeypatch.chdir(tmp_path)

    def command(line):
        try:
            status = main(shlex.split(line))
        except SystemExit as stop:
            status = stop.code
        return Outcome(status, *capfd.readouterr())

    return command
