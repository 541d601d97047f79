"""Programs written against version 0.1.0, and files stored with it, give the same results."""

import importlib
import math
import re
from decimal import Decimal
from pathlib import Path

import pytest

import vsc_setpoint as vs
from tests.released.record import PROGRAMS, output, recorded
from tests.support.tools import need

DECIMAL = re.compile(r"[-+]?\d+\.\d+")
MARKS = {
    "commands.py": pytest.mark.slow,
    "program.cpp": pytest.mark.native,
    "program.c": pytest.mark.native,
}


def same(line, expected):
    """Words and integers agree, and decimals do to one unit of the last digit that is printed."""
    if DECIMAL.split(line.replace("-nan", "nan")) != DECIMAL.split(expected.replace("-nan", "nan")):
        return False
    pairs = zip(DECIMAL.findall(line), map(Decimal, DECIMAL.findall(expected)), strict=True)
    return all(abs(Decimal(a) - b) <= Decimal(1).scaleb(b.as_tuple().exponent) for a, b in pairs)


def test_the_comparison_tells_rounding_from_a_change():
    assert same("p: -0.000 0.501 2", "p: 0.000 0.500 2")
    for line in "p: 0.502 2", "p: -0.500 2", "p: 0.500 3", "p: nan 2", "q: 0.500 2", "p: 0.500":
        assert not same(line, "p: 0.500 2")


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=MARKS.get(name, ())) for name in PROGRAMS],
)
def test_program(name, tmp_path):
    if name in MARKS:  # each of these compiles
        need("cc", "c++", packages="g++")
    for package in {"readers.py": ["matplotlib", "polars"], "commands.py": ["fmpy"]}.get(name, []):
        pytest.importorskip(package)
    lines, expected = output(name, tmp_path).splitlines(), recorded(name).read_text().splitlines()
    changed = [f"now {a}\nwas {b}" for a, b in zip(lines, expected, strict=False) if not same(a, b)]
    assert not changed, "\n".join(changed)
    assert len(lines) == len(expected)


def test_a_controller_image_of_format_1():
    """Saved at U_s = 0.93 and 1.05 rad, 2 s after the angle jumped to 0.4 rad."""
    controller = vs.Controller.recommended(vs.Station.preset("mmc"))
    controller.restore((Path(__file__).parent / "files" / "controller-1.image").read_bytes())
    c = controller.run(0.93, [0.4] * 1000, 0.95, 0.02)
    assert c.p_ref[:390] == pytest.approx(0.93 * math.sin(1.05))
    assert (c.state[389], c.state[410]) == (vs.State.HOLD, vs.State.ACTIVE)  # after delta_settle


def test_every_name_that_version_0_2_offered():
    for line in recorded("names-0.2").read_text().splitlines():
        module, *names = line.split()
        assert set(names) <= set(importlib.import_module(module).__all__)
