"""MATLAB text, read as data."""

import math
import re

import numpy as np
import pytest

from vsc_setpoint._shared.text import FileError
from vsc_setpoint.io._matlab import Script

BUS = "mpc.bus = [\n  1 2.5;\n  -3 4e1;\n];\n"


@pytest.mark.parametrize(
    "text",
    [
        BUS,
        "bus = [1, 2.5; -3, 40]",
        "bus = [1, 2.5; -3, 40] ;",
        "function s = f\ns.bus = {1 +2.5\n\u22123 4D1}, x = 1\nend",
        "mpc.bus = ... it's here\n [1 ...\n 2.5 % ]\n%{\n9 9\n%}\n-3\t40 # Octave\n];",
        f"mpc.name = 'at 50% [it''s; mpc.bus = 1'; {BUS}",
        f'x = y\'; {BUS} mpc.note = "; mpc.bus(1) = 0";',
        f"A title (it's no MATLAB\n{BUS}",
        f"mpc = struct(); mpc.bus = [9 9]; mpc.bus(1) = 0;\n{BUS}",
        f"if x, y = z(end); end\nfor k = 1:2\n y = k;\nend\n{BUS}",
        f"{BUS}bus = mpc.bus(:, 1); v(mpc.bus(1)) = 2; mpc.bus_name = {{'a'}}; mpc.dcbus = 1;",
        f"{BUS}mpc.bus(1) == 2\nmpc.gen(:, 1) = mpc.bus(:, 1);\nload = 3;\nreturn",
    ],
)
def test_a_matrix_as_people_write_it(text):
    assert Script(text).matrix("bus").tolist() == [[1, 2.5], [-3, 40]]


@pytest.mark.parametrize(
    "code",
    [
        "mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;",
        "x = 1, mpc.bus(mpc.bus(:, 2) == 1, :) = [];",
        "mpc.bus{1} = 0",
        "mpc.bus *= 2",
        "[x, mpc.bus] = deal(1, 2)",
        "mpc = scale_load(2, mpc);",
        "mpc(1).bus(1) = 0",
        "mpc.('bus') = 0",
        "if x, mpc.bus = [1 2]; end",
        "if (x) mpc.bus = [1 2]; end",
        "return; mpc.bus = [1 2];",
        "function f, mpc.bus = [1 2];",
        *(f"{name}('mpc.bus = 0')" for name in ("eval", "evalc", "evalin", "assignin", "run")),
        "mpc.bus = [1 2]';",
        "mpc.bus = 2 * mpc.bus;",
        "mpc.bus = [mpc.bus; 1];",
        "mpc.bus = [1_0 2];",
        "mpc.bus = [1 - 2];",
    ],
)
def test_what_code_changes_is_refused_at_its_line(code):
    blamed = "bus" if re.search(r"\.bus", code) else "mpc"
    with pytest.raises(FileError, match=f"{blamed} .*(not|nothing is) run") as error:
        Script(BUS + code).matrix("bus")
    assert error.value.line == 5 and "savecase" in str(error.value)


def test_scalars_and_what_is_absent_or_empty():
    script = Script("mpc.a = 1e2; b = [ -Inf ], c = 0\nmpc.d = 50/3;\ne = 1,5;\nmpc.f = [\n];")
    assert [script.scalar(x) for x in ("a", "mpc.a", "b", "c")] == [100, 100, -math.inf, 0]
    assert script.scalar("x") is script.matrix("x") is script.table("x") is None
    assert script.matrix("f").size == 0
    for name in "de":
        with pytest.raises(FileError, match="plain number"):
            script.scalar(name)


def test_a_table_keeps_its_names_and_lines():
    table = Script("%column_names% a, B % two\n\nmpc.t = {\n 'x; y' 1\n% no\n'}' NaN};").table("t")
    assert table == (3, "mpc.t", ["a", "B"], [(4, ["''", "1"]), (6, ["''", "NaN"])])


def test_a_matrix_reads_back_exactly():
    values = np.random.default_rng(1).standard_cauchy((50, 13))
    rows = ";\n".join("\t".join(map(repr, row)) for row in values.tolist())
    assert np.array_equal(Script(f"mpc.bus = [{rows}];").matrix("bus"), values)
