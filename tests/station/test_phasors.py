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


def test_a_warning_where_position_and_label_disagree():
    pd, xr = pytest.importorskip("pandas"), pytest.importorskip("xarray")
    local = pd.Series(polar(1, [0, 10, 20]))
    remote = pd.DataFrame(polar(1, [[40, 60], [50, 70], [60, 80]]), columns=["a", "b"])
    power = pd.DataFrame(np.ones((3, 2)), columns=["a", "b"])
    own, far = xr.DataArray(local, dims="time"), xr.DataArray(remote, dims=["time", "pmu"])
    for inputs, names in [
        ((local[::-1], remote), "local and remote"),
        ((local[::-1], remote.to_numpy(), power), "local and power"),
        ((local, remote, power[["b", "a"]]), "remote and power"),
        ((1, remote.iloc[0], power.iloc[0][::-1]), "remote and power"),
        ((own[::-1], far), "local and remote"),
    ]:
        with pytest.warns(UserWarning, match=f"{names} have different indexes") as caught:
            assert_allclose(
                delta_from_phasors(*inputs), delta_from_phasors(*map(np.asarray, inputs))
            )
        assert [warning.filename for warning in caught] == [__file__]
    for inputs in (local, remote, power), (local, remote, power.add_prefix("s_")), (own, far):
        assert_allclose(np.degrees(delta_from_phasors(*inputs)), 50)


def test_quantities_are_converted_or_refused():
    units = pytest.importorskip("pint").UnitRegistry()
    remote = polar(100, [40, 60]) * units.percent
    assert np.degrees(delta_from_phasors(95 * units.percent, remote)) == pytest.approx(50)
    far, power = polar(4e5, [40, 60]) * units.V, np.array([300, 300]) * units.MW
    assert np.degrees(delta_from_phasors(400 * units.kV, far, power)) == pytest.approx(50)
    with pytest.raises(TypeError, match=r"local must be.*second"):
        delta_from_phasors(1 * units.s, remote)


def test_one_remote_against_the_library_arctangent_at_any_magnitude(backend):
    rng = np.random.default_rng(2)
    octants = np.arange(-8, 9) * np.pi / 8  # where the arctangent changes its form
    lead = np.r_[rng.uniform(-np.pi, np.pi, 2000), octants - 1e-9, octants + 1e-9]
    local = np.exp(1j * rng.uniform(-np.pi, np.pi, lead.size))
    remote = local * np.exp(1j * lead)
    sizes = 2.0 ** rng.integers(-1000, 1020, (2, lead.size))
    got = delta_from_phasors(local * sizes[0], (remote * sizes[1])[:, None])
    assert_allclose(got, np.angle(remote * local.conj()), rtol=0, atol=1e-15)
    assert delta_from_phasors(5e-324, [5e-324j]) == np.pi / 2
    assert delta_from_phasors(1.7e308 - 1.7e308j, [1.7e308 + 1.7e308j]) == np.pi / 2
    assert delta_from_phasors(1, [1 + 1e-20j]) == 1e-20


@pytest.mark.parametrize(
    "gone", [0j, *(complex(*z) for x in (np.nan, np.inf) for z in [(x, 1), (1, x)])]
)
def test_either_part_of_a_phasor_can_fail(backend, gone):
    for count in 1, 2:
        for power in None, np.ones(count):
            assert np.isnan(delta_from_phasors(gone, np.full(count, 1j), power))
            assert np.isnan(delta_from_phasors(1, np.full(count, gone), power))
    assert delta_from_phasors(1, [1j, gone]) == pytest.approx(np.pi / 2)
    assert delta_from_phasors(1, [1j, 1], [1, gone]) == pytest.approx(np.pi / 2)


@pytest.mark.parametrize("count", [1, 3])
def test_a_row_does_not_depend_on_its_place(backend, count):
    rng = np.random.default_rng(3)
    local, remote, power = polar(1, rng.uniform(0, 90, (3, 21, count)))
    for weights in [None] * 21, power:
        whole = delta_from_phasors(local[:, 0], remote, None if weights[0] is None else weights)
        assert list(whole) == list(map(delta_from_phasors, local[:, 0], remote, weights))
