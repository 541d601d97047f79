"""A station's PQ chart, from station files and from the limits of .m cases."""

import csv
import dataclasses
import io
import json
import math
import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import vsc_setpoint as vs
from vsc_setpoint.io.stations import dumps, read_station

CASES = Path(__file__).parents[1] / "data" / "cases"
STATION = "format_version = 1\n[station]\nbase_mva = 500\nx_c = 0.1\ni_max = 2\nu_max = 1.3\n"
CHART = vs.Chart([-1, 0.5, 1.5], -0.25, [0.5, 0.75, 0.4])
IN_MW = "p_mw = [-500, 250, 750]\nq_min_mvar = -125\nq_max_mvar = [250, 375, 200]\n"


@pytest.fixture
def load(tmp_path):
    def station(text, head=STATION, **options):
        (path := tmp_path / "a.toml").write_text(f"{head}[chart]\n{text}", "utf-8")
        return vs.load_station(path, **options)

    return station


def columns(p, q_min, q_max):
    lists = (np.broadcast_to(x, len(p)).tolist() for x in (p, q_min, q_max))
    return "p = {}\nq_min = {}\nq_max = {}\n".format(*lists)


@pytest.mark.parametrize(
    "text",
    [
        IN_MW,
        "p = [-1, 0.5, 1.5]\nq_min = [-0.25, -0.25, -0.25]\nq_max_mvar = [250,375,200]",
        IN_MW.upper().replace("-", "\u2212").replace(", ", ",\u00a0"),
        'p = ["-1", "0,5", "1.5"]\nq_min = -0,25\nq_max = [\n0.5, # a = 1,2, 3\n0.75,\n0.4,\n]',
    ],
)
def test_in_per_unit_or_in_mw(load, text):
    assert load(text) == vs.Station(0.1j, i_max=2, u_max=1.3, base_mva=500, chart=CHART)


def test_the_chart_can_be_left_out(load, cli):
    assert load(IN_MW, chart=False).chart is None
    Path("b.toml").write_text(f"{STATION}[chart]\n{IN_MW}")
    assert vs.load_controller("b.toml", chart=False).station.chart is None
    assert vs.load_controller("b.toml").station.chart == CHART
    solve = "solve --station b.toml --us 1 --delta 60"
    assert re.search(r"750.0 MW.*200.0 Mvar.*regime  chart", cli(solve).out, re.DOTALL)
    assert re.search(r"866.0 MW.*500.0 Mvar", cli(f"{solve} --no-chart").out, re.DOTALL)


@pytest.mark.parametrize("given", [CHART, None])
def test_a_chart_that_is_given_where_none_is_taken_is_not_passed_over(load, mmc, given):
    with pytest.raises(TypeError, match=r"chart must be True or False.*dataclasses\.replace"):
        load(IN_MW, chart=given)
    with pytest.raises(TypeError, match=r"chart is no setting.*dataclasses\.replace"):
        vs.Controller(mmc).retune(chart=given)


def test_a_chart_is_dumped_exactly(tmp_path):
    chart = vs.Chart(np.linspace(-1, 1, 8) / 3, -1e-7, np.sqrt(np.arange(8) / 11))
    station = vs.Station(0.1j, chart=chart)
    (path := tmp_path / "a.toml").write_text(dumps(station, {"margin": 0.1}))
    assert read_station(path) == (station, {"margin": 0.1})


def test_the_chart_that_init_shows_loads(cli):
    text = re.sub(r"^# (\[chart\]|p_mw|q_m\w+_mvar)", r"\1", cli("init").out, flags=re.MULTILINE)
    Path("a.toml").write_text(text)
    assert vs.load_station("a.toml").chart.p == (-0.95, 0, 0.95)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", r"\[chart\] needs p or p_mw"),
        (IN_MW.replace("q_min_mvar = -125", ""), "needs q_min or q_min_mvar"),
        (IN_MW + "p = [0, 1, 2]", "p and p_mw give the same"),
        (IN_MW.replace("q_max_mvar", "q_max_mw"), r"'q_max_mw' in \[chart\]: did you mean"),
        (IN_MW.replace("p_mw", "p"), "p comes to 375 times .*call it p_mw"),
        (IN_MW.replace("-125", "-10001"), "q_min_mvar comes to 10 times .*check its unit"),
        (IN_MW.replace("-125", "-inf"), "q_min_mvar must be finite"),
        (IN_MW.replace("250, 750", "750, 750"), "p_mw must rise .* row 3 does not"),
        (IN_MW.replace("375", "-126"), "q_min_mvar is over q_max_mvar in row 2"),
        (IN_MW.replace("375, ", ""), "q_max_mvar lists 2 rows, and p_mw 3"),
        (IN_MW.replace("-125", "[-125]"), "q_min_mvar lists 1 rows, and p_mw 3"),
        (IN_MW.replace("[-500, 250, 750]", "750"), "p_mw must list 2 to 250 rows"),
        (IN_MW.replace("[-500, 250, 750]", "[]"), "p_mw must list 2 to 250 rows"),
        (columns(np.linspace(0, 1, 251), 0, 1), "rows, as in \\[-1, 1\\], not 251"),
        (IN_MW.replace("375", "[375]"), "q_max_mvar must be a plain number"),
        (IN_MW.replace("375", "true"), "q_max_mvar must be a plain number"),
        (IN_MW.replace("375", "375 Mvar"), r"line 10: .* key = \[0.5, 1\]"),
        ("p = [0, 1,5]\nq_min = 0\nq_max = 1", "line 8: in a list, write decimals with a point"),
        ("p = [0; 1,5]\nq_min = 0\nq_max = 1", "line 8: in a list, write decimals with a point"),
        (columns([2.5, 3], 0, 1), "no point of its chart at its nominal voltage"),
    ],
    ids=lambda x: x[-20:],
)
def test_a_fault_is_named(load, text, words):
    with pytest.raises(ValueError, match=rf"a\.toml.*{words}"):
        load(text)


def test_units(load):
    with pytest.raises(ValueError, match="p_mw needs base_mva"):
        load(IN_MW, STATION.replace("base_mva = 500", ""))
    assert load(columns([-20, 20], 0, 0)).chart.p == (-20, 20)


@pytest.mark.parametrize(
    ("p", "q_min", "q_max", "words"),
    [
        ([-1, 1.5], -300, 300, "only 0.15% of the rating in p_mw: .* key for MW"),
        ([-900, 900], -0.4, 0.3, "only 0.04% of the rating in q_min_mvar and q_max_mvar: .* Mvar"),
        ([-900, 900], 250, 300, "check its signs"),
        ([-900, 900], -300, [-250, -1], "check its signs"),
        ([-900, 900], [0, 100], 300, None),
        ([-900, 900], -300, [0, -100], None),
        ([-900, 900], -300, 0.3, "only 0.03% of the rating in q_max_mvar: .* key for Mvar"),
        ([0, 21], -21, [1, 21], None),
    ],
)
def test_a_likely_slip_draws_one_note(load, recwarn, p, q_min, q_max, words):
    """The rating is 1000 MVA."""
    load(f"p_mw = {p}\nq_min_mvar = {q_min}\nq_max_mvar = {q_max}")
    assert [bool(re.search(words, str(note.message))) for note in recwarn] == [True] * bool(words)


@pytest.mark.parametrize(
    "text",
    [
        "q_max_mvar = 300",
        "Qacmin = -300",
        "p_mw = [0, 1]",
        "[controller]\nq_max = 0.3",
        "[station.chart]",
    ],
)
def test_a_limit_in_the_wrong_table_is_sent_to_the_chart(load, text):
    """Its nearest key is the filter's q_f_mvar, or the bound p_max."""
    with pytest.raises(ValueError, match=r"unknown key .* belong under \[chart\]"):
        load(IN_MW, f"{STATION}{text}\n")


def area(p, q_min, q_max):
    width = np.subtract(q_max, q_min)
    return np.diff(p) @ (width[1:] + width[:-1]) / 2


def thin(load, p, q_min, q_max):
    """The thinned chart, which must lie inside the table, and its share of area lost."""
    with pytest.warns(UserWarning, match=f"chart's {len(p)} rows are thinned to") as notes:
        chart = load(columns(p, q_min, q_max)).chart
    assert (chart.p[0], chart.p[-1]) == (p[0], p[-1])
    assert set(chart.p) <= set(p)  # so the table's rows are the only places to check
    assert (np.interp(p, chart.p, chart.q_max) <= q_max + 1e-12).all()
    assert (np.interp(p, chart.p, chart.q_min) >= q_min - 1e-12).all()
    lost = 1 - area(chart.p, chart.q_min, chart.q_max) / area(p, q_min, q_max)
    assert f"to {len(chart.p)}, which lie inside it and lose {abs(lost):.1%}" in str(
        notes[0].message
    )
    return chart, lost


def test_a_circle_is_thinned_to_the_regular_polygon(load):
    angles = np.linspace(np.pi, 0, 22)
    top = np.sin(angles)
    chart, _ = thin(load, np.cos(angles), -top, top)
    assert chart.p == pytest.approx(np.cos(angles[::3]))
    assert chart.q_max == pytest.approx(top[::3])


@pytest.mark.parametrize("rows", [9, 41, 250])
def test_rows_on_straight_lines_cost_nothing(load, rows):
    p = np.linspace(-1, 1, rows)
    corners = p[[0, 1, 3, 4, -3, -1]]
    q_max = np.interp(p, corners, [0.1, 0.6, 0.3, 0.5, 0.5, 0.2])
    q_min = np.interp(p, p[[0, 2, 5, -1]], [0.1, -0.5, -0.2, -0.4])
    assert thin(load, p, q_min, q_max)[1] == pytest.approx(0, abs=1e-9)


def test_a_hollow_side_is_moved_inward(load):
    # The tangents to 0.5 + P²/4 over 7 equal spans h lose h²/48 on average, of a width of 13/12.
    p = np.linspace(-1, 1, 141)
    chart, lost = thin(load, p, np.full(141, -0.5), 0.5 + p**2 / 4)
    assert lost == pytest.approx((2 / 7) ** 2 / 48 / (13 / 12), rel=0.1)
    assert chart.q_min == (-0.5,) * 8


@pytest.mark.parametrize("seed", range(10))
def test_a_rounded_data_sheet_loses_little(load, seed):
    rng = np.random.default_rng(seed)
    p = np.linspace(-1, 1, rng.integers(11, 60))
    circle = np.sqrt(rng.uniform(1, 1.2) - p**2)
    top = np.minimum(circle, rng.uniform(0.3, 0.6) - rng.uniform(-0.1, 0.2) * p**2)
    bottom = -np.minimum(circle, rng.uniform(0.3, 0.8))
    assert thin(load, p, bottom.round(3), top.round(3))[1] < 0.02


def test_a_narrow_zigzag_cannot_be_thinned(load):
    zigzag = np.arange(12) % 2 / 10
    with pytest.raises(ValueError, match="too narrow and bent to thin: give at most 8 rows"):
        load(columns(np.arange(12) / 10, zigzag, zigzag + 0.05))
    with pytest.warns(UserWarning, match="lose 0.0%"), pytest.warns(UserWarning, match="signs"):
        assert set(load(columns(np.arange(12) / 10, 0.1, 0.1)).chart.q_max) == {0.1}


@pytest.fixture
def converter(tmp_path, recwarn):
    """From a row with these columns, on 100 MVA: the station, and its note."""

    def read(chart=True, **given):
        row = {"rtf": 0, "xtf": 0.01, "bf": 0, "rc": 0, "xc": 0.01, "Vmmax": 1.2, "Imax": 6} | given
        table = f"%column_names% {' '.join(row)}\nconvdc = [{' '.join(map(str, row.values()))}];"
        (path := tmp_path / "a.m").write_text(f"baseMVA = 100;\n{table}")
        recwarn.clear()
        station = vs.load_station(path, chart=chart)
        return station, "".join(str(note.message) for note in recwarn)

    return read


BOX = {"Pacmax": 400, "Pacmin": -300, "Qacmax": 200, "Qacmin": -100}


def test_a_cases_limits_count_power_out_of_the_grid(converter):
    """In PowerModelsACDC they bound pconv_ac, and the station injects -pconv_ac less its losses."""
    station, note = converter(**BOX)
    assert station.chart == vs.Chart([-4, 3], -2, 1)
    assert "P from -400 to 300 MW and Q from -200 to 100 Mvar into the grid (chart=False" in note
    assert "not applied" not in note
    alone, note = converter(chart=False, **BOX)
    assert alone == dataclasses.replace(station, chart=None)
    assert note.endswith("limits not applied: Pacmax, Pacmin, Qacmax, Qacmin")


def test_a_note_says_how_generous_a_cases_chart_is(converter):
    """At 200 MW, Vmmax leaves 181.5 Mvar, and the transformer draws 0.1 (2² + 1.815²) more."""
    square = {"Pacmax": 200, "Pacmin": -200, "Qacmax": 200, "Qacmin": -200}
    _, note = converter(**square, rtf=0.001, xtf=0.1, xc=0)
    assert "182 Mvar at the bus, with 200 MW, is 254 Mvar" in note and "limit is 200" in note
    _, note = converter(**square, xtf=0, xc=0, bf=0.5)  # a filter adds to what the valves absorb
    assert "-200 Mvar at the bus" in note and "is -250 Mvar" in note
    assert "generous" not in converter(**square, xtf=0.001, xc=0)[1]


@pytest.mark.parametrize(
    ("given", "i_max", "box"),
    [
        *(
            (BOX | {"Qacmax": x, "Qacmin": f"-{x}"}, 6, [-4, 3, -30, 30])
            for x in [9999, 99999, 1e5, "Inf", "NaN"]
        ),
        (BOX | {"Qacmax": 9999, "Imax": 1.1}, 4, [-4, 3, -20, 1]),
        (BOX | {"Pacmin": -9999}, 6, [-4, 30, -2, 1]),
        (BOX | {"Pacmax": 8000, "Qacmax": 6000}, 100, [-80, 3, -60, 1]),
        (BOX | {"Pacmax": 0, "Qacmax": 0, "Qacmin": 0}, 6, [0, 3, 0, 0]),
        (BOX | {"Pacmax": 0, "Pacmin": 0}, 6, [0, 0.0006, -2, 1]),
        (BOX | {"status_p": 0}, 3, [-2, 1.5, -1, 0.5]),
        (BOX | {"status": 0, "Pacrated": 1}, 6, [-4, 3, -2, 1]),
        ({"Pacrated": 400, "Qacrated": 200}, 6, [-4, 4, -2, 2]),
        ({"Qacmin": -200}, 6, [-30, 30, -30, 2]),
        (dict.fromkeys(BOX, 0), 6, None),
        ({"Pacmax": 9999, "Pacmin": -9999, "Qacmax": 9999, "Qacmin": -9999}, 6, None),
    ],
)
def test_placeholders_and_odd_limits(converter, given, i_max, box):
    station, note = converter(**given)
    assert station.i_max == i_max
    assert ("its chart is" in note) == bool(box)
    if chart := station.chart:
        assert [*chart.p, chart.q_min[1], chart.q_max[0]] == pytest.approx(box)
        assert math.isfinite(station.setpoint(1.0, 0.9).p)
    assert bool(chart) == bool(box)


def test_limits_that_cross_are_refused(converter):
    with pytest.raises(ValueError, match="line 3: converter 1: Qacmin is over Qacmax"):
        converter(**BOX | {"Qacmin": 201})


def test_solve_keeps_a_converters_rating(cli):
    shutil.copy(CASES / "control.m", "control.m")
    _, out, err = cli("solve --us 1 --delta 50 --converter 1 --station control.m --json")
    assert [json.loads(out)[x] for x in ("p_mw", "q_mvar")] == pytest.approx([400, 200])
    assert "(--no-chart leaves that out)" in err


def published():
    """Each VSC of the published cases, with its row as plain splitting gives it."""
    if "VSC_CASES" not in os.environ:
        pytest.skip("set VSC_CASES to a folder with the cases of MatACDC and PowerModelsACDC")
    for path in sorted(Path(os.environ["VSC_CASES"]).glob("*.m")):
        pattern = r"(?m)^(.*)\n(?:mpc\.)?(?:convdc|dcconv) *= *\[([^\]]*)"
        names, body = re.search(pattern, path.read_text("latin-1")).groups()
        rows = filter(None, (x.partition("%")[0].strip("; \t").split() for x in body.split("\n")))
        for number, row in enumerate(rows, 1):
            named = names.startswith("%column_names%")
            given = dict(zip(names.split()[1:], map(float, row), strict=False)) if named else {}
            if not given.get("islcc"):
                yield path, number, given


@pytest.mark.slow
def test_solve_and_replay_keep_the_ratings_of_every_published_converter(cli):
    pytest.importorskip("polars")
    time = np.arange(120.0)  # the voltage sags while the angle opens
    rows = np.c_[time, 1.02 - time / 1000, 20 + time / 2]
    np.savetxt("sag.csv", rows, "%g", ",", header="time,u_s,delta_deg", comments="")
    count = 0
    for count, (path, number, given) in enumerate(published(), 1):  # noqa: B007
        station = f"--station '{path}' --converter {number}"
        solved = json.loads(cli(f"solve {station} --us 0.97 --delta 50 --json").out)
        base = solved["p_mw"] / solved["p"]
        status, out, err = cli(f"replay sag.csv {station} -o -")
        assert status == 0, err
        table = list(csv.DictReader(io.StringIO(out)))
        p = [solved["p"], *(float(row[x]) for row in table for x in ("p_ref", "p_star"))]
        q = [solved["q"], *(float(row[x]) for row in table for x in ("q_min", "q_max"))]
        assert len(table) == 120 and np.isfinite(p + q).all()
        for name, values in [("P", p), ("Q", q)] * bool(given):
            assert -given[f"{name}acmax"] <= base * min(values) + 1e-3, (path, number)
            assert -given[f"{name}acmin"] >= base * max(values) - 1e-3, (path, number)
    assert count > 60
