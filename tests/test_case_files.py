"""The convdc table of MatACDC and PowerModelsACDC cases."""

import math
import os
from pathlib import Path

import pytest

import vsc_setpoint as vs
from vsc_setpoint import Station

pytestmark = pytest.mark.filterwarnings("ignore:converter")

MATACDC = """function [baseMVAac, convdc] = example
baseMVAac = 200; baseMVAdc = 50;
%{
convdc = [9 9 9];
%}
convdc = [ % it's [here]
  7 1 1 0 0 1  0.002 0.12 0.05 1e-3 0.15 ... and on
     400 1.15 0.9 2.5 1;
  8, 1, 1, 0, 0, 1, 0, 0.1, 0, 0, 0.2, 400, 1.1, 0.9, 1, 0];
"""
NAMED = """mpc.baseMVA = 100.0;
%column_names% Imax xc rc reactor Vmmax tm xtf rtf transformer bf filter islcc busac_i Pacmax
mpc.convdc = [
    1.5 0.2 0.01 1 1.1 1.05 0.1 0.02 1 0.08 1 0 4 100
%   9   9   9    1 9   9    9   9    1 9    1 0 9 100
    1.5 0.2 0.01 1 1.1 1.05 0.1 0.02 0 0.08 0 0 5 100
    1.5 0.2 0.01 0 1.1 1.05 0.1 0.02 0 0.08 1 0 6 100
    1.5 0.2 0.01 1 1.1 1.05 0.1 0.02 1 0.08 1 1 7 100
];
"""


@pytest.fixture
def load(tmp_path):
    def station(text, converter, encoding="utf-8"):
        (tmp_path / "case.m").write_bytes(text.encode(encoding))
        return vs.load_station(tmp_path / "case.m", converter)

    return station


@pytest.mark.parametrize(
    ("end", "encoding"), [("\n", "utf-8"), ("\r\n", "utf-16"), ("\r", "cp1252")]
)
def test_positional_columns(load, end, encoding):
    station = load(f"% Malmö\n{MATACDC}".replace("\n", end), 1, encoding)
    assert station == Station(0.001 + 0.15j, 0.002 + 0.12j, 0.05, 2.5, 1.15, 1, 200)


def test_named_columns_and_their_flags(load):
    assert load(NAMED, 1) == Station(0.01 + 0.2j, 0.02 + 0.1j, 0.08, 1.5, 1.1, 1.05, 100)
    assert load(NAMED, 2) == Station(0.01 + 0.2j, 0, 0, 1.5, 1.1, 1, 100)
    assert load(NAMED, 3) == Station(0, 0, 0.08, 1.5, math.inf, 1, 100)


def test_limits_that_are_not_applied_are_named_once(cli):
    Path("case.m").write_text(MATACDC)
    status, _, err = cli("solve --station case.m --converter 2 --us 1 --delta 50")
    assert (status, err.count("\n")) == (0, 1)
    assert "not applied: Vmmin; it is out of service" in err


@pytest.mark.parametrize(
    ("text", "converter", "words"),
    [
        (MATACDC, None, r"--converter N: 1 \(DC bus 7, Imax 2.5\), 2 .*out of service"),
        (NAMED, 0, r"4 \(AC bus 7, Imax 1.5, LCC\)"),
        (NAMED, 5, "--converter"),
        (NAMED, 4, "line 8: .*not a VSC"),
        ("mpc.baseMVA = 100;", 1, "no convdc"),
        (NAMED.replace("mpc.baseMVA", "x"), 1, "no baseMVA"),
        (NAMED.replace("100.0", "system('ls')"), 1, "line 1: .*nothing is run"),
        (NAMED.replace("1.5 0.2", "3/2 0.2"), 1, "line 4: Imax is '3/2'"),
        (NAMED.replace("1.5 0.2", "1,5 0,2"), 1, "line 4: .*point"),
        (NAMED.replace("1.5 0.2", "0.2"), 1, "13 values for 14 columns"),
        (NAMED.replace("1.5 0.2", "-1.5 0.2"), 1, "i_max must be positive"),
        (NAMED.replace("Imax", "Amps"), 1, "lacks Imax"),
        (NAMED.replace("%column_names%", "%"), 1, "needs a %column_names%"),
        (NAMED + "mpc.convdc(:, 1) = 2;", 1, "line 10: convdc is changed by code"),
        (NAMED.replace("];", "] * 2;"), 1, "changed by code"),
        (NAMED.replace("];", ""), 1, "no closing"),
    ],
    ids=lambda x: str(x)[-20:],
)
def test_a_fault_is_named(load, text, converter, words):
    with pytest.raises(ValueError, match=words):
        load(text, converter)


@pytest.mark.parametrize(
    ("name", "converter", "expected"),
    [
        (
            "case5_stagg_MTDCslack",
            3,
            Station(1e-4 + 0.16428j, 0.0015 + 0.1121j, 0.0887, 1.2, 1.1, 1, 100),
        ),
        ("case24_ieee_rts1996_MTDC", 4, Station(1e-4 + 0.08j, 5e-4 + 0.05j, 0, 2.2, 1.2, 1, 100)),
        ("case5_acdc", 1, Station(0.01 + 0.01j, 0.01 + 0.01j, 0.01, 1.1, 1.1, 1, 100)),
        ("case5_lcc", 2, Station(0.01 + 0.01j, 0.01 + 0.01j, 0.01, 1.1, 1.1, 1, 100)),
        ("case5_dcgrid", 2, Station(0.01 + 0.01j, 0.01 + 0.01j, 0.01, 1.1, 1.1, 1.02, 100)),
        ("case39_acdc", 10, Station(0, 0, 0, 1.1, math.inf, 1, 100)),
    ],
)
def test_published_cases(name, converter, expected):
    if not (folder := os.environ.get("VSC_CASES")):
        pytest.skip("set VSC_CASES to a folder with the cases of MatACDC and PowerModelsACDC")
    assert vs.load_station(Path(folder, f"{name}.m"), converter) == expected
