"""The circuit and the circles from a convdc table. test_station_charts.py has its chart."""

import json
import math
import os
import shutil
from dataclasses import astuple
from pathlib import Path

import pytest

import vsc_setpoint as vs
from vsc_setpoint import Station

pytestmark = pytest.mark.filterwarnings("ignore:converter")

CASES = Path(__file__).parents[1] / "data" / "cases"
RATED = math.hypot(1, 0.5)  # 100 MW and 50 Mvar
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
        return vs.load_station(tmp_path / "case.m", converter, chart=False)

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
        (MATACDC, None, r"with converter=N: 1 \(DC bus 7, Imax 2.5\), 2 .*out of service"),
        (NAMED, 0, r"4 \(AC bus 7, Imax 1.5, LCC\)"),
        (NAMED, 5, "converter=N"),
        (NAMED, 4, "line 8: .*not a VSC"),
        ("mpc.baseMVA = 100;", 1, "no convdc"),
        (NAMED.replace("mpc.baseMVA", "x"), 1, "no baseMVA"),
        (NAMED.replace("100.0", "system('ls')"), 1, "line 1: .*nothing is run"),
        (NAMED.replace("1.5 0.2", "3/2 0.2"), 1, "line 4: Imax is '3/2'"),
        (NAMED.replace("1.5 0.2", "1,5 0,2"), 1, "line 4: .*point"),
        (NAMED.replace("1.5 0.2", "0.2"), 1, "line 4: the row has 13 values for 14 columns"),
        (NAMED.replace("1.5 0.2", "-1.5 0.2"), 1, "i_max must be positive"),
        (NAMED.replace("Imax", "Amps"), 1, "lacks Imax"),
        (NAMED.replace("%column_names%", "%"), 1, "needs a %column_names%"),
        (NAMED + "mpc.convdc(:, 1) = 2;", 1, "line 10: mpc.convdc is changed by code"),
        (NAMED.replace("];", "] * 2;"), 1, "changed by code"),
        (NAMED.replace("];", ""), 1, "no closing"),
        (NAMED.replace("Pacmax", "xc"), 1, "line 4: xc is twice"),
        (NAMED.replace("100.0", "0"), 1, "baseMVA must be positive"),
        (NAMED + "mpc = derate(mpc);", 1, "line 10: mpc is changed by code"),
        ("mpc.baseMVA = 100; mpc.convdc = [];", 1, "empty"),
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
        ("case5_acdc", 1, Station(0.01 + 0.01j, 0.01 + 0.01j, 0.01, RATED, 1.1, 1, 100)),
        ("case5_lcc", 2, Station(0.01 + 0.01j, 0.01 + 0.01j, 0.01, RATED, 1.1, 1, 100)),
        ("case5_dcgrid", 2, Station(0.01 + 0.01j, 0.01 + 0.01j, 0.01, RATED, 1.1, 1.02, 100)),
        ("case39_acdc", 10, Station(0, 0, 0, math.sqrt(2), math.inf, 1, 100)),
        ("case4_acdroop", 1, Station(0.0074 + 0.1849j, 0, 0, math.hypot(0.25, 0.1), 1.1, 1, 1000)),
        ("cigre_b4_dc_grid", 1, Station(0, 0, 0, math.hypot(8, 8), math.inf, 1, 100)),
        ("pglib_case67", 1, Station(0, 0.01 + 0.01j, 0, math.hypot(20, 10), 1.1, 1, 100)),
        (
            "pglib_case5_3_he",
            1,
            Station(1e-4 + 0.16428j, 0.0015 + 0.1121j, 0.0887, RATED, 1.1, 1, 100),
        ),
        (
            "pglib_case39_10_he",
            10,
            Station(1e-4 + 0.16428j, 0.0015 + 0.1121j, 0.0887, math.sqrt(2), 1.1, 1, 100),
        ),
        ("pglib_case24_7_jb", 1, Station(0, 0.001 + 0.1j, 0, math.hypot(2, 2), 1.2, 1, 100)),
    ],
)
def test_published_cases(name, converter, expected):
    if not (folder := os.environ.get("VSC_CASES")):
        pytest.skip("set VSC_CASES to a folder with the cases of MatACDC and PowerModelsACDC")
    station = vs.load_station(Path(folder, f"{name}.m"), converter, chart=False)
    assert astuple(station)[:7] == pytest.approx(astuple(expected)[:7], rel=1e-15)


def both_limits_bind(i_max):
    """MW from the converter of CASES at U_s = 1: |I| = i_max and |1 + Z I| = 1.15."""
    z = 0.0006 + 0.05j
    cosine = (1.15**2 - 1 - abs(z * i_max) ** 2) / (2 * abs(z) * i_max)
    return 100 * i_max * math.cos(math.acos(cosine) - math.atan2(z.imag, z.real))


@pytest.mark.parametrize(
    ("name", "mw", "note"),
    [
        *(
            (x, both_limits_bind(4.5), "limit is Imax (4.5)")
            for x in ["control", "dcconv", "braces", "name_twice"]
        ),
        ("candidates", both_limits_bind(4.5), "a candidate"),
        ("imax_low", both_limits_bind(math.hypot(4, 2)), "raises Imax (1.05)"),
        ("imax_high", both_limits_bind(math.hypot(4, 2)), "over 3 times the rating"),
        ("pole_out", both_limits_bind(4.5) / 2, "one pole is out"),
    ],
)
def test_the_layouts_of_real_cases(cli, name, mw, note):
    shutil.copy(CASES / f"{name}.m", "case.m")
    status, out, err = cli(
        "solve --us 1 --delta 50 --converter 1 --station case.m --json --no-chart"
    )
    assert (status, err.count("\n")) == (0, 1)
    assert note in err
    assert json.loads(out)["p_mw"] == pytest.approx(mw, rel=1e-12)


def table(name="convdc", /, **columns):
    row = {"rtf": 0.01, "xtf": 0.1, "bf": 0.08, "rc": 0.02, "xc": 0.2, "Vmmax": 1.2, "Imax": 1}
    row |= columns
    values = " ".join(map(str, row.values()))
    return f"mpc.baseMVA = 200;\n%column_names% {' '.join(row)}\nmpc.{name} = {{{values}}};\n"


LIMITS = {"Pacmax": 100, "Pacmin": -800, "Qacmax": 600, "Qacmin": -100}  # 1000 MVA, or 5 per unit


@pytest.mark.parametrize(
    ("columns", "i_max"),
    [
        *((LIMITS | {"Imax": x}, 5) for x in [0, 4.99, 5, 15.01, "Inf"]),
        *((LIMITS | {"Imax": x}, x) for x in [5.01, 15]),
        (LIMITS | {"Pacrated": 1, "Qacrated": 1}, 5),
        ({"Pacrated": 800, "Qacrated": 600}, 5),
        ({"Pacmax": 800}, 4),
        *((LIMITS | {"Pacmin": x}, 1) for x in ["-Inf", "NaN"]),
        (dict.fromkeys(LIMITS, 0), 1),
        ({"Qacmax": 600}, 1),
        ({"Imax": 9, "name": "'Conv. A; 50% }'", "IMAX": 9.0}, 9),
    ],
)
def test_imax_against_the_rating(load, columns, i_max):
    assert load(table(**columns), None).i_max == i_max


@pytest.mark.parametrize(
    ("columns", "note"),
    [
        ({"conv_confi": 2, "status_p": 1, "status_n": 0}, "one pole is out"),
        ({"poles": 2, "status_p": 0, "status_n": 1}, "one pole is out"),
        ({"poles": 2, "status_p": 1, "status_n": 1}, ""),
        ({"poles": 2, "status_p": 0, "status_n": 0}, "out of service"),
        ({"poles": 1, "connect_at": 0, "status_p": 1, "status_n": 0}, ""),
        ({"conv_confi": 1, "connect_at": 1, "status_p": 0, "status_n": 1}, "out of service"),
        ({"poles": 1, "connect_at": 2, "status_p": 0, "status_n": 1}, ""),
        ({"poles": 1, "connect_at": 2, "status_p": 1, "status_n": 0}, "out of service"),
    ],
)
def test_the_status_of_each_pole(load, recwarn, columns, note):
    station = load(table(**columns), 1)
    half = Station(0.04 + 0.4j, 0.02 + 0.2j, 0.04, 0.5, 1.2, 1, 200)
    whole = Station(0.02 + 0.2j, 0.01 + 0.1j, 0.08, 1, 1.2, 1, 200)
    assert station == (half if "pole" in note else whole)
    assert [note in str(x.message) for x in recwarn] == [True] * bool(note)


def test_candidates_follow_the_converters_that_exist(load):
    text = table() + table("convdc_ne", Imax=2)
    assert [load(text, row).i_max for row in (None, 1, 2)] == [1, 1, 2]
    with pytest.raises(ValueError, match=r"1 \(Imax 1\), 2 \(Imax 2, candidate\)"):
        load(text, 3)
    assert load(table() + "mpc.convdc_ne = more();", 1).i_max == 1
    assert load("mpc.convdc = [];\n" + table("convdc_ne", Imax=2), None).i_max == 2


def test_each_caller_hears_its_own_spelling(cli):
    Path("case.m").write_text(NAMED)
    assert cli("init x.toml").status == 0
    for name, row in ("case.m", 9), ("x.toml", 1):
        assert cli(f"solve --us 1 --delta 5 --station {name} --converter {row}").refused(
            "--converter N"
        )
        with pytest.raises(ValueError, match=" converter=N"):
            vs.load_station(name, row)


def test_a_switch_that_is_neither_on_nor_off_is_named(load):
    with pytest.raises(ValueError, match=r"line 4.*reactor must be 0 or 1, not 2"):
        load(NAMED.replace("0.01 1 1.1", "0.01 2 1.1", 1), 1)
