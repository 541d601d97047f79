"""The radial system against the paper's figures, a search, and the line's own power flow."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import vsc_setpoint as vs
from tests.support.stations import loading, random_station
from vsc_setpoint import Regime, radial

TWO_LEVEL = vs.Station.preset("two-level")
U_S = [0.9, 0.95, 1.0, 1.05, 1.1]


def test_the_peaks_of_the_paper():
    p, p_d, delta = radial.peak(TWO_LEVEL, U_S)
    assert_allclose(p_d, [1.6519, 1.7237, 1.7921, 1.8475, 1.7531], atol=5e-5)
    assert_allclose(p, [0.8301, 0.8662, 0.9005, 0.9722, 1.0879], atol=5e-5)
    assert (
        list(TWO_LEVEL.setpoint(U_S, delta).regime)
        == [Regime.CURRENT] * 3 + [Regime.INTERSECTION] * 2
    )
    assert type(radial.peak(TWO_LEVEL, 1).p_d) is float


@pytest.mark.parametrize("seed", range(20))
def test_a_search_finds_the_same_peak_which_is_the_rules_fixed_point(seed):
    from scipy.optimize import minimize_scalar

    rng = np.random.default_rng(seed)
    st, u_s, e = random_station(rng), rng.uniform(0.85, 0.95), rng.uniform(1.05, 1.2)
    x, q_d = rng.uniform(0.2, 0.8) / st.i_max, rng.uniform(0, 0.1) * st.i_max

    def angle(p):
        return np.arccos(u_s / e - x * (vs.reference.q_range(st, u_s, p).q_max - q_d) / (e * u_s))

    def load(p):
        return p + e * u_s / x * np.sin(angle(p))

    grid = np.linspace(-0.5, 1.5, 4001) * st.i_max
    with np.errstate(invalid="ignore"):
        start = grid[np.nanargmax(load(grid))]
        bounds = start + np.array([-1, 1]) * st.i_max / 2000
        found = minimize_scalar(
            lambda p: -np.nan_to_num(load(p)), bounds=bounds, options={"xatol": 1e-12}
        ).x
    top = radial.peak(st, u_s, e, x, q_d)
    assert_allclose(top, [found, load(found), angle(found)], rtol=1e-5)
    assert st.setpoint(u_s, angle(found)).p == pytest.approx(found, rel=1e-5)
    assert_allclose(radial.loadability(st, u_s, top.p, e, x, q_d), top)


def test_no_solution_and_bad_lines(mmc):
    assert np.isnan(radial.peak(mmc, 1.0, q_d=5)).all()
    assert np.isnan(radial.loadability(mmc, 1.0, 1.1).p_d)
    assert math.isnan(radial.best_voltage(mmc, q_d=50))
    for name, value in ("e", 400), ("x", 0), ("q_d", math.nan):
        with pytest.raises(ValueError, match=f"^{name} must"):
            radial.peak(mmc, 1.0, **{name: value})


def test_the_best_voltage():
    best = radial.best_voltage(TWO_LEVEL)
    assert min(U_S, key=lambda u: abs(u - best)) == 1.05
    assert (
        radial.peak(TWO_LEVEL, best).p_d
        >= radial.peak(TWO_LEVEL, np.linspace(0.8, 1.1, 3001)).p_d.max()
    )


def test_an_overestimate_costs_more_than_an_underestimate():
    # On the current circle alone, at U_s = E = X = 1, the peak is at 60° and carries √3.
    st, angles = vs.Station(0, u_max=math.inf), np.radians([50, 70])
    cost = radial.error_cost(st, 1.0, delta_error=np.radians([-10, 10]))
    assert_allclose(cost.p, np.sin(angles) - math.sqrt(0.75))
    assert_allclose(
        cost.p_d, np.sin(angles) + np.sqrt(1 - (1 - np.cos(angles)) ** 2) - math.sqrt(3)
    )
    assert cost.p_d[1] < cost.p_d[0] < 0
    assert radial.error_cost(st, 1.0, u_error=0.02).p == pytest.approx(0.02 * math.sqrt(0.75))
    assert math.isnan(radial.error_cost(st, 1.0, u_error=0.2).p_d)


def test_the_design_check(mmc):
    assert_allclose(vs.design_check(mmc), [0.2, 0.2764, 1.2 - 0.2764])
    edge = vs.design_check(TWO_LEVEL).u_binding
    assert [TWO_LEVEL.setpoint(edge + x, 0.0).regime for x in (-1e-3, 1e-3)] == [
        Regime.CURRENT,
        Regime.VOLTAGE,
    ]
    assert vs.design_check(vs.Station(0, u_max=math.inf)).u_binding == math.inf
    assert vs.design_check(vs.Station(2j)).u_binding == 0


@pytest.mark.parametrize("mode", ["direct", "pi", "steps"])
def test_the_closed_loop_reaches_the_peak_untold(mmc, mode):
    controller = vs.Controller(mmc, mode=mode, delta_filter=2)
    run = radial.ramp(mmc, 1.0, controller)
    assert run.p_d.max() == pytest.approx(math.sqrt(3), abs=2e-3)
    assert controller.step(1, 1, 1, 1).state is vs.State.IDLE

    line = 1j * (run.u_s - np.exp(1j * run.delta)).conj() * run.u_s  # what leaves the bus
    assert_allclose(line, run.p - run.p_d + 1j * run.q, atol=1e-4)
    assert np.max(loading(mmc, run.u_s, run.p, run.q)) < 1 + 1e-4


def test_full_power_collapses_early(mmc):
    # With no Q to spare, the load is U (1 + sqrt(1 - U²)), whose peak is at U = sqrt(3) / 2.
    assert radial.ramp(mmc, 1.0).p_d.max() == pytest.approx(0.75 * math.sqrt(3), abs=1e-4)


def test_resistance_makes_the_voltage_limit_bind_despite_the_headroom():
    station = vs.Station(0.1 + 0.15j, u_max=1.16)
    headroom, drop, u_binding = vs.design_check(station)
    assert headroom > drop
    assert u_binding == pytest.approx(1.16 - math.hypot(0.1, 0.15))
    assert station.setpoint(1.0, 0.6).regime == Regime.VOLTAGE


@pytest.mark.parametrize("z_c", [0.2j, complex(0.2, 0), 0.1 - 0.2j, -0.2j])
def test_u_binding_is_where_the_current_circle_first_passes_the_voltage_limit(z_c):
    station, w = vs.Station(z_c, tap=1.05), np.exp(1j * np.linspace(0, np.pi, 100_001))
    u_s = vs.design_check(station).u_binding
    s = u_s / station.tap * w  # the current circle's best points, from -90° to 90°
    assert loading(station, u_s, s.real, s.imag)[1].max() == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize("x", [1, 2])
def test_the_best_schedule_is_the_peak_of_the_circle_and_the_line(x):
    # At U_s = E = 1, with Q = sqrt(1 - P²), the load is P + sqrt(1 - (1 - x Q)²) / x.
    station, p = vs.Station(0, u_max=math.inf), np.linspace(0.7, 1, 30001)
    load = p + np.sqrt(1 - (1 - x * np.sqrt(1 - p**2)) ** 2) / x
    best = radial.best_schedule(station, x=x)
    assert best == pytest.approx(p[load.argmax()], abs=0.01)
    assert radial.ramp(station, best, x=x).p_d.max() == pytest.approx(load.max(), abs=5e-4)


def test_no_schedule_is_best_where_none_can_run(mmc):
    assert math.isnan(radial.best_schedule(mmc, q_d=50))
    with pytest.raises(ValueError, match="x must"):
        radial.best_schedule(mmc, x=0)
