"""What a case's converters inject, against circuits that are solved by hand."""

import math
from pathlib import Path

import numpy as np
import pytest

import vsc_setpoint as vs
from tests.support.grids import COAST, MMC, tables, with_rows
from vsc_setpoint.grid.cases._matpower import from_file, from_tables

pytest.importorskip("scipy")

SLACK, DROOP = {"type_dc": 2}, {"type_dc": 3}


def table(name, rows):
    """Rows are dicts. A column that a row lacks has its neutral value."""
    neutral = {"status": 1, "type_dc": 1, "Vdcset": 1, "tm": 1, "transformer": 1, "reactor": 1}
    names = list(dict.fromkeys(key for row in rows for key in row))
    lines = [" ".join(str(row.get(key, neutral.get(key, 0))) for key in names) for row in rows]
    return f"%column_names% {' '.join(names)}\nmpc.{name} = [{'; '.join(lines)}];\n"


@pytest.fixture
def read(tmp_path):
    """Converter k joins DC bus k to AC bus k. Gives the MW at those buses, and the later notes."""

    def read(converters, branches, more="", names=("convdc", "branchdc")):
        usual = {"P_g": 0, "Q_g": 0, "status": 1}
        rows = [{"busdc_i": k, "busac_i": k} | usual | x for k, x in enumerate(converters, 1)]
        lines = [dict(zip(["fbusdc", "tbusdc", "r", "status"], x, strict=False)) for x in branches]
        text = COAST.read_text() + table(names[0], rows) + table(names[1], lines) * bool(lines)
        (path := tmp_path / "a.m").write_text(text + more)
        network = from_file(path)
        notes = list(network.notes[1:])
        return pytest.approx(list(100 * network.fixed.real[: len(rows)]), abs=1e-3), notes

    return read


@pytest.mark.parametrize("names", [("convdc", "branchdc"), ("dcconv", "dcbranch")])
def test_the_converter_that_holds_the_voltage_delivers_what_is_sent(read, names):
    assert read([{"P_g": -400}, SLACK | {"P_g": 77}], [(1, 2, 0)], names=names) == (
        [-400, 400],
        ["to balance the DC grid of DC bus 1, its converters give 400 MW at bus 2 (P_g is 77)"],
    )
    assert read([{"P_g": -400}, SLACK | {"P_g": 400}], [(1, 2, 0)], names=names)[1] == []


@pytest.mark.parametrize(
    ("sent", "beyond"), [(500, False), (501, True), (-300, False), (-301, True)]
)
def test_a_converter_that_must_pass_its_rating_gets_a_note(read, sent, beyond):
    """The limits count into the converter, so it may give 500 MW and take 300."""
    rating = {"Pacmax": 300, "Pacmin": -500}
    given, notes = read([{"P_g": -sent} | rating, SLACK | rating], [(1, 2, 0)])
    assert given == [-sent, sent]
    note = f"the converter at bus 2 must then give {sent} MW, which is beyond its Pacmin and Pacmax"
    assert [x.partition(":")[0] for x in notes[1:]] == [note] * beyond


@pytest.mark.parametrize(("poles", "line"), [(2, ""), (2, "mpc.dcpol = 2;"), (1, "mpc.dcpol = 1;")])
def test_the_losses_of_a_line(read, poles, line):
    r, v_2 = 0.01 / poles, 1.05
    current = (math.sqrt(v_2**2 + 4 * r * 4) - v_2) / (2 * r)  # (v_2 + r i) i = 4
    given = [{"P_g": -400}, SLACK | {"Vdcset": v_2}]
    assert read(given, [(1, 2, 0.01)], line)[0] == [-400, 100 * v_2 * current]
    assert read(given, [(1, 2, 0.02), (2, 1, 0.02), (1, 2, 1, 0)], line)[0] == [
        -400,
        100 * v_2 * current,
    ]


def test_the_losses_of_the_stations(read):
    valves = {"basekVac": 200, "LossA": 1, "LossB": 2, "LossCinv": 3}
    amperes = 500 / (math.sqrt(3) * 200)  # kA, at 400 MW and 300 Mvar
    sender = {"P_g": -400, "Q_g": 300}
    left = 400 - 1 - 2 * amperes - 3 * amperes**2
    assert read([sender | valves, SLACK], [(1, 2, 0)])[0] == [-400, left]

    # A current of 5.5 in the transformer. The filter draws 2.5 of its reactive 3.3.
    circuit = {"tm": 1.1, "rtf": 0.001, "xtf": 0.02, "rc": 0.002, "filter": 1}
    u_f = 1 / 1.1 + (0.001 + 0.02j) * (-4.4 - 3.3j)
    i_c = abs(-4.4 - 3.3j + 2.5j * u_f)
    left = 400 - 100 * (0.001 * 5.5**2 + 0.002 * i_c**2)
    assert read([sender | circuit | {"bf": 2.5}, SLACK], [(1, 2, 0)])[0] == [-400, left]
    off = {"transformer": 0, "reactor": 0}
    assert read([sender | circuit | off, SLACK], [(1, 2, 0)])[0] == [-400, 400]

    arrives = (math.sqrt(1 + 4 * 0.01 * 4) - 1) / (2 * 0.01)  # p + 0.01 p² = 4
    assert read([{"P_g": -400}, SLACK | {"rc": 0.01}], [(1, 2, 0)])[0] == [-400, 100 * arrives]


def test_each_dc_grid_is_balanced_by_itself(read):
    converters = [{"P_g": -100}, SLACK, SLACK, {"P_g": 30}, {"P_g": 500, "status": 0}]
    branches = [(1, 2, 0), (3, 4, 0), (2, 3, 0, 0), (4, 5, 0)]
    assert read(converters, branches)[0] == [-100, 100, -30, 30, 0]
    back_to_back = [{"P_g": -100}, SLACK | {"busdc_i": 1}]
    load = table("busdc", [{"busdc_i": 1, "Pdc": 25, "name": "'North 1'"}])
    assert read(back_to_back, [], load)[0] == [-100, 75]


@pytest.mark.parametrize(
    ("first", "given"),
    [
        ({"type_dc": 4, "droop": 0.005, "Vdcset": 1.004, "Pacset": 400}, [-400.265, 398.675]),
        (SLACK | {"Vdcset": 1.004}, [-401.6, 400]),
        (DROOP | {"droop": 0.005, "Vdcset": 1.02}, [500.633, -503.165]),
    ],
)
def test_each_converter_has_its_own_vdcset(read, first, given):
    """The line carries 1000 V (V − 1), which is the droop's P_set − 200 (V − Vdcset)."""
    assert read([first, SLACK], [(1, 2, 0.002)])[0] == given


def test_two_slacks_with_nothing_between_them_share_equally(read):
    assert read([{"P_g": -400}, SLACK, SLACK], [(1, 2, 0), (1, 3, 0)])[0] == [-400, 200, 200]
    assert read([{"P_g": -400}, SLACK, SLACK | {"busdc_i": 2}], [(1, 2, 0)])[0] == [-400, 200, 200]


def test_what_cannot_be_balanced_gets_a_note(read):
    for p, words in (100, "loses 300 MW"), (600, "makes 200 MW"):
        given, [note] = read([{"P_g": -400}, {"P_g": p}], [(1, 2, 0)])
        assert given == [-400, p] and note.endswith(f"keeps its P_g, though that {words}")
    assert read([{"P_g": -400}, {"P_g": 390}], [(1, 2, 0)]) == ([-400, 390], [])
    given, [note] = read([{"P_g": -400}, SLACK], [])
    assert given == [-400, 0] and "no busdc or branchdc" in note
    [note] = read([{"type_ac": 1}, {"type_ac": 2}], [(1, 2, 0)])[1]
    assert note.endswith("do not hold the voltage of bus 2")
    [note] = read([{}], [], "mpc.pst = [1 2 0 0.1]; mpc.storage = [];")[1]
    assert note.endswith("not read: pst")


@pytest.mark.parametrize(
    ("converters", "more", "words"),
    [
        ([{"P_g": 4000}, SLACK], "", "the DC grid of DC bus 1 has no power flow"),
        ([{"type_dc": 7}, SLACK], "", "row 1 of the convdc table: type_dc must be"),
        ([{}, {"type_dc": 4, "droop": 1}], "", "row 2 .* type_dc 4 needs a Pacset"),
        ([{}, DROOP], "", "row 2 .* need a droop"),
        ([{}, SLACK | {"Vdcset": 320}], "", "row 2 .* Vdcset must be near 1"),
        ([{"name": "1 2"}], "", "line 46: the row has 7 values for 6 columns"),
        ([{}], table("busdc", [{"Pdc": 1}]), "the busdc table has no column busdc_i"),
        ([{}, SLACK], "mpc.dcpol = 0;", "dcpol must be one positive number"),
        ([{}, {"LossA": "NaN"}], "", "row 2 of the convdc table: LossA is no finite"),
    ],
)
def test_faults(read, converters, more, words):
    with pytest.raises(ValueError, match=words):
        read(converters, [(1, 2, 0.1)], more)


def test_nothing_flows_from_an_isolated_bus():
    case = with_rows(tables(), bus=[[10, 4, 0, 0, 0, 0, 1, 1, 0, 400, 1]])
    line = [10, 4, 1, 100, 0, 10, 20, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0]
    assert not from_tables(case | {"dcline": [line]}).fixed.any()


def test_tables_with_no_names_are_in_the_order_of_powermodels():
    converters = np.zeros((2, 34))
    converters[:, [0, 1, 2, 4, 21, 22, 28]] = [[1, 3, 1, -400, 1, 2, 1], [2, 7, 2, 0, 1, 3, 1]]
    dc = {"dcconv": converters, "dcbus": [[1, 1, 10]], "dcbranch": [[1, 2, 0, 0, 0, 0, 0, 0, 1]]}
    assert from_tables(tables() | dc).fixed[[2, 6]] == pytest.approx([-4, 3.85], abs=1e-5)


def test_a_link_of_converters_is_worth_as_much_as_a_dcline():
    pytest.importorskip("casadi")
    line = [3, 7, 1, 400, 400, *[0] * 12]
    with pytest.warns(UserWarning, match="DC"):
        cases = Path(__file__).parents[2] / "data/cases/dc_slack.m", tables() | {"dcline": [line]}
        added = [vs.grid.optimum(case, 8, MMC, "zone:2").added_mw for case in cases]
    assert added == pytest.approx([2138, 2138], abs=1)
