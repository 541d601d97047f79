"""Compiler flags that embedded projects use, and that the headers cannot work with."""

import re

import pytest

from tests.support.tools import INCLUDE, ROOT, STRICT, attempt, need

pytestmark = pytest.mark.native


def errors(compiler, source, *flags):
    need(compiler, packages="g++ clang")
    done = attempt(compiler, *flags, "-I", INCLUDE, "-fsyntax-only", "-xc++", "-", input=source)
    return re.findall("error: (.*)", done.stderr)


@pytest.mark.parametrize("compiler", ["g++", "clang++"])
def test_one_error_below_cpp17(compiler):
    for path in (INCLUDE / "vsc_setpoint").glob("*.hpp"):
        source = f"#include <vsc_setpoint/{path.name}>\nvsc::Station<float> station;\n"
        found = errors(compiler, source, "-std=c++14")
        assert ["needs C++17" in message for message in found] == [True], path.name


@pytest.mark.parametrize("command", ["g++ -Wcast-align=strict", "clang++ -Wcast-align"])
def test_the_c_library_casts_to_no_stricter_alignment(command):
    """GCC's plain -Wcast-align is the strict one on a processor that needs alignment."""
    compiler, flag = command.split()
    source = "".join(f'#include "{ROOT}/cpp/c_api/{name}.cpp"\n' for name in ("float", "angles"))
    assert errors(compiler, source, "-std=c++17", flag, *STRICT) == []


@pytest.mark.parametrize(
    ("real", "call"),
    [
        ("double", "vsc::Station<Real>(vsc::Parameters<Real>{}).setpoint(1, 1)"),
        ("double", "vsc::optimum<Real>({}, {}, 1)"),
        ("double", "vsc::delta_from_phasors<Real>({}, nullptr, 1)"),
        ("float", "vsc::Controller<Real>::recommended({{}, {}}).step(1, 1, 1, 1)"),
    ],
)
def test_single_precision_constants_suit_only_float(real, call):
    source = f"#include <vsc_setpoint/vsc_setpoint.hpp>\nusing Real = {real};\nauto x = {call};\n"
    found = errors("g++", source, "-std=c++17", "-fsingle-precision-constant", *STRICT)
    assert ["-fno-single-precision-constant" in x for x in found] == [True] * (real == "double")
