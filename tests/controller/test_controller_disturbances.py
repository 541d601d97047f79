"""The controller on a bad day, case by case. test_controller_promises.py covers the kinds."""

import copy
import inspect
import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vsc_setpoint as vs
from tests.support.recordings import hostile, random_settings
from tests.support.stations import loading
from vsc_setpoint import Fault, State

U, DELTA = 0.95, math.radians(55)
P_STAR = U * math.sin(DELTA)


def steady(controller, seconds, u_s=U, delta=DELTA, p_schedule=1.0, dt=0.02, **flags):
    return controller.run(np.full(round(seconds / dt), u_s), delta, p_schedule, dt, **flags)


def latched(station, **settings):
    controller = vs.Controller(station, **settings)
    steady(controller, 10)
    return controller


def assert_deliverable(station, u_s, c):
    for q in c.q_min, c.q_max:
        assert np.max(loading(station, u_s, c.i_d_ref * u_s / station.tap, q)) <= 1 + 1e-12


def test_an_absurd_schedule_is_delivered_within_limits_and_not_ramped_down_from(mmc):
    for u_s in U, 1.3:
        assert_deliverable(mmc, u_s, steady(vs.Controller(mmc), 0.5, u_s, p_schedule=5))
    controller = vs.Controller(mmc)
    controller.step(U, DELTA, 7, 0.02)
    c = steady(controller, 2, trigger=True)
    assert (c.p_ref[0], c.p_ref[-1]) == pytest.approx((U, P_STAR))


def test_a_short_circuit_keeps_the_current_and_shrinks_the_reactive_range(mmc):
    c = steady(latched(mmc), 0.9, u_s=0.3)
    assert {*zip(c.state, c.fault, strict=True)} == {(State.HOLD, Fault.DIP)}
    assert_allclose(c.p_ref, P_STAR)
    assert_allclose(c.i_d_ref, math.sin(DELTA))
    assert_allclose(c.q_max, 0.3 * math.cos(DELTA))


@pytest.mark.parametrize("delta", [math.nan, math.radians(91)])
def test_without_an_angle_it_holds_the_current_as_the_voltage_sinks(mmc, delta):
    controller = latched(mmc)
    assert_array_equal(steady(controller, 5, delta=delta).p_ref, steady(latched(mmc), 5).p_ref)
    c = steady(controller, 5, u_s=0.75, delta=delta)
    assert_allclose(c.i_d_ref, math.sin(DELTA))
    assert_allclose(c.q_max, 0.75 * math.cos(DELTA))
    assert c.p_ref[-1] == pytest.approx(0.75 * math.sin(DELTA))
    assert steady(controller, 5, delta=delta).p_ref[-1] == pytest.approx(P_STAR)
    never_had_one = steady(vs.Controller(mmc), 5, delta=delta)
    assert (never_had_one.p_ref[-1], never_had_one.i_d_ref[-1]) == pytest.approx((0.98 * U, 0.98))


@pytest.mark.parametrize("api", [vs, vs.reference])
@pytest.mark.parametrize(("u_s", "believed"), [(math.nan, U), (0, U), (0.3, 0.3)])
def test_the_margin_of_a_hold_outlasts_the_loss_of_the_voltage(mmc, api, u_s, believed):
    controller = api.Controller(mmc, margin=0.2)
    for _ in range(3):
        controller.step(U, math.nan, 1, 0.02, trigger=True)
    c = controller.step(u_s, math.nan, 1, 0.02)
    assert (c.i_d_ref, c.q_max) == pytest.approx((0.8, 0.6 * believed))


def test_a_lasting_dip_is_acted_on_and_a_reading_near_zero_is_not(mmc):
    c = steady(vs.Controller(mmc), 10, u_s=0.65)
    assert np.argmax(c.state == State.ACTIVE) == 100  # dip_max, then trigger_delay
    assert (c.p_ref[-1], c.fault[-1]) == (pytest.approx(0.65 * math.sin(DELTA)), Fault.NONE)
    assert_allclose(steady(latched(mmc), 10, u_s=0.3).i_d_ref, math.sin(DELTA))
    for controller, u_s in (latched(mmc), 0.02), (latched(mmc, dip_max=None), 0.65):
        assert_allclose(steady(controller, 10, u_s).p_ref, P_STAR)


def test_an_interruption_is_taken_off_the_delay_and_a_recovery_clears_it(mmc):
    def triggered(interruption):
        u_s = [U] * 81 + interruption + [U] * 200
        states = vs.Controller(mmc).run(u_s, DELTA, 1, 0.01).state
        return np.argmax(states == State.ACTIVE) - 81 - len(interruption)

    assert [triggered([1.0] * n) for n in (10, 51)] == [30, 100]
    assert [triggered([math.nan] * n) for n in (10, 200)] == [19, 100]


def test_what_triggers_in_ten_minutes_at_one_millisecond(mmc):
    time = np.arange(600_000) / 1000
    noise = np.random.default_rng(0).normal(0, 0.005, time.size)
    slow_swing = 0.97 + 0.05 * np.sin(2 * np.pi * 0.7 * time)

    def triggered(u_s, **settings):
        acting = vs.Controller(mmc, **settings).run(u_s, DELTA, 1, 0.001).state == State.ACTIVE
        return time[acting.argmax()] if acting.any() else math.inf

    assert triggered(0.99 + noise) == triggered(np.where(time % 1 < 0.3, 0.8, 1)) == math.inf
    assert triggered(slow_swing) == math.inf  # each crest is over u_trigger for 0.62 s
    assert triggered(slow_swing[:5000], u_filter=1) <= 3


@pytest.mark.parametrize(("schedule", "expected"), [(-0.9, 0), (0.9, P_STAR)])
def test_it_takes_no_side_before_it_has_a_schedule(mmc, schedule, expected):
    controller = vs.Controller(mmc)
    assert_array_equal(steady(controller, 5, p_schedule=math.nan).p_ref, 0)
    assert steady(controller, 10, p_schedule=schedule).p_ref[-1] == pytest.approx(expected)


def test_no_filter_carries_an_old_value_across_an_outage(mmc):
    controller = vs.Controller(mmc, delta_filter=5, fallback_delta=1.0)
    steady(controller, 60, 0.9, 0.3)
    steady(controller, 600, 0.9, math.nan)
    assert_allclose(steady(controller, 30, 0.9, 1.0).p_ref, 0.9 * math.sin(1))
    controller = latched(mmc, u_filter=5, delta_filter=5)
    assert controller.step(0.9, 1.0, 1, 600).p_star == pytest.approx(0.9 * math.sin(1))


@pytest.mark.parametrize("inputs", [{}, {"delta": math.nan}, {"u_s": math.nan}])
def test_a_runback_of_the_schedule_is_followed_if_asked(mmc, inputs):
    for above, expected in (None, P_STAR), (0, 0), (0.2, 0.2):
        c = steady(latched(mmc, p_above_schedule=above), 10, p_schedule=0, **inputs)
        assert c.p_ref[-1] == pytest.approx(expected)


@pytest.mark.parametrize("api", [vs, vs.reference])
@pytest.mark.parametrize("settings", [{}, {"p_above_schedule": 0.2}, {"allow_reversal": True}])
@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("delta", [DELTA, math.nan])
def test_with_a_cap_p_does_not_stand_against_the_schedule(mmc, api, settings, side, delta):
    controller = api.Controller(mmc, **{"p_above_schedule": 0} | settings)
    controller.resume(side * P_STAR)
    orders = side * np.linspace(0.8, -0.8, 33)  # at half the rate limit
    p_ref = side * np.array([controller.step(U, side * delta, x, 1).p_ref for x in orders])
    assert_allclose(
        p_ref[:17],
        np.minimum(side * orders[:17] + settings.get("p_above_schedule", 0), P_STAR),
        atol=1e-12,
    )
    assert_allclose(p_ref[18:], 0, atol=1e-12)


@pytest.mark.parametrize("api", [vs, vs.reference])
@pytest.mark.parametrize("mode", ["direct", "pi", "steps"])
@pytest.mark.parametrize("side", [1, -1])
def test_no_mode_holds_back_a_runback(mmc, api, mode, side):
    controller = api.Controller(mmc, mode=mode, p_above_schedule=0, rate_limit=0.1)
    controller.resume(side * 0.6)
    time = 0.1 * np.arange(1, 81)
    orders = np.where(time < 3, 0.6 - 0.05 * time, -0.8)  # a slow fall, and then a reversal
    p_ref = [side * controller.step(U, side * DELTA, side * x, 0.1).p_ref for x in orders]
    assert_allclose(p_ref, np.interp(time, [0, 2.9, 7.45], [0.6, 0.455, 0]), atol=1e-12)


def test_a_frozen_angle_counts_as_lost(mmc):
    c = steady(latched(mmc, delta_stale=11), 60, delta=0)
    assert (c.state[-1], c.fault[-1]) == (State.HOLD, Fault.ANGLE)
    controller = vs.Controller(mmc, delta_stale=2)
    controller.resume(P_STAR)  # it follows the frozen angle down, at 0.1 a second, until then
    assert steady(controller, 10, delta=0).p_ref[-1] == pytest.approx(P_STAR - 0.2)
    controller = vs.Controller(mmc, delta_stale=0.5, fallback_delta=DELTA)
    assert steady(controller, 20, delta=0).p_ref[-1] == pytest.approx(P_STAR)
    assert controller.step(U, 0.9, 1, 0.02).state is State.ACTIVE


def test_the_offset_is_added_after_the_window_and_not_to_the_fallback(mmc):
    settings = {"delta_offset": 0.3, "delta_max": 1.0, "fallback_delta": 0.9}
    assert steady(latched(mmc, **settings), 5).p_ref[-1] == pytest.approx(U * math.sin(DELTA + 0.3))
    c = steady(latched(mmc, **settings), 10, delta=1.1)
    assert (c.p_ref[-1], c.state[-1]) == (pytest.approx(U * math.sin(0.9)), State.FALLBACK)


def test_a_derating_ramps_the_reference_and_cuts_the_current_at_once(mmc):
    controller, derated = latched(mmc, margin=0.05), vs.Station(mmc.z_c, mmc.z_tf, i_max=0.7)
    controller.retune(derated, p_min=0.1)
    assert controller.settings == vs.Controller(derated, margin=0.05, p_min=0.1).settings
    c = steady(controller, 5)
    assert_allclose(c.p_ref, np.maximum(P_STAR - 0.0014 * np.arange(1, 251), 0.7 * P_STAR))
    assert_deliverable(derated, U, c)


@pytest.mark.parametrize(
    "change",
    [
        lambda c: c.retune(p_max=0.5, margin=2),
        lambda c: c.retune(p_max=0.5, rate_limt=1),
        lambda c: c.retune("mmc"),
        lambda c: c.resume(math.nan),
        lambda c: c.resume(530),
        lambda c: setattr(c, "p_min", 0.5),
    ],
)
def test_a_refused_change_changes_nothing(mmc, change):
    controller = latched(mmc)
    before = pickle.dumps(controller)
    with pytest.raises((ValueError, TypeError, AttributeError), match=r"must|unknown|use retune"):
        change(controller)
    assert pickle.dumps(controller) == before


@pytest.mark.parametrize("schedule", [1, math.nan])
def test_a_restart_goes_on_from_the_given_power(mmc, schedule):
    controller = vs.Controller(mmc, p_above_schedule=0)
    controller.resume(0.73)
    c = steady(controller, 1, p_schedule=schedule)
    assert_allclose(c.p_ref, np.minimum(0.73 + 0.002 * np.arange(1, 51), P_STAR))
    assert np.all(c.state == State.ACTIVE)


@pytest.mark.parametrize("seed", range(6))
def test_the_reference_retunes_and_resumes_alike(mmc, seed):
    rng = np.random.default_rng(seed)
    both = vs.Controller(mmc), vs.reference.Controller(mmc)
    for _ in range(8):
        station = vs.Station(
            mmc.z_c, mmc.z_tf, i_max=rng.uniform(0.7, 1), tap=rng.uniform(0.9, 1.1)
        )
        settings, p_ref, results = random_settings(rng), rng.uniform(-1.5, 1.5), []
        rows = list(zip(*hostile(rng, 40), strict=True))
        for controller in both:
            controller.retune(station, **settings)
            if p_ref > 0.5:
                controller.resume(p_ref)
            results.append([controller.step(*x, trigger=t, reset=r) for *x, t, r in rows])
        assert_allclose(*results, rtol=0, atol=1e-10)


@pytest.mark.parametrize(
    ("inputs", "cause"),
    [
        ({"delta": 55}, "degrees"),
        ({"u_s": 380}, "kV"),
        ({"p_schedule": 700}, "MW"),
        ({"dt": 20}, "ms instead of seconds"),
        ({"u_s": 380, "delta": 55}, "kV.*degrees"),
    ],
)
def test_a_recording_in_other_units_draws_one_warning(mmc, inputs, cause):
    with pytest.warns(RuntimeWarning, match=cause) as caught:
        steady(vs.Controller(mmc), 60, **inputs)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("name", ["delta", "p_schedule", "dt", "trigger", "reset", "block"])
def test_series_in_another_order_draw_one_warning(mmc, name):
    pd = pytest.importorskip("pandas")
    inputs = {"u_s": pd.Series([U, 0.9]), "delta": DELTA, "p_schedule": 1, "dt": 0.02}
    column = pd.Series([1, 0])
    aligned = vs.Controller(mmc).run(**inputs | {name: column})
    with pytest.warns(UserWarning, match=f"u_s and {name} have different indexes") as caught:
        assert_array_equal(
            vs.Controller(mmc).run(**inputs | {name: column.set_axis([1, 0])}), aligned
        )
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("api", [vs, vs.reference])
def test_a_setting_cannot_be_assigned_but_a_label_can(mmc, api):
    controller = api.Controller(mmc)
    for name in "p_min", "pmin", "P_min":
        with pytest.raises(AttributeError, match=r"use retune\(p_min=...\)"):
            setattr(controller, name, 0.5)
    controller.name = "north"  # as the release allowed
    assert copy.copy(controller).name == "north"


@pytest.mark.parametrize("name", ["rate_limit", "release_rate", "step_size"])
def test_a_rate_in_mw_draws_one_warning(mmc, name):
    with pytest.warns(UserWarning, match=f"{name}=70.*MW") as caught:
        copy.copy(vs.Controller(mmc, **{name: 70})).retune(p_min=0.3)
    assert len(caught) == 1


def test_help_lists_the_settings_and_short_signatures(mmc):
    assert all(f"{name}=" in vs.Controller.__doc__ for name in vs.Controller(mmc).settings)
    for name in "__init__", "step", "run", "retune":
        assert len(str(inspect.signature(getattr(vs.Controller, name)))) < 300


def test_step_takes_keywords_and_any_scalar(mmc):
    expected = vs.Controller(mmc).step(1.0, 0.5, 1.0, 0.25, trigger=True)
    other = {"dt": np.float32(0.25), "p_schedule": 1, "delta": np.array(0.5), "trigger": 1}
    assert vs.Controller(mmc).step(1, **other) == expected
    assert vs.Controller(mmc).step(1, dt=0.25, p_schedule=1, delta=0.5, trigger=True) == expected
    with pytest.raises(TypeError, match=r"Controller.step.*'dt'"):
        vs.Controller(mmc).step(1.0, 0.5, 1.0)


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_commands_go_into_a_frame(mmc, library):
    commands = vs.Controller(mmc).run(U, [DELTA, math.nan], 1, 1)
    frame = pytest.importorskip(library).DataFrame(commands.columns())
    assert list(frame.columns) == list(commands._fields)
    assert (list(frame["state"]), list(frame["p_ref"])) == (["idle", "hold"], [1, 1])


def test_a_large_offset_need_not_widen_the_window_for_the_fallback(mmc):
    narrow = {"delta_min": -0.2, "delta_max": 0.3, "fallback_delta": 0.9, "fallback_delay": 0}
    command = vs.Controller(mmc, delta_offset=0.8, **narrow).run(0.95, [0.6] * 9, 1, 1, trigger=1)
    assert command.state[-1] == vs.State.FALLBACK
    assert command.p_ref[-1] == pytest.approx(0.95 * np.sin(0.9))
    with pytest.raises(ValueError, match="with or without delta_offset"):
        vs.Controller(mmc, delta_offset=0.5, **narrow)
