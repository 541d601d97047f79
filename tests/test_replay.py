"""vsc-setpoint replay: its output, its summary and its care with files."""

import contextlib
import functools
import io
import os
import pty
import resource
import signal
import subprocess
import sys
import termios
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vsc_setpoint as vs
from exports import DATA
from tools import attempt
from vsc_setpoint import replay
from vsc_setpoint.io import text
from vsc_setpoint.plot.timeline import _thinned

COMMAND = [sys.executable, "-m", "vsc_setpoint", "replay", "--station", "mmc"]
TIME = np.arange(3000) / 50
U_S = np.where(TIME < 10, 1, 0.9)
DEGREES = np.where((TIME >= 30) & (TIME < 31), np.nan, 55)


@pytest.fixture(autouse=True)
def recording(cli):
    frame = pl.DataFrame({"time": TIME, "u_s": U_S, "delta_deg": DEGREES, "note": "=cmd()"})
    frame.write_csv("in.csv")


@pytest.mark.parametrize("block", [text.BLOCK, 1000])
def test_it_gives_what_the_controller_gives(cli, mmc, monkeypatch, block):
    monkeypatch.setattr(text, "BLOCK", block)
    status, out, summary = cli(
        "replay in.csv --station mmc --set rate_limit_mw_per_s=35 --schedule 0.9"
    )
    table = pl.read_csv(io.StringIO(out))
    want = vs.Controller(mmc, rate_limit=0.05).run(U_S, np.radians(DEGREES), 0.9, 0.02)
    assert status == 0
    assert_array_equal(table[["time", "u_s", "delta_deg"]].to_numpy().T, [TIME, U_S, DEGREES])
    assert_allclose(table[list(want._fields[:5])].to_numpy().T, want[:5], rtol=0, atol=1e-12)
    assert list(table["state"]) == [vs.State(x).name.lower() for x in want.state]
    assert list(table["regime"]) == [vs.Regime(x).name.lower() for x in want.regime]
    for fact in (
        "3000 over 59.98 s",
        "at 11 s",
        "current 58.98 s, invalid 1 s",
        "50 (angle missing: 50)",
    ):
        assert fact in summary


def test_nothing_in_the_output_is_a_formula(cli):
    Path("in.csv").write_text("time,u_s,delta_deg,=cmd()\n2026-03-01T10:00:00+01:00,-inf,+5,@cmd\n")
    out = cli("replay in.csv --station mmc").out
    assert out.splitlines()[1].startswith("2026-03-01T09:00:00.000000Z,,5.0,")
    assert "cmd" not in out


@pytest.mark.parametrize("output", ["", "-o old.csv --plot new.png"])
def test_a_failed_run_leaves_nothing(cli, monkeypatch, output):
    monkeypatch.setattr(text, "BLOCK", 1000)
    Path("in.csv").write_text(Path("in.csv").read_text() + "60,oops,55,\n")
    Path("old.csv").write_text("kept")
    assert cli(f"replay in.csv --station mmc {output}").refused("in.csv, line 3002: 'oops'")
    assert sorted(path.name for path in Path().iterdir()) == ["in.csv", "old.csv"]
    assert Path("old.csv").read_text() == "kept"


@pytest.mark.parametrize(
    "output",
    [
        "-o in.csv",
        "-o soft.csv",
        "-o hard.csv",
        "-o s.toml",
        "--plot soft.png",
        "-o a.png --plot a.png",
    ],
)
def test_an_input_is_never_overwritten(cli, output):
    cli("init s.toml")
    for link in "soft.csv", "soft.png":
        Path(link).symlink_to("in.csv")
    Path("hard.csv").hardlink_to("in.csv")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert cli(f"replay in.csv --station s.toml {output}").refused("choose another name")
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.slow
def test_files_devices_and_standard_input(cli):
    expected = cli("replay in.csv --station mmc").out
    assert cli("replay in.csv --station mmc -o out.csv --plot out.png")[:2] == (0, "")
    assert Path("out.csv").read_text() == expected
    assert Path("out.png").stat().st_size > 10_000
    assert attempt(*COMMAND, "-", input=Path("in.csv").read_text()).stdout == expected
    assert attempt(*COMMAND, "in.csv", "-o", "/dev/stdout").stdout == expected


def test_a_closed_pipe_ends_quietly():
    with subprocess.Popen(
        [*COMMAND, "in.csv"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        assert process.stdout.readline().startswith(b"time,")
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_stopped_run_leaves_nothing(number):
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE}
    as_in_a_terminal = functools.partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(
        [*COMMAND, "-", "-o", "out.csv"], preexec_fn=as_in_a_terminal, **pipes
    ) as process:
        process.stdin.write(b" " * 500_000)  # more than a pipe holds, so it has started to read
        process.send_signal(number)
        assert (process.communicate()[1], process.returncode) == (b"", 128 + number)
    assert [path.name for path in Path().iterdir()] == ["in.csv"]


@pytest.mark.slow
def test_a_progress_bar_shows_on_a_terminal():
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    subprocess.run([*COMMAND, "in.csv", "-o", "out.csv"], stderr=theirs, check=True)
    os.close(theirs)
    shown = b""
    with contextlib.suppress(OSError), open(ours, "rb", buffering=0) as terminal:
        while piece := terminal.read(4096):
            shown += piece
    assert b"%|" in shown
    assert "%|" not in attempt(*COMMAND, "in.csv").stderr


def test_the_plot_of_a_long_recording_keeps_a_single_spike():
    rows = np.column_stack([np.arange(200_000), np.random.default_rng(1).random(200_000)])
    rows[123_456, 1] = -5
    thinned = _thinned(rows)
    assert len(thinned) < 7000
    assert_array_equal(thinned[thinned[:, 1].argmin()], [123_456, -5])


def written(mmc, **columns):
    out = io.BytesIO()
    replay.run(pl.DataFrame(columns), vs.Controller(mmc), csv=out, voltage_unit="pu")
    return pl.read_csv(out.getvalue(), infer_schema=False).fill_null("")


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_numbers_and_stamps_are_written_as_python_writes_them(mmc):
    rng = np.random.default_rng(2)
    numbers = 10 ** rng.uniform(-14, 11, 50_000)
    numbers[:6] = 0.9999999999999, 999.9999999999999, -1e-13, 1772409599.98, -1.5e300, np.inf
    stamps = np.sort(rng.integers(-(10**15), 4 * 10**15, len(numbers))).view("M8[us]")
    stamps[0] = "NaT"
    table = written(mmc, time=stamps, u_s=numbers, delta_deg=50)
    assert_array_equal(table["time"], ["", *map(str, stamps[1:])])
    assert list(table["u_s"][:6]) == ["1.0", "1000.0", "0.0", "1772409599.98", "-1.5e+300", ""]
    assert_allclose(table["u_s"][6:].cast(float), numbers[6:], rtol=6e-13, atol=6e-13)


def test_the_columns_and_their_text(mmc):
    table = written(mmc, time=[0, 1], u_s=[1, None], delta_deg=[90 / 7, 55], reset=[True, False])
    assert ",".join(table.columns) == (
        "time,u_s,delta_deg,p_schedule,p_star,p_ref,i_d_ref,q_min,q_max,regime,state,fault,reset"
    )
    assert table.row(0)[:4] == ("0.0", "1.0", "12.857142857143", "1.0")
    assert table.row(1)[:5] == ("1.0", "", "55.0", "1.0", "")
    assert table.row(1)[-4:] == ("invalid", "degraded", "voltage", "0")


@pytest.mark.parametrize("block", [text.BLOCK, 1000])
def test_parquet_has_what_csv_has(cli, monkeypatch, block):
    monkeypatch.setattr(text, "BLOCK", block)
    for name in "out.csv", "out.PARQUET":
        assert cli(f"replay in.csv --station mmc -o {name}").status == 0
    table = pl.read_parquet("out.PARQUET").with_columns(pl.col(pl.Enum).cast(pl.String))
    assert table.equals(pl.read_csv("out.csv"))
    assert cli("replay out.PARQUET --station mmc").out == Path("out.csv").read_text()


@pytest.mark.parametrize(
    ("line", "facts"),
    [
        ("soc_fracsec.csv", ["15 over 2.8 s", "other bad rows: 0"]),
        ("rounded_stamps.csv", ["30 over 1.2 s", "rounded to 0.1 s", "other bad rows: 0"]),
        ("minutes_seconds.csv", ["12 over 2.2 s"]),
        ("leap_second.csv", ["5 over 2 s", "other bad rows: 0"]),
        ("one_bad_stamp.csv --bad-time dropout", ["12 over 0.22 s", "1 (time missing: 1)"]),
        ("status_word.csv {} --u-s 4 --remote-angle 6 --status 2 5", ["3 (angle missing: 3)"]),
        ("status_word.csv {} --u-s 4 --remote-angle 6", ["note: a PMU's status word is not used"]),
        (
            "text_dropout.csv {} --u-s 2 --remote-angle 4 --missing 'n. def.'",
            ["voltage missing: 1"],
        ),
    ],
)
def test_the_summary_of_an_export(cli, line, facts):
    options = "--local-angle 3 --angle-unit deg --nominal-kv 400 --measured phase"
    status, _, summary = cli(f"replay --station mmc {DATA.as_posix()}/{line.format(options)}")
    assert status == 0
    assert [fact for fact in facts if fact not in summary] == []


def summary_of(controller, u_s=0.9, delta=1.0):
    """Over 4 s, triggered throughout."""
    columns = {"time": np.arange(200) / 50, "u_s": u_s, "delta_rad": delta, "trigger": 1}
    return replay.run(pl.DataFrame(columns), controller)


def test_a_gap_is_in_no_regime(mmc):
    frame = pl.DataFrame({"time": [0, 1, 2, 502], "u_s": 0.9, "delta_deg": 55})
    summary = str(replay.run(frame, vs.Controller(mmc)))
    assert "4 over 502 s" in summary
    assert "time in regime: current 2 s, gaps 500 s" in summary


def test_a_name_that_promises_another_format_is_noted(cli):
    assert "out.xlsx is written as CSV" in cli("replay in.csv --station mmc -o out.xlsx")[2]


def test_a_frozen_angle_is_told_from_one_outside_its_window(mmc):
    delta = np.where(np.arange(200) < 150, 1.0, 3.0)
    summary = summary_of(vs.Controller(mmc, delta_stale=0.99, delta_offset=-0.5), delta=delta)
    assert summary.held == {"angle frozen for 0.99 s": 100, "angle outside its window": 50}
    assert (summary.rows, summary.triggers, summary.other_bad) == (200, 1, {})


def test_a_long_dip_is_told_from_a_short_one_and_from_a_failed_measurement(mmc):
    u_s = np.repeat([0.9, 0.65, 0.01], [10, 160, 30])
    summary = summary_of(vs.Controller(mmc, dip_max=0.99), u_s=u_s)
    assert summary.held == {"voltage dip under 0.7": 50, "voltage near zero": 30}
    assert "110 rows under 0.7 were believed, after dip_max = 0.99 s" in str(summary)
    assert "long dip" not in str(summary_of(vs.Controller(mmc, dip_max=None), u_s=u_s))


@pytest.mark.parametrize(("u_s", "near_zero"), [(0.0999, 200), (0.1, 0)])
def test_near_zero_is_what_the_controller_never_believes(mmc, u_s, near_zero):
    held = summary_of(vs.Controller(mmc), u_s=u_s).held
    assert (held["voltage near zero"], held.total() == 200) == (near_zero, bool(near_zero))


def test_standard_input_and_comtrades_other_half_are_not_overwritten(cli):
    before = Path("in.csv").read_bytes()
    with open("in.csv", "rb") as file:
        assert "choose another name" in attempt(*COMMAND, "-", "-o", "in.csv", stdin=file).stderr
    Path("in.csv").rename("a.dat")
    assert cli("replay a.cfg --station mmc -o a.dat").refused("choose another name")
    assert Path("a.dat").read_bytes() == before


@pytest.mark.parametrize("name", ["out.csv", "out.parquet"])
@pytest.mark.slow
def test_a_full_disk_is_one_line_and_leaves_nothing(name):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, 10_000))

    done = attempt(*COMMAND, "in.csv", "-o", name, preexec_fn=limit)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "File too large" in done.stderr
    assert [path.name for path in Path().iterdir()] == ["in.csv"]
