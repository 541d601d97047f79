import numpy as np
import pytest
from numpy.testing import assert_allclose

from vsc_setpoint import delta_from_phasors


def polar(size, degrees):
    return np.multiply(size, np.exp(1j * np.radians(degrees)))


def test_the_mean_angle_wherever_the_wrap_falls():
    turn = np.arange(0, 360, 5.0)
    remote = polar([0.9, 1.0, 400], turn[:, None] + [20, 50, 95])
    assert_allclose(np.degrees(delta_from_phasors(polar(1, turn), remote)), 55)


def test_the_rei_equivalent():
    rng = np.random.default_rng(1)
    local = polar(1, rng.uniform(-180, 180, 50))
    remote = local[:, None] * polar(rng.uniform(0.9, 1.1, (50, 4)), rng.uniform(0, 80, (50, 4)))
    power = rng.uniform(1, 9, (50, 4)) + 1j * rng.uniform(-2, 2, (50, 4))
    expected = np.angle(power.sum(1) / (power / remote).sum(1) / local)
    assert_allclose(delta_from_phasors(local, remote, power), expected)


@pytest.mark.parametrize("gone", [np.nan, 0, np.inf])
@pytest.mark.parametrize("power", [None, [2, 9, 2]])
def test_a_missing_pmu_is_left_out(gone, power):
    remote = [polar(1, 40), gone, polar(1, 60)]
    assert np.degrees(delta_from_phasors(1, remote, power)) == pytest.approx(50)
    assert np.isnan(delta_from_phasors(gone, remote, power))
    assert np.isnan(delta_from_phasors(1, np.full(3, gone, complex), power))


def test_no_direction_gives_nan():
    assert np.isnan(delta_from_phasors(1, [1j, -1j]))
    assert np.isnan(delta_from_phasors(1, []))


def test_angles_in_place_of_phasors_are_refused():
    with pytest.raises(TypeError, match="complex phasors"):
        delta_from_phasors(0.1, [0.9, 1.0])
