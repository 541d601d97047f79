"""The rule on random stations, judged by the circuit, the reference and a conic solver."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vsc_setpoint as vs
from tests.support import conic
from tests.support.stations import BAD_DELTA, BAD_U_S, TOLERANCE, loading, random_station, score
from vsc_setpoint import Regime

each_precision = pytest.mark.parametrize("dtype", TOLERANCE)
both = pytest.mark.parametrize("api", [vs.Station, vs.reference], ids=["core", "reference"])


def cases(seed, dtype=np.float64, stations=100, size=600):
    rng = np.random.default_rng(seed)
    for _ in range(stations):
        u_s, delta = rng.uniform(0.01, 1.6, size), rng.uniform(-6.28, 6.28, size)
        yield random_station(rng), u_s.astype(dtype), delta.astype(dtype)


def check(st, u_s, delta):
    """Feasible in the circuit, and no worse than the reference. Returns both results."""
    tolerance = TOLERANCE[u_s.dtype.type]
    got, want = st.setpoint(u_s, delta), vs.reference.setpoint(st, u_s, delta)
    assert_array_equal(np.isnan(got), np.isnan(want))
    assert np.nanmax(loading(st, u_s, got.p, got.q)) <= 1 + tolerance
    assert np.nanmax(score(want, delta) - score(got, delta)) <= tolerance * st.i_max
    return got, want


@each_precision
def test_each_path_against_the_reference(backend, dtype):
    seen = set()
    for st, u_s, delta in cases(1, dtype):
        got, want = check(st, u_s, delta)
        # A point on a border has two labels, and near tangency it moves like a square root.
        same = np.isclose(got, want, 0, TOLERANCE[dtype] * st.i_max, equal_nan=True)
        assert np.mean(same) > 0.98
        seen.update(got.regime)
    assert seen == set(Regime) - {Regime.INVALID, Regime.CHART}


@each_precision
def test_each_path_at_tangency_and_on_the_borders(backend, dtype):
    rng = np.random.default_rng(2)
    nudges = 1 + np.finfo(dtype).eps * np.array([-3000, -30, -2, -1, 0, 1, 2, 30, 3000])
    for _ in range(150):
        st = random_station(rng)
        i, v = vs.reference.limits(st, 1)
        inner, outer = np.abs([v.r - i.r, v.r + i.r]) / math.hypot(v.p0 - i.p0, v.q0 - i.q0)
        # kernel_random.cpp judges the outer tangency itself, which needs extended precision.
        u_s = np.outer([inner, rng.uniform(inner, outer), 0.999 * outer], nudges).ravel()
        borders = np.nan_to_num(vs.reference.transition_angles(st, u_s))
        angles = [*borders, *-borders, *np.outer([-0.5, 0.5, 1.5], np.pi + 0 * u_s)]
        delta = np.multiply.outer(nudges, angles).astype(dtype)
        delta[abs(delta) == dtype(np.pi)] = 0  # the held angle jumps there, and each type has its π
        check(st, u_s.astype(dtype), delta)


def test_a_conic_solver_finds_nothing_better():
    infeasible = 0
    for st, u_s, delta in cases(3, stations=100, size=5):
        for u, angle in zip(u_s + 0.3, delta / 4, strict=True):
            ours, theirs = st.setpoint(u, angle), conic.solve(conic.problem(st, u, angle))
            assert (theirs is None) == (ours.regime == Regime.INFEASIBLE)
            if theirs is None:
                infeasible += 1
            else:  # to the solver's own accuracy
                assert score(ours, angle) == pytest.approx(
                    score(theirs, angle), abs=1e-6 * st.i_max
                )
    assert 0 < infeasible < 250


@each_precision
def test_geometry_agrees_with_the_reference(dtype):
    tolerance = TOLERANCE[dtype]
    for st, u_s, delta in cases(4, dtype, size=100):
        assert_allclose(st.limits(u_s), vs.reference.limits(st, u_s), tolerance, 1e-15 * st.i_max)
        # Both of these end like square roots, which keep half the digits there.
        want = vs.reference.transition_angles(st, u_s)
        assert_allclose(st.transition_angles(u_s), want, rtol=0, atol=tolerance**0.5)
        p = delta / 5 * dtype(st.i_max)
        want = vs.reference.q_range(st, u_s, p)
        assert_allclose(st.q_range(u_s, p), want, rtol=0, atol=tolerance**0.5 * st.i_max)


@both
def test_the_ends_of_the_reactive_range_lie_on_a_limit(api):
    for st, u_s, delta in cases(5, stations=30):
        p = delta / 5 * st.i_max
        for q in api.q_range(st, u_s, p):
            used = np.max(loading(st, u_s, p, q), axis=0)
            assert_allclose(used[np.isfinite(q)], 1, rtol=0, atol=1e-12)


@both
def test_the_rules_own_power_is_deliverable(api):
    for st, u_s, delta in cases(6, stations=30):
        p = api.setpoint(st, u_s, delta).p
        assert_array_equal(np.isnan(api.q_range(st, u_s, p).q_max), np.isnan(p))


@each_precision
def test_zero_and_subnormal_voltage(backend, mmc, dtype):
    tiny = np.finfo(dtype).smallest_subnormal
    assert_array_equal(mmc.setpoint(dtype([0, -0.0]), 0.9)[:2], 0)
    p, q, regime = mmc.setpoint(dtype([tiny, 1000 * tiny]), tiny)
    assert np.all(np.hypot(p, q) <= 1001 * tiny)
    assert np.all(regime == Regime.CURRENT)


@each_precision
@pytest.mark.filterwarnings("ignore:.*the result there is NaN")
def test_a_bad_measurement_spoils_its_own_element(backend, mmc, dtype):
    u_s, delta = dtype([[1, *BAD_U_S]]).T, dtype([1, *BAD_DELTA])
    for p, q, regime in mmc.setpoint(u_s, delta), vs.reference.setpoint(mmc, u_s, delta):
        assert_allclose([p[0, 0], q[0, 0]], [np.sin(1), np.cos(1)], rtol=1e-6)
        assert np.isnan([p.flat[1:], q.flat[1:]]).all()
        assert np.all(regime.flat[1:] == Regime.INVALID)


@both
def test_angles_wrap_and_are_held(api, mmc):
    def p(degrees):
        return api.setpoint(mmc, 0.9, np.radians(degrees)).p

    assert_allclose(
        p([-305, 360, -360, 330]), 0.9 * np.sin(np.radians([55, 0, 0, -30])), atol=1e-15
    )
    assert_allclose(p([90, 179, -181, -90, -179, 181]), [0.9] * 3 + [-0.9] * 3)


@both
def test_limits_that_exclude_each_other(api, mmc):
    edge = 1.2 + 0.2764  # the whole current, drawn through the reactance
    assert api.setpoint(mmc, edge - 1e-9, 1.0).q == pytest.approx(-edge)
    assert_array_equal(api.setpoint(mmc, edge + 1e-9, 1.0), [np.nan, np.nan, Regime.INFEASIBLE])
    assert np.isnan(api.q_range(mmc, edge + 1e-9, 0)).all()


@both
@pytest.mark.parametrize("z_c", [0, 0.2j])
def test_the_current_limit_alone(api, z_c):
    st = vs.Station(z_c, i_max=2, u_max=math.inf)
    assert_allclose(api.setpoint(st, 10, 0.3), [20 * np.sin(0.3), 20 * np.cos(0.3), Regime.CURRENT])
    assert_allclose(api.q_range(st, 2.5, 3), [-4, 4])
    assert api.limits(st, 0).voltage.r == math.inf
    assert np.isnan(api.transition_angles(st, 1)).all()


def test_a_generator_at_its_excitation_limit():
    p, q, regime = vs.Station.generator(x_d=2.2, e_max=2.6).setpoint(1, 0.3)
    assert_allclose([p, q], [2.6 / 2.2 * np.sin(0.3), (2.6 * np.cos(0.3) - 1) / 2.2])
    assert regime is Regime.VOLTAGE


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_any_two_circles_against_a_search(scale):
    rng = np.random.default_rng(7)
    rim = np.exp(2j * np.pi * np.arange(20_000) / 20_000)
    for _ in range(200):
        a, b = rng.uniform([-1, -1, 0.1], [1, 1, 1.5], (2, 3))
        delta = rng.uniform(-1.57, 1.57)
        points = np.concatenate([complex(*c[:2]) + c[2] * rim for c in (a, b)])
        for c in a, b:
            points = points[abs(points - complex(*c[:2])) <= c[2] + 1e-12]
        p, q, regime = vs.optimum(a * scale, b * scale, delta)
        assert (regime == Regime.INFEASIBLE) == (points.size == 0)
        if points.size:
            lead = score([p / scale, q / scale], delta) - score([points.real, points.imag], delta)
            assert -1e-11 < lead.min() < 1e-3
            assert all(math.dist([p / scale, q / scale], c[:2]) <= c[2] + 1e-12 for c in (a, b))


@pytest.mark.parametrize(
    ("a", "b", "expected"),
    [
        ((0, 0, 1), (0, 0, 1), (0, 1, Regime.CURRENT)),
        ((0, 0, 2), (0, 0, 1), (0, 1, Regime.VOLTAGE)),
        ((0, 0, math.inf), (3, 4, 0), (3, 4, Regime.VOLTAGE)),
        ((0, 0, 1), (2, 0, 1), (1, 0, Regime.INTERSECTION)),
        ((0, 0, 1), (3, 0, 1), (np.nan, np.nan, Regime.INFEASIBLE)),
        ((0, 0, -1), (0, 0, 1), (np.nan, np.nan, Regime.INVALID)),
        ((0, np.nan, 1), (0, 0, 1), (np.nan, np.nan, Regime.INVALID)),
        ((0, 0, math.inf), (0, 0, math.inf), (np.nan, np.nan, Regime.INVALID)),
    ],
)
def test_degenerate_circles(a, b, expected):
    assert_allclose(vs.optimum(a, b, 0.0), expected, atol=1e-15)
