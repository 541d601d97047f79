"""The FMU, with FMPy as the importer."""

import contextlib
import ctypes
import math
import shutil
import sys
from pathlib import Path

import fmpy
import numpy as np
import pytest
from fmpy import fmi2
from fmpy.validation import validate_fmu
from numpy.testing import assert_allclose, assert_array_equal

import vsc_setpoint as vs
from recordings import hostile
from tools import EMBEDDED, ROOT, STRICT, need, run
from vsc_setpoint.cli import main

NAME = 'a<b> & "c" %s\x01é'
INPUTS = ["u_s", "delta", "p_schedule", "trigger", "reset"]
STATION = ROOT / "tests" / "data" / "station-v1.toml"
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

    def outputs(self):
        found = (self.variables[name] for name in vs.Command._fields)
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
    assert [v.name for v in variables if v.causality == "output"] == list(vs.Command._fields)
    assert all(v.description and (v.unit or v.type != "Real") for v in variables)
    starts = {v.name: v.start for v in variables}
    assert [float(starts[x]) for x in ("x_tf", "p_min", "u_release")] == pytest.approx(
        [0.1121, 2 / 7, math.inf]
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


@pytest.mark.parametrize("compiler", ["g++", "clang++", "aarch64-linux-gnu-g++"])
def test_the_sources_compile_cleanly(fmu, tmp_path, compiler):
    need(compiler, packages="g++ clang g++-aarch64-linux-gnu")
    fmpy.extract(fmu, tmp_path)
    flags = [
        "-std=c++17",
        "-shared",
        "-fPIC",
        *STRICT,
        *EMBEDDED,
        "-I",
        Path(fmpy.__path__[0], "c-code"),
    ]
    run(compiler, *flags, "sources/fmi2.cpp", "-o", "built.so", cwd=tmp_path)
    assert b"fmi2DoStep" in (tmp_path / "built.so").read_bytes()


def test_an_importer_rebuilds_it_and_it_needs_only_the_c_library(fmu, tmp_path):
    fmpy.extract(fmu, tmp_path / "unpacked")
    needed = run("ldd", *(tmp_path / "unpacked" / "binaries").glob("*/*"))
    assert "python" not in needed
    assert "stdc++" not in needed
    shutil.rmtree(tmp_path / "unpacked" / "binaries")
    bare = Path(shutil.make_archive(tmp_path / "bare", "zip", tmp_path / "unpacked"))
    run(sys.executable, "-m", "fmpy", "compile", bare)
    result = fmpy.simulate_fmu(bare, stop_time=60, start_values={"u_s": 0.9, "delta": 0.9})
    i_max = math.sqrt(3) * 400 * 1.0104 / 700  # the file's kV, kA and MVA
    assert result["p_ref"][-1] == pytest.approx(0.9 * i_max * math.sin(0.9), abs=1e-12)


@pytest.mark.parametrize(
    ("compiler", "words"), [("no-such-compiler", "set CXX"), ("false", "could not build")]
)
def test_without_a_working_compiler(cli, monkeypatch, compiler, words):
    monkeypatch.setenv("CXX", compiler)
    assert cli("fmu --station mmc").refused(words)
    assert not any(Path().iterdir())
