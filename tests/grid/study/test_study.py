"""Tuning, the model of the closed loop, and the `study` command."""

import dataclasses
import itertools
import json
import math
import os
import pickle
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest

import vsc_setpoint as vs
from tests.support.grids import (
    COAST,
    MMC,
    TOWNS,
    pandapower_flow,
    radial,
    radial_load,
    rated,
    tables,
    with_rows,
)
from tests.support.tools import ROOT
from vsc_setpoint.cli._study_report import as_text
from vsc_setpoint.grid.power_flow import _station_control

pytest.importorskip("casadi")
pytest.importorskip("scipy")

COMMAND = "study coast.m --bus 8 --station mmc --area zone:2"


@pytest.fixture(scope="module")
def study():
    return vs.grid.tune(COAST, 8, MMC, TOWNS, outages=2)


@pytest.fixture
def coast(tmp_path):
    shutil.copy(COAST, tmp_path)


def settled(controller, u_s, delta, schedule, q=math.nan):
    """P and the most Q of a real controller, triggered, after a minute of the same inputs."""
    command = controller.run(np.full(600, u_s), delta, schedule, 0.1, trigger=True, q=q)
    return command.p_ref[-1], command.q_max[-1]


@pytest.mark.parametrize(
    ("preset", "chart"),
    [("mmc", None), ("two-level", None), ("mmc", vs.Chart([-0.6, 0.8], -0.3, 0.4))],
)
def test_the_modelled_loop_is_where_the_real_controller_settles(preset, chart):
    random, station = np.random.default_rng(0), dataclasses.replace(rated(700, preset), chart=chart)
    for _ in range(200):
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
        model = _station_control.closed_loop(station, controller.settings, schedule)
        model.power(*random.uniform(0.2, 1.5, 2))  # an earlier iterate must leave no trace
        s = model.power(u_s, delta)
        assert settled(controller, u_s, delta, schedule) == pytest.approx(
            (s.real, s.imag), abs=1e-6
        )


@pytest.mark.parametrize("chart", [None, vs.Chart([-0.9, 0.5, 0.9], -0.3, [0.3, 0.7, 0.1])])
def test_the_modelled_reserve_is_where_the_real_controller_settles(chart):
    station = dataclasses.replace(MMC, chart=chart)
    bounds = [(-1, 0.8), (-0.8, 1), (0.3, 1), (0, 1), (-1, -0.3)]
    points = [(0.98, 0), (0.98, 0.3), (0.98, 0.5), (0.98, 0.9), (0.89, 0)]
    for schedule, (p_min, p_max), (u_s, q) in itertools.product([-0.9, 0.3, 0.9], bounds, points):
        controller = vs.Controller(station, q_reserve=0.05, p_min=p_min, p_max=p_max)
        u_ref, delta = u_s + _station_control.DROOP * q, math.copysign(0.6, schedule)
        model = _station_control.closed_loop(station, controller.settings, schedule, u_ref)
        p = settled(controller, u_s, delta, schedule, q)[0]
        assert model.output(u_s, delta).real == pytest.approx(p, abs=1e-3)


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


def test_the_default_outages_are_the_tightest_branches_and_generators(study):
    limits = {case.name: case.schedule.added_mw for case in study.cases}
    assert list(limits) == ["intact", "gen:9", "5-7"]
    assert list(limits.values()) == pytest.approx([1649, 661, 1081], abs=1)
    assert (study.screened, study.set_apart, study.normal_u_s) == (16, [], None)
    assert study.cases[0].schedule.limited_generators == (9,)
    assert study.cases[1].schedule.limited_generators == ()


def test_a_constant_angle_is_recommended_where_pmus_add_nothing(study):
    assert max(abs(case.pmu_gain_mw) for case in study.cases) < 7
    assert study.settings["delta_fixed"] == study.settings["fallback_delta"]


def test_pmus_are_recommended_where_the_angle_moves():
    """The source's angle is δ_eff here, and at a held U_s it depends on the reactance."""
    case = {name: np.array(x, float) for name, x in radial(1, 2.5).items()}
    case["bus"][1, 2] = 70
    case = with_rows(case, branch=[[1, 2, 0, x, *[0] * 6, 1] for x in (0.5, 9)])
    station = dataclasses.replace(MMC, u_max=math.inf)
    options = {"schedule": 0.3, "u_ref": 1.0, "settings": {"delta_fixed": 1.0}}
    study = vs.grid.tune(case, 2, station, [2], outages=["1-2", "1-2:2", "intact"], **options)
    assert "delta_fixed" not in study.settings
    assert max(case.pmu_gain_mw for case in study.cases) > 21
    for case in study.cases:
        assert case.closed_loop.added_mw == pytest.approx(case.optimum.added_mw, abs=1)


def test_a_study_can_be_pickled(study):
    assert pickle.loads(pickle.dumps(study)).verdict == study.verdict


def test_the_link_as_it_is_operated():
    """The radial system with a chart, a voltage reference and a cap, against its power circle."""
    station = dataclasses.replace(MMC, chart=vs.Chart([-0.9, 0.5, 0.9], -0.3, [0.7, 0.7, 0.1]))
    settings = vs.Controller.recommended(station).settings
    study = vs.grid.tune(
        radial(1, 0.3), 2, station, [2], outages=0, settings=settings, u_ref=1.0, floor=0.5
    )
    (case,), u = study.cases, np.linspace(0.5, 1, 2001)

    def added(u, p):
        return 700 * np.nanmax(radial_load(u, p, station.q_range(u, p).q_max, 0.3)) - 350

    best = max(added(u, p) for p in np.linspace(0.3, 0.8, 101))
    assert (study.schedule, study.u_ref) == pytest.approx((0.9, 1.0))
    assert study.normal_u_s == pytest.approx(1.0, abs=1e-5)
    assert case.closed_loop.added_mw == pytest.approx(best, abs=1.5)
    assert case.trigger_mw == pytest.approx(added(0.98, 0.9), abs=0.5)
    p = np.minimum(study.lower_schedule, station.setpoint(u, math.pi / 2).p - 1e-9)
    assert case.lower_gain_mw == pytest.approx(best - added(u, p), abs=1.5)


def test_under_a_cap_a_lower_schedule_lowers_the_closed_loop_too():
    options = {"outages": 0, "schedule": 0.3, "settings": {"p_above_schedule": 0}}
    (case,) = vs.grid.tune(radial(1, 0.6), 2, MMC, [2], **options).cases
    assert (case.closed_loop.p, case.lower_gain_mw) == pytest.approx((0.3, 0), abs=0.4)
    assert case.optimum.added_mw > case.closed_loop.added_mw + 50


def test_the_loop_lies_between_the_schedule_and_the_optimum(study):
    for case in study.cases:
        most = case.optimum.added_mw - case.schedule.added_mw
        assert 0.97 * most < case.closed_loop.added_mw - case.schedule.added_mw <= most + 0.01
        assert study.settings["delta_min"] < case.closed_loop.delta < study.settings["delta_max"]
        assert study.settings["p_min"] < case.optimum.p < study.settings["p_max"]
        assert (case.trigger_mw, case.gain_mw) == (None, 0)  # with no u_ref, 0.98 stays
    assert "the study needs u_ref=" in study.verdict
    assert 1 <= len(study.remote) <= 4


def test_given_settings_and_pmus_are_kept_to():
    given = {"mode": "pi", "p_min": 0.8, "p_max": 0.82}
    given |= {"delta_min": 3, "delta_max": 0.1, "delta_fixed": 9}  # no controller would take these
    study = vs.grid.tune(COAST, 8, MMC, TOWNS, outages=["5-7"], pmus=[3, 5, 8], settings=given)
    assert set(study.remote) <= {3, 5}
    assert [study.settings[name] for name in ("mode", "p_min", "p_max")] == ["pi", 0.8, 0.82]
    assert all(0.8 <= case.closed_loop.p <= 0.82 for case in study.cases)
    assert study.settings["delta_max"] > 0.5


def test_beside_a_strong_generator_the_scheme_gains_little():
    """At first the station drives it to its lower limit, which makes a nose that ends nothing."""
    case = tables()
    case["gen"][3, 3] = 1e4
    study = vs.grid.tune(case, 9, MMC, TOWNS, outages=0)
    assert study.verdict.startswith("The scheme gains little at this bus")
    assert study.cases[0].optimum.delta == pytest.approx(math.pi / 2, abs=1e-4)


def test_a_station_takes_over_from_a_generator_at_its_bus_that_held_a_higher_voltage():
    """It absorbs Q until that generator runs out, and the voltage then falls to its reference.

    With no reference the optimum lies at 1.003 per unit, so one of 1 costs next to nothing.
    """
    free = vs.grid.optimum(COAST, 9, MMC, TOWNS)
    intact, _ = vs.grid.tune(COAST, 9, MMC, TOWNS, u_ref=1.0, outages="gen:9").cases
    assert intact.optimum.confirmed
    assert intact.closed_loop.added_mw == pytest.approx(free.added_mw, abs=1)


@pytest.mark.slow
def test_cases_that_fail_are_reported_and_the_rest_stand():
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


def test_the_plot_has_each_case_and_peaks_at_its_optimum(study):
    from matplotlib.figure import Figure

    loads, angles = study.plot(Figure()).axes
    curves = {line.get_label(): line.get_xydata() for line in loads.lines}
    for case in study.cases:
        peak = curves[case.name][curves[case.name][:, 1].argmax()]
        assert peak.tolist() == [700 * case.optimum.p, case.optimum.added_mw]
        assert len(curves[case.name]) == 8
    assert len(angles.lines) == len(study.cases) + 1
    legend = [text.get_text().split()[0] for text in angles.get_legend().get_texts()]
    assert legend == ["PMU", "constant"][: 1 + ("delta_fixed" in study.settings)]


def test_the_pv_curves_end_at_each_limit(study):
    from matplotlib.figure import Figure

    for case, ax in zip(study.cases, study.plot_pv(Figure()).axes, strict=True):
        assert ax.get_title() == f"{case.name}: weakest bus {case.schedule.weakest_buses[0]}"
        for line, limit in zip(ax.lines, (case.schedule, case.closed_loop), strict=True):
            loads, voltages = line.get_data()
            assert (loads[0], loads[-1]) == pytest.approx((limit.added_mw, 0), abs=1e-6)
            assert len(loads) > 10 and (np.diff(voltages) > 0).all()


@pytest.mark.slow
def test_the_command_writes_a_station_file_that_replay_and_fmu_take(cli, coast, study, tmp_path):
    done = cli(f"{COMMAND} --outages gen:9 --json --verbose -o tuned.toml --plot study.svg")
    assert done.status == 0
    assert "gen:9: the closed loop" in done.err and "stopped by: generator limit" in done.err
    result = json.loads(done.out)
    assert result["cases"][1]["optimum"]["added_mw"] == pytest.approx(
        study.cases[1].optimum.added_mw
    )
    stored = vs.load_controller(tmp_path / "tuned.toml")
    assert stored.station == MMC
    assert stored.settings == vs.Controller(MMC, **result["settings"]).settings
    tuned = {name: result["settings"][name] for name in study.settings}
    assert stored.settings == vs.Controller.recommended(MMC, **tuned).settings
    assert (tmp_path / "study.svg").stat().st_size > 10_000

    recording = ROOT / "docs" / "examples" / "recording.csv"
    assert cli(f"replay {recording} --station tuned.toml -o out.csv").status == 0
    assert cli("fmu --station tuned.toml").status == 0
    assert b"delta_offset" in zipfile.ZipFile(tmp_path / "epc.fmu").read("modelDescription.xml")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "converter", "bus", "p_mw", "q_mvar"),
    [("case5_acdc.m", 2, 3, 100, 50), ("pglib_case5_3_he.m", 2, 3, 100, 50)],
)
def test_a_published_converter_stays_inside_its_ratings(cli, name, converter, bus, p_mw, q_mvar):
    if "VSC_CASES" not in os.environ:
        pytest.skip("VSC_CASES names no folder of published cases")
    path = Path(os.environ["VSC_CASES"], name)
    done = cli(
        f"study {path} --bus {bus} --station {path} --converter {converter} --outages 1 --json"
    )
    for case in json.loads(done.out)["cases"]:
        for limit in case["schedule"], case["closed_loop"], case["optimum"]:
            assert abs(limit["p_mw"]) < p_mw + 1e-3 and abs(limit["q_mvar"]) < q_mvar + 1e-3


def test_the_command_takes_lists_and_keeps_the_stations_own_settings(cli, coast, tmp_path):
    station = tmp_path / "own.toml"
    example = (ROOT / "docs" / "examples" / "station.toml").read_text("utf-8")
    station.write_text(f'{example}mode = "pi"\n', "utf-8")  # [controller] is its last table
    lists = "--area 6,7 8 9 --outages 4-6:2 5-7 --pmus 2,3 --schedule 0.9 --floor 0.8"
    lists += " --from-bus 4 --u-ref 1.02"
    done = cli(f"study coast.m --bus 8 --station {station} {lists} --set u_filter=5 -o t.toml")
    assert done.status == 0
    assert (
        "scheduled at 630 MW from bus 4, holding 1.02 per unit. The area has 4 buses and 2200 MW"
        in done.out
    )
    assert [line.split()[0] for line in done.out.splitlines()[4:7]] == ["intact", "4-6:2", "5-7"]
    stored = vs.load_controller(tmp_path / "t.toml")
    assert stored.station == vs.load_controller(station).station and stored.station.chart
    settings = stored.settings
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
        ("--from-bus 8", "--from-bus must be the link's other end"),
        ("--from-bus 77", "--from-bus 77 is not in the case"),
        ("--u-ref 400", "--u-ref must be from 0.8 to 1.2 per unit, not 400"),
        ("--plot a.jpg", "must end in .png"),
        ("-o coast.m", "is also an input"),
        ("-o -", "needs a file's name"),
    ],
)
def test_refusals_are_one_line_and_leave_no_file(cli, coast, tmp_path, flags, words):
    assert cli(f"{COMMAND} -o tuned.toml {flags}").refused(words)
    assert [path.name for path in tmp_path.iterdir()] == ["coast.m"]


def test_the_command_notes_what_it_cannot_keep_to(cli, coast):
    plain = cli(f"{COMMAND} --outages 0 --schedule 1 --set u_trigger=0.97")
    assert (plain.status, plain.err) == (0, "")
    notes = cli(f"{COMMAND} --outages 0 --schedule 1.02 --set delta_fixed_deg=70").err
    assert "--set delta_fixed_deg has no effect" in notes
    assert "delivers only -1 to 1, so the schedule of 1.02 is cut back" in notes


def test_progress_is_shown_when_asked_for(capsys):
    vs.grid.tune(radial(1, 1), 2, MMC, [2], progress=True)
    assert "optima" in (shown := capsys.readouterr().err) and "closed loop" in shown


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")  # pandapower's
def test_it_says_so_if_the_station_cannot_hold_its_voltage_reference():
    station = dataclasses.replace(MMC, chart=vs.Chart([-0.9, 0.9], -0.1, 0.3))
    study = vs.grid.tune(COAST, 8, station, TOWNS, outages=0, u_ref=1.0)
    absorbing = vs.grid.Limit(0, 0.9, -0.1, math.nan, math.nan, "nose")
    u_s = abs(pandapower_flow(tables(), TOWNS, 8, station, absorbing)[8])
    assert f"At the present load U_s is {u_s:.3f}: the station cannot absorb" in study.verdict
    assert (study.normal_u_s, study.settings["p_max"]) == (1.0, 0.9)


def test_a_scheme_that_triggers_at_any_load_has_no_figure_for_it(cli, coast):
    done = cli(f"{COMMAND} --outages 0 --set u_trigger=1.4")
    assert done.out.splitlines()[4].split()[4] == "always"


def test_a_run_that_stalled_is_marked_in_the_table_and_in_the_plots():
    figure = pytest.importorskip("matplotlib.figure").Figure
    study = vs.grid.tune(COAST, 8, MMC, TOWNS, outages=0)
    stalled = dataclasses.replace(study.cases[0].closed_loop, added_mw=7, ended_by="no convergence")
    cases = [dataclasses.replace(study.cases[0], closed_loop=stalled)]
    study = dataclasses.replace(study, cases=cases)
    assert as_text(study).splitlines()[4].split()[:3] == ["intact", "1649", ">7"]
    assert [x.get_text() for x in study.plot_pv(figure()).axes[0].texts] == ["no convergence"]
    assert not any(7 in line.get_ydata() for line in study.plot(figure()).axes[0].lines)


def test_the_station_may_come_through_a_pipe(cli, coast):
    source, sink = os.pipe()
    with os.fdopen(source):
        with os.fdopen(sink, "w") as file:
            file.write(cli("init").out)
        done = cli(f"study coast.m --bus 8 --station /dev/fd/{source} --area zone:2 --outages 0")
    assert done.out.splitlines()[4].split()[:2] == ["intact", "1649"]


def test_the_default_area_leaves_a_generator_outside():
    """Bus 2 has too little load for the area, and the next one has the only generator."""
    case = radial(1, 0.3)
    case["bus"][0][2] = 5000
    assert vs.grid.tune(case, 2, MMC, outages=0).area == [2]
