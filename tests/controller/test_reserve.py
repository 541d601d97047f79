"""The measured Q and `q_reserve`, on signals. tests/cpp/closed_loop.cpp closes the loop."""

import dataclasses
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vsc_setpoint as vs
from vsc_setpoint import Fault, State

U, DELTA = 0.95, math.radians(50)
P_STAR = U * math.sin(DELTA)
TIME = np.arange(3000) * 0.02


def armed(station, **settings):
    return vs.Controller.recommended(station, u_trigger=1.5, delta_fixed=DELTA, **settings)


def minute(controller, q, u_s=U, schedule=0.93):
    return controller.run_with_status(np.full(TIME.size, u_s), DELTA, schedule, 0.02, q=q)


@pytest.mark.parametrize("mode", ["direct", "pi", "steps"])
@pytest.mark.parametrize(
    ("q", "expected", "exhausted"),
    [
        (0.1, 0.93, False),
        (0.3, math.sqrt(U**2 - 0.35**2), False),
        (0.57, P_STAR, False),  # P* leaves 0.61
        (0.6, P_STAR, True),
        *[(bad, P_STAR, True) for bad in (None, math.nan, math.inf)],
    ],
)
def test_p_is_the_largest_that_leaves_the_reserve(mmc, mode, q, expected, exhausted):
    c, status = minute(armed(mmc, mode=mode), q)
    assert c.p_ref[-1] == pytest.approx(expected, abs=1e-4)
    assert status.exhausted.any() == exhausted


def test_the_room_is_that_of_the_chart(mmc):
    station = dataclasses.replace(mmc, chart=vs.Chart([-1, 0.5, 1], -0.3, [0.45, 0.45, 0.2]))
    controller = vs.Controller.recommended(station, delta_fixed=0.2)
    assert minute(controller, 0.3)[0].p_ref[-1] == pytest.approx(0.7)  # 0.35 on the sloping edge


def test_with_no_reserve_q_is_not_read(mmc):
    expected = minute(armed(mmc), None)[0]
    assert_array_equal(minute(armed(mmc, q_reserve=None), 0.1)[0], expected)
    assert vs.Controller(mmc).settings["q_reserve"] == math.inf


def test_p_comes_back_slowly_and_so_does_not_follow_a_swing(mmc):
    controller = armed(mmc)
    minute(controller, 0.6)
    assert_allclose(minute(controller, 0)[0].p_ref, P_STAR + 0.002 * TIME, atol=1e-4)
    c, _ = minute(controller, 0.3 + 0.1 * np.sin(2 * np.pi * 0.5 * TIME))
    assert np.ptp(c.p_ref[TIME > 50]) < 0.004  # where the circle would give 0.08


@pytest.mark.parametrize("lost", [{}, {"delta": math.nan}, {"u_s": math.nan}])
def test_an_armed_station_with_q_to_spare_follows_its_schedule_even_through_zero(mmc, lost):
    controller = vs.Controller.recommended(mmc, u_trigger=1.5)
    schedule = np.interp(TIME, [0, 15, 20, 45], [0.5, 0.995, 0.995, -0.9])
    c, status = controller.run_with_status(1, 0.1 + TIME / 1e4, schedule, 0.02, q=0)
    assert (c.state[-1], status.exhausted.any()) == (State.ACTIVE, False)
    assert_allclose(c.p_ref, schedule, atol=0.004)
    inputs = {"u_s": 1, "delta": 0.1, "p_schedule": np.full(500, -0.9), "dt": 0.02} | lost
    assert_allclose(controller.run(**inputs, q=0).p_ref, -0.9)


def test_under_the_normal_band_it_is_out_of_q_whatever_q_reads(mmc):
    c, status = minute(armed(mmc), 0, u_s=0.88)
    assert (c.p_ref[-1], status.exhausted[-1]) == (pytest.approx(0.88 * math.sin(DELTA)), True)


def test_an_overvoltage_is_no_lack_of_q(mmc):
    station = dataclasses.replace(mmc, chart=vs.Chart([-1, 1], -0.3, 0.3))
    forced = mmc.q_range(1.3, -0.8).q_max
    assert_allclose(minute(armed(station), forced, 1.3, -0.8)[0].p_ref, -0.8)


@pytest.mark.parametrize("api", [vs, vs.reference])
def test_every_bad_input_is_on_record_and_q_counts_once_it_has_been_given(mmc, api):
    controller = api.Controller.recommended(mmc)
    for q, faults in (None, ()), (0.1, ()), (None, (Fault.REACTIVE_POWER,)), (0.1, ()):
        controller.step(1, DELTA, 0.5, 0.02, q=q)
        assert controller.faults() == faults
    assert controller.step(0.3, 3, 665, -1, q=150).fault == Fault.DIP
    assert controller.faults() == tuple(Fault)[2:]


def test_a_recording_of_q_in_mvar_draws_a_warning(mmc):
    with pytest.warns(RuntimeWarning, match="q is mostly .*Mvar"):
        minute(armed(mmc), 150)
