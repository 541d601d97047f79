"""The paper's figures and the published vectors, for the core and for the reference."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vsc_setpoint as vs
from tests.support.stations import TOLERANCE, vectors

both = pytest.mark.parametrize("api", [vs.Station, vs.reference], ids=["core", "reference"])


@both
def test_transition_angles_of_the_paper(api, mmc):
    delta_i = api.transition_angles(mmc, [0.95, 1.0]).delta_i
    assert_allclose(np.degrees(delta_i), [28.595, 48.872], atol=5e-4)
    angles = api.transition_angles(vs.Station.preset("two-level"), 1.0)
    assert_allclose(np.degrees(angles), [10.866, 52.629], atol=5e-4)


@both
def test_setpoints_of_the_paper(api, mmc):
    p = api.setpoint(mmc, [0.95, 1.0], np.radians([50, 60])).p
    assert_allclose(p * mmc.base_mva, [509.42, 606.22], atol=5e-3)


@both
def test_the_emergency_where_the_circles_do_not_cross(api, mmc):
    assert np.isnan(api.transition_angles(mmc, 0.9235)).all()
    assert np.isfinite(api.transition_angles(mmc, 0.9237)).all()
    assert_allclose(api.setpoint(mmc, 0.9, 0.5), [0.9 * np.sin(0.5), 0.9 * np.cos(0.5), 2])


@both
def test_high_voltage_where_a_plain_arctangent_changes_sign(api, mmc):
    assert api.transition_angles(mmc, 1.2).delta_i > np.pi / 2
    assert api.setpoint(mmc, 1.2, np.radians(55)).p == pytest.approx(1.192, abs=5e-4)


@both
def test_a_negative_angle_takes_the_other_crossing(api, mmc):
    ahead, behind = api.setpoint(mmc, 1.0, 0.5), api.setpoint(mmc, 1.0, -0.5)
    assert ahead.regime is behind.regime is vs.Regime.INTERSECTION
    assert_allclose([behind.p, behind.q], [-ahead.p, ahead.q])


def check_vectors(solve, dtype):
    count = 0
    for st, rows in vectors("setpoints.csv"):
        p, q, regime = solve(st, rows["u_s"].astype(dtype), rows["delta"].astype(dtype))
        assert_allclose([p, q], [rows["p"], rows["q"]], rtol=0, atol=TOLERANCE[dtype] * st.i_max)
        assert_array_equal(regime, rows["regime"])
        count += len(p)
    assert count == 660


@pytest.mark.parametrize("dtype", TOLERANCE)
def test_core_gives_the_optima_of_the_circuit(backend, dtype):
    check_vectors(vs.Station.setpoint, dtype)


def test_reference_gives_them():
    check_vectors(vs.reference.setpoint, np.float64)


def test_the_rule_for_two_circles_gives_them():
    check_vectors(lambda st, u_s, delta: vs.optimum(*st.limits(u_s), delta), np.float64)


@both
def test_reactive_limits_of_matacdc(api):
    count = 0
    for st, rows in vectors("matacdc_q_max.csv"):
        q_max = api.q_range(st, rows["u_s"], rows["p"]).q_max
        assert_allclose(q_max, rows["q_max"], rtol=0, atol=1e-12)
        count += len(q_max)
    assert count == 126
