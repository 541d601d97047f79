"""Builds the programs in tests/cpp with each CMake preset and warnings as errors, and runs them."""

import functools
import re

import pytest

from tests.support.tools import INCLUDE, ROOT, attempt, need, run

pytestmark = pytest.mark.native

PRESETS = {  # the programs that each needs, and Debian's packages of them
    "default": (["cc", "c++"], "g++"),
    "sanitizers": (["cc", "c++"], "g++"),
    "clang": (["clang", "clang++"], "clang"),
    "plain": (["cc", "c++"], "g++"),
    "aarch64": (["aarch64-linux-gnu-g++", "qemu-aarch64"], "g++-aarch64-linux-gnu qemu-user"),
}
EVERY_PRESET = pytest.mark.parametrize(
    "preset", [pytest.param(x, marks=() if x == "default" else pytest.mark.slow) for x in PRESETS]
)


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    """Builds a program with a preset, and gives the command that runs it."""

    @functools.cache
    def configured(preset):
        programs, packages = PRESETS[preset]
        need(*programs, packages=packages)
        folder = tmp_path_factory.mktemp(preset)
        run("cmake", "--preset", preset, "-S", ROOT, "-B", folder)
        return folder

    def command(preset, program):
        folder = configured(preset)
        run("cmake", "--build", folder, "--target", program)
        return ["qemu-aarch64"] * (preset == "aarch64") + [folder / "tests" / "cpp" / program]

    return command


@EVERY_PRESET
@pytest.mark.parametrize(
    "program",
    [
        "contract",
        "c_api",
        pytest.param("vector_paths", marks=pytest.mark.slow),
        "controller_random",
    ],
)
def test_program(build, preset, program):
    emulated = {"controller_random": [200_000], "vector_paths": [1000]}  # fewer cases
    cases = emulated.get(program, []) if preset == "aarch64" else []
    done = attempt(*build(preset, program), *cases)
    assert (done.returncode, done.stderr) == (0, ""), done.stdout


@EVERY_PRESET
@pytest.mark.parametrize(
    ("program", "cases"), [("kernel_random", 500_000), ("chart_random", 50_000)]
)
def test_kernel_against_the_circuit(build, preset, program, cases):
    report = run(*build(preset, program), cases // 16 if preset == "aarch64" else cases)
    assert report.count("faults 0") == 3


@pytest.mark.slow
def test_days_of_small_float_steps(build):
    done = attempt(*build("default", "endurance"))
    assert done.returncode == 0, done.stdout


@pytest.mark.slow
def test_the_baseline_is_vectorised_on_aarch64(build):
    folder = build("aarch64", "vector_paths")[-1].parent
    code = run("aarch64-linux-gnu-objdump", "-d", *folder.rglob("backend.cpp.o"))
    assert {"2d", "4s"} <= set(re.findall(r"fsqrt\s+v\d+\.(\w+)", code))
    assert {"2d", "4s"} <= set(re.findall(r"fmla\s+v\d+\.(\w+)", code))


@pytest.mark.parametrize("compiler", ["g++", "clang++"])
@pytest.mark.parametrize("flag", ["-ffast-math", "-Ofast", "-ffinite-math-only"])
def test_fast_math_stops_the_build(compiler, flag):
    need(compiler, packages="g++ clang")
    source = ROOT / "tests" / "cpp" / "contract.cpp"
    done = attempt(compiler, "-std=c++17", flag, "-I", INCLUDE, "-E", source)
    assert done.returncode != 0
    assert "add -fno-fast-math" in done.stderr
