"""The paired examples, and every way to link the core."""

import shlex
import sys
from pathlib import Path

import pytest

import vsc_setpoint as vs
from tests.support.tools import EMBEDDED, INCLUDE, ROOT, STRICT, need, run

pytestmark = pytest.mark.native

WHEEL = Path(vs.get_include()).parent
WITHOUT_PYTHON = [f"-DCMAKE_DISABLE_FIND_PACKAGE_{x}=ON" for x in ("Python", "Python3", "pybind11")]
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


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """An installation by CMake alone, moved afterwards."""
    need("c++", packages="g++")
    folder = tmp_path_factory.mktemp("installation")
    run("cmake", "-GNinja", "-S", ROOT, "-B", folder / "build", *WITHOUT_PYTHON)
    run("cmake", "--install", folder / "build", "--prefix", folder / "installed")
    return (folder / "installed").rename(folder / "moved")


@pytest.mark.parametrize("way", ["installed", "wheel"])
def test_a_pkg_config_consumer(tmp_path, installed, way):
    need("pkg-config", packages="pkg-config")
    prefix = installed if way == "installed" else WHEEL

    def ask(question):
        env = {"PKG_CONFIG_PATH": prefix / "share" / "pkgconfig"}
        return run("pkg-config", question, "vsc_setpoint", env=env).strip()

    assert ask("--modversion") == vs.__version__
    assert (Path(ask("--variable=c_api_dir")) / "float.cpp").exists()
    source = ROOT / "docs" / "examples" / "01_setpoint.cpp"
    run("c++", "-std=c++17", *shlex.split(ask("--cflags")), source, "-o", tmp_path / "example")
    assert run(tmp_path / "example").splitlines()[-1] == EXPECTED["01_setpoint"]


def test_the_single_header_passes_the_contract(tmp_path, installed):
    ours, theirs = (x / "share" / "vsc_setpoint" / "single_include" for x in (WHEEL, installed))
    [header] = ours.rglob("*.*")
    assert header.read_text() == (theirs / "vsc_setpoint" / "vsc_setpoint.hpp").read_text()
    source, program = ROOT / "tests" / "cpp" / "contract.cpp", tmp_path / "contract"
    run(
        "c++",
        "-std=c++17",
        *STRICT,
        *EMBEDDED,
        "-I",
        ours,
        "-include",
        header,
        source,
        "-o",
        program,
    )
    run(program)


@pytest.mark.slow
@pytest.mark.parametrize("way", ["add_subdirectory", "FetchContent", "find_package", "wheel"])
def test_a_cmake_consumer(tmp_path, installed, way):
    source = {"find_package": installed, "wheel": WHEEL}.get(way, ROOT)
    options = [f"-DWAY={way}", f"-DSOURCE={source}", *WITHOUT_PYTHON]
    run("cmake", "-GNinja", "-S", ROOT / "tests" / "consumer", "-B", tmp_path / "build", *options)
    run("cmake", "--build", tmp_path / "build")
    assert run(tmp_path / "build" / "from_cpp").splitlines()[-1] == EXPECTED["01_setpoint"]
    assert run(tmp_path / "build" / "from_c") == ""
