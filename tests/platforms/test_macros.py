"""The headers after the macros that Windows, Arduino and vendors' libraries define."""

import pytest

from tests.support.targets import PACKAGES, TARGETS, command
from tests.support.tools import INCLUDE, STRICT, need, run

pytestmark = [pytest.mark.native, pytest.mark.slow]
HEADERS = sorted(path.name for path in (INCLUDE / "vsc_setpoint").glob("*.h*"))
MACROS = """
#define min(a, b) ((a) < (b) ? (a) : (b))
#define max(a, b) ((a) > (b) ? (a) : (b))
#define abs(x) ((x) > 0 ? (x) : -(x))
#define small char
#define near
#define far
"""
# libstdc++ removes min and max when it is first included, so they must come after that.
AFTER_THE_LIBRARY = "#include <cstddef>\n#include <limits>\n" + MACROS
# A macro can also spoil a template silently, until it is instantiated.
USES = """
#include <vsc_setpoint/vsc_setpoint.hpp>
template class vsc::Station<float>;
template class vsc::Controller<double>;
auto best(vsc::Circle<float> a, vsc::Circle<float> b) { return vsc::optimum(a, b, 1.0F); }
#if !defined(min) || !defined(max) || !defined(small)
#error a macro was lost
#endif
"""


def includes(*names):
    return "".join(f"#include <vsc_setpoint/{name}>\n" for name in names)


def check(words, source, language="c++"):
    need(words[0], packages=PACKAGES)
    run(*words, "-fsyntax-only", f"-x{language}", "-", input=source)


@pytest.mark.parametrize("header", HEADERS)
def test_each_public_header_alone(header):
    check(command(TARGETS[0], "GCC"), MACROS + includes(header))
    if header.endswith(".h"):
        source = f"{MACROS}{includes(header)}int x;\n"
        check(["gcc", "-std=c99", *STRICT, "-I", INCLUDE], source, "c")


@pytest.mark.parametrize(
    ("target", "compiler"),
    [(TARGETS[0], "Clang"), *{x.instructions: (x, x.compilers[0]) for x in TARGETS}.values()],
    ids=lambda x: getattr(x, "instructions", x),
)
def test_all_of_them_in_use(target, compiler):
    source = AFTER_THE_LIBRARY + includes(*HEADERS) + USES + "static_assert(abs(-1) == 1);\n"
    check(command(target, compiler), source)


def test_after_windows_h():
    """MinGW's leaves out three macros that Microsoft's has."""
    source = "#include <windows.h>\n" + AFTER_THE_LIBRARY + includes(*HEADERS) + USES
    check(command(TARGETS[1], "GCC"), source)
