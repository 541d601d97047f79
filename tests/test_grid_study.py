"""Tuning, the model of the closed loop, and the `study` command."""

import dataclasses
import json
import math
import shutil
import zipfile

import numpy as np
import pytest

import vsc_setpoint as vs
from grids import COAST, MMC, TOWNS, pandapower_flow, radial, rated, tables, with_rows
from tools import ROOT
from vsc_setpoint.grid import _laws

pytest.importorskip("casadi")
pytest.importorskip("scipy")

COMMAND = "study coast.m --bus 8 --station mmc --area zone:2"


@pytest.fixture(scope="module")
def study():
    return vs.grid.tune(COAST, 8, MMC, TOWNS)


@pytest.fixture
def coast(tmp_path):
    shutil.copy(COAST, tmp_path)


def settled(controller, u_s, delta, schedule):
    """P and the most Q of a real controller, triggered, after a minute of the same inputs."""
    command = controller.run(np.full(600, u_s), delta, schedule, 0.1, trigger=True)
    return command.p_ref[-1], command.q_max[-1]


@pytest.mark.parametrize("preset", ["mmc", "two-level"])
def test_the_modelled_loop_is_where_the_real_controller_settles(preset):
    random, station = np.random.default_rng(0), rated(700, preset)
    for _ in range(300):
        low, high = np.sort(random.uniform(-1, 2, 2))
        p_min, p_max = np.sort(random.uniform(-1, 1, 2))
        controller = vs.Controller(
            station,
            mode=str(random.choice(["direct", "pi"])),
            allow_reversal=bool(random.integers(2)),
            p_min=p_min,
            p_max=p_max,
            margin=random.uniform(0, 0.2),
            delta_min=low,
            delta_max=high,
            delta_offset=random.uniform(-1, 1),
            fallback_delta=random.uniform(low, high),
            p_above_schedule=[None, 0, 0.1][random.integers(3)],
        )
        u_s, delta = random.uniform(0.7, 1.1), random.uniform(-1, 2)
        schedule = random.choice([-0.8, 0, 0.3, 1])
        s = _laws.closed_loop(station, controller.settings, schedule)(u_s, delta)
        assert settled(controller, u_s, delta, schedule) == pytest.approx(
            (s.real, s.imag), abs=1e-6
        )


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
def test_pandapower_and_the_real_controller_agree_with_the_reported_loop():
    case = tables()
    study = vs.grid.tune(case, 8, MMC, TOWNS, outages=[(5, 7)], floor=0.985)
    for outcome, out in zip(study.cases, [None, (5, 7)], strict=True):
        v = pandapower_flow(case, TOWNS, 8, MMC, loop := outcome.closed_loop, out)
        delta = vs.delta_from_phasors(v[8], v[study.remote].to_numpy())
        command = settled(vs.Controller(MMC, **study.settings), abs(v[8]), delta, 1)
        assert command == pytest.approx((loop.p, loop.q), abs=1e-4)
        assert (abs(v).min(), loop.ended_by) == (pytest.approx(0.985, abs=1e-3), "floor")


@pytest.mark.parametrize("schedule", [1, 0.9, 0.3, -0.3])
def test_the_radial_system_needs_no_offset_and_its_schedule_is_known(schedule):
    settings = {"allow_reversal": True}
    study = vs.grid.tune(
        radial(1, 0.6), 2, MMC, [2], schedule=schedule, settings=settings, floor=0.5
    )
    (case,) = study.cases
    assert study.remote == [1]
    assert study.settings["delta_offset"] == pytest.approx(0, abs=0.01)
    assert case.closed_loop.added_mw == pytest.approx(case.optimum.added_mw, abs=0.5)
    u_s = np.linspace(0.5, 1.2, 7001)
    p = np.minimum(schedule, MMC.setpoint(u_s, math.pi / 2).p * (1 - 1e-12))
    most = np.nanmax(vs.radial.loadability(MMC, u_s, p, x=0.6).p_d)
    assert case.schedule.added_mw == pytest.approx(700 * most - 350, abs=0.5)


def test_the_default_outages_are_the_heaviest_in_and_into_the_area(study):
    names = [case.name for case in study.cases]
    assert names[:3] == ["intact", "5-7", "4-6"]
    assert sorted(names[3:]) == ["6-7", "6-8", "7-9", "8-9"]  # and not the twin of 4-6


def test_the_loop_lies_between_the_schedule_and_the_optimum(study):
    for case in study.cases:
        most = case.optimum.added_mw - case.schedule.added_mw
        assert 0.97 * most < case.closed_loop.added_mw - case.schedule.added_mw <= most + 0.01
        assert study.settings["delta_min"] < case.closed_loop.delta < study.settings["delta_max"]
        assert study.settings["p_min"] < case.optimum.p < study.settings["p_max"]
    assert 1 <= len(study.remote) <= 4
    assert study.verdict.startswith("The scheme is worth having")


def test_given_settings_and_pmus_are_kept_to():
    given = {"mode": "pi", "p_min": 0.8, "p_max": 0.82, "delta_max": 0.1}
    study = vs.grid.tune(COAST, 8, MMC, TOWNS, outages=2, pmus=[3, 5, 8], settings=given)
    assert set(study.remote) <= {3, 5}
    assert [study.settings[name] for name in ("mode", "p_min", "p_max")] == ["pi", 0.8, 0.82]
    assert all(0.8 <= case.closed_loop.p <= 0.82 for case in study.cases)
    assert study.settings["delta_max"] > 0.5


def test_beside_a_strong_generator_the_scheme_gains_little():
    """At first the station drives it to its lower limit, which makes a nose that ends nothing."""
    case = tables()
    case["gen"][3, 3] = 1e4
    study = vs.grid.tune(case, 9, MMC, TOWNS, outages=1)
    assert study.verdict.startswith("The scheme gains little at this bus")
    assert study.cases[0].optimum.delta == pytest.approx(math.pi / 2, abs=1e-4)


@pytest.mark.slow
def test_cases_that_fail_are_reported_and_the_rest_stand(study):
    """Bus 10 hangs on one line. Bus 11, outside the area, cannot be fed over its weaker one."""
    bus, line = [1, 1, 0, 400, 1], [0, 0, 0, 0, 0, 0, 1]
    case = with_rows(
        tables(),
        bus=[[10, 1, 0, 0, 0, 0, *bus], [11, 1, 100, 0, 0, 0, *bus]],
        branch=[[8, 10, 0, 0.01, *line], [1, 11, 0, 5, *line], [11, 1, 0, 0.01, *line]],
    )
    found = vs.grid.tune(case, 8, MMC, TOWNS, outages=["8-10", "1-11:2", "7-5"])
    assert [x.name for x in found.cases] == ["intact", "8-10", "11-1:2", "5-7"]
    assert [x.optimum is None for x in found.cases] == [False, True, True, False]
    assert "Not solved, 8-10: the outage splits the grid." in found.verdict
    assert "Not solved, 11-1:2: the power flow has no solution" in found.verdict
    assert found.cases[3].closed_loop.added_mw > found.cases[3].schedule.added_mw + 100
    assert "8-10" not in [x.name for x in vs.grid.tune(case, 8, MMC, [8, 10]).cases]


def test_a_schedule_that_never_solves_gets_advice(study):
    cases = [dataclasses.replace(case, schedule=None) for case in study.cases]
    advice = "too much for this bus: try a smaller schedule"
    assert advice in dataclasses.replace(study, cases=cases).verdict
    assert advice not in dataclasses.replace(study, cases=[*cases, study.cases[0]]).verdict


@pytest.mark.slow
def test_the_plot_has_each_case_and_peaks_at_its_optimum(study):
    from matplotlib.figure import Figure

    loads, angles = study.plot(Figure()).axes
    curves = {line.get_label(): line.get_xydata() for line in loads.lines}
    for case in study.cases:
        peak = curves[case.name][curves[case.name][:, 1].argmax()]
        assert peak.tolist() == [700 * case.optimum.p, case.optimum.added_mw]
        assert len(curves[case.name]) == 8
    assert len(angles.lines) == len(study.cases) + 1


@pytest.mark.slow
def test_the_command_writes_a_station_file_that_replay_and_fmu_take(cli, coast, study, tmp_path):
    done = cli(f"{COMMAND} --json -o tuned.toml --plot study.svg")
    assert (done.status, done.err) == (0, "")
    result = json.loads(done.out)
    assert (result["remote"], result["settings"]) == (study.remote, pytest.approx(study.settings))
    assert result["cases"][1]["optimum"]["added_mw"] == pytest.approx(
        study.cases[1].optimum.added_mw
    )
    stored = vs.load_controller(tmp_path / "tuned.toml")
    assert stored.station == MMC
    assert stored.settings == vs.Controller(MMC, **result["settings"]).settings
    assert (tmp_path / "study.svg").stat().st_size > 10_000

    recording = ROOT / "docs" / "examples" / "recording.csv"
    assert cli(f"replay {recording} --station tuned.toml -o out.csv").status == 0
    assert cli("fmu --station tuned.toml").status == 0
    assert b"delta_offset" in zipfile.ZipFile(tmp_path / "epc.fmu").read("modelDescription.xml")


def test_the_command_takes_lists_and_keeps_the_stations_own_settings(cli, coast, tmp_path):
    station = ROOT / "docs" / "examples" / "station.toml"
    lists = "--area 6,7 8 9 --outages 4-6:2 5-7 --pmus 2,3 --schedule 0.9 --floor 0.8"
    done = cli(f"study coast.m --bus 8 --station {station} {lists} --set u_filter=5 -o t.toml")
    assert done.status == 0
    assert "scheduled at 630 MW. The area has 4 buses and 2200 MW" in done.out
    assert [line.split()[0] for line in done.out.splitlines()[4:7]] == ["intact", "4-6:2", "5-7"]
    settings = vs.load_controller(tmp_path / "t.toml").settings
    assert (settings["mode"], settings["u_filter"]) == ("pi", 5)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--bus 99", "bus 99 is not in the case"),
        ("--station two-level", "no MVA base"),
        ("--area 8", "a single area:N or zone:N"),
        ("--pmus 8", "--pmus must name a bus other than"),
        ("--pmus 2 77", "the PMU's bus 77 is not in the case"),
        ("--pmus x", "'x' is not a bus number"),
        ("--outages 1-8", "no branch in service joins buses 1 and 8"),
        ("--outages 4-6:3", "the circuits in service are [1, 2]"),
        ("--outages 4 6", "an outage is two buses"),
        ("--schedule 700", "--schedule must be from -1 to 1 per unit"),
        ("--floor 1.2", "--floor must be from 0.2 to under 1"),
        ("--floor 70", "--floor must be from 0.2 to under 1 per unit, not 70"),
        ("--plot a.jpg", "must end in .png"),
        ("-o coast.m", "is also an input"),
        ("-o -", "needs a file's name"),
    ],
)
def test_refusals_are_one_line_and_leave_no_file(cli, coast, tmp_path, flags, words):
    assert cli(f"{COMMAND} -o tuned.toml {flags}").refused(words)
    assert [path.name for path in tmp_path.iterdir()] == ["coast.m"]


def test_progress_is_shown_when_asked_for(capsys):
    vs.grid.tune(radial(1, 1), 2, MMC, [2], progress=True)
    assert "optima" in (shown := capsys.readouterr().err) and "closed loop" in shown
