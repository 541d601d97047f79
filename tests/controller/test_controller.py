"""The controller from Python. tests/cpp/controller_random.cpp and test_controller_promises.py
have the long runs."""

import copy
import dataclasses
import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vsc_setpoint as vs
from tests.support.recordings import hostile, random_settings
from tests.support.stations import random_chart, random_station
from vsc_setpoint import Fault, State

U, DELTA = 0.9, 0.9  # the circles do not cross here, so the optimum is on the current circle
P_STAR = U * math.sin(DELTA)


def steady(controller, count, u_s=U, delta=DELTA, p_schedule=0.85, dt=0.1, **flags):
    return controller.run(np.full(count, u_s), delta, p_schedule, dt, **flags)


@pytest.fixture
def acting(mmc):
    """Makes a controller that has reached its target."""

    def make(**settings):
        controller = vs.Controller(mmc, **settings)
        steady(controller, 100)
        return controller

    return make


def test_the_schedule_passes_until_the_voltage_has_been_low_for_the_delay(mmc):
    controller = vs.Controller(mmc, u_trigger=0.98, trigger_delay=1.0, rate_limit=0.1)
    u_s = [U] * 6 + [0.98] * 5 + [U] * 29
    c = controller.run(u_s, DELTA, 0.85, 0.1)
    assert_array_equal(c.state, [State.IDLE] * 21 + [State.ACTIVE] * 19)
    assert_allclose(c.p_ref, np.clip(0.85 - 0.01 * (np.arange(40) - 20), P_STAR, 0.85))
    assert_array_equal(c.p_star[:6], c.p_star[-1])
    assert_allclose(c.i_d_ref, c.p_ref / u_s)
    assert_allclose(c.q_max, np.sqrt(np.square(u_s) - c.p_ref**2))


def test_one_sample_after_a_gap_neither_triggers_nor_releases(acting, mmc):
    dt = [0.02, 2, 0.02]
    assert np.all(vs.Controller(mmc).run([1, U, 1], DELTA, 0.85, dt).state == State.IDLE)
    controller = acting(u_release=1.0, release_delay=1)
    assert np.all(controller.run([U, 1.01, U], DELTA, 0.85, dt).state == State.ACTIVE)
    assert vs.Controller(mmc, trigger_delay=0).step(U, DELTA, 0.85, 0.02).state is State.ACTIVE


def test_step_takes_one_flag(mmc):
    with pytest.raises(TypeError, match="use run"):
        vs.Controller(mmc).step(U, DELTA, 1.0, 0.1, trigger=[1, 0])


def test_an_undeliverable_schedule_passes_with_a_bounded_current(mmc):
    c = vs.Controller(mmc).step(U, DELTA, 1.0, 0.1)
    assert (c.p_ref, c.i_d_ref, c.q_min, c.q_max) == (1, 1, 0, 0)


def test_it_latches_until_reset_and_then_ramps_back(acting):
    controller = acting()
    assert np.all(steady(controller, 1000, u_s=1.05, dt=1).state == State.ACTIVE)
    start = steady(controller, 100).p_ref[-1]
    controller.reset()
    c = steady(controller, 20, u_s=1.0)
    assert_allclose(c.p_ref, np.minimum(start + 0.01 * np.arange(1, 21), 0.85))
    assert (c.state[0], c.state[-1]) == (State.RELEASING, State.IDLE)


def test_the_opt_in_release_and_the_external_trigger(acting, mmc):
    c = steady(acting(u_release=1.0, release_delay=0.5), 6, u_s=1.01)
    assert_array_equal(c.state, [State.ACTIVE] * 5 + [State.RELEASING])
    controller = vs.Controller(mmc, u_trigger=None)
    assert np.all(steady(controller, 100).state == State.IDLE)
    assert controller.step(1, 1, 1, 0.1, trigger=True, reset=True).state is State.ACTIVE


def test_the_three_ways_to_move(mmc):
    def path(**settings):
        return steady(
            vs.Controller(mmc, rate_limit=None, **settings), 3000, dt=1e-3, trigger=True
        ).p_ref

    time = np.arange(3000) / 1000
    assert_allclose(path(mode="direct"), P_STAR)
    lag = P_STAR + (0.85 - P_STAR) * np.exp(-time * 2 / (1 + 0.5))
    assert_allclose(path(mode="pi", kp=0.5, ki=2), lag, atol=1e-4)
    assert_allclose(path(mode="steps", step_size=0.05), 0.85 - 0.05 * np.floor(time))


def test_a_rate_limited_pi_does_not_wind_up(mmc):
    controller = vs.Controller(mmc, mode="pi", ki=50, rate_limit=0.001)
    before = steady(controller, 500, delta=0.1).p_ref[-1]
    assert steady(controller, 1, delta=1.5).p_ref[0] > before


@pytest.mark.parametrize(
    ("settings", "inputs", "expected"),
    [
        ({"p_min": 0.3}, {"delta": 0.01}, 0.3),
        ({}, {"u_s": 1.2}, 1.0),
        ({"p_max": 0.6}, {}, 0.6),
        ({"margin": 0.1}, {"delta": 1.5}, 0.9 * U),
        ({"p_min": 1.0}, {}, 0.98 * U),
        ({}, {"delta": -DELTA}, 0),
        ({}, {"p_schedule": -0.5}, 0),
        ({"p_min": 0.3}, {"p_schedule": -0.5}, 0),
        ({"allow_reversal": True}, {"p_schedule": -0.5}, P_STAR),
    ],
)
def test_bounds(mmc, settings, inputs, expected):
    c = steady(vs.Controller(mmc, **settings), 200, trigger=True, **inputs)
    assert c.p_ref[-1] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("inputs", "fault"),
    [
        *[({"u_s": x}, Fault.VOLTAGE) for x in (math.nan, math.inf, -1, 1.49, 400)],
        *[({"u_s": x}, Fault.DIP) for x in (0, 0.05)],
        *[({"delta": x}, Fault.ANGLE) for x in (math.nan, 2, -2, 55)],
        *[({"dt": x}, Fault.TIME_STEP) for x in (math.nan, 0, -1, 11)],
    ],
)
@pytest.mark.filterwarnings("ignore:.*instead of")
def test_a_bad_measurement_holds_the_last_command(acting, mmc, inputs, fault):
    c = steady(acting(), 100, **inputs)
    assert_allclose(
        np.transpose(c[:4]), [[P_STAR, P_STAR / U, -U * math.cos(DELTA), U * math.cos(DELTA)]] * 100
    )
    assert {*zip(c.state, c.fault, strict=True)} == {(State.HOLD, fault)}
    assert steady(vs.Controller(mmc), 1, **inputs).state[0] == State.DEGRADED


def test_the_fallback_angle(acting):
    controller = acting(fallback_delta=0.5, fallback_delay=1)
    c = steady(controller, 50, delta=math.nan)
    assert_array_equal(c.state, [State.HOLD] * 9 + [State.FALLBACK] * 41)
    assert c.p_ref[-1] == pytest.approx(U * math.sin(0.5))
    assert steady(controller, 1).state[0] == State.ACTIVE


def test_the_filters_are_first_order(acting):
    c = steady(acting(u_filter=1, delta_filter=2), 2000, u_s=0.8, delta=0.5, dt=1e-3)
    expected = (0.8 + 0.1 * math.exp(-2)) * math.sin(0.5 + 0.4 * math.exp(-1))
    assert c.p_star[-1] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("seed", range(16))
def test_a_recording_equals_single_steps_and_the_reference(mmc, seed):
    rng = np.random.default_rng(seed)
    station = random_station(rng) if seed % 2 else mmc
    if seed >= 10:
        station = dataclasses.replace(station, chart=random_chart(rng, station.i_max))
    settings = random_settings(rng)
    powers = "p_min", "p_max", "rate_limit", "p_above_schedule", "q_reserve"
    settings |= {k: settings[k] and settings[k] * station.i_max for k in powers}
    *inputs, trigger, reset = hostile(rng, 250)
    inputs[2] = inputs[2] * station.i_max
    flags = {"trigger": trigger, "reset": reset, "block": np.repeat(rng.random(25) < 0.1, 10)}
    q = np.repeat(rng.choice([math.nan, 99, *rng.uniform(-0.3, 0.7, 8)], 25), 10)
    flags["q"] = q * station.i_max
    whole = np.concatenate(vs.Controller(station, **settings).run_with_status(*inputs, **flags))

    faults = []

    def stepwise(controller):
        rows = []
        for k, sample in enumerate(zip(*inputs, strict=True)):
            command = controller.step(*sample, **{name: x[k] for name, x in flags.items()})
            rows.append([*command, *controller.status()])
            faults.append(controller.faults())
        return np.transpose(rows)

    assert_array_equal(stepwise(vs.Controller(station, **settings)), whole)
    expected = stepwise(vs.reference.Controller(station, **settings))
    assert_array_equal(whole[5:], expected[5:])
    assert faults[:250] == faults[250:]
    assert_allclose(whole[:5], expected[:5], rtol=0, atol=1e-10 * station.i_max)


@pytest.mark.parametrize("clone", [copy.copy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_copy_goes_its_own_way(acting, clone):
    controller = acting()
    twin = clone(controller)
    controller.reset()
    assert steady(twin, 1).state[0] == State.ACTIVE
    assert steady(controller, 1).state[0] == State.RELEASING


@pytest.mark.parametrize("name", [name for name, _, _ in vs._core.settings])
@pytest.mark.parametrize("value", [math.nan, -700])
def test_a_bad_setting_is_refused_by_name(mmc, name, value):
    with pytest.raises(ValueError, match=f"^{name} must"):
        vs.Controller(mmc, **{name: value})


@pytest.mark.parametrize(
    ("settings", "error", "words"),
    [
        ({"mode": "fast"}, ValueError, "direct, pi, steps"),
        ({"p_min": 0.9, "p_max": 0.5}, ValueError, "p_min"),
        ({"p_max": 700}, ValueError, "p_max must be within 10 times i_max in per unit"),
        ({"fallback_delta": 55}, ValueError, "radians"),
        ({"u_release": 0.9}, ValueError, "u_release"),
        ({"rate_limt": 1}, TypeError, "did you mean 'rate_limit'"),
        ({"margin": None}, TypeError, "margin"),
        ({"allow_reversal": "no"}, TypeError, "allow_reversal"),
    ],
)
def test_settings_that_do_not_fit(mmc, settings, error, words):
    with pytest.raises(error, match=words):
        vs.Controller(mmc, **settings)


def test_the_typed_keywords_are_those_of_the_core(mmc):
    assert list(vs.controller.Settings.__annotations__) == list(vs.Controller(mmc).settings)


def test_assigning_a_station_points_to_retune(mmc):
    with pytest.raises(AttributeError, match=r"use retune\(station=\.\.\.\)"):
        vs.Controller(mmc).station = mmc


@pytest.mark.parametrize("flag", ["trigger", "reset", "block"])
def test_a_flag_that_is_no_number_is_refused_by_name(mmc, flag):
    with pytest.raises(TypeError, match=flag):
        vs.Controller(mmc).run([1.0], 0.9, 0.5, 0.02, **{flag: ["yes"]})


def test_the_help_lists_each_setting_with_its_default():
    first_words = {line.split()[0] for line in vs.Controller.__doc__.splitlines() if line.strip()}
    assert {"u_trigger=0.98", "u_release=None", "mode='direct'"} <= first_words
