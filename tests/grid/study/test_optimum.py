"""The maximum-load problem, against the radial system, stored optima and pandapower."""

import contextlib
import dataclasses
import json
import math
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import vsc_setpoint as vs
from tests.support.grids import (
    COAST,
    MMC,
    TOWNS,
    pandapower_flow,
    public,
    radial,
    radial_load,
    rated,
    tables,
    with_rows,
)
from tests.support.tools import ROOT
from vsc_setpoint.grid.power_flow import _continuation, _station_control
from vsc_setpoint.grid.study import _optimal_power_flow, _optimum, _scheme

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
    true, solve = vs.grid.optimum(COAST, 8, MMC, TOWNS), _optimal_power_flow.Program.solve

    def faulty(*arguments):
        found = solve(*arguments)
        beyond = found._replace(point=found.point._replace(added=found.point.added + 1))
        return beyond if fault == "overshoots" else None

    monkeypatch.setattr(_optimal_power_flow.Program, "solve", faulty)
    best = vs.grid.optimum(COAST, 8, MMC, TOWNS)
    assert not best.confirmed
    assert true.added_mw - 20 < best.added_mw <= true.added_mw + 0.01
    assert_rule(MMC, best)


def test_a_poor_choice_of_limited_generators_is_repaired(monkeypatch):
    """IPOPT starts at the case's own load, where every generator still holds its voltage."""
    true = vs.grid.optimum(COAST, 8, MMC, TOWNS)

    def lazy(flow, control, base, expected=None, rough=False):
        if not rough:
            return _continuation.trace(flow, control, base, expected)
        first = _continuation.first_point(flow, control, base, 0)
        return _continuation.Curve(flow, control, first, flow.loading.resolution)

    monkeypatch.setattr(_optimum, "trace", lazy)
    best = vs.grid.optimum(COAST, 8, MMC, TOWNS)
    assert best.confirmed and best.added_mw == pytest.approx(true.added_mw, abs=0.01)


CHARTS = {
    "box": vs.Chart([-0.95, 0.95], -0.3, 0.3),
    "sloping edge": vs.Chart([-1, 0, 0.9], -0.3, [0.7, 0.7, 0]),
    "dent, best before it": vs.Chart([0, 0.6, 0.7, 1], -0.3, [0.7, 0.7, 0.05, 0]),
    "dent, best beyond it": vs.Chart([0, 0.2, 0.6, 0.75, 0.9], -0.3, [0.8, 0.8, 0, 0.5, 0]),
    "no Q": vs.Chart([0.2, 0.7], 0, 0),
}


@pytest.mark.parametrize("u_ref", [None, 0.85])
@pytest.mark.parametrize("chart", CHARTS.values(), ids=CHARTS)
def test_the_optimum_keeps_the_chart(chart, u_ref):
    """Against a scan of the radial system over U_s and P, each with the most Q."""
    station = dataclasses.replace(MMC, chart=chart)
    best = vs.grid.optimum(radial(1, 0.6), 2, station, [2], floor=0.5, u_ref=u_ref)
    u = np.linspace(0.6, u_ref or 1.2, 301)[:, None]
    p = np.union1d(np.linspace(chart.p[0], chart.p[-1], 601), chart.p)
    q = np.minimum(MMC.q_range(u, p).q_max, np.interp(p, chart.p, chart.q_max))
    assert best.confirmed
    assert 0.5 + best.added_mw / 700 == pytest.approx(
        np.nanmax(radial_load(u, p, q, 0.6)), abs=1e-3
    )
    assert best.q <= np.interp(best.p, chart.p, chart.q_max) + 1e-6


def test_a_chart_is_cut_at_the_dents_of_either_edge():
    chart = vs.Chart(
        [0, 0.2, 0.4, 0.6, 0.8], [-0.3, -0.1, -0.3, -0.3, -0.1], [0.4, 0.4, 0.4, 0.1, 0.1]
    )
    parts = _optimum.convex_parts(dataclasses.replace(MMC, chart=chart))
    assert [part.chart.p for part in parts] == [(0, 0.2), (0.2, 0.4, 0.6), (0.6, 0.8)]


def test_a_link_inside_the_grid_draws_its_power_at_the_other_end():
    case = tables()
    best = vs.grid.optimum(case, 8, MMC, TOWNS, from_bus=4)
    assert best.confirmed and best.added_mw == pytest.approx(1744, abs=0.5)
    assert_rule(MMC, best)  # which holds only with the difference of the two ends' λ_P
    v, sent = best.voltages, 0
    for a, b, r, x, charging, *_ in case["branch"][(case["branch"][:, :2] == 4).any(axis=1)]:
        current = (v[4] - v[a + b - 4]) / complex(r, x) + 0.5j * charging * v[4]
        sent += 100 * v[4] * current.conjugate()
    assert -sent == pytest.approx(200 + 40j + 700 * best.p, abs=1e-3)


def test_an_options_file_in_the_working_folder_is_not_read(tmp_path, monkeypatch, capfd):
    (tmp_path / "ipopt.opt").write_text("print_level 5\nmax_iter 0\nno_such_option 1\n")
    monkeypatch.chdir(tmp_path)
    assert vs.grid.optimum(radial(1, 1), 2, MMC, [2]).confirmed
    assert capfd.readouterr() == ("", "")


@pytest.fixture
def ctrl_c():
    """Python's own handler, which a process that was started in the background lacks."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


def test_ctrl_c_while_the_model_is_built_is_not_swallowed(monkeypatch, ctrl_c):
    """CasADi's operators catch every exception while they try an operand's types."""
    real = _optimal_power_flow._circles

    def circles(*arguments):
        with contextlib.suppress(BaseException):
            signal.raise_signal(signal.SIGINT)
        return real(*arguments)

    monkeypatch.setattr(_optimal_power_flow, "_circles", circles)
    with pytest.raises(KeyboardInterrupt):
        vs.grid.optimum(radial(1, 1), 2, MMC, [2])


def test_ctrl_c_during_a_solve_is_not_swallowed(monkeypatch, ctrl_c):
    """IPOPT's own iterations send the signal."""
    import casadi

    class Interrupter(casadi.Callback):
        def get_n_in(self):
            return casadi.nlpsol_n_out()

        def get_sparsity_in(self, k):
            return casadi.Sparsity(0, 0)

        def eval(self, arguments):
            signal.raise_signal(signal.SIGINT)
            return [0]

    interrupter = Interrupter()
    interrupter.construct("interrupter", {})
    monkeypatch.setitem(_optimal_power_flow._CASADI_OPTIONS, "iteration_callback", interrupter)
    with pytest.raises(KeyboardInterrupt):
        vs.grid.optimum(radial(1, 1), 2, MMC, [2])


def test_it_also_solves_outside_the_main_thread():
    with ThreadPoolExecutor() as pool:
        assert pool.submit(vs.grid.optimum, radial(1, 1), 2, MMC, [2]).result().confirmed


def test_nothing_loads_the_study_or_its_libraries_unasked():
    code = "import sys, vsc_setpoint.cli; assert 'vsc_setpoint.grid' not in sys.modules;"
    code += "import vsc_setpoint.grid; assert not {'casadi', 'scipy'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("for_good", [False, True])
@pytest.mark.parametrize("whole_study", [False, True])
def test_a_local_optimum_gives_way_to_a_setpoint_that_carries_more(
    monkeypatch, whole_study, for_good
):
    """The search is trapped at no power, which carries far less than full power does."""
    case, real = radial(1, 0.6), _optimum.search
    want = vs.grid.optimum(case, 2, MMC, [2])
    left = vs.grid.tune(case, 2, MMC, [2], outages=0).cases[0].schedule

    def trapped(site, program, flow, guess=_optimum.FIRST_GUESS):
        if guess != _optimum.FIRST_GUESS and not for_good:
            return real(site, program, flow, guess)
        curve = _continuation.trace(flow, _station_control.at_rest(MMC), site.base)
        return _optimum.Best(_optimal_power_flow.Solution(curve.end, 1j), True, curve)

    for module in _optimum, _scheme:
        monkeypatch.setattr(module, "search", trapped)
    if whole_study:
        best = vs.grid.tune(case, 2, MMC, [2], outages=0).cases[0].optimum
    else:
        best = vs.grid.optimum(case, 2, MMC, [2])
    assert best.confirmed != for_good
    assert best.added_mw == pytest.approx((left if for_good else want).added_mw, rel=0.02)
