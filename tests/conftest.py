import shlex
from typing import NamedTuple

import pytest

import vsc_setpoint as vs
from vsc_setpoint import _core
from vsc_setpoint.cli import main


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
