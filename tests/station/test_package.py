"""The package as a whole: what it loads, and what it offers."""

import re
import sys

import pytest

import vsc_setpoint as vs
from tests.support.tools import ROOT, run


def test_the_command_line_loads_no_extra():
    code = "import sys, vsc_setpoint.cli; print(*sys.modules)"
    extras = {"casadi", "comtrade", "fastexcel", "fmpy", "matplotlib", "polars", "scipy", "tqdm"}
    assert not extras & set(run(sys.executable, "-c", code).split())


def test_a_setpoint_loads_the_thin_layer_alone():
    code = """
import sys, numpy
before = set(sys.modules)
import vsc_setpoint as vs
vs.Station(0.2j, chart=vs.Chart([-1, 1], -0.3, 0.3)).setpoint([0.9, 1.0], 1.0)
print(*set(sys.modules) - before)
"""
    loaded = [name.partition(".")[0] for name in run(sys.executable, "-c", code).split()]
    assert 0 < loaded.count("vsc_setpoint") <= 12
    assert set(loaded) - sys.stdlib_module_names <= {"vsc_setpoint", "numpy"}


@pytest.mark.parametrize("module", [vs, vs.ufuncs], ids=lambda module: module.__name__)
def test_it_offers_the_names_that_the_manual_lists(module):
    page = (ROOT / "docs" / "reference" / "python.md").read_text("utf-8")
    [row] = re.findall(rf"(?m)^\| `{module.__name__}` \|(.*)", page)
    assert set(module.__all__) == set(re.findall(r"`(\w+)`", row))
    for name in module.__all__:
        assert name in dir(module)
        assert getattr(module, name).__name__.endswith(name)


@pytest.mark.parametrize("name", ["io.stations.read_station", "io.recordings.read_recording"])
def test_a_name_in_a_subpackage_needs_no_import_of_its_own(name):
    code = f"import vsc_setpoint as vs; print(vs.{name}.__name__)"
    assert run(sys.executable, "-c", code).strip() == name.rpartition(".")[2]


@pytest.mark.parametrize(
    ("module", "name"),
    [
        ("_station", "Station"),
        ("_controller", "Command"),
        ("_design", "DesignCheck"),
        ("_readers.recording", "Recording"),
        ("io.recordings.recording", "Recording"),
    ],
)
def test_an_old_pickle_finds_its_class_in_a_fresh_interpreter(module, name):
    code = f"import pickle; print(pickle.loads(b'cvsc_setpoint.{module}\\n{name}\\n.').__name__)"
    assert run(sys.executable, "-c", code).strip() == name


@pytest.mark.parametrize("package", [vs, vs.io], ids=lambda package: package.__name__)
def test_an_unknown_name_is_an_attribute_error(package):
    with pytest.raises(AttributeError, match="has no attribute 'station_file'"):
        _ = package.station_file
