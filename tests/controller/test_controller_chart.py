"""A station with a PQ chart. tests/cpp/controller_promises.cpp has the long random runs."""

import dataclasses
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vsc_setpoint as vs
from tests.support.recordings import hostile, random_settings
from tests.support.stations import random_chart
from vsc_setpoint import Regime, State

BOX = vs.Chart([-0.9, 0.9], -0.3, 0.3)
# At U_s = 1.1 the voltage circle leaves Q up to 0.4, so P from about 0.3 to 0.5 is out of reach.
BRIDGE = vs.Chart([0, 0.29, 0.3, 0.5, 0.51, 0.9], [0, 0, 0.5, 0.5, 0, 0], 0.6)
HEXAGON = vs.Chart([-1, -0.4, 0.4, 1], [0, -0.5, -0.5, 0], [0, 0.5, 0.5, 0])
NOTCH = vs.Chart([-1, 0.4, 0.7, 1], -0.3, [0.6, 0.6, 0.3, 0.2])


def rated(station, chart):
    return dataclasses.replace(station, chart=chart)


def settled(controller, u_s, delta=0.96, p_schedule=1.0, trigger=True):
    commands = controller.run(np.full(300, u_s), delta, p_schedule, 0.1, trigger=trigger)
    return vs.Command(*(field[-1] for field in commands))


def test_it_gives_up_no_power_for_reactive_power_that_the_chart_forbids(mmc):
    c = settled(vs.Controller.recommended(rated(mmc, BOX)), 0.9)
    assert (c.p_ref, c.q_min, c.q_max) == pytest.approx((math.sqrt(0.81 - 0.09), -0.3, 0.3))
    assert c.regime == Regime.CHART


def test_a_schedule_beyond_the_chart_passes_with_the_current_cut(mmc):
    c = vs.Controller(rated(mmc, BOX)).step(1, 0.96, -1, 0.02)
    assert c[:4] == pytest.approx((-1, -0.9, -0.3, 0.3))


@pytest.mark.parametrize("inputs", [(1, 0.96), (1, math.nan), (math.nan, 0.96), (0.5, 0.96)])
def test_a_pole_out_cuts_the_current_at_once_and_ramps_the_reference(mmc, inputs):
    controller = vs.Controller(rated(mmc, BOX), p_min=0.8, dip_max=None)
    settled(controller, 1)
    controller.retune(rated(mmc, vs.Chart([-0.4, 0.4], -0.15, 0.15)))
    c = controller.run(np.full(80, inputs[0]), inputs[1], 1, 0.1)
    assert_allclose(c.p_ref, np.maximum(0.9 - 0.01 * np.arange(1, 81), 0.4))
    assert np.all(c.i_d_ref * np.fmin(inputs[0], 1) <= 0.4 + 1e-12)
    assert_allclose([-c.q_min, c.q_max], 0.15)
    controller.retune(mmc)
    assert settled(controller, 1).p_ref == pytest.approx(math.sin(0.96))


def test_a_limit_that_falls_into_a_gap_gives_way_toward_its_own_side(mmc):
    station = rated(mmc, BRIDGE)
    for settings, low, high in ({"p_max": 0.48}, 0.29, 0.3), ({"p_min": 0.32}, 0.5, 0.51):
        delta = 0.01 if "p_min" in settings else 0.96
        c = settled(vs.Controller(station, **settings), 1.1, delta)
        assert low < c.p_ref < high
        assert c.i_d_ref * 1.1 == pytest.approx(c.p_ref)
    idle = vs.Controller(station).run(1.1, 0.96, [0.2, 0.35, 0.45, 0.6], 0.02)
    assert_allclose(idle.i_d_ref * 1.1, [0.2, 0.3, 0.5, 0.6], atol=0.004)


def test_a_chart_that_excludes_zero_keeps_the_current_through_a_runback(mmc):
    controller = vs.Controller.recommended(rated(mmc, vs.Chart([0.2, 0.9], -0.3, 0.3)))
    c = settled(controller, 0.95, p_schedule=0)
    assert (c.p_ref, c.i_d_ref * 0.95) == pytest.approx((0, 0.2))


def test_the_circles_win_where_the_chart_misses_them(mmc):
    u_s = np.repeat([0.95, 0.3], 200)
    station = rated(mmc, vs.Chart([0.5, 0.9], -0.9, 0.9))
    c, circles = (vs.Controller(st).run(u_s, 0.96, 0.8, 0.1) for st in (station, mmc))
    assert_allclose(c[:4], circles[:4])
    assert (c.regime[-1], c.state[-1]) == (Regime.INFEASIBLE, State.ACTIVE)


def test_a_chart_around_the_circles_changes_nothing(mmc):
    rng = np.random.default_rng(0)
    station = rated(mmc, vs.Chart([-9, 0, 9], -5, [5, 4, 5]))
    for _ in range(10):
        settings, (*inputs, trigger, reset) = random_settings(rng), hostile(rng, 1000)
        c, circles = (
            vs.Controller(st, **settings).run(*inputs, trigger=trigger, reset=reset)
            for st in (station, mmc)
        )
        assert_array_equal(c[5:], circles[5:])
        assert_allclose(c[:5], circles[:5], rtol=0, atol=1e-7)


def test_the_target_is_deliverable_wherever_the_limits_leave_such_a_power(mmc):
    rng, moved = np.random.default_rng(1), 0
    for _ in range(300):
        station, u_s = rated(mmc, random_chart(rng)), rng.uniform(0.75, 1.1)
        side, bounds = rng.choice([-1, 1]), np.sort(rng.uniform(-1, 1, 2))
        schedule, delta = (
            side * rng.uniform(0.1, 1),
            rng.choice([math.nan, *rng.uniform(-1, 1.5, 3)]),
        )
        settings = {"p_min": bounds[0], "p_max": bounds[1], "p_above_schedule": 0}
        p = settled(vs.Controller(station, **settings), u_s, delta, schedule).p_ref
        most = max(min(abs(schedule), 0.98 * u_s, max(side * bounds)), 0)
        if math.isnan(delta):  # a hold does not raise P
            most = min(
                most, abs(settled(vs.Controller(mmc, **settings), u_s, delta, schedule).p_ref)
            )
        assert 0 <= side * p <= most + 1e-12
        possible = np.isfinite(station.q_range(u_s, side * np.linspace(0, most, 200)).q_max)
        if possible.any():
            assert np.isfinite(station.q_range(u_s, p).q_max)
            moved += not possible.all()
    assert moved > 30


def targets(station, u_s, delta):
    """With no filter and no rate limit, each command is the target of its own inputs."""
    free = {"rate_limit": None, "p_min": None, "p_max": None, "margin": 0}
    controller = vs.Controller(station, allow_reversal=True, **free)
    return controller.run(u_s, delta, 0.8, 0.02, trigger=True)


def test_the_target_is_continuous_in_delta_and_near_the_optimum(mmc):
    rng, delta = np.random.default_rng(2), np.linspace(-np.pi / 2, np.pi / 2, 20001)
    charts = [BOX, HEXAGON, NOTCH, *(random_chart(rng) for _ in range(60))]
    for chart in (x for x in charts if max(x.q_min) < 0.05 and x.p[0] < 0 < x.p[-1]):
        station, u_s = rated(mmc, chart), rng.uniform(0.85, 1.02)
        p, best = targets(station, u_s, delta).p_ref, station.setpoint(u_s, delta).p
        assert abs(np.diff(p)).max() < 0.005
        # It lies between the optima that are 5 degrees to each side, but for rounding.
        low, high = (station.setpoint(u_s, delta + x).p for x in (-0.088, 0.088))
        assert np.all((low - 0.004 <= p) & (p <= high + 0.004))
        if chart in (BOX, HEXAGON):
            assert abs(np.diff(best)).max() > 0.3
            assert np.mean(abs(p - best) < 1e-12) > 0.8


@pytest.mark.parametrize("chart", [BOX, HEXAGON, NOTCH])
@pytest.mark.parametrize("delta", [0.3, 0.96])
def test_an_overvoltage_takes_q_past_the_chart_only_as_far_as_the_voltage_limit_needs(
    mmc, chart, delta
):
    u_s, station = np.linspace(1.05, 1.33, 20001), rated(mmc, chart)
    idle = vs.Controller(station).run(u_s, delta, 0.8, 0.02)
    forced = mmc.q_range(u_s, 0.8).q_max
    assert_allclose(idle.i_d_ref * u_s, 0.8)
    assert_allclose(idle.q_min, np.minimum(np.interp(0.8, chart.p, chart.q_min), forced), atol=1e-9)
    assert forced[-1] < -0.6
    for c in idle, targets(station, u_s, delta):
        assert abs(np.diff(c[:4])).max() < 0.005


LINE = np.linspace(-0.9, 0.9, 8)


@pytest.mark.parametrize("chart", [BOX, HEXAGON, NOTCH, vs.Chart(LINE, 0.3 * LINE, 0.3 * LINE)])
def test_the_twin_ramps_across_the_same_jumps(mmc, chart):
    both = [
        api.Controller(rated(mmc, chart), rate_limit=None, allow_reversal=True)
        for api in (vs, vs.reference)
    ]
    for delta in np.radians(np.arange(-20, 45, 1.7)):
        assert_allclose(*(x.step(0.97, delta, 0.8, 0.02, trigger=True) for x in both), atol=1e-10)


@pytest.mark.parametrize("api", [vs, vs.reference])
@pytest.mark.parametrize("b_f", [0, 0.01])
@pytest.mark.parametrize("q_max", [0.3, [0.3, 0.29, 0.3, 0.3]])
def test_a_row_beyond_the_circles_does_not_cut_the_target(mmc, api, b_f, q_max):
    """The filtered U_s is still high, so the target lies beyond what the measured one allows."""
    station = dataclasses.replace(mmc, b_f=b_f, chart=vs.Chart([-1, 0, 0.8, 1], -0.3, q_max))
    controller = api.Controller(station, u_filter=100, rate_limit=None)
    c = [controller.step(u_s, 0.96, 1, 0.02, trigger=True) for u_s in (1, 0.75)][-1]
    assert c.p_ref == pytest.approx(c.p_star)
