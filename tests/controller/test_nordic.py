"""The Nordic study, run as a user runs it. VSC_NORDIC_DATA names the folder with its data."""

import importlib.util
import json
import os
import re
import sys
from pathlib import Path

import numpy as np
import pytest

import vsc_setpoint as vs
from tests.support.tools import ROOT, attempt, run

pytestmark = pytest.mark.slow

STUDY = ROOT / "benchmarks" / "nordic"


@pytest.fixture(scope="module")
def data():
    if not os.environ.get("VSC_NORDIC_DATA"):
        pytest.skip("set VSC_NORDIC_DATA to a clone of SPS-L/stepss-IEEE-Nordic-Test-system")
    if not importlib.util.find_spec("stepss"):
        pytest.skip('stepss not found: pip install ".[nordic]"')
    return Path(os.environ["VSC_NORDIC_DATA"]).resolve()


@pytest.fixture(scope="module")
def quick(data, tmp_path_factory):
    """The folder that --quick ran in, which is also its place for temporary files."""
    folder = tmp_path_factory.mktemp("quick")
    outputs = "--json", "results.json", "--plots", "plots", "--recording", "recording.csv"
    command = sys.executable, STUDY, "--data", data, "--quick", *outputs
    run(*command, cwd=folder, env={"TMPDIR": folder})
    return folder


def refusal(*arguments, **options):
    """The one line that the study fails with, after any progress bar."""
    done = attempt(sys.executable, STUDY, "--quick", *arguments, **options)
    lines = re.sub(r".*\| \d+/\d+ \[.*", "", done.stderr).strip().splitlines()
    assert (done.returncode, len(lines)) == (1, 1), done.stderr
    assert lines[0].startswith("error: ")
    return lines[0]


def edited(data, folder, name, pattern, replacement):
    """A copy of the data with one change in one file."""
    for file in data.glob("*.dat"):
        (folder / file.name).write_bytes(file.read_bytes())
    text, count = re.subn(pattern, replacement, (data / name).read_text(), count=1)
    assert count == 1
    (folder / name).write_text(text)
    return folder


def replay(path):
    """The rows of a recording, and the default controller's commands for them."""
    title, header, *_ = path.read_text().splitlines()
    assert title.startswith("# Simulated")
    assert header == "time,u_s,delta_deg,p_schedule"
    time, u_s, delta_deg, p_schedule = np.loadtxt(path, delimiter=",", skiprows=2).T
    controller = vs.Controller(vs.Station.preset("mmc"))
    return controller.run(u_s, np.radians(delta_deg), p_schedule, np.gradient(time))


def test_on_the_quick_ramp_550_mw_and_the_closed_loop_both_beat_700_mw(quick):
    """The margins are the quick ramp's own. On the full study's slower ramp the closed loop is
    more than 10 MW under the best fixed setpoint at both operating points."""
    results = json.loads((quick / "results.json").read_text())
    fixed, closed = results["fixed"], results["closed_loop"]
    assert set(fixed) == {"550", "700"}
    assert fixed["550"] > fixed["700"] + 100
    assert closed > fixed["700"] + 100
    assert closed > fixed["550"] - 10


def test_the_measured_q_saves_energy_and_still_beats_700_mw(quick):
    runs = json.loads((quick / "results.json").read_text())["sections"]["point A"]
    assert runs["with Q"]["peak_mw"] > runs["700 MW"]["peak_mw"] + 100
    assert runs["with Q"]["given_up_mwh"] < runs["closed loop"]["given_up_mwh"]


def test_the_closed_loop_ends_in_the_range_of_the_paper(quick):
    at_peak = json.loads((quick / "results.json").read_text())["sections"]["point A"]["closed loop"]
    assert 510 < at_peak["p_mw"] < 610
    assert 50 < at_peak["delta_deg"] < 60


def test_it_leaves_only_the_files_asked_for(quick):
    plots = {f"nordic-{name}.png" for name in ("time", "pv", "delta", "setpoints")}
    assert {p.name for p in quick.rglob("*")} == {"results.json", "recording.csv", "plots", *plots}


def test_a_new_recording_triggers_the_default_controller(quick):
    assert list(replay(quick / "recording.csv").state[[0, -1]]) == [vs.State.IDLE, vs.State.ACTIVE]


def test_the_example_recording_triggers_the_default_controller():
    states = replay(ROOT / "docs" / "examples" / "recording.csv").state
    assert list(states[[0, -1]]) == [vs.State.IDLE, vs.State.ACTIVE]


@pytest.mark.parametrize("point", "AB")
def test_the_power_flow_gives_the_voltages_of_the_data(data, point):
    from benchmarks.nordic.powerflow import Network
    from benchmarks.nordic.records import read

    file = data / f"lf_{point}.dat"
    network = Network(read(file))
    given = re.findall(r"LFRESV +(\S+) +(\S+) +(\S+)", file.read_text())
    given = {bus: float(u) * np.exp(1j * float(angle)) for bus, u, angle in given}
    assert dict(zip(network.names, network.solve()[0], strict=True)) == pytest.approx(given, 1e-4)


@pytest.mark.parametrize("point", "AB")
def test_the_static_study_gets_the_system_that_ramses_starts_from(data, point):
    pytest.importorskip("casadi")
    from benchmarks.nordic import static, system
    from vsc_setpoint.grid.study import _site

    built = system.build(data, point)
    network, area = static.power_flow_case(data, point, built)
    case = static.tables(network, built.shunt_mvar)
    net = _site.read(case)
    start = {
        r[1]: float(r[2]) * np.exp(1j * float(r[3])) for r in built.records if r[0] == "LFRESV"
    }
    v = np.array([start[network.names[k]] for k in net.number])
    rest = v * (net.admittance() @ v).conj() - (net.p_gen + net.fixed - net.load)
    rest[net.position(network.index("4045"))] -= 7  # 700 MW and no Q
    assert abs(rest.real[~net.slack]).max() < 1e-5
    assert abs(rest.imag[np.isnan(net.v_set)]).max() < 1e-5

    # Only machines with a governor supply the rise, and splitting one adds no reactive power.
    dynamic = (data / f"dyn_{point}.dat").read_text()
    governed = re.findall(r"^SYNC_MACH +(\w+)[^;]*TOR HYDRO", dynamic, re.MULTILINE)
    assert {network.names[row[0]] for row in case["gen"] if row[0] not in area} == set(governed)
    q_max = {network.names[row[0]]: row[3] for row in case["gen"]}
    assert q_max["g15"] + q_max.get("g15b", 0) == pytest.approx(586.5377)


def test_missing_data_is_named(data, tmp_path):
    assert "lf_A.dat is missing: --data must be a clone of" in refusal("--data", tmp_path)


def test_a_missing_package_is_named(data, tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import sys\nsys.modules['stepss'] = None\n")
    message = refusal("--data", data, env={"PYTHONPATH": tmp_path})
    assert 'stepss is not installed: run pip install ".[nordic]"' in message


def test_a_solver_that_does_not_load_is_explained(data, monkeypatch, tmp_path):
    from benchmarks.nordic.ramses import load_solver
    from benchmarks.nordic.records import StudyError

    monkeypatch.setattr("stepss.simulator.__platlibdir__", str(tmp_path))
    monkeypatch.setattr("warnings.filterwarnings", lambda *_: None)
    with pytest.raises(StudyError, match=r"RAMSES does not load \(.*ramses.*libopenblas0"):
        load_solver()


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [
        ("--jobs", "0", "--jobs must be at least 1"),
        ("--json", "absent/results.json", "absent is not a writable folder"),
        ("--recording", ".", "it is a folder"),
        ("--plots", __file__, "test_nordic.py is not a writable folder"),
    ],
)
def test_bad_options_are_refused_before_any_run(option, value, message, tmp_path):
    assert message in refusal("--data", tmp_path, option, value, cwd=tmp_path)


@pytest.mark.parametrize(
    ("name", "pattern", "replacement", "message"),
    [
        ("lf_A.dat", r"(LFRESV 4045) \S+", r"\1 0.9", "pu from its LFRESV"),
        ("lf_A.dat", r"(BUS 4045) \S+", r"\1 high", "not a number in: BUS 4045 high"),
        ("dyn_A.dat", "HYDRO_GENERIC1  0", "UNKNOWN 0", "RAMSES refuses the data"),
        # The monitor now stops the run at 0.99 pu, with the same exception as a collapse.
        ("settings1.dat", r"(SIM_MINMAXVOLT \S+) \S+", r"\1 0.99", "with no collapse"),
    ],
)
def test_bad_data_is_not_taken_for_a_collapse(data, tmp_path, name, pattern, replacement, message):
    assert message in refusal("--data", edited(data, tmp_path, name, pattern, replacement))
