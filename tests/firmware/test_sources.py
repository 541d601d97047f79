"""What is derived from another file agrees with it."""

import runpy
import tomllib

import pytest

from tests.support.tools import INCLUDE, ROOT, need, run


def test_the_c_declarations_in_double_follow_those_in_float():
    tool = runpy.run_path(ROOT / "cpp" / "tools" / "double_header.py")
    assert tool["TARGET"].read_text() == tool["text"](), "run python cpp/tools/double_header.py"


@pytest.mark.native
@pytest.mark.parametrize("header", ["vsc_setpoint.h", "vsc_setpoint.hpp"])
def test_the_version_is_that_of_the_package(header):
    need("c++", packages="g++")
    version = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    major, minor, patch = map(int, version.split("."))
    macros = run("c++", "-std=c++17", "-E", "-dM", "-xc++", INCLUDE / "vsc_setpoint" / header)
    assert f"#define VSC_SETPOINT_VERSION {10000 * major + 100 * minor + patch}\n" in macros
