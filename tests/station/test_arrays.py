"""Arrays behave as with a ufunc."""

import inspect
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vsc_setpoint as vs

MMC = vs.Station.preset("mmc")
U_S, DELTA = np.linspace(0.8, 1.1, 12), np.linspace(-1.5, 1.5, 12)
CALLS = {
    "setpoint": lambda api, u_s: api.setpoint(MMC, u_s, 0.7)[:2],
    "limits": lambda api, u_s: api.limits(MMC, u_s).voltage,
    "transition_angles": lambda api, u_s: api.transition_angles(MMC, u_s),
    "q_range": lambda api, u_s: api.q_range(MMC, u_s, 0.3),
}
each_method = pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)


def outputs(shape, dtype=float):
    return np.zeros(shape, dtype), np.zeros(shape, dtype), np.zeros(shape, np.uint8)


@each_method
@pytest.mark.parametrize("u_s", [1, 1.0, np.float64(1), np.float32(1), np.int8(1)])
def test_scalars_give_python_scalars(call, u_s):
    assert {type(x) for x in call(vs.Station, u_s)} == {float}
    assert type(MMC.setpoint(u_s, delta=1).regime) is vs.Regime


@each_method
@pytest.mark.parametrize(
    "u_s",
    [
        list(U_S),
        (0, 1),
        np.arange(2, dtype=np.uint8),
        U_S[::-3],
        U_S.reshape(3, 4).T,
        np.broadcast_to(U_S, (2, 12)),
        np.frombuffer(b"\0" + U_S.tobytes(), offset=1),
        U_S.astype(">f8"),
        U_S.astype(np.longdouble),
        pd.Series(U_S, index=range(5, 17)),
        pd.Series([1, None], dtype="Float64"),
        pd.Series([1.0, pd.NA]),
        np.array(1.0),
        np.empty((0, 3)),
        [],
    ],
    ids=lambda x: type(x).__name__,
)
def test_any_array_like(call, u_s):
    plain = u_s.astype("Float64").to_numpy(float, na_value=np.nan) if hasattr(u_s, "isna") else u_s
    for got, want in zip(
        call(vs.Station, u_s), call(vs.reference, np.array(plain, float)), strict=True
    ):
        assert (got.shape, got.dtype) == (np.shape(u_s), np.float64)
        assert_allclose(got, want, atol=1e-12)


@each_method
def test_float32_is_kept(call):
    assert {x.dtype.name for x in call(vs.Station, np.float32(U_S))} == {"float32"}


@pytest.mark.parametrize(("u_s", "dtype"), [(1, float), (1.0, np.float32), (np.int8(1), float)])
def test_a_scalar_that_needs_a_cast_reaches_every_element(u_s, dtype):
    delta = np.radians([60.0, 70, 80]).astype(dtype)
    assert_allclose(MMC.setpoint(u_s, delta).p, np.sin(delta), atol=1e-6)
    assert_allclose(MMC.q_range(u_s, np.sin(delta)).q_max, np.cos(delta), atol=1e-5)


def test_broadcasting_and_mixed_precision():
    p, _, regime = MMC.setpoint(np.float32(U_S[:3, None]), DELTA)
    assert (p.shape, p.dtype, regime.dtype) == ((3, 12), np.float64, np.uint8)
    assert p[2, 5] == MMC.setpoint(float(np.float32(U_S[2])), DELTA[5]).p
    with pytest.raises(ValueError, match=r"u_s \(12,\), delta \(5,\)"):
        MMC.setpoint(U_S, DELTA[:5])


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_result_does_not_depend_on_its_place(backend, dtype):
    u_s, delta = (
        np.random.default_rng(1).uniform([0.8, -2], [1.2, 2], (1100, 2)).T.astype(dtype, "C")
    )
    whole = np.array(MMC.setpoint(u_s, delta))
    for size in [*range(70), 511, 512, 513, 1025]:
        assert_array_equal(
            MMC.setpoint(u_s[3 : 3 + size], delta[3 : 3 + size]), whole[:, 3 : 3 + size]
        )
    assert_array_equal(np.transpose(list(map(MMC.setpoint, u_s, delta))), whole)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(
    "st",
    [
        MMC,
        vs.Station.preset("two-level"),
        vs.Station(0.16j, 0.11j, b_f=0.09, tap=1.05),
        vs.Station(0.2j, u_max=np.inf),
        vs.Station.generator(2.0, 1.5),  # whose voltage circle is the smaller
    ],
)
def test_the_shorter_ways_for_ordinary_inputs_change_no_result(backend, dtype, st):
    rng = np.random.default_rng(4)
    u_s, delta = rng.uniform([0, 0], [1.3, 1.57], (4000, 2)).T.astype(dtype, "C")
    u_s[:2], delta[1:4] = 0, [0, 0, 1e-40]
    u_s[2500] = np.nan  # its block takes the checks, and a later one leaves them again
    beside_nan = st.setpoint(*np.insert([u_s, delta], np.arange(4000), np.nan, axis=1))
    assert_array_equal(st.setpoint(u_s, delta), np.array(beside_nan)[:, 1::2])


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.filterwarnings("ignore:.*the result there is NaN")
def test_a_result_does_not_depend_on_its_neighbours(backend, dtype):
    rng = np.random.default_rng(3)
    u_s, delta = rng.uniform([0, -1.57], [1.47, 1.57], (3000, 2)).T.astype(dtype, "C")
    edges = [0, -0.0, 1e-40, -1e-40, np.pi / 2, 1.57079, 1.5708, 1.4764, 1.47641, 10, -3, np.nan]
    for column in u_s, delta:
        column[rng.choice(3000, 12, replace=False)] = edges
    for call in MMC.setpoint, MMC.q_range, lambda r, x: vs.optimum((0, 0, r), (0, -1, 1.5), x):
        beside_nan = call(*np.insert([u_s, delta], np.arange(3000), np.nan, axis=1))
        assert_array_equal(call(u_s, delta), np.array(beside_nan)[:, 1::2])
    alone = [MMC.q_range(u_s[k : k + 1], delta[k : k + 1]) for k in range(3000)]
    assert_array_equal(np.hstack(alone), MMC.q_range(u_s, delta))


def test_masked_entries_are_invalid():
    p, _, regime = MMC.setpoint(
        np.ma.array([1, 400, 1], mask=[0, 1, 0]), np.ma.masked_equal([1, 1, 0], 0)
    )
    assert_array_equal(regime, [vs.Regime.CURRENT, vs.Regime.INVALID, vs.Regime.INVALID])
    assert_allclose(p, [np.sin(1), np.nan, np.nan])
    assert MMC.setpoint(np.ma.masked, 1.0).regime == vs.Regime.INVALID


@each_method
@pytest.mark.parametrize("api", [vs.Station, vs.reference])
@pytest.mark.parametrize(
    "u_s", [1 + 0j, np.ones(2, complex), "1", None, [1, None], np.timedelta64(1, "s")]
)
def test_what_is_not_real_is_refused(call, api, u_s):
    with pytest.raises(TypeError, match="u_s must"):
        call(api, u_s)


@pytest.mark.parametrize("step", [1, 2])
def test_out_is_filled_and_returned(step):
    out = tuple(x[::step] for x in outputs(12 * step))
    assert all(a is b for a, b in zip(MMC.setpoint(U_S, DELTA, out=out), out, strict=True))
    assert_array_equal(out, MMC.setpoint(U_S, DELTA))
    assert_array_equal(MMC.setpoint(1.0, 0.5, out).p, MMC.setpoint(1.0, 0.5).p)


@pytest.mark.parametrize("shift", [-700, -1, 0, 1, 700])
@pytest.mark.parametrize("swap", [1, -1])
def test_out_may_overlap_the_inputs(backend, shift, swap):
    size = 40_000
    memory = np.random.default_rng(2).uniform(0.8, 1.2, (2, size + 1400))
    inputs = memory[:, 700 : 700 + size]
    want = MMC.setpoint(*inputs.copy())
    p, q = memory[::swap, 700 + shift : 700 + shift + size]
    assert_array_equal(MMC.setpoint(*inputs, out=(p, q, np.empty(size, np.uint8))), want)


def test_a_bad_out_is_refused_and_left_alone():
    p, q, regime = outputs(12)
    for out, error, words in [
        ((p, q), TypeError, "3 arrays"),
        (p, TypeError, "3 arrays"),
        ((p, list(q), regime), TypeError, r"out\[1\]"),
        ((p, q, np.zeros(12)), TypeError, "uint8"),
        (outputs(12, np.float32), TypeError, "float64"),
        (outputs(11), ValueError, "shape"),
        ((p, q[:5], regime), ValueError, "shape"),
        ((p, p, regime), ValueError, "overlap"),
        ((p, np.broadcast_to(q, 12), regime), ValueError, "read-only"),
    ]:
        with pytest.raises(error, match=words):
            MMC.setpoint(U_S, DELTA, out=out)
    assert not np.any([p, q, regime])


@pytest.mark.parametrize(
    "form", [float, int, lambda x: np.full(50_000, float(x)), lambda x: [x] * 50_000]
)
@pytest.mark.parametrize(
    ("u_s", "delta", "words"), [(400, 1, "kV"), (1, 55, "degrees"), (400, 55, "kV.*degrees")]
)
def test_one_warning_names_the_likely_cause(form, u_s, delta, words):
    with pytest.warns(RuntimeWarning, match=words) as caught:
        MMC.setpoint(form(u_s), form(delta))
    assert [warning.filename for warning in caught] == [__file__]


@each_method
def test_every_method_warns_of_kilovolts(call):
    with pytest.warns(RuntimeWarning, match="kV"):
        assert np.isnan(call(vs.Station, [400.0])).all()


def test_the_warning_survives_an_overwritten_input():
    delta = np.full(3, 55.0)
    with pytest.warns(RuntimeWarning, match="degrees"):
        MMC.setpoint(np.ones(3), delta, out=(delta, *outputs(3)[1:]))


@pytest.mark.parametrize("step", [1, 2])
def test_no_temporary_grows_with_the_input(step):
    u_s, out = np.ones(10**6 * step)[::step], outputs(10**6)
    tracemalloc.start()
    MMC.setpoint(u_s, u_s, out=out)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10**6  # less than one byte a point


def test_the_compiled_method_has_an_ordinary_signature():
    assert str(inspect.signature(MMC.setpoint)) == "(u_s, delta, out=None)"
    with pytest.raises(TypeError, match=r"setpoint.*delta"):
        MMC.setpoint(1.0)
    assert MMC.q_range(p=0, u_s=0.9) == pytest.approx((-0.9, 0.9))
    assert MMC.setpoint(delta=0, u_s=0.9, out=None) == (0, 0.9, vs.Regime.CURRENT)
    for arguments, keywords in [((1, 1), {"u_s": 1}), ((1,), {"delta": 1}), ((1, 1, 1), {})]:
        with pytest.raises(TypeError, match=r"Station\.q_range"):
            MMC.q_range(*arguments, **keywords)
