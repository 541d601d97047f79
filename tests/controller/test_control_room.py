"""What a control room needs: `block`, a station with no PMU, and the status."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vsc_setpoint as vs
from vsc_setpoint import Cause, Fault, State

U, DELTA = 0.95, math.radians(55)
P_STAR = U * math.sin(DELTA)
TIME = np.arange(1500) * 0.02


def test_a_block_wins_over_every_trigger_and_ramps_back(mmc):
    controller = vs.Controller(mmc)
    controller.resume(P_STAR)
    c = controller.run(U, DELTA, 0.9, 0.02, trigger=TIME < 5, block=TIME < 10)
    assert_allclose(c.p_ref[TIME < 11], np.minimum(P_STAR + 0.1 * (TIME[TIME < 11] + 0.02), 0.9))
    assert (c.state[0], c.state[499]) == (State.RELEASING, State.IDLE)
    assert TIME[np.argmax(c.state == State.ACTIVE)] == pytest.approx(11)  # a whole delay later


@pytest.mark.parametrize("block", [True, 1, np.True_, np.array(1.0)])
def test_step_takes_any_truth_value_as_a_block(mmc, block):
    assert vs.Controller(mmc).step(U, DELTA, 1, 0.1, trigger=True, block=block).state is State.IDLE


@pytest.mark.parametrize("relay_delay", [0.04, 2, 15, math.inf])
def test_a_blown_fuse_moves_the_power_unless_its_relay_blocks(mmc, relay_delay):
    reading = np.interp(TIME, [1, 1.02], [1, 0.67])  # of a bus that stays at 1 per unit
    c = vs.Controller.recommended(mmc).run(reading, DELTA, 0.6, 0.02, block=1 + relay_delay < TIME)
    assert c.i_d_ref[-1] == pytest.approx(0.6 if relay_delay < math.inf else math.sin(DELTA))
    if relay_delay < 1:
        assert_allclose(c.i_d_ref, 0.6)


@pytest.mark.parametrize("bus", [0.95, 1, 1.05, 1.1])
@pytest.mark.parametrize("lag", [0.01, 0.2, 0.5])
@pytest.mark.parametrize("relay_delay", [0, 2])
def test_a_block_keeps_the_schedule_wherever_the_blown_fuse_reads(mmc, bus, lag, relay_delay):
    """On a bus at 1.05 the reading is around `u_dip`, and noise takes it to either side."""
    reading = bus * (2 + np.exp(-np.maximum(TIME - 1, 0) / lag)) / 3
    reading += np.random.default_rng(0).normal(0, 0.002, TIME.size)
    controller = vs.Controller.recommended(mmc, u_trigger=bus - 0.02)
    c = controller.run(reading, DELTA, 0.6, 0.02, block=1 + relay_delay < TIME)
    assert_allclose(bus * c.i_d_ref[TIME > 4], 0.6, rtol=0.01)


def test_the_current_of_a_blocked_station_does_not_chatter_in_a_real_sag(mmc):
    u_s = np.interp(TIME, [1, 2], [1, 0.8]) + np.random.default_rng(0).normal(0, 0.005, TIME.size)
    c = vs.Controller.recommended(mmc).run(u_s, DELTA, 0.75, 0.02, block=True)
    assert np.count_nonzero(abs(np.diff(c.i_d_ref)) > 0.05) == 1


def test_a_block_keeps_the_schedule_if_the_fuse_blows_while_the_voltage_recovers(mmc):
    reading = np.interp(TIME, [1, 1.02, 1.2, 1.22, 2, 2.02], [1, 0.4, 0.4, 0.78, 0.84, 0.56])
    c = vs.Controller.recommended(mmc).run(reading, DELTA, 0.6, 0.02, block=TIME > 2.04)
    assert c.i_d_ref[-1] == pytest.approx(0.6)


@pytest.mark.parametrize("delta", [math.nan, 0, 55, np.sin(TIME)])
def test_a_fixed_angle_needs_no_measurement(mmc, delta):
    others = {"delta_stale": 1, "delta_offset": 0.2, "delta_max": 0.5, "fallback_delta": 0.4}
    controller = vs.Controller.recommended(mmc, delta_fixed=1.0, **others)
    c = controller.run(np.full(TIME.size, U), delta, 1, 0.02)
    assert (set(c.state), set(c.fault)) == ({State.IDLE, State.ACTIVE}, {Fault.NONE})
    assert c.p_ref[-1] == pytest.approx(U * math.sin(1))


def test_a_measured_angle_starts_afresh_after_a_fixed_one(mmc):
    controller = vs.Controller.recommended(mmc)
    controller.run(np.full(100, U), 0.3, 1, 0.02)
    controller.retune(delta_fixed=1.0)
    controller.step(U, math.nan, 1, 0.02)
    controller.retune(delta_fixed=None)
    c = controller.step(U, DELTA, 1, 0.02)
    assert (c.p_star, c.fault) == (pytest.approx(P_STAR), Fault.NONE)


@pytest.mark.parametrize("angle", [55, 0, 1.6])
def test_a_fixed_angle_is_in_radians(mmc, angle):
    with pytest.raises(ValueError, match=r"^delta_fixed must .* radians"):
        vs.Controller(mmc, delta_fixed=angle)


@pytest.mark.parametrize("api", [vs, vs.reference])
def test_the_first_cause_stays_until_the_latch_is_released(mmc, api):
    controller = api.Controller(mmc, trigger_delay=0)
    causes = [controller.status().cause]
    for flags in {}, {"trigger": True}, {"reset": True}, {"trigger": True}, {}, {"block": True}:
        controller.step(U, DELTA, 1, 0.02, **flags)
        causes.append(controller.status().cause)
    controller.resume(0.7)
    names = "NONE UNDERVOLTAGE UNDERVOLTAGE NONE EXTERNAL EXTERNAL NONE RESUME"
    assert [cause.name for cause in [*causes, controller.status().cause]] == names.split()


def exhausted(controller, u_s, delta=DELTA, **flags):
    u_s = np.broadcast_to(u_s, TIME.shape)
    return TIME[controller.run_with_status(u_s, delta, 1, 0.02, **flags)[1].exhausted]


@pytest.mark.parametrize(
    ("settings", "delta", "target"),
    [({}, DELTA, P_STAR), ({"p_min": 0.85}, DELTA, 0.85), ({}, math.nan, 0.98 * U)],
)
def test_it_is_exhausted_a_delay_after_p_has_arrived_with_the_voltage_still_low(
    mmc, settings, delta, target
):
    controller = vs.Controller(mmc, **settings)
    times = exhausted(controller, np.where(TIME < 20, U, 1), delta)
    arrival = 1 + (1 - target - 0.01) / 0.1
    assert (times[0], times[-1]) == pytest.approx((arrival + 1, 20.5), abs=0.05)
    assert controller.status() == (Cause.UNDERVOLTAGE, False)


def test_it_is_not_exhausted_if_it_restores_the_voltage_or_is_not_acting(mmc):
    restored = np.interp(TIME, [4, 6], [U, 1])
    assert not exhausted(vs.Controller.recommended(mmc), restored).size
    assert not exhausted(vs.Controller.recommended(mmc), U, block=True).size
    assert not exhausted(vs.Controller.recommended(mmc), 0, trigger=True).size
    assert exhausted(vs.Controller(mmc, u_trigger=None), U, trigger=True).size


def test_a_cleared_fault_does_not_exhaust_a_station_that_is_already_latched(mmc):
    u_s = np.interp(TIME, [10, 10.02, 10.3, 10.32, 13.3, 14], [1, 0.4, 0.4, 0.8, 0.98, 1])
    controller = vs.Controller.recommended(mmc)
    _, status = controller.run_with_status(u_s, DELTA, 0.6, 0.02, trigger=True)
    assert not status.exhausted.any()


def test_the_hand_over_does_not_flicker_and_a_reset_clears_it(mmc):
    swing = 0.05 * np.sin(2 * np.pi * 0.2 * TIME) + np.random.default_rng(0).normal(0, 0.005, 1500)
    controller = vs.Controller.recommended(mmc)
    times = exhausted(controller, U + swing)
    assert_array_equal(times, TIME[times[0] <= TIME])
    controller.reset()
    assert controller.status() == (Cause.NONE, False)


def test_the_status_goes_into_a_frame(mmc):
    _, status = vs.Controller(mmc).run_with_status(U, DELTA, 1, 0.02, trigger=[0, 1])
    columns = {name: column.tolist() for name, column in status.columns().items()}
    assert columns == {"cause": ["none", "external"], "exhausted": [False, False]}
