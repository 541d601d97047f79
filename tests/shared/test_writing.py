"""A write that fails or is stopped leaves the earlier file, and no draft."""

import resource
import signal
import subprocess
import sys

import pytest

from tests.support.tools import attempt
from vsc_setpoint._shared.writing import whole_file

FMU = "import vsc_setpoint as vs; c = vs.Controller(vs.Station(0.2j)); "
FMU += "vs.fmu._archive._lay_out = lambda *_: None; vs.fmu.write_fmu(c, 'old', platform=[])"


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


@pytest.mark.parametrize(
    "arguments",
    [
        ["-c", FMU],
        ["-m", "vsc_setpoint", "init", "new"],
        ["-m", "vsc_setpoint", "header", "--station", "mmc", "-o", "old"],
    ],
    ids=["fmu", "init", "header"],
)
def test_a_full_disk(tmp_path, arguments):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (10, 10))

    (tmp_path / "old").write_text("kept")
    done = attempt(sys.executable, "-B", *arguments, cwd=tmp_path, preexec_fn=limit)
    assert "File too large" in done.stderr
    assert contents(tmp_path) == {"old": "kept"}


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGHUP])
@pytest.mark.parametrize("handler", [signal.SIG_DFL, signal.SIG_IGN], ids=["default", "nohup"])
def test_a_signal_stops_it_unless_it_is_ignored(tmp_path, request, stop, handler):
    before = signal.signal(stop, handler)
    request.addfinalizer(lambda: signal.signal(stop, before))
    (path := tmp_path / "old").write_text("kept")
    status = 0
    try:
        with whole_file(path) as file:
            file.write(b"new")
            assert signal.getsignal(stop) != signal.SIG_DFL  # which would end pytest
            signal.raise_signal(stop)
    except SystemExit as error:
        status = error.code
    expected = (0, "new") if handler == signal.SIG_IGN else (128 + stop, "kept")
    assert (status, *contents(tmp_path).values()) == expected
    assert signal.getsignal(stop) == handler


@pytest.mark.parametrize(("mode", "expected"), [("a", "old 1 2 3"), ("w", "1 2 3")])
@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/stderr", "/dev/fd/{}"])
def test_a_file_that_the_shell_opened_is_written_where_it_stands(tmp_path, name, mode, expected):
    (path := tmp_path / "log").write_text("old ")
    with path.open(mode) as log:
        code = f"""
import os
from vsc_setpoint._shared.writing import whole_file
os.write({log.fileno()}, b"1 ")
with whole_file({name.format(log.fileno())!r}) as file:
    file.write(b"2 ")
os.write({log.fileno()}, b"3")
"""
        streams = {name[5:]: log} if "std" in name else {}
        subprocess.run([sys.executable, "-c", code], check=True, pass_fds=[log.fileno()], **streams)
    assert contents(tmp_path) == {"log": expected}
