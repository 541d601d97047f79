"""A measured voltage takes time to fall, and the controller holds what it had before it began."""

import itertools
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import vsc_setpoint as vs
from vsc_setpoint import Fault

pytestmark = pytest.mark.slow

DELTA = math.radians(55)


def falls(start, end):
    """Times and voltages: straight falls and lagged ones, at several rates and instants."""
    cases = itertools.product([0.01, 0.02, 0.04], [0.001, 0.004, 0.02], [0, 0.037, 0.0905])
    for duration, dt, begin in cases:
        time = np.arange(round(2 / dt)) * dt - 1.2 - begin
        since = np.maximum(time, 0) / duration
        for share in np.minimum(since, 1), 1 - np.exp(-since):
            yield time, start + (end - start) * share, dt


def test_a_short_circuit_keeps_the_current_from_before_the_fall(mmc):
    for time, u_s, dt in falls(1, 0.4):
        c = vs.Controller(mmc).run(u_s, DELTA, 0.75, dt)
        assert_allclose(c.i_d_ref[u_s < 0.7], 0.75, rtol=0.01)
        assert_allclose(c.q_max[time > 0.4], 0.4 * math.sqrt(1 - 0.75**2), rtol=0.02)


@pytest.mark.parametrize("end", [0, 2])
@pytest.mark.parametrize("flagged", [False, True])
def test_a_failed_voltage_transformer_leaves_the_schedule_as_it_was(mmc, end, flagged):
    for _, u_s, dt in falls(1.02, end):
        controller = vs.Controller(mmc)
        u_s[flagged & (abs(u_s - 1) > 0.25)] = math.nan
        controller.run(u_s, DELTA, 0.6, dt)
        c = controller.run(np.full(100, u_s[-1]), DELTA, 0.6, 1)
        assert_allclose(c.i_d_ref * 1.02, 0.6, rtol=0.01)


@pytest.mark.parametrize("settings", [{}, {"rate_limit": None}, {"mode": "pi", "kp": 5, "ki": 50}])
@pytest.mark.parametrize("end", [0, 0.4])
@pytest.mark.parametrize("angle_lost", [False, True])
def test_a_latched_station_goes_back_to_the_power_from_before_the_fall(
    mmc, settings, end, angle_lost
):
    for time, u_s, dt in falls(0.95, end):
        controller = vs.Controller(mmc, **settings)
        controller.resume(0.95 * math.sin(DELTA))
        delta = np.where(angle_lost & (time > -0.5), math.nan, DELTA + 0.95 - u_s)
        c = controller.run(u_s, delta, 1, dt)
        assert_allclose([c.p_ref[-1] / 0.95, c.i_d_ref[-1]], math.sin(DELTA), rtol=0.01)


@pytest.mark.parametrize("api", [vs, vs.reference])
@pytest.mark.parametrize("seconds", [0.3, 1, 3])
@pytest.mark.parametrize("bus", [0.96, 1.04])
def test_a_reading_that_fades_slowly_leaves_the_schedule_as_it_was(mmc, api, seconds, bus):
    time = np.arange(-100, 400) * 0.02
    since = np.maximum(time, 0) / seconds
    for left in np.maximum(1 - since, 0), np.exp(-3 * since):
        controller = api.Controller.recommended(mmc, u_trigger=bus - 0.02)
        commands = [controller.step(u_s, DELTA, 0.6, 0.02) for u_s in bus * left]
        power = bus * np.array([c.i_d_ref for c in commands])
        assert_allclose(power[bus * left < 0.7], 0.6, rtol=0.01)
        assert power.max() <= 0.6 * bus / 0.7  # the schedule's current for a reading of u_dip
        assert commands[-1].q_max > 0.4


@pytest.mark.parametrize("seconds", [1, 3, 5, 10, 30, 60])
@pytest.mark.parametrize("last", [0.05, 0.3, 0.6, 0.8])
def test_however_a_faded_reading_ends_the_current_is_that_of_a_normal_voltage(mmc, seconds, last):
    """The bus stays at 1 per unit, so the current is the power."""
    reading = np.r_[np.ones(100), np.linspace(1, last, 50 * seconds), np.zeros(500)]
    reading += np.random.default_rng(seconds).normal(0, 0.005, reading.size)
    ends = []
    for reading[-500:] in 0, -0.001, math.nan, 2:
        c = vs.Controller.recommended(mmc, delta_fixed=DELTA).run(reading, DELTA, 0.6, 0.02)
        ends.append(c.i_d_ref[-1])
        assert 0 < c.i_d_ref[-1] <= 0.6 / 0.9
        assert c.q_max[-1] > 0.5
    assert_allclose(ends, ends[0], rtol=1e-12)


@pytest.mark.parametrize("api", [vs, vs.reference])
@pytest.mark.parametrize(("schedule", "depth"), [(0.7, 0.4), (0.7, 0.8), (0.95, 0.93), (-0.95, 0)])
def test_the_current_stays_for_dip_max_after_a_fault_and_no_longer(mmc, api, schedule, depth):
    controller = api.Controller.recommended(mmc, u_trigger=None)
    u_s = np.repeat([1, depth, 0.96], [50, 5, 250])
    i_d = np.array([controller.step(x, DELTA, schedule, 0.02).i_d_ref for x in u_s])
    assert_allclose(i_d[:229], schedule)
    assert_allclose(i_d[235:], schedule / 0.96)


@pytest.mark.parametrize("api", [vs, vs.reference])
@pytest.mark.parametrize("block", [False, True])
@pytest.mark.parametrize(
    ("times", "readings"), [([0, 10], [1, 1.8]), ([0, 0.02, 0.5, 0.52], [1, 1.35, 1.35, 0])]
)
def test_a_reading_that_fails_high_does_not_leave_the_station_absorbing(
    mmc, api, block, times, readings
):
    controller = api.Controller.recommended(mmc)
    for u_s in np.interp(np.arange(-50, 750) * 0.02, times, readings):
        c = controller.step(u_s, DELTA, 0.6, 0.02, block=block)
    assert c.q_min < 0 < c.q_max
    assert 0.6 / 1.15 <= c.i_d_ref <= 0.6


@pytest.mark.parametrize("api", [vs, vs.reference])
@pytest.mark.parametrize("seconds", [0.3, 1, 3, 8])
def test_a_latched_station_keeps_its_power_after_a_reading_has_drifted_high(mmc, api, seconds):
    """On its way the reading passes 1.47, where the circles leave almost no current."""
    since = np.maximum(np.arange(-100, 1000) * 0.02, 0) / seconds
    for share in np.minimum(since, 1), 1 - np.exp(-3 * since):
        controller = api.Controller.recommended(mmc)
        controller.resume(0.6)
        c = [controller.step(u_s, DELTA, 0.6, 0.02) for u_s in 0.95 + 0.65 * share][-1]
        assert (c.state, c.fault) == (vs.State.HOLD, Fault.VOLTAGE)
        assert 0.6 / 1.15 <= c.i_d_ref <= 0.6 / 0.95 + 1e-12


@pytest.mark.parametrize("api", [vs, vs.reference])
def test_a_reading_lost_in_a_lasting_dip_does_not_raise_the_current(mmc, api):
    """With so high a u_dip, the last normal voltage is under the last good one."""
    controller = api.Controller(mmc, u_dip=0.95, dip_max=0.1)
    controller.resume(0.6)
    before = [controller.step(u_s, 0.9, 0.6, 0.02) for u_s in np.linspace(0.905, 0.945, 200)][-1]
    assert controller.step(0, 0.9, 0.6, 0.02).i_d_ref <= before.i_d_ref + 1e-12


@pytest.mark.parametrize("api", [vs, vs.reference])
@pytest.mark.parametrize("high", [1.16, 1.19, 1.3])
def test_a_reading_that_jumps_high_and_is_lost_leaves_current_for_q(mmc, api, high):
    """The false voltage takes p_ref to the rating, which must not then take all the current."""
    controller = api.Controller.recommended(mmc, delta_fixed=DELTA)
    for u_s in np.repeat([0.95, high, math.nan], [500, 150, 100]):
        c = controller.step(u_s, DELTA, 1.0, 0.02)
    assert c.i_d_ref == pytest.approx(c.p_ref / 1.15)
    assert c.q_max > 0.95 * math.sqrt(1 - 1 / 1.15**2) - 1e-9


def test_a_second_fault_soon_after_the_first(mmc):
    time = np.arange(1500) / 1000
    for begin, pause in itertools.product(np.arange(0.4, 0.5, 0.015), np.arange(0.01, 0.35, 0.007)):
        corners = np.cumsum([begin, 0.04, 0.1, 0.04, pause, 0.04])
        u_s = np.interp(time, corners, [1, 0.4, 0.4, 1, 1, 0.4])
        c = vs.Controller(mmc).run(u_s, DELTA, 0.75, 0.001)
        assert_allclose(c.i_d_ref[c.fault == Fault.DIP], 0.75, rtol=0.01)


@pytest.mark.parametrize(
    "u_s",
    [
        [0.8] * 50 + [0.9, 0.95],  # a recovery is no fall
        [1.05] * 50 + [math.nan] * 200 + [0.95] * 2,  # the memory is out of date
        [1.05] * 50 + [0.95, math.nan] * 30,  # lost samples do not renew it
    ],
)
def test_it_does_not_go_back_to_a_voltage_that_has_passed(mmc, u_s):
    c = vs.Controller(mmc, u_trigger=None).run([*u_s, math.nan], DELTA, 0.6, 0.01)
    assert c.i_d_ref[-1] == pytest.approx(0.6 / 0.95)


def test_it_does_not_go_back_to_an_earlier_schedule(mmc):
    controller = vs.Controller(mmc)
    controller.run([1] * 50 + [0.8], DELTA, [0.9] * 50 + [0.2], 0.01)
    c = controller.run(np.zeros(500), DELTA, 0.2, 0.01, trigger=True)
    assert_allclose([c.p_ref, c.i_d_ref], 0.2)
