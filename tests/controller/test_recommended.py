"""What `Controller.recommended` stands for. Damping and the Nordic system are tested elsewhere."""

import dataclasses
import itertools
import math
import pickle
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vsc_setpoint as vs
from vsc_setpoint import Cause, Fault, State
from vsc_setpoint.controller import warn_of_risky_settings

DELTA = math.radians(55)
HERTZ = [0.2, 0.23, 0.3, 0.45, 0.7, 1, 1.4, 2]
PHASES = np.linspace(0, 2 * np.pi, 24, endpoint=False)


def clock(seconds, dt):
    """From 5 s before the event."""
    return np.arange(round(-5 / dt), round(seconds / dt)) * dt


def noise(time, sigma):
    return np.random.default_rng(0).normal(0, sigma, time.size)


def latches_at(controller, time, u_s):
    _, status = controller.run_with_status(u_s, DELTA, 1, time[1] - time[0])
    return time[np.argmax(status.cause)] if status.cause.any() else math.inf


def cleared_fault(time, depth, duration, start, shape):
    """U_s is at `start` once the fault is cleared, and passes 0.98 after another 3 s."""
    since = np.maximum(time - duration, 0)
    recovery = {
        "lag": 1 - (1 - start) * (0.02 / (1 - start)) ** (since / 3),
        "ramp": np.minimum(start + (0.98 - start) * since / 3, 0.99),
        "stall": np.interp(since, [2.96, 3], [start, 1]),
        "swing": np.where(since < 3, start, 1 + 0.05 * np.sin(2 * np.pi * 0.5 * (since - 3))),
    }[shape]
    fault = np.interp(time, [0, 0.02, duration - 0.02, duration], [1, depth, depth, start])
    return np.where(time < duration, fault, recovery)


@pytest.mark.parametrize("shape", ["lag", "ramp", "stall", "swing"])
@pytest.mark.parametrize("dt", [0.001, 0.02])
def test_a_cleared_fault_with_a_slow_recovery_does_not_latch_it(mmc, shape, dt):
    time = clock(20, dt)
    for case in itertools.product([0, 0.4, 0.75], [0.1, 0.3, 0.5], [0.72, 0.9]):
        u_s = cleared_fault(time, *case, shape) + noise(time, 0.002)
        assert latches_at(vs.Controller.recommended(mmc), time, u_s) == math.inf
        assert latches_at(vs.Controller(mmc), time, u_s) < 3


@pytest.mark.parametrize("level", [0.975, 0.97, 0.95, 0.85, 0.72, 0.7, 0.685, 0.5])
def test_a_lasting_sag_latches_it_within_10_s_under_any_swing(mmc, level):
    time = clock(11, 0.02)
    sags = (level + 0.05 * np.sin(2 * np.pi * f * time + x) for f in HERTZ for x in PHASES)
    times = [
        latches_at(vs.Controller.recommended(mmc), time, np.where(time < 0, 1, u)) for u in sags
    ]
    assert 3.5 < min(times) <= max(times) <= 10


@pytest.mark.parametrize("seconds", [0.02, 0.3, 1])
def test_a_fast_collapse_never_takes_all_the_current_from_q(mmc, seconds):
    time = clock(10, 0.02)
    u_s = np.interp(time, [0, seconds], [1, 0.5])
    c = vs.Controller.recommended(mmc).run(u_s, DELTA, 0.6, 0.02)
    assert c.state[-1] == State.ACTIVE
    assert (c.q_max / u_s).min() > 0.5


def test_a_plain_sag_latches_it_after_the_delay_whatever_came_before(mmc):
    time = clock(5, 0.01)
    overshoot = np.interp(time, [-4.1, -4, -3.9, -3.5], [1, 0.75, 0.75, 1.1])
    for before in 1, overshoot:
        u_s = np.where(time < 0, before, 0.97)
        assert latches_at(vs.Controller.recommended(mmc), time, u_s) == pytest.approx(3.6)


def test_swings_and_noise_around_a_sound_voltage_do_not_latch_it(mmc):
    time = clock(120, 0.02)
    for level, hertz in itertools.product([0.985, 1], [0, *HERTZ]):
        u_s = level + 0.05 * np.sin(2 * np.pi * hertz * time) + noise(time, 0.005)
        assert latches_at(vs.Controller.recommended(mmc), time, u_s) == math.inf


@pytest.mark.parametrize("schedule", [0, 0.1, 0.6, 1, -0.5])
def test_p_never_passes_the_schedule(mmc, schedule):
    time = clock(60, 0.02)
    u_s = np.interp(time, [0, 1, 20, 20.02, 20.2, 20.22, 40], [1, 0.9, 0.9, 0.3, 0.3, 0.9, 1.1])
    delta = np.where((time > 30) & (time < 35), math.nan, np.interp(time, [0, 60], [0.5, 1.4]))
    order = schedule * np.interp(time, [40, 55], [1, 0])  # a runback
    c = vs.Controller.recommended(mmc).run(u_s, delta, order, 0.02)
    assert c.state[-1] == State.ACTIVE
    for p in c.p_ref, c.i_d_ref * u_s:
        assert np.all((np.minimum(order, 0) - 1e-12 <= p) & (p <= np.maximum(order, 0) + 1e-12))


@pytest.mark.parametrize("hertz", HERTZ)
def test_p_hardly_follows_a_swing_of_the_angle(mmc, hertz):
    time = clock(100, 0.02)
    delta = DELTA + 0.05 * np.sin(2 * np.pi * hertz * time)
    c = vs.Controller.recommended(mmc).run(0.95, delta, 1, 0.02, trigger=True)
    unfiltered = 2 * 0.05 * 0.95 * math.cos(DELTA)
    assert np.all(c.state == State.ACTIVE)
    assert np.ptp(c.p_ref[time > 90]) == pytest.approx(unfiltered / (20 * np.pi * hertz), rel=0.05)


def turning(time, hertz, start=DELTA):
    """The angle once the remote phasor has frozen, in a grid that is `hertz` off its frequency."""
    return np.angle(np.exp(1j * (start + 2 * np.pi * hertz * np.maximum(time, 0))))


@pytest.mark.parametrize("hertz", [0.02, 0.03, 0.05, 0.1, 0.2, -0.02, -0.07, -0.2])
@pytest.mark.parametrize("swing", [0, 0.03])
def test_a_turning_angle_does_not_move_p(mmc, hertz, swing):
    time = np.arange(-1500, round(250 / abs(hertz))) * 0.02  # five turns
    u_s = 0.93 + swing * np.sin(2 * np.pi * 0.7 * time) + noise(time, 0.002)
    for start in 0.6, DELTA, 1.2:
        inputs = u_s, turning(time, hertz, start) + noise(time, 0.005), 1, 0.02
        c = vs.Controller.recommended(mmc).run(*inputs)
        later = time >= 1 / abs(hertz)
        assert np.ptp(c.p_ref[later]) < 0.05
        assert {*zip(c.state[later], c.fault[later], strict=True)} == {(State.HOLD, Fault.ANGLE)}
        assert np.ptp(vs.Controller(mmc).run(*inputs).p_ref[later]) > 0.05


@pytest.mark.parametrize("period", [140, 300, 600])
def test_nor_does_one_that_pauses_as_the_frequency_wanders_through_nominal(mmc, period):
    time = clock(1200, 0.1)
    error = 0.03 * np.cos(2 * np.pi * time / period) * (time > 0)  # Hz
    delta = np.angle(np.exp(1j * (DELTA + 2 * np.pi * np.cumsum(error) * 0.1)))
    c = vs.Controller.recommended(mmc).run(0.93, delta, 1, 0.1, trigger=True)
    assert np.ptp(c.p_ref[time > 0]) < 0.05


@pytest.mark.parametrize("api", [vs, vs.reference])
@pytest.mark.slow
def test_an_angle_that_has_turned_is_trusted_after_five_minutes_and_a_spike_after_ten_s(mmc, api):
    time = clock(320, 0.1)
    spike = np.where(abs(time - 10) < 0.05, -3, DELTA)
    for delta, wait in (np.where(time < 10.05, turning(time, 0.07), DELTA), 300), (spike, 10):
        controller = api.Controller.recommended(mmc)
        faults = np.array([controller.step(1, x, 1, 0.1).fault for x in delta + noise(time, 1e-3)])
        assert time[faults == Fault.ANGLE].max() == pytest.approx(10 + wait, abs=0.15)


def jump(time, degrees, over):
    return DELTA + math.radians(degrees) * np.clip(time / over, 0, 1)


@pytest.mark.parametrize("degrees", [30, -30])
@pytest.mark.parametrize("over", [0.001, 0.04, 0.5])
def test_a_jump_at_a_steady_voltage_is_flagged_and_followed_only_once_it_has_lasted(
    mmc, degrees, over
):
    time = clock(30, 0.02)
    controller = vs.Controller.recommended(mmc, margin=0)
    controller.resume(0.9 * math.sin(DELTA))
    c = controller.run(0.9 + noise(time, 0.003), jump(time, degrees, over), 1, 0.02)
    flagged = (time >= over) & (time < 10)
    assert_array_equal(c.fault[flagged], Fault.ANGLE)
    assert_allclose(c.p_ref[flagged], 0.9 * math.sin(DELTA), atol=0.005)
    assert_array_equal(c.state[time > 11], State.ACTIVE)
    assert c.p_ref[-1] == pytest.approx(0.9 * math.sin(DELTA + math.radians(degrees)), abs=0.05)


def test_a_jump_with_the_voltage_and_a_swing_are_the_grids_own(mmc):
    time = clock(30, 0.02)
    swing = math.radians(12) * np.sin(2 * np.pi * 0.5 * np.maximum(time, 0))
    outage = np.interp(time, [0, 0.04], [1, 0.92]), jump(time, -30, 0.04)
    for u_s, delta in outage, (0.95, DELTA + swing):
        assert not vs.Controller.recommended(mmc).run(u_s, delta, 1, 0.02).fault.any()


def test_an_angle_that_drops_to_zero_is_not_trusted_again_until_it_moves(mmc):
    time = clock(80, 0.02)
    delta = np.where((time > 0) & (time < 60), 0, DELTA)
    c = vs.Controller.recommended(mmc).run(0.9, delta, 1, 0.02, trigger=True)
    assert_allclose(c.p_ref[time > 0], 0.9 * math.sin(DELTA))
    assert_array_equal(c.state[time > 0] == State.HOLD, time[time > 0] < 69.99)


def test_an_angle_that_froze_long_before_the_sag_is_not_acted_on(mmc):
    time = clock(80, 0.02)
    c = vs.Controller.recommended(mmc).run(np.where(time < 60, 1, 0.95), 0.1, 1, 0.02)
    assert (c.state[-1], c.p_ref[-1]) == (State.HOLD, pytest.approx(0.98 * 0.95))


@pytest.mark.parametrize("api", [vs, vs.reference])
def test_keywords_replace_single_settings_and_the_others_follow_a_derating(mmc, api):
    controller = api.Controller.recommended(mmc, u_filter=None, rate_limit=None)
    assert controller.step(0.9, 0.1, 1, 0.02, trigger=True).p_ref == pytest.approx(0.3)
    controller.retune(dataclasses.replace(mmc, i_max=0.5))
    assert controller.step(0.8, 0.1, 1, 0.02).p_ref == pytest.approx(0.15)
    assert controller.status().cause is Cause.EXTERNAL


@pytest.mark.parametrize("api", [vs, vs.reference])
def test_the_profiles_floor_gives_way_to_a_lower_p_max_and_comes_back(mmc, api):
    controller = api.Controller.recommended(mmc, p_max=0.2, rate_limit=None)
    assert controller.step(0.9, 0.1, 1, 0.02, trigger=True).p_ref == 0.2
    for p_max, expected in (0.1, 0.1), (1, 0.3):
        controller.retune(p_max=p_max)
        assert controller.step(0.9, 0.1, 1, 0.02).p_ref == expected
    with pytest.raises(ValueError, match="p_min must be at most p_max"):
        controller.retune(p_min=0.3, p_max=0.2)


def test_it_keeps_its_profile_in_its_name_and_through_a_pickle(mmc):
    controller = pickle.loads(pickle.dumps(vs.Controller.recommended(mmc, p_max=0.9)))
    controller.retune(margin=0.05)
    assert repr(controller) == f"Controller.recommended({mmc!r}, p_max=0.9, margin=0.05)"
    with pytest.raises(TypeError, match="did you mean 'delta_fixed'"):
        vs.Controller.recommended(mmc, delta_fix=1)


@pytest.mark.parametrize(
    ("settings", "missing"),
    [
        ({}, []),
        ({"p_above_schedule": None}, ["no cap"]),
        ({"delta_filter": None, "p_above_schedule": None}, ["no cap", "no filter on delta"]),
        ({"delta_filter": None, "delta_fixed": 1}, []),
        ({"delta_offset": -1.5}, []),
        ({"delta_offset": -2.9}, ["if -2.9 degrees are meant, write delta_offset_deg"]),
        ({"delta_offset": 2.9, "delta_fixed": 1}, []),
    ],
)
def test_risky_settings_draw_a_warning_each(mmc, settings, missing):
    with warnings.catch_warnings(record=True, action="always") as caught:
        warn_of_risky_settings(vs.Controller.recommended(mmc, **settings))
    assert all(words in str(w.message) for words, w in zip(missing, caught, strict=True))
