"""vsc-setpoint replay: its inputs, its output and its care with files."""

import contextlib
import functools
import gzip
import io
import os
import pty
import re
import resource
import signal
import subprocess
import sys
import termios
import zipfile
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

import vsc_setpoint as vs
from tests.support.tools import attempt
from vsc_setpoint import replay
from vsc_setpoint._shared import text
from vsc_setpoint.io import recordings
from vsc_setpoint.io.recordings._formats import frames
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


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGHUP])
def test_a_stopped_run_leaves_nothing(number):
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE}
    as_in_a_terminal = functools.partial(signal.signal, number, signal.SIG_DFL)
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


def test_the_plot_of_a_long_recording_keeps_a_single_spike():
    rows = np.column_stack([np.arange(200_000), np.random.default_rng(1).random(200_000)])
    rows[123_456, 1] = -5
    thinned = _thinned(rows)
    assert len(thinned) < 7000
    assert_array_equal(thinned[thinned[:, 1].argmin()], [123_456, -5])


def written(mmc, **columns):
    out = io.BytesIO()
    replay.run(pl.DataFrame(columns), vs.Controller(mmc), csv=out, voltage_unit="pu")
    return pl.read_csv(out.getvalue(), infer_schema_length=0).fill_null("")


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_numbers_and_stamps_are_written_as_python_writes_them(mmc):
    rng = np.random.default_rng(2)
    numbers = 10 ** rng.uniform(-14, 11, 50_000)
    numbers[:6] = 0.9999999999999, 999.9999999999999, -1e-13, 1772409599.98, -1.5e300, np.inf
    stamps = np.sort(rng.integers(-(10**15), 4 * 10**15, len(numbers))).view("M8[us]")
    stamps[0] = "NaT"
    table = written(mmc, time=stamps, u_s=numbers, delta_deg=50)
    assert_array_equal(table["time"], ["", *map(str, stamps[1:])])
    first = [text.replace("e+", "e") for text in table["u_s"][:6]]  # as polars 1 writes it
    assert first == ["1.0", "1000.0", "0.0", "1772409599.98", "-1.5e300", ""]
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


def test_a_name_that_promises_another_format_is_noted(cli):
    assert "out.xlsx is written as CSV" in cli("replay in.csv --station mmc -o out.xlsx")[2]


def test_standard_input_and_comtrades_other_half_are_not_overwritten(cli):
    before = Path("in.csv").read_bytes()
    with open("in.csv", "rb") as file:
        assert "choose another name" in attempt(*COMMAND, "-", "-o", "in.csv", stdin=file).stderr
    Path("in.csv").rename("a.dat")
    for name in "a.cfg", "a.CFG.gz":
        assert cli(f"replay {name} --station mmc -o a.dat").refused("choose another name")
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


def test_a_failure_to_write_is_one_line(mmc, monkeypatch):
    def fail(*_, **__):
        raise pl.exceptions.ComputeError("No space left on device\n\nin the sink")

    monkeypatch.setattr(pl.DataFrame, "write_parquet", fail)
    with pytest.raises(OSError, match=r"^No space left on device$"):
        replay.run("in.csv", vs.Controller(mmc), parquet=io.BytesIO())


@pytest.mark.parametrize(
    ("number", "shown"),
    [
        (-1e-13, "0.0"),
        (999.1234567890123, "999.123456789012"),
        (1000.1234567890123, "1000.123456789"),
        (-1000.1234567890123, "-1000.123456789"),
        (999_999.1234567891, "999999.123456789"),
        (1_000_000.1234567891, "1000000.123457"),
    ],
)
def test_twelve_decimals_or_as_many_as_a_double_has(mmc, number, shown):
    for other in 0, 2e6:  # which decides whether the whole column is small
        times = sorted([number, other])
        table = written(mmc, time=np.array(times), u_s=1, delta_deg=50)
        assert table["time"][times.index(number)] == shown


def test_a_column_that_ends_as_it_began_is_still_written_row_by_row(mmc):
    table = written(mmc, time=[0, 1, 2], u_s=[1.0, 0.99, 1.0], delta_deg=[50, None, 50])
    assert table[["u_s", "delta_deg"]].rows() == [("1.0", "50.0"), ("0.99", ""), ("1.0", "50.0")]


@pytest.mark.parametrize("zone", [None, "UTC"])
def test_parquet_keeps_the_stamps_and_their_zone(mmc, zone):
    time = pl.Series(np.array(["2031-05-06T07:08:09.000001"], "M8[us]")).dt.replace_time_zone(zone)
    frame, out = pl.DataFrame({"time": time, "u_s": 1, "delta_deg": 50}), io.BytesIO()
    replay.run(frame, vs.Controller(mmc), parquet=out)
    read = pl.read_parquet(out.getvalue())["time"]
    assert (read.dtype, read[0]) == (time.dtype, time[0])


def replayed(controller, columns=(), **how):
    """Twenty seconds at 10 Hz, in which U_s sinks from 1 to 0.9 and stays there."""
    time, out = np.arange(200) / 10, io.BytesIO()
    usual = {"time": time, "u_s": np.interp(time, [0, 2], [1, 0.9]), "delta_deg": 55}
    columns = {name: x for name, x in (usual | dict(columns)).items() if x is not None}
    summary = replay.run(pl.DataFrame(columns), controller, csv=out, **how)
    return pl.read_csv(out.getvalue()), summary


@pytest.mark.parametrize(
    ("p", "schedule"), [(None, 1.1), ([-2, 2], 1.1), ([-0.9, 0, 0.8], 0.8), ([-0.9, -0.2], -0.2)]
)
def test_the_default_schedule_is_the_rating_as_far_as_the_chart_allows(p, schedule):
    station = vs.Station(0.16j, 0.11j, i_max=1.1, chart=p and vs.Chart(p, -0.3, 0.3))
    table, summary = replayed(vs.Controller(station))
    assert (set(table["p_schedule"]), table["p_ref"][0]) == ({schedule}, schedule)
    assert summary.sources["p_schedule"] == f"{schedule} per unit throughout"


def test_a_schedule_that_is_given(mmc):
    column = {"p_schedule_mw": 350}
    assert set(replayed(vs.Controller(mmc), column)[0]["p_schedule"]) == {0.5}
    other = vs.Station(0.16j, 0.11j, base_mva=1000)
    assert set(replayed(vs.Controller(mmc), column, station=other)[0]["p_schedule"]) == {0.35}
    for schedule in 0, -4:
        table, summary = replayed(vs.Controller(other), column, schedule=schedule)
        assert set(table["p_schedule"]) == {schedule}
        assert summary.sources["p_schedule"] == f"{schedule} per unit throughout"


@pytest.mark.parametrize(
    ("how", "error", "words"),
    [
        ({"schedule": 1, "p_schedule": "u_s"}, ValueError, "give schedule= or p_schedule=, but"),
        (
            {"schedule": -20.1},
            ValueError,
            r"^schedule= must be per unit \(within 10 times.* -20.1$",
        ),
        ({"schedule": np.nan}, ValueError, "must be per unit"),
        ({"schedule": "1"}, TypeError, "^schedule must be"),
    ],
)
def test_a_schedule_that_is_refused(how, error, words):
    controller = vs.Controller(vs.Station(0.08j, 0.05j, i_max=2))
    assert replayed(controller, schedule=20)[1].rows == 200
    with pytest.raises(error, match=words):
        replayed(controller, **how)


def test_the_chart_holds_in_every_row():
    station = vs.Station(0.1643j, 0.1121j, chart=vs.Chart([-0.8, 0.8], -0.2, 0.3))
    table, summary = replayed(vs.Controller(station, margin=0), schedule=0.5)
    assert_allclose(table[["p_star", "q_min", "q_max"]], [[0.8, -0.2, 0.3]] * 200, atol=1e-12)
    assert (set(table["regime"]), table["p_ref"][-1]) == ({"chart"}, 0.8)
    assert "time in regime: chart 19.9 s\n" in str(summary)


def test_block_wins_over_the_trigger_and_brings_back_the_schedule(cli):
    block = (TIME >= 20) & (TIME < 55)
    pl.read_csv("in.csv").with_columns(trigger=1, stop=block).write_csv("in.csv")
    status, out, summary = cli("replay in.csv --station mmc --schedule 0.6 --block stop")
    table = pl.read_csv(io.StringIO(out))
    assert (status, table.columns[-2:]) == (0, ["trigger", "block"])
    assert_array_equal(table["block"], block)
    assert_array_equal(table["state"] == "active", ~block)
    assert table["p_ref"][999] > 0.7
    assert table["p_ref"][2749] == 0.6
    assert "block:          'stop'\ntriggered:      at 0 s (external), 55 s (external)\n" in summary
    assert "\nblocked:        for 35 s\n" in summary


def test_a_station_with_a_fixed_angle_needs_none_in_the_recording(mmc):
    fixed = {"delta_fixed": np.radians(55)}
    measured = replayed(vs.Controller(mmc))[0].drop("delta_deg")
    for columns, how, angle in [
        ({"delta_deg": None}, {}, None),
        ({"delta_deg": None, "x": "0x0000"}, {"status": "x"}, None),
        ({"delta_deg": 20}, {}, 20),
        ({"delta_deg": None, "a_deg": 5, "b_deg": 9}, {"local_angle": "a", "remote_angle": "b"}, 4),
    ]:
        table, summary = replayed(vs.Controller(mmc, **fixed), columns, **how)
        assert table.drop("delta_deg").equals(measured)
        assert set(table["delta_deg"]) == {angle}
        assert summary.sources["delta"] == "55 deg throughout, by delta_fixed"
    with pytest.raises(ValueError, match="no column is named delta_deg"):
        replayed(vs.Controller(mmc), {"delta_deg": None})
    with pytest.raises(ValueError, match="no column is named 'typo'"):
        replayed(vs.Controller(mmc, **fixed), {"delta_deg": None}, delta="typo")


@pytest.mark.parametrize(
    ("settings", "notes"),
    [
        ("", ["no cap", "no filter on delta"]),
        ("--set p_above_schedule=0", ["no filter on delta"]),
        ("--set p_above_schedule=0 --set delta_filter=10", []),
    ],
)
def test_risky_settings_are_noted(cli, settings, notes):
    said = cli(f"replay in.csv --station mmc {settings}").err
    assert [note for note in ("no cap", "no filter on delta") if note in said] == notes


def test_a_watcher_sees_each_chunk_with_its_commands(mmc, monkeypatch):
    monkeypatch.setattr(text, "BLOCK", 1000)
    seen = []
    replay.run("in.csv", vs.Controller(mmc), watch=lambda *chunk: seen.append(chunk))
    assert len(seen) > 1
    assert_array_equal(np.concatenate([rows.u_s for rows, _ in seen]), U_S)
    whole = vs.Controller(mmc).run(U_S, np.radians(DEGREES), 1, 0.02)
    assert_allclose(np.concatenate([command.p_ref for _, command in seen]), whole.p_ref)


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize("name", ["in.csv", "in.gz", "in.zip", "in.parquet"])
def test_the_progress_bar_follows_the_file_and_shows_only_on_a_terminal(mmc, monkeypatch, name):
    import tqdm

    noise = np.random.default_rng(5).random((2, 20_000))
    frame = pl.DataFrame({"time": np.arange(20_000), "u_s": noise[0], "delta_rad": noise[1]})
    frame.write_csv("in.csv")
    frame.write_parquet("in.parquet")
    Path("in.gz").write_bytes(gzip.compress(Path("in.csv").read_bytes(), 1))
    with zipfile.ZipFile("in.zip", "w") as archive:
        archive.write("in.csv")
    monkeypatch.setattr(text, "BLOCK", 100_000)
    monkeypatch.setattr(frames, "ROWS", 2500)
    monkeypatch.setattr(tqdm, "tqdm", functools.partial(tqdm.tqdm, mininterval=0, miniters=0))

    def shown(stream, **how):
        with contextlib.redirect_stderr(stream):
            replay.run(name, vs.Controller(mmc), **how)
        return stream.getvalue()

    bars = shown(Terminal(), progress=True)
    percent = [int(x) for x in re.findall(r"\r *(\d+)%\|[^|]*\| [\d:]+<[\d:?]+(?=\r)", bars)]
    assert (percent[0], percent[-1], percent) == (0, 100, sorted(percent))
    assert any(30 < x < 70 for x in percent)
    assert bars.endswith(" \r")  # it is wiped off
    assert shown(Terminal()) == shown(io.StringIO(), progress=True) == ""


@pytest.mark.parametrize("package", [replay, recordings])
def test_all_lists_what_a_package_offers(package):
    public = [name for name, x in vars(package).items() if callable(x) and name[0] != "_"]
    assert sorted(x for x in package.__all__ if not x.isupper()) == sorted(public)


def test_the_plot_shows_a_value_between_two_dropouts(mmc):
    rows = pl.DataFrame({"time": range(6), "u_s": 1, "delta_deg": [50, None, 51, None, 52, 53]})
    timeline = vs.plot.Timeline()
    vs.replay.run(rows, vs.Controller(mmc), watch=timeline.add)
    voltage, angle, _ = (axes.lines[0] for axes in timeline.draw(mmc, Figure()).axes)
    assert (voltage.get_marker(), angle.get_marker()) == ("None", ".")
    assert list(np.flatnonzero(angle.get_markevery())) == [0, 2]


def test_parquet_leaves_nothing_in_the_working_folder(mmc, tmp_path, monkeypatch):
    (folder := tmp_path / "empty").mkdir()
    monkeypatch.chdir(folder)
    rows = pl.DataFrame({"time": [0, 1], "u_s": 1, "delta_deg": 50})
    replay.run(rows, vs.Controller(mmc), parquet=io.BytesIO())
    assert not list(folder.iterdir())


@pytest.mark.parametrize(
    ("title", "scale", "flags"),
    [
        ("q", 1, ""),
        ("Q [Mvar]", 700, ""),
        ("q_mvar", 700, ""),
        ("q", 700, "--power-unit MW"),
    ],
)
def test_the_measured_q_counts_only_where_it_is_asked_for(cli, mmc, title, scale, flags):
    q = np.where((TIME >= 40) & (TIME < 42), np.nan, 0.1)
    columns = {title: q * scale, "p_schedule [MW]": np.full_like(q, 595)}
    pl.read_csv("in.csv").with_columns(**columns).write_csv("in.csv")
    line = "replay in.csv --station mmc --set q_reserve=0.05"
    for more, given in ("", None), (f"--q '{title}' {flags}", q):
        _, out, summary = cli(f"{line} {more}")
        table, controller = pl.read_csv(io.StringIO(out)), vs.Controller(mmc, q_reserve=0.05)
        want = controller.run(U_S, np.radians(DEGREES), 0.85, 0.02, q=given)
        assert_allclose(table["p_ref"], want.p_ref, atol=1e-9)
        assert ("Q missing or out of range: 100" in summary) == ("q" in table) == bool(more)
    assert_allclose(table["q"], q)
    if not flags:
        assert_allclose(vs.read_recording("in.csv", q=title, station=mmc).q, q)


@pytest.mark.parametrize(
    ("title", "flags", "words"),
    [
        ("q", "", "the reactive power in 'q' is about 70: give --power-unit"),
        ("q [MW]", "", "not a reactive power"),
        ("q [kvar]", "", "convert it to pu or Mvar"),
        ("q [Mvar]", "--power-unit pu", "conflicts with --power-unit pu"),
        ("q [Mvar]", "", "changes nothing while the setting q_reserve is off"),
    ],
)
def test_a_doubt_about_q_is_told(cli, title, flags, words):
    pl.read_csv("in.csv").with_columns(**{title: 70}).write_csv("in.csv")
    assert words in cli(f"replay in.csv --station mmc --q q {flags}").err
