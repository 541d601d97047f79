"""vs.ufuncs: NumPy's own rules, stations that vary, and the libraries that build on ufuncs."""

import dataclasses
import pickle
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vsc_setpoint as vs
from tests.support.stations import TOLERANCE, loading, random_station, score

MMC = vs.Station.preset("mmc")
U_S, DELTA = np.linspace(0.8, 1.1, 12), np.linspace(-1.5, 1.5, 12)
each_precision = pytest.mark.parametrize("dtype", TOLERANCE)


def setpoint(u_s, delta, **keywords):
    return vs.ufuncs.setpoint(u_s, delta, *MMC.parameters, **keywords)


@pytest.mark.parametrize(
    ("name", "counts"), [("setpoint", (10, 3)), ("q_range", (10, 2)), ("optimum", (7, 3))]
)
def test_they_are_real_ufuncs(name, counts):
    ufunc = getattr(vs.ufuncs, name)
    assert type(ufunc) is np.ufunc
    assert (ufunc.nin, ufunc.nout) == counts
    assert {"f" * ufunc.nin, "d" * ufunc.nin} <= {types[: ufunc.nin] for types in ufunc.types}
    assert pickle.loads(pickle.dumps(ufunc)) is ufunc


@each_precision
def test_methods_and_ufuncs_give_the_same_bits(backend, dtype):
    st = vs.Station.preset("two-level")
    u_s, x = np.random.default_rng(1).uniform([0.5, -2], [1.6, 2], (700, 2)).T.astype(dtype, "C")
    current, voltage = st.limits(u_s)
    for got, want in [
        (vs.ufuncs.setpoint(u_s, x, *st.parameters), st.setpoint(u_s, x)),
        (vs.ufuncs.q_range(u_s, x, *st.parameters), st.q_range(u_s, x)),
        (vs.ufuncs.optimum(*current, *voltage, x), vs.optimum(current, voltage, x)),
    ]:
        assert got[0].dtype == dtype
        assert_array_equal(got, want)


@each_precision
def test_a_fleet_keeps_each_stations_own_circuit(backend, dtype):
    rng = np.random.default_rng(2)
    fleet = [random_station(rng) for _ in range(60)]
    u_s, delta = rng.uniform([0.6, -1.5], [1, 1.5], (37, 2)).T.astype(dtype)
    columns = np.transpose([st.parameters for st in fleet])
    across = vs.ufuncs.setpoint(u_s, delta, *columns[..., None])  # a station for each row
    down = vs.ufuncs.setpoint(u_s[:, None], delta[:, None], *columns)  # for each element
    assert_array_equal(across, np.transpose(down, (0, 2, 1)))
    for st, p, q, regime in zip(fleet, *across, strict=True):
        assert_array_equal((p, q, regime), st.setpoint(u_s, delta))
        assert np.nanmax(loading(st, u_s, p, q)) <= 1 + TOLERANCE[dtype]
        best = score(vs.reference.setpoint(st, u_s, delta), delta)
        assert_allclose(score((p, q), delta), best, 0, TOLERANCE[dtype] * st.i_max)


def test_a_moving_tap_and_float32_parameters():
    tap = np.float32([1, 1, 1.25, 1.25, 1])
    parameters = [np.float32(x) for x in MMC.parameters[:-1]]
    p, q, _ = vs.ufuncs.setpoint(np.float32([0.9]), np.float32([0.5]), *parameters, tap)
    assert p.dtype == np.float32
    assert_allclose([p, q], np.outer([np.sin(0.5), np.cos(0.5)], 0.9 / tap), rtol=1e-6)


@pytest.mark.parametrize("place", range(8))
@pytest.mark.parametrize("bad", [np.nan, -np.inf, -1e300])
def test_a_bad_station_spoils_its_own_element(place, bad):
    parameters = list(MMC.parameters)
    parameters[place] = [parameters[place], bad, bad, parameters[place]]
    with np.errstate(all="raise"):
        p, _, regime = vs.ufuncs.setpoint(0.9, 0.5, *parameters)
        q_max = vs.ufuncs.q_range(0.9, 0, *parameters)[1]
    assert_array_equal(regime, [2, 4, 4, 2])
    assert_allclose([p / np.sin(0.5), q_max], [[0.9, np.nan, np.nan, 0.9]] * 2)


@each_precision
def test_no_input_raises_a_floating_point_warning(backend, dtype):
    odd = dtype([np.nan, np.inf, -np.inf, 0, np.finfo(dtype).max, np.finfo(dtype).tiny, 1, 400])
    a, b = odd[:, None], odd
    with np.errstate(all="raise"):
        assert np.isnan(setpoint(a, b)[0][0]).all()
        assert np.isnan(vs.ufuncs.q_range(a, b, *MMC.parameters)[0][0]).all()
        assert np.isnan(vs.ufuncs.optimum(a, 0, b, 0, b, a, b)[0][0]).all()


def test_the_measurements_choose_the_precision():
    single = np.float32(U_S)
    assert setpoint(single, 0.5)[0].dtype == np.float32
    assert setpoint(single, DELTA)[0].dtype == np.float64
    assert setpoint(np.int8([1]), 1)[0].dtype == np.float64
    assert type(setpoint(1, 0.5)[0]) is np.float64
    assert vs.ufuncs.setpoint(1, 0.5, *np.float32([MMC.parameters]).T)[0].dtype == np.float64
    for wrong in 1j, "1":
        with pytest.raises(TypeError):
            setpoint(wrong, DELTA)


@pytest.mark.parametrize("step", [1, -3])
def test_where_and_out(step):
    out = tuple(np.full(12 * abs(step), 7, t)[::step] for t in (float, float, np.uint8))
    results = setpoint(U_S, DELTA, out=out, where=DELTA > 0)
    assert all(a is b for a, b in zip(results, out, strict=True))
    assert_array_equal(out, np.where(DELTA > 0, MMC.setpoint(U_S, DELTA), 7))


def test_a_bad_environment_variable_is_reported(monkeypatch):
    monkeypatch.setenv("VSC_SETPOINT_THREADS", "many")
    with pytest.raises(ValueError, match="VSC_SETPOINT_THREADS"):
        setpoint(*np.ones((2, 300_000)))


def test_masks_survive():
    u_s = np.ma.array([0.9, 1e20, 0.9], mask=[0, 1, 0])
    for result in setpoint(u_s, np.ma.masked_equal([1, 1, 0], 0)):
        assert_array_equal(result.mask, [False, True, True])
    assert setpoint(u_s, 1)[0].mean() == pytest.approx(0.9 * np.sin(1))


def test_pandas_aligns_and_keeps_its_index():
    import pandas as pd

    u_s, delta = pd.Series({"a": 0.8, "b": 0.9}), pd.Series({"b": 0.2, "a": 0.1, "c": 0.3})
    p, _, regime = setpoint(u_s, delta)
    assert regime.to_dict() == {"a": 2, "b": 2, "c": 4}
    assert_allclose(p[["a", "b"]], [0.8 * np.sin(0.1), 0.9 * np.sin(0.2)])


def test_xarray_broadcasts_by_name():
    import xarray as xr

    u_s = xr.DataArray([0.8, 0.9], coords={"bus": [7, 8]})
    delta = xr.DataArray([0.1, 0.2], dims="time")
    p = setpoint(u_s, delta)[0]
    assert p.dims == ("bus", "time")
    assert_allclose(p.sel(bus=8), 0.9 * np.sin([0.1, 0.2]))


@pytest.mark.parametrize("labelled", [False, True])
def test_dask_stays_lazy(labelled):
    import dask
    import dask.array as da
    import xarray as xr

    def forbid(*_, **__):
        raise AssertionError("it was computed")

    u_s, delta = da.from_array(U_S, chunks=5), da.from_array(DELTA, chunks=4)
    if labelled:
        u_s, delta = xr.DataArray(u_s), xr.DataArray(delta)
    with dask.config.set(scheduler=forbid):
        results = [
            *setpoint(u_s, delta),
            *vs.ufuncs.q_range(u_s, 0.3, *MMC.parameters),
            *vs.ufuncs.optimum(0, 0, u_s, 0, -1, 2, delta),
        ]
    assert all(map(dask.is_dask_collection, results))
    want = [
        *MMC.setpoint(U_S, DELTA),
        *MMC.q_range(U_S, 0.3),
        *vs.optimum((0, 0, U_S), (0, -1, 2), DELTA),
    ]
    assert_array_equal(dask.compute(*results), want)


@pytest.mark.parametrize(("delta", "dtype"), [(0.5, np.float32), (np.full(12, 0.5), np.float64)])
def test_a_lazy_result_computes_to_the_type_that_it_states(delta, dtype):
    import dask.array as da

    p, _, regime = setpoint(da.from_array(np.float32(U_S), chunks=5), delta)
    assert (p.dtype, p.compute().dtype, regime.compute().dtype) == (dtype, dtype, np.uint8)
    assert_allclose(p[:3], U_S[:3] * np.sin(0.5), rtol=1e-6)
    assert not set(vs.ufuncs.__all__) & set(vars(da.ufunc))


def test_lazy_and_labelled_arrays_keep_a_chart():
    import dask.array as da
    import xarray as xr

    rated = dataclasses.replace(MMC, chart=vs.Chart([-0.5, 0.5], -0.2, 0.2))
    u_s = xr.DataArray(da.from_array([0.8, 0.9], chunks=1), dims="bus")
    p = vs.ufuncs.station_setpoint(u_s, np.pi / 6, rated)[0]
    assert_allclose(pickle.loads(pickle.dumps(p)).compute(), 0.5)
    p = vs.ufuncs.station_setpoint(u_s.data, np.pi / 6, [MMC, rated])[0]
    assert_allclose(p.compute(), [0.4, 0.5])


def test_what_cannot_be_lazy_is_refused_at_once():
    import dask.array as da
    import xarray as xr

    lazy = da.from_array(U_S, chunks=5)
    for u_s, where in (lazy, DELTA > 0), (U_S, lazy > 1), (xr.DataArray(lazy), lazy > 1):
        with pytest.raises(TypeError, match="no where= with dask"):
            setpoint(u_s, 0.5, where=where)
    with pytest.raises(TypeError, match="no out= with dask"):
        setpoint(lazy, 0.5, out=MMC.setpoint(U_S, 0.5))
    with pytest.raises(TypeError, match="station must be a Station"):
        vs.ufuncs.station_setpoint(lazy[0], 0.5, "mmc")
    with pytest.raises(TypeError):
        setpoint(lazy.astype(complex), 0.5)


def test_methods_warn_where_position_and_label_disagree():
    import pandas as pd
    import xarray as xr

    series, array = pd.Series([0.8, 0.9]), xr.DataArray([0.8, 0.9], coords={"bus": [0, 1]})
    for a, b in [
        (series, series[::-1]),
        (series.to_frame().T, series[::-1]),
        (array, array.rename(bus="time")),
        (array, array[::-1]),
        (array, series[::-1]),
    ]:
        for call in [
            MMC.setpoint,
            MMC.q_range,
            lambda r, x: vs.optimum((0, 0, r), (0, 0, 9), x),
            partial(vs.reference.setpoint, MMC),
            partial(vs.reference.q_range, MMC),
            partial(vs.radial.loadability, MMC),
            partial(vs.radial.error_cost, MMC),
        ]:
            with pytest.warns(UserWarning, match=r"paired by position.*vs\.ufuncs") as caught:
                assert_array_equal(call(a, b), call(np.asarray(a), np.asarray(b)))
            assert [warning.filename for warning in caught] == [__file__]
    for a, b in (series, series * 1), (array.expand_dims(time=3), array), (array, [0.8, 0.9]):
        assert_allclose(np.atleast_2d(MMC.setpoint(a, b).p)[0], series * np.sin(series))


def test_quantities_are_converted_or_refused():
    import pandas as pd
    import pint
    import xarray as xr

    units = pint.UnitRegistry()
    five = 5 * units.degree
    array, column = five * np.ones(1), pd.Series([five], dtype=object)
    for delta in (
        five,
        [five],
        array,
        xr.DataArray(array),
        column,
        column.to_frame(),
        five.to("rad"),
    ):
        for api in vs.Station, vs.reference:
            assert_allclose(
                api.setpoint(MMC, 90 * units.percent, delta).p, 0.9 * np.sin(np.pi / 36)
            )
    for u_s in 4 * units.kV, pd.Series([4 * units.kV], dtype=object):
        with pytest.raises(TypeError, match=r"u_s must be per unit.*kilovolt"):
            MMC.setpoint(u_s, 0.5)
    with pytest.raises(TypeError):
        setpoint(0.9, five)
    samples = [0.9] * 3, [five] * 3, 1
    timed = vs.Controller(MMC).run(*samples, 20 * units.ms, trigger=True)
    assert_allclose(timed.p_ref, vs.Controller(MMC).run(*samples, 0.02, trigger=True).p_ref)


def test_methods_keep_a_mask_inside_a_list_or_beside_a_unit():
    import pint

    degree = pint.UnitRegistry().degree

    class Column(np.ma.MaskedArray):  # as Astropy's, whose quantity has no mask
        quantity = property(lambda self: self.data * degree)

    masked = np.ma.array([30.0, 30.0], mask=[0, 1])
    inside = type(1 * degree)(masked, degree)
    for delta in [np.radians(masked)], [np.pi / 6, np.ma.masked], inside, masked.view(Column):
        assert_allclose(MMC.setpoint(0.9, delta).p.ravel(), [0.45, np.nan])


def test_a_label_is_not_taken_for_an_attribute():
    import pandas as pd

    assert_allclose(MMC.setpoint(pd.Series({"dims": 0.9}), np.pi / 6).p, [0.45])


@pytest.mark.parametrize(
    ("value", "words"), [("1.0", "text"), ([1, None], "NoneType values"), ([1, {}], "dict values")]
)
def test_what_is_no_number_is_named(value, words):
    with pytest.raises(TypeError, match=f"u_s must hold numbers, not {words}"):
        MMC.setpoint(value, 0.5)


@each_precision
def test_a_fleet_gives_every_kind_of_station_the_bits_that_it_has_alone(backend, dtype):
    """Usual stations are built in registers, and the others one at a time."""
    rng = np.random.default_rng(3)
    columns = np.transpose([random_station(rng).parameters for _ in range(1203)])
    odd = [np.nan, np.inf, -np.inf, -1, -0.2, 0, 1e-7, 1e-5, 0.005, 0.05, 5, 50, 150, 9e4, 2e6]
    for k in range(0, 1200, 10):
        columns[k // 10 % 8, k] = odd[k // 80]
    columns[:, 5] = 0, 0.2, 0, 0.1, 10, 1, 1.2, 1  # the filter in resonance with the transformer
    columns[:, 25] = 0, 20, 0, -19.999, 0, 1, 1.2, 1  # reactances that cancel
    u_s, delta = rng.uniform([0.6, -2], [1.3, 2], (1203, 2)).T.astype(dtype)
    alone = [vs.ufuncs.setpoint(u_s[[k]], delta[[k]], *columns[:, k]) for k in range(1203)]
    together = vs.ufuncs.setpoint(u_s, delta, *columns)
    assert_array_equal(together, np.transpose(alone)[0])
    assert together[2][5] == together[2][25] == vs.Regime.INVALID


def test_a_station_itself_is_an_operand_and_keeps_its_chart():
    import pandas as pd

    rated = dataclasses.replace(MMC, chart=vs.Chart([-0.5, 0.5], -0.2, 0.2))
    u_s = pd.Series({"north": 0.9, "south": 0.8})
    p, q, regime = vs.ufuncs.station_setpoint(u_s, np.pi / 6, rated)
    assert (p["south"], q["south"], regime["south"]) == (0.5, 0.2, vs.Regime.CHART)
    p = vs.ufuncs.station_setpoint(u_s, np.pi / 6, pd.Series({"south": MMC, "north": rated}))[0]
    assert p.to_dict() == pytest.approx({"north": 0.5, "south": 0.4})
    q_max = vs.ufuncs.station_q_range(np.float32([[0.5]] * 600), 0.3, [MMC, rated])[1]
    assert q_max.dtype == np.float32
    assert_allclose(q_max, [[0.4, 0.2]] * 600, rtol=1e-6)


@pytest.mark.parametrize("wrong", [None, 1.2, "mmc", [MMC, None]])
def test_what_is_no_station_is_named(wrong):
    with pytest.raises(TypeError, match=r"station must be a Station, not (NoneType|float|str)"):
        vs.ufuncs.station_setpoint(1, 0.5, wrong)
