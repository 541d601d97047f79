"""Stations with a PQ chart, against a conic solver, the circuit and plane geometry."""

import copy
import dataclasses
import json
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vsc_setpoint as vs
from tests.support.stations import (
    BAD_DELTA,
    BAD_U_S,
    TOLERANCE,
    beyond_chart,
    loading,
    random_chart,
    random_station,
    score,
)
from tests.support.tools import ROOT

both = pytest.mark.parametrize("api", [vs.Station, vs.reference], ids=["core", "reference"])
each_precision = pytest.mark.parametrize("dtype", TOLERANCE)
BOX = vs.Chart([-0.9, 0.9], -0.3, 0.3)


def rated(p, q_min, q_max):
    """Its only other limit is the circle of radius U_s around the origin."""
    return vs.Station(0.2j, u_max=np.inf, chart=vs.Chart(p, q_min, q_max))


def fleet(seed, count):
    rng = np.random.default_rng(seed)
    for _ in range(count):
        st = random_station(rng)
        yield dataclasses.replace(st, chart=random_chart(rng, st.i_max)), rng


@both
def test_the_stored_optima_of_a_conic_solver(api):
    for case in json.loads((ROOT / "tests" / "data" / "chart_optima.json").read_text()):
        r_c, x_c, r_tf, x_tf, *rest = case["parameters"]
        chart = vs.Chart(*np.transpose(case["chart"]))
        st = vs.Station(complex(r_c, x_c), complex(r_tf, x_tf), *rest, chart=chart)
        u_s, delta, *want = np.array(case["optima"], float).T
        got = api.setpoint(st, u_s, delta)
        assert_allclose(got[:2], want, rtol=0, atol=1e-5 * st.i_max)
        assert_allclose(score(got, delta), score(want, delta), rtol=0, atol=1e-8 * st.i_max)
        assert_array_equal(got.regime == vs.Regime.INFEASIBLE, np.isnan(want[0]))


def test_random_charts_against_clarabel():
    from tests.support import conic

    regimes = set()
    for st, rng in fleet(1, 300):
        u_s, delta = rng.uniform([0.3, -1.57], [1.35, 1.57])
        got, want = st.setpoint(u_s, delta), conic.best_in_chart(st, u_s, delta)
        regimes.add(got.regime)
        assert (got.regime == vs.Regime.INFEASIBLE) == (want is None)
        if want:
            assert abs(score(got, delta) - score(want, delta)) < 1e-6 * max(st.i_max, 1)
    assert regimes == set(vs.Regime) - {vs.Regime.INVALID}


@each_precision
def test_every_vector_path_keeps_all_three_limits(backend, dtype):
    for st, rng in fleet(2, 60):
        u_s, delta = rng.uniform([0.1, -3], [1.4, 3], (75, 2)).T.astype(dtype, "C")
        got, want = st.setpoint(u_s, delta), vs.reference.setpoint(st, u_s, delta)
        assert_array_equal(got.regime, want.regime)
        found = np.isfinite(want.p)
        u_s, delta, p, q = (x[found] for x in (u_s, delta, got.p, got.q))
        slack = TOLERANCE[dtype] * st.i_max
        assert np.all(np.array(loading(st, u_s, p, q)) <= 1 + TOLERANCE[dtype])
        assert np.all(beyond_chart(st.chart, p, q) <= slack)
        assert np.all(score((p, q), delta) >= score((want.p[found], want.q[found]), delta) - slack)
        assert np.isfinite(st.q_range(u_s, p)).all()
        if found.any():  # one point gets the bits that it got among others
            assert st.setpoint(u_s[:1], delta[:1])[:2] == (p[0], q[0])


@both
def test_the_reactive_range_is_what_the_circuit_and_the_chart_allow(api):
    for st, rng in fleet(3, 40):
        u_s, p = rng.uniform([0.3, -1.3 * st.i_max], [1.3, 1.3 * st.i_max], (50, 2)).T
        q = np.linspace(-1, 1, 401)[:, None] * st.i_max
        allowed = np.max(loading(st, u_s, p, q), 0) <= 1
        allowed &= beyond_chart(st.chart, p + 0 * q, q) <= 0
        low, high = api.q_range(st, u_s, p)
        assert_array_equal((low <= q) & (q <= high), allowed)


@both
@pytest.mark.parametrize(
    ("chart", "u_s", "degrees", "want"),
    [
        pytest.param(
            ([-1, 1], -0.3, 0.3), 1, 55, (0.91**0.5, 0.3), id="the Q limit meets a circle"
        ),
        pytest.param(([-0.6, 0.6], -1, 1), 1, 80, (0.6, 0.8), id="the P limit meets a circle"),
        pytest.param(([-0.5, 0.6], -0.3, 0.3), 1, -20, (-0.5, 0.3), id="wholly inside"),
        pytest.param(([-2, 2], -2, 2), 1, 30, (0.5, 0.75**0.5), id="wholly around"),
        pytest.param(([1.1, 2], -1, 1), 1, 30, (np.nan, np.nan), id="wholly outside"),
        pytest.param(([-2, 2], 1, 2), 1, 30, (0, 1), id="tangent from outside"),
        pytest.param(([-2, 2], -1, 1), 1, 0, (0, 1), id="tangent from inside"),
        pytest.param(([-2, 2], 0.6, 0.6), 1, 10, (0.8, 0.6), id="no reactive range"),
        pytest.param(([-2, 2], 0.6, 2), 1, 90, (0.8, 0.6), id="the lower edge binds"),
        pytest.param(([0.6, 0.9], -1, 1), 1, -40, (0.6, 0.8), id="P of one sign"),
        pytest.param(([0, 0.4, 0.8], 0, [0.7, 0.1, 0.5]), 1, 10, (0, 0.7), id="the near peak"),
        pytest.param(([0, 0.4, 0.8], 0, [0.7, 0.1, 0.5]), 1, 20, (0.8, 0.5), id="the far peak"),
        pytest.param(([-0.9, 0.9], -0.3, 0.3), 1, 0, (0.9, 0.3), id="square to the top"),
        pytest.param(([0.2, 0.9], -0.3, 0.3), 1, 0, (0.9, 0.3), id="the same, from a side"),
        pytest.param(([-0.9, 0.9], -0.3, 0.3), 1, 90, (0.9, 0.3), id="square to the right"),
        pytest.param(([-0.9, 0.9], -0.3, 0.3), 1, -90, (-0.9, 0.3), id="square to the left"),
        pytest.param(([-0.9, 0.9], [0, -0.3], [0.2, 0.3]), 1, 90, (0.9, 0.3), id="with slopes"),
        pytest.param(
            ([0, 0.3, 0.7], 0, [0.5, 0.5, 0.1]), 1, 45, (0.7, 0.1), id="square to a slope"
        ),
        pytest.param(([-0.7, -0.3], 0, [0.1, 0.5]), 1, -45, (-0.3, 0.5), id="square to a rise"),
        pytest.param(
            ([0, 0.2, 0.5, 0.6], 0, [0.7, 0.5, 0.2, 0]), 1, 45, (0.5, 0.2), id="rows in line"
        ),
        pytest.param(
            ([-1, 0, 1], -3, [-0.4, -1.4, -3]), 1, 10, (-0.8, -0.6), id="a corner under the disc"
        ),
        pytest.param(
            ([-1, 0, 1], [0.4, 1.4, 3], 3), 1, 10, (-0.6, 0.8), id="a corner over the disc"
        ),
        pytest.param(([-0.9, 0.9], -0.3, 0.3), 0, 40, (0, 0), id="no voltage"),
        pytest.param(([0.2, 0.9], -0.3, 0.3), 0, 40, (np.nan, np.nan), id="no voltage, no point"),
    ],
)
@each_precision
def test_plane_geometry(api, backend, dtype, chart, u_s, degrees, want, request):
    got = api.setpoint(rated(*chart), dtype([u_s]), dtype([np.radians(degrees)]))
    # A chord's length is the square root of its depth, so a tangent keeps half the digits.
    power = 0.5 if "outside" in request.node.name else 1
    if api is vs.reference and dtype == np.float32:  # which rounds the angle off the square
        got = api.setpoint(rated(*chart), [u_s], [np.radians(degrees)])
    assert_allclose(np.ravel(got[:2]), want, rtol=0, atol=TOLERANCE[dtype] ** power)


@both
def test_the_regime_names_the_chart_only_where_it_binds(api, mmc):
    st = dataclasses.replace(mmc, chart=vs.Chart([-1, 1], -0.4, 0.4))
    regimes = api.setpoint(st, [1, 1, 1.45, 1.6], np.radians([80, 50, 50, 50])).regime
    assert_array_equal(regimes, [vs.Regime.CURRENT, vs.Regime.CHART, *[vs.Regime.INFEASIBLE] * 2])


def test_a_chart_that_never_binds_changes_no_bit(backend, mmc):
    u_s, delta = np.random.default_rng(4).uniform([0, -4], [1.6, 4], (500, 2)).T
    wide = dataclasses.replace(mmc, chart=vs.Chart([-5, 0, 5], -5, [5, 4, 5]))
    assert_array_equal(wide.setpoint(u_s, delta), mmc.setpoint(u_s, delta))
    assert_array_equal(wide.q_range(u_s, delta / 3), mmc.q_range(u_s, delta / 3))


@both
@pytest.mark.filterwarnings("ignore:.*the result there is NaN")
@pytest.mark.parametrize("chart", [BOX, vs.Chart([-1, 0, 1], -0.3, [0.2, 0.4, 0.2])])
def test_bad_measurements(api, backend, mmc, chart):
    st = dataclasses.replace(mmc, chart=chart)
    for u_s, delta in (BAD_U_S, 0.5), (1, BAD_DELTA):
        p, q, regime = api.setpoint(st, u_s, delta)
        assert np.isnan([p, q]).all()
        assert set(regime) == {vs.Regime.INVALID}
    assert np.isnan(api.q_range(st, BAD_U_S, 0)).all()
    assert np.isnan(api.q_range(st, 1, [np.nan, np.inf, -np.inf, 1e300])).all()


def test_wrong_units_warn_with_a_chart_too(backend, mmc):
    st = dataclasses.replace(mmc, chart=BOX)
    with pytest.warns(RuntimeWarning, match="kV.*degrees"):
        st.setpoint(np.array([400.0, 1, 1]), np.array([1, 55.0, 1]))


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        (([0.5, -0.5], 0, 1), "P must rise"),
        (([0, 0.5, 0.5], 0, 1), "P must rise"),
        (([0, 1], [0, 0.4], 0.3), "Q_min must be at most"),
        ((np.linspace(0, 1, 9), 0, 1), "2 to 8 rows: .*leave out.*inward"),
        (([1], 0, 1), "2 to 8 rows"),
        (([], 0, 1), "2 to 8 rows"),
        ((1, 0, 1), "2 to 8 rows"),
        (([0, 1], [0, 0, 0], 1), "q_min must be one number, or one for each of the 2 rows"),
        (([0, np.nan], 0, 1), "must be finite"),
        (([0, 1], 0, np.inf), "must be finite"),
        (([-700, 700], -0.3, 0.3), "MW and Mvar instead"),
        (([-1, 1], -210, 210), "MW and Mvar instead"),
    ],
)
def test_a_bad_chart_is_refused_by_name(columns, words):
    with pytest.raises(ValueError, match=words):
        rated(*columns)


def test_what_is_no_chart_is_refused():
    with pytest.raises(TypeError, match="chart must be a Chart"):
        vs.Station(0.2j, chart=[(0, 0, 1), (1, 0, 1)])
    for wrong in "0.3", True, 1j:
        with pytest.raises(TypeError, match="q_max must"):
            vs.Chart([0, 1], 0, wrong)


def test_every_copy_of_a_station_keeps_its_chart(mmc):
    st = dataclasses.replace(mmc, chart=BOX)
    for twin in [
        pickle.loads(pickle.dumps(st)),
        copy.deepcopy(st),
        dataclasses.replace(st, base_mva=700),
        vs.Station(*dataclasses.astuple(st)),
        vs.Station(**dataclasses.asdict(st)),
        eval(repr(st), vars(vs).copy()),
    ]:
        assert (twin, hash(twin)) == (st, hash(st))
        assert twin.setpoint(1, 1) == (0.9, 0.3, vs.Regime.CHART)
    assert st != mmc
    assert st != dataclasses.replace(mmc, chart=vs.Chart([-0.9, 0.9], -0.3, 0.4))
    with pytest.raises(AttributeError):
        BOX.p = (0, 1)


def test_parameters_say_that_they_leave_out_the_chart(mmc):
    with pytest.warns(UserWarning, match="station_setpoint") as caught:
        assert dataclasses.replace(mmc, chart=BOX).parameters == mmc.parameters
    assert [warning.filename for warning in caught] == [__file__]
