"""Builds the programs in tests/cpp with each toolchain, with warnings as errors, and runs them."""

import re

import pytest

from tools import INCLUDE, ROOT, attempt, need, run

SANITIZE = "-O1 -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all"
TOOLCHAINS = {  # C compiler, C++ compiler, flags, Debian's packages
    "gcc": ("gcc", "g++", "-O2", "g++"),
    "sanitizers": ("gcc", "g++", SANITIZE, "g++"),
    "clang": ("clang", "clang++", "-O2", "clang"),
    "plain": (
        "gcc",
        "g++",
        "-O1 -DVSC_DETAIL_PLAIN",
        "g++",
    ),  # as on a processor unknown to the core
    "aarch64": (
        "aarch64-linux-gnu-gcc",
        "aarch64-linux-gnu-g++",
        "-O3",
        "g++-aarch64-linux-gnu qemu-user",
    ),
}


@pytest.fixture(scope="module", params=TOOLCHAINS)
def build(request, tmp_path_factory):
    """The build folder, and what runs its programs."""
    cc, cxx, flags, packages = TOOLCHAINS[request.param]
    emulator = ["qemu-aarch64"] if request.param == "aarch64" else []
    need(cc, cxx, *emulator, packages=packages)
    cross = ["-DCMAKE_SYSTEM_NAME=Linux", "-DCMAKE_SYSTEM_PROCESSOR=aarch64"] if emulator else []
    folder = tmp_path_factory.mktemp(request.param)
    env = {
        "CC": cc,
        "CXX": cxx,
        "CFLAGS": flags,
        "CXXFLAGS": flags,
        "LDFLAGS": "-static" if emulator else "",
    }
    run("cmake", "-GNinja", "-S", ROOT / "tests" / "cpp", "-B", folder, *cross, env=env)
    run("cmake", "--build", folder)
    return folder, emulator


@pytest.mark.parametrize("program", ["contract", "c_api", "vector_paths", "controller_random"])
def test_program(build, program):
    folder, emulator = build
    cycles = [200_000] if emulator else []  # only controller_random reads it
    done = attempt(*emulator, folder / program, *cycles)
    assert (done.returncode, done.stderr) == (0, ""), done.stdout


def test_kernel_against_the_circuit(build):
    folder, emulator = build
    report = run(*emulator, folder / "kernel_random", 30_000 if emulator else 500_000)
    assert report.count("faults 0") == 3


@pytest.mark.parametrize("build", ["gcc"], indirect=True)
def test_days_of_small_float_steps(build):
    done = attempt(build[0] / "endurance")
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize("build", ["aarch64"], indirect=True)
def test_the_baseline_is_vectorised_on_aarch64(build):
    code = run("aarch64-linux-gnu-objdump", "-d", *build[0].rglob("backend.cpp.o"))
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
