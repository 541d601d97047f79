"""The maximum-load problem, against the radial system, stored optima and pandapower."""

import dataclasses
import json
import math
import subprocess
import sys

import numpy as np
import pytest

import vsc_setpoint as vs
from grids import COAST, MMC, TOWNS, pandapower_flow, public, radial, rated, tables, with_rows
from tools import ROOT
from vsc_setpoint.grid import _flow, _program

pytest.importorskip("casadi")
pytest.importorskip("scipy")

OPTIMA = json.loads((ROOT / "tests" / "data" / "grid_optima.json").read_text())
STATIONS = {
    "mmc": MMC,
    "two-level": rated(700, "two-level"),
    "tapped": dataclasses.replace(rated(700, "two-level"), tap=1.05, i_max=0.8),
    "no voltage limit": dataclasses.replace(MMC, u_max=math.inf),
    "low voltage limit": dataclasses.replace(MMC, u_max=1.0),
}


def assert_rule(station, best):
    assert station.setpoint(best.u_s, best.delta)[:2] == pytest.approx((best.p, best.q), abs=1e-5)


@pytest.mark.parametrize("station", STATIONS.values(), ids=STATIONS)
@pytest.mark.parametrize(("e", "x"), [(1, 1), (1.05, 0.4)])
def test_the_radial_system_gives_its_peak_and_the_papers_angle(station, e, x):
    best = vs.grid.optimum(radial(e, x), 2, station, [2], floor=0.3)
    u_s = vs.radial.best_voltage(station, e, x)
    peak = vs.radial.peak(station, u_s, e, x)
    assert (best.confirmed, best.ended_by) == (True, "nose")
    assert 0.5 + best.added_mw / 700 == pytest.approx(peak.p_d, abs=1e-6)
    assert (best.u_s, best.p, best.delta) == pytest.approx((u_s, peak.p, peak.delta), abs=1e-4)
    assert best.delta == pytest.approx(np.angle(best.voltages[1] / best.voltages[2]), abs=1e-6)
    assert_rule(station, best)


@pytest.mark.parametrize("row", OPTIMA, ids=lambda row: f"{row['case']}-{row['bus']}")
def test_stored_optima(row):
    station = rated(row["base_mva"])
    best = vs.grid.optimum(public(row["case"]), row["bus"], station, row["area"])
    assert best.confirmed
    assert best.added_mw == pytest.approx(row["added_mw"], abs=0.01)
    assert (best.p, best.q, best.u_s) == pytest.approx((row["p"], row["q"], row["u_s"]), abs=1e-4)
    assert math.degrees(best.delta) == pytest.approx(row["delta_deg"], abs=0.01)
    assert_rule(station, best)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
def test_pandapower_reproduces_a_point_at_the_floor():
    case = tables()
    best = vs.grid.optimum(case, 8, MMC, TOWNS, floor=0.971)
    v = pandapower_flow(case, TOWNS, 8, MMC, best)
    assert (best.ended_by, best.confirmed) == ("floor", True)
    assert abs(v).min() == pytest.approx(0.971, abs=1e-5)
    assert abs(v[9]) < 1.01  # its generator has reached its limit
    assert (v * abs(v[8]) / v[8]).to_dict() == pytest.approx(best.voltages, abs=1e-5)
    assert_rule(MMC, best)


def generator_states(case, best):
    """From the circuit equations: each generator's voltage error and its Q from both limits."""
    v = np.array([best.voltages[number] for number in case["bus"][:, 0]])
    place = {number: k for k, number in enumerate(case["bus"][:, 0])}
    q = case["bus"][:, 3] - case["bus"][:, 5] * abs(v) ** 2
    q[[place[x] for x in TOWNS]] += case["bus"][5:9, 3] * best.added_mw / 2200
    for a, b, r, x, charging, *_ in case["branch"]:
        for i, j in (place[a], place[b]), (place[b], place[a]):
            current = (v[i] - v[j]) / complex(r, x) + 0.5j * charging * v[i]
            q[i] += 100 * (v[i] * current.conjugate()).imag
    for bus, _, _, q_max, q_min, v_set, *_ in case["gen"]:
        k = place[bus]
        yield abs(v[k]) - v_set, q[k] - q_min, q_max - q[k]


@pytest.mark.parametrize("seed", range(8))
def test_every_generator_holds_its_voltage_or_is_at_the_matching_limit(seed):
    random, case = np.random.default_rng(seed), tables()
    case["gen"][1:, 3] *= random.uniform(0.2, 1, 3)
    # A small machine that wants a low voltage sits at its lower limit.
    case = with_rows(case, gen=[[4, 50, 0, 30, -30, random.uniform(0.85, 0.98), 100, 1]])
    case["bus"][3, 1] = 2
    best = vs.grid.optimum(case, 8, MMC, TOWNS)
    assert best.confirmed
    for error, over_min, under_max in generator_states(case, best):
        assert min(over_min, under_max) > -1e-3
        assert error < 1e-6 or over_min < 1e-2
        assert error > -1e-6 or under_max < 1e-2
    assert_rule(MMC, best)


def test_a_limit_elsewhere_leaves_no_angle():
    """Behind the source's own bus, the station can do nothing for the load."""
    case = {name: np.array(x, float) for name, x in radial(1, 1).items()}
    case = with_rows(
        case,
        bus=[[3, 1, 0, 0, 0, 0, 1, 1, 0, 400, 1]],
        branch=[[1, 3, 0, 0.1, 0, 0, 0, 0, 0, 0, 1]],
    )
    best = vs.grid.optimum(case, 3, MMC, [2], floor=0.5)
    assert best.added_mw == pytest.approx(0, abs=0.01)  # E² / 2X is the 350 MW that it has
    assert best.confirmed and math.isnan(best.delta)


def test_a_load_that_is_too_high_gives_a_negative_margin():
    case = radial(1, 1)
    case["bus"][1][2] = 600
    with pytest.warns(UserWarning, match="no power-flow solution at its own load"):
        best = vs.grid.optimum(case, 2, rated(70), [2], floor=0.3)
    peak = vs.radial.peak(MMC, vs.radial.best_voltage(MMC, x=0.1), x=0.1)
    assert best.added_mw == pytest.approx(70 * peak.p_d - 600, abs=0.01)
    assert best.added_mw < 0


@pytest.mark.parametrize("fault", ["fails", "overshoots"])
def test_a_point_that_no_power_flow_reaches_is_not_passed_off(monkeypatch, fault):
    true, solve = vs.grid.optimum(COAST, 8, MMC, TOWNS), _program.Program.solve

    def faulty(*arguments):
        found = solve(*arguments)
        beyond = found._replace(point=found.point._replace(added=found.point.added + 1))
        return beyond if fault == "overshoots" else None

    monkeypatch.setattr(_program.Program, "solve", faulty)
    best = vs.grid.optimum(COAST, 8, MMC, TOWNS)
    assert not best.confirmed
    assert true.added_mw - 20 < best.added_mw <= true.added_mw + 0.01
    assert_rule(MMC, best)


def test_a_poor_choice_of_limited_generators_is_repaired(monkeypatch):
    """IPOPT starts at the case's own load, where every generator still holds its voltage."""
    true, climb = vs.grid.optimum(COAST, 8, MMC, TOWNS), _flow.Flow.climb

    def lazy(flow, start, law, expected=None, rough=False):
        return flow.solve(start, law, patient=True) if rough else climb(flow, start, law, expected)

    monkeypatch.setattr(_flow.Flow, "climb", lazy)
    best = vs.grid.optimum(COAST, 8, MMC, TOWNS)
    assert best.confirmed and best.added_mw == pytest.approx(true.added_mw, abs=0.01)


def test_nothing_loads_the_study_or_its_libraries_unasked():
    code = "import sys, vsc_setpoint.cli; assert 'vsc_setpoint.grid' not in sys.modules;"
    code += "import vsc_setpoint.grid; assert not {'casadi', 'scipy'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
