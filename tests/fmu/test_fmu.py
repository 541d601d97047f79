"""The FMU, with FMPy and libcosim as importers."""

import contextlib
import ctypes
import dataclasses
import io
import math
import re
import shutil
from pathlib import Path

import fmpy
import numpy as np
import pytest
from fmpy import fmi2
from fmpy.validation import validate_fmu
from numpy.testing import assert_allclose, assert_array_equal

import vsc_setpoint as vs
from tests.support.recordings import hostile
from tests.support.tools import ROOT, need, run
from vsc_setpoint.cli import main

NAME = 'a<b> & "c" %s\x01é'
INPUTS = ["u_s", "delta", "p_schedule", "trigger", "reset", "block"]
STATION = ROOT / "tests" / "data" / "station-v1.toml"
CHART = vs.Chart(np.linspace(-0.9, 0.95, 8), -0.3, [0.1, 0.3, 0.4, 0.2, 0.4, 0.5, 0.3, 0.2])
Refused = fmpy.fmi1.FMICallException


@pytest.fixture(scope="module")
def fmu(tmp_path_factory):
    need("c++", packages="g++")
    folder = tmp_path_factory.mktemp("fmu")
    station = shutil.copy(STATION, folder / f"{NAME}.toml")
    path = folder / "2 epc.fmu"
    assert main(["fmu", "--station", str(station), "--set", "u_filter=0.1", "-o", str(path)]) == 0
    return path


class Slave:
    """An instance whose variables go by name, and which keeps what it logs."""

    def __init__(self, folder, **changes):
        description = fmpy.read_model_description(folder)
        self.variables = {v.name: v for v in description.modelVariables}
        self.log, self.time = [], 0
        self.callbacks = fmi2.fmi2CallbackFunctions()
        self.callbacks.logger = fmi2.fmi2CallbackLoggerTYPE(
            lambda *x: self.log.append(x[4].decode())
        )
        names = {
            "guid": description.guid,
            "modelIdentifier": description.coSimulation.modelIdentifier,
        }
        self.fmi = fmi2.FMU2Slave(unzipDirectory=folder, **names | changes)
        self.fmi.instantiate(callbacks=self.callbacks)

    def set(self, **values):
        for name, x in values.items():
            v = self.variables[name]
            getattr(self.fmi, f"set{v.type}")([v.valueReference], [x])

    def outputs(self, kind=vs.Command):
        found = (self.variables[name] for name in kind._fields)
        return [getattr(self.fmi, f"get{v.type}")([v.valueReference])[0] for v in found]

    def start(self, **values):
        self.fmi.setupExperiment(startTime=0)
        self.fmi.enterInitializationMode()
        self.set(**values)
        self.fmi.exitInitializationMode()
        return self

    def step(self, dt, *inputs):
        self.set(**dict(zip(INPUTS, inputs, strict=False)))
        self.fmi.doStep(self.time, dt)
        self.time += dt
        return self.outputs()


@pytest.fixture
def slave(fmu, tmp_path):
    """Makes instances of one loaded binary."""
    fmpy.extract(fmu, tmp_path / "unpacked")
    with contextlib.ExitStack() as stack:

        def make(**changes):
            made = Slave(tmp_path / "unpacked", **changes)
            stack.callback(made.fmi.freeInstance)
            return made

        yield make


def recording(seed):
    """Rows of dt and the inputs, with uneven steps and every kind of bad measurement."""
    u_s, delta, schedule, dt, trigger, reset = hostile(np.random.default_rng(seed), 1000)
    dt = np.where((dt >= 0) & (dt < 100), dt, 0.02)
    return list(zip(*(x.tolist() for x in (dt, u_s, delta, schedule, trigger, reset)), strict=True))


def expected(rows, controller=None):
    dt, u_s, delta, schedule, trigger, reset = np.transpose(rows)
    controller = controller or vs.load_controller(STATION, u_filter=0.1)
    return np.transpose(controller.run(u_s, delta, schedule, dt, trigger=trigger, reset=reset))


def test_the_description_is_valid_and_whole(fmu):
    assert validate_fmu(str(fmu)) == []
    description = fmpy.read_model_description(fmu)
    assert description.modelName == NAME.replace("\x01", "\ufffd")
    variables = description.modelVariables
    outputs = tuple(v.name for v in variables if v.causality == "output")
    assert outputs == vs.Command._fields + vs.Status._fields
    assert all(v.description and (v.unit or v.type != "Real") for v in variables)
    starts = {v.name: v.start for v in variables}
    assert [float(starts[x]) for x in ("x_tf", "p_min", "u_release")] == pytest.approx(
        [0.1121, 2 / 7, 1e30]
    )


def test_fmpy_simulates_a_recording_as_the_controller_runs_it(fmu):
    time = np.arange(641) / 32
    signals = np.zeros(
        len(time), [("time", float), ("u_s", float), ("delta", float), ("p_schedule", float)]
    )
    signals["time"], signals["u_s"], signals["delta"], signals["p_schedule"] = (
        time,
        1 - time / 200,
        0.8 + time / 100,
        1,
    )
    result = fmpy.simulate_fmu(fmu, stop_time=20, output_interval=1 / 32, input=signals)
    want = expected([(1 / 32, *row[1:], 0, 0) for row in signals[:-1].tolist()])
    assert_allclose([result[name][1:] for name in vs.Command._fields], want.T, rtol=0, atol=1e-12)
    assert (result["p_ref"][0], result["state"][0], result["state"][-1]) == (
        1,
        vs.State.IDLE,
        vs.State.ACTIVE,
    )


def test_instances_are_independent_and_parameters_can_be_set(slave):
    one, other = (
        slave().start(),
        slave().start(mode=2, allow_reversal=True, u_max=math.inf, x_c=0.3),
    )
    station = vs.load_station(STATION)
    changed = vs.Station(0.3j, station.z_tf, i_max=station.i_max, u_max=math.inf)
    settings = vs.load_controller(STATION, u_filter=0.1, mode="steps", allow_reversal=True).settings
    got = [(one.step(*a), other.step(*b)) for a, b in zip(recording(1), recording(2), strict=True)]
    want = expected(recording(1)), expected(recording(2), vs.Controller(changed, **settings))
    assert_allclose(np.swapaxes(got, 0, 1), want, rtol=0, atol=1e-12)


def test_tuning_between_steps_is_the_controllers_retune(slave):
    unit, rows = slave().start(), recording(6)
    controller = vs.load_controller(STATION, u_filter=0.1)
    controller = vs.Controller(st := controller.station, **controller.settings)
    changes = [
        ({}, {}),
        ({"i_max": 0.8, "tap": 1.05}, {}),
        ({"u_max": 1.1}, {"p_max": 0.1, "p_min": 0.05}),  # p_max is under the old p_min
        ({"u_max": math.inf}, {"p_max": math.inf, "p_above_schedule": 0.1}),
    ]
    for k, (rating, bounds) in enumerate(changes):
        unit.set(**rating, **bounds)
        assert {unit.variables[name].variability for name in rating | bounds} <= {"tunable"}
        kept = {"i_max": st.i_max, "u_max": st.u_max, "tap": st.tap}
        controller.retune(st := vs.Station(st.z_c, st.z_tf, **kept | rating), **bounds)
        part = rows[250 * k : 250 * (k + 1)]
        got = [unit.step(*row) for row in part]
        assert_allclose(got, expected(part, controller), rtol=0, atol=1e-12)


def test_a_derating_keeps_the_latch_and_a_refused_one_changes_nothing(slave):
    unit = slave().start(u_s=0.9, delta=0.9, p_schedule=1, rate_limit=0.1, mode=0)
    before = [unit.step(1) for _ in range(20)][-1]
    unit.set(u_s=0.9, p_max=0.5, i_max=-1)
    with pytest.raises(Refused):
        unit.step(1)
    assert "i_max must be" in unit.log.pop()
    assert unit.step(1) == before
    unit.set(i_max=0.5)
    p_ref = [unit.step(1)[0] for _ in range(5)]
    assert [p_ref[0], p_ref[-1]] == pytest.approx([before[0] - 0.1, 0.9 * 0.5 * math.sin(0.9)])


def test_a_block_and_the_status(slave):
    unit = slave().start(u_s=0.9, delta=math.nan, p_schedule=1, delta_fixed=1)
    assert unit.outputs(vs.Status) == [vs.Cause.NONE, False]
    settled = vs.Command(*[unit.step(1) for _ in range(30)][-1])
    assert (settled.p_ref, settled.fault) == (pytest.approx(0.9 * math.sin(1), abs=1e-3), 0)
    assert unit.outputs(vs.Status) == [vs.Cause.UNDERVOLTAGE, True]
    unit.set(trigger=True, block=True)
    assert vs.Command(*unit.step(1)).state == vs.State.RELEASING
    assert unit.outputs(vs.Status) == [vs.Cause.NONE, False]


def test_the_measured_q_counts_once_it_is_set(slave):
    unit = slave().start(u_s=0.9, delta=0.9, p_schedule=0.85, q_reserve=0.05, mode=0)
    controller = vs.load_controller(STATION, u_filter=0.1, q_reserve=0.05, mode="direct")
    ends = []
    for q in None, 0.1, 1e30:
        if q:
            unit.set(q=q)
        got = [unit.step(1) for _ in range(200)]
        want = controller.run(np.full(200, 0.9), 0.9, 0.85, 1, q=q if q == 0.1 else None)
        assert_allclose(got, np.transpose(want), rtol=0, atol=1e-12)
        ends.append(got[-1][0])
    assert ends == pytest.approx([0.9 * math.sin(0.9), 0.85, 0.9 * math.sin(0.9)], abs=1e-3)


def test_the_chart_can_be_tuned_between_steps(slave):
    unit, rows = slave().start(), recording(7)
    controller = vs.load_controller(STATION, u_filter=0.1)
    for k, chart in enumerate([CHART, vs.Chart([-0.4, 0.4], -0.1, 0.2), None]):
        columns = {name: getattr(chart, name) for name in ("p", "q_min", "q_max") if chart}
        unit.set(chart_rows=len(columns.get("p", [])))
        for name, column in columns.items():
            unit.set(**{f"chart_{name}_{row}": x for row, x in enumerate(column, 1)})
        controller.retune(dataclasses.replace(controller.station, chart=chart))
        part = rows[300 * k : 300 * (k + 1)]
        got = [unit.step(*row) for row in part]
        assert_allclose(got, expected(part, controller), rtol=0, atol=1e-12)
    for count, words in (-1, "2 to 8 rows"), (9, "2 to 8 rows"), (4, "P must rise"):
        unit.set(chart_rows=count)
        with pytest.raises(Refused):
            unit.step(1)
        assert words in unit.log.pop()


def test_resume_starts_latched_from_a_given_power(slave):
    inputs = {"u_s": 1, "delta": 0.9, "p_schedule": 1, "rate_limit": 0.1, "mode": 0}
    unit = slave().start(**inputs, resume=True, p_resume=0.5)
    first = vs.Command(*unit.outputs())
    assert (first.p_ref, first.state) == (0.5, vs.State.ACTIVE)
    assert unit.step(1)[0] == pytest.approx(0.6)
    assert slave().start(**inputs, p_resume=0.5).step(1)[0] == 1
    unit = slave()
    with pytest.raises(Refused):
        unit.start(resume=True, p_resume=700)
    assert "p_resume must be" in unit.log[0]


def test_every_setting_is_a_parameter(slave):
    new = {"delta_offset": 0.1, "p_above_schedule": 0.05, "dip_max": 0.1, "delta_stale": 0.5}
    unit, controller = slave().start(**new), vs.load_controller(STATION, u_filter=0.1, **new)
    assert controller.settings.keys() <= unit.variables.keys()
    got = [unit.step(*row) for row in recording(7)]
    assert_allclose(got, expected(recording(7), controller), rtol=0, atol=1e-12)


def test_rollback_and_reset_reproduce_a_run(slave):
    unit, rows = slave().start(), recording(3)
    first = [unit.step(*row) for row in rows[:400]]
    state, time = unit.fmi.getFMUstate(), unit.time
    second = [unit.step(*row) for row in rows[400:]]
    unit.fmi.setFMUstate(state)
    unit.fmi.freeFMUstate(state)
    unit.time = time
    assert_array_equal(unit.outputs(), first[-1])
    assert_array_equal([unit.step(*row) for row in rows[400:]], second)
    unit.fmi.terminate()
    unit.fmi.reset()
    unit.start()
    assert_array_equal([unit.step(*row) for row in rows[:400]], first)


@pytest.mark.parametrize(
    ("name", "value"), [("i_max", -1), ("margin", math.nan), ("mode", 256), ("mode", -1)]
)
def test_a_bad_parameter_fails_initialisation(slave, name, value):
    unit = slave()
    with pytest.raises(Refused):
        unit.start(**{name: value})
    assert f"{name} must be" in unit.log[0]
    with pytest.raises(Refused):
        unit.step(0.1)


def test_misuse_gives_an_error_and_changes_nothing(slave):
    unit = slave()
    fmi = unit.fmi

    def refused(*calls):
        for call, words in calls:
            with pytest.raises(Refused):
                call()
            assert words in unit.log.pop()

    refused(
        *(
            (f, "out of order")
            for f in (lambda: unit.step(1), fmi.exitInitializationMode, fmi.terminate)
        )
    )
    before = unit.start(p_schedule=0.5).step(1)
    refused(
        (fmi.enterInitializationMode, "out of order"),
        (lambda: fmi.getReal([2**32 - 1]), "value reference"),
        (lambda: fmi.getInteger([0]), "value reference"),
        (lambda: fmi.getString([0]), "value reference"),
        (lambda: fmi.setReal([2, 999], [0.9, 0]), "value reference"),
        (lambda: unit.set(p_ref=1), "output"),
        (lambda: unit.set(margin=0), "parameter"),
        (lambda: fmi.doStep(1, -1), "negative"),
        (lambda: fmi.doStep(1, math.nan), "not finite"),
        (lambda: fmi.doStep(0, 1), "backwards"),
        (lambda: fmi.setFMUstate(ctypes.c_void_p()), "null"),
        (lambda: fmi.fmi2GetReal(fmi.component, None, 1, None), "null"),
        (fmi.cancelStep, "not supported"),
    )
    assert unit.step(1) == before
    fmi.terminate()
    refused((lambda: unit.step(1), "out of order"), (lambda: unit.set(u_s=1), "out of order"))
    with pytest.raises(Refused):
        fmi.fmi2DoStep(None, 0, 1, 0)
    with pytest.raises(Exception, match="instantiate"):
        slave(guid="{other}")


@pytest.mark.parametrize(
    ("start", "stop", "dt", "steps"),
    [
        (0, 0.3, 0.1, 3),  # the sum is just over 0.3
        (0, 1.09, 0.1, 10),
        (-0.9, 0, 0.03, 30),
        (1.7e9, 1.7e9 + 10, 0.02, 500),
    ],
)
def test_a_step_past_the_stop_time_is_refused(slave, start, stop, dt, steps):
    unit = slave()
    unit.fmi.setupExperiment(startTime=start, stopTime=stop)
    unit.fmi.enterInitializationMode()
    unit.fmi.exitInitializationMode()
    unit.time = start
    last = [unit.step(dt) for _ in range(steps)][-1]
    with pytest.raises(Refused):
        unit.step(dt, 1, 0, 0.5)
    assert "stop time" in unit.log.pop()
    assert unit.outputs() == last


def test_it_needs_only_the_c_library(fmu, tmp_path):
    fmpy.extract(fmu, tmp_path)
    needed = run("ldd", *(tmp_path / "binaries").glob("*/*"))
    assert "libc." in needed
    assert "python" not in needed
    assert "stdc++" not in needed


def test_libcosim_simulates_it(fmu):
    from libcosimpy.CosimExecution import CosimExecution
    from libcosimpy.CosimObserver import CosimObserver
    from libcosimpy.CosimSlave import CosimLocalSlave

    execution, observer = CosimExecution.from_step_size(0.125e9), CosimObserver.create_last_value()
    unit = CosimLocalSlave(str(fmu), "epc")
    index = execution.add_local_slave(unit)
    assert execution.add_observer(observer)
    references = {v.name.decode(): v.reference for v in execution.slave_variables(index)}
    for name, value in {"u_s": 0.9, "delta": 0.9, "p_schedule": 1}.items():
        assert execution.real_initial_value(index, references[name], value)
    got = []
    for _ in range(400):
        assert execution.step()
        got += observer.last_real_values(index, [references["p_ref"]])
    assert_allclose(got, expected([(0.125, 0.9, 0.9, 1, 0, 0)] * 400)[:, 0], rtol=0, atol=1e-12)
    i_max = math.sqrt(3) * 400 * 1.0104 / 700  # the file's kV, kA and MVA
    assert got[-1] == pytest.approx(0.9 * i_max * math.sin(0.9), abs=1e-12)


def test_the_value_references_stay(fmu):
    listed = """u_s delta p_schedule trigger reset p_ref i_d_ref q_min q_max p_star regime state
        fault r_c x_c r_tf x_tf b_f i_max u_max tap mode allow_reversal u_trigger trigger_delay
        u_release release_delay release_rate rate_limit p_min p_max margin kp ki step_size
        step_interval u_dip u_high delta_min delta_max dt_max fallback_delta fallback_delay u_filter
        delta_filter resume p_resume delta_offset p_above_schedule dip_max delta_stale block cause
        exhausted chart_rows"""
    names = listed.split()
    names += [f"chart_{x}_{row}" for row in range(1, 9) for x in ("p", "q_min", "q_max")]
    names += ["delta_fixed", "delta_jump", "delta_settle", "swing_period", "q_reserve", "q"]
    found = {v.name: v.valueReference for v in fmpy.read_model_description(fmu).modelVariables}
    assert [found[name] for name in names] == list(range(85))


def test_everything_switched_off_has_a_finite_start_and_stays_off(tmp_path):
    need("c++", packages="g++")
    off = dict.fromkeys(vs.controller.SWITCHED_OFF) | {"release_rate": math.inf}
    controller = vs.Controller(vs.Station(0.3j, u_max=math.inf, chart=CHART), **off)
    vs.fmu.write_fmu(controller, tmp_path / "off.fmu")
    assert validate_fmu(str(tmp_path / "off.fmu")) == []
    fmpy.extract(tmp_path / "off.fmu", tmp_path / "off")
    unit = Slave(tmp_path / "off")
    reals = [v for v in unit.variables.values() if v.type == "Real" and v.causality != "output"]
    starts = {v.name: float(v.start) for v in reals}
    assert np.isfinite(list(starts.values())).all()
    assert unit.fmi.getReal([v.valueReference for v in reals]) == list(starts.values())
    unit.start(**starts | {"step_size": 1e300})  # importers set them all; a step must stay finite
    got = [unit.step(*row) for row in recording(4)]
    unit.fmi.freeInstance()
    assert_allclose(got, expected(recording(4), controller), rtol=0, atol=1e-12)


def test_the_command_notes_risky_settings(cli, monkeypatch):
    monkeypatch.setattr("vsc_setpoint.cli._fmu.write_fmu", lambda *args, **options: None)
    notes = cli("fmu --station mmc --set p_above_schedule=off --set delta_filter=0").err
    assert "no cap" in notes
    assert "no filter on delta" in notes
    assert cli("fmu --station mmc --set p_above_schedule=0 --set delta_filter=10") == (0, "", "")


def test_writing_from_python(mmc, tmp_path):
    controller, file = vs.Controller(mmc), io.BytesIO()
    vs.fmu.write_fmu(controller, str(tmp_path / "north link.fmu"), platform=[])
    vs.fmu.write_fmu(controller, file, platform=(), name="South")
    found = [fmpy.read_model_description(x) for x in (tmp_path / "north link.fmu", file)]
    assert [(x.modelName, x.coSimulation.modelIdentifier) for x in found] == [
        ("north link", "north_link"),
        ("South", "epc"),
    ]
    (build,) = fmpy.model_description.read_build_description(file)
    assert [(x.language, x.sourceFiles) for x in build.sourceFileSets] == [("C++17", ["fmi2.cpp"])]


@pytest.mark.parametrize(
    ("changes", "error", "words"),
    [
        ({"controller": vs.Station(0.2j)}, TypeError, "must be a Controller"),
        ({"file": None}, TypeError, "must be a path"),
        ({"platform": "windows"}, ValueError, "unknown platform 'windows': choose from win64"),
        ({"platform": "win64"}, FileNotFoundError, "g++-mingw-w64-x86-64-win32"),
        ({"platform": ["darwin64"]}, FileNotFoundError, "set CXX"),
        ({}, FileNotFoundError, "install g++ or clang"),
    ],
)
def test_a_refused_export_keeps_the_old_file(mmc, tmp_path, monkeypatch, changes, error, words):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CXX", raising=False)
    (path := tmp_path / "epc.fmu").write_text("old")
    with pytest.raises(error, match=re.escape(words)):
        vs.fmu.write_fmu(**{"controller": vs.Controller(mmc), "file": path} | changes)
    assert path.read_text() == "old"


@pytest.mark.parametrize(
    ("compiler", "words"),
    [
        ("no-such-compiler", "set CXX"),
        ("false", "could not build the FMU: exit status 1; set CXX to a GCC or Clang"),
        ("c++ '-O1", "CXX has a quotation mark that is not closed: c++ '-O1"),
        pytest.param("c++ -labsent", "cannot find -labsent", marks=pytest.mark.slow),
    ],
)
def test_without_a_working_compiler(cli, monkeypatch, compiler, words):
    monkeypatch.setenv("CXX", compiler)
    assert cli("fmu --station mmc").refused(words)
    assert not any(Path().iterdir())
