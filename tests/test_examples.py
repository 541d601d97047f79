"""The paired examples, and every way to link the core."""

import sys
from pathlib import Path

import pytest

import vsc_setpoint as vs
from tools import EMBEDDED, INCLUDE, ROOT, STRICT, need, run

EXPECTED = {  # 700 · 0.9 · (sin 55°, cos 55°); 0.95 · (sin 0.875, cos 0.875)
    "01_setpoint": "U_s 0.90: 516 MW, 361 Mvar, regime 2",
    "02_controller": "8 s: p_ref 0.729, q_max 0.609, state 2",
}


@pytest.mark.parametrize(
    ("name", "include"),
    [("01_setpoint", INCLUDE), ("02_controller", vs.get_include())],
    ids=["clone", "wheel"],
)
def test_both_languages_print_the_same(tmp_path, name, include):
    need("c++", packages="g++")
    source = ROOT / "docs" / "examples" / f"{name}.cpp"
    run("c++", "-std=c++17", *STRICT, *EMBEDDED, "-I", include, source, "-o", tmp_path / name)
    printed = run(sys.executable, ROOT / "docs" / "examples" / f"{name}.py")
    assert run(tmp_path / name) == printed
    assert printed.splitlines()[-1] == EXPECTED[name]


@pytest.mark.parametrize("way", ["add_subdirectory", "FetchContent", "find_package", "wheel"])
def test_a_cmake_consumer(tmp_path, way):
    need("c++", packages="g++")
    without_python = [
        f"-DCMAKE_DISABLE_FIND_PACKAGE_{x}=ON" for x in ("Python", "Python3", "pybind11")
    ]
    source = Path(vs.get_include()).parent if way == "wheel" else ROOT
    if way == "find_package":
        run("cmake", "-GNinja", "-S", ROOT, "-B", tmp_path / "own", *without_python)
        run("cmake", "--install", tmp_path / "own", "--prefix", tmp_path / "installed")
        source = (tmp_path / "installed").rename(tmp_path / "moved")
    options = [f"-DWAY={way}", f"-DSOURCE={source}", *without_python]
    run("cmake", "-GNinja", "-S", ROOT / "tests" / "consumer", "-B", tmp_path / "build", *options)
    run("cmake", "--build", tmp_path / "build")
    assert run(tmp_path / "build" / "from_cpp").splitlines()[-1] == EXPECTED["01_setpoint"]
    assert run(tmp_path / "build" / "from_c") == ""
