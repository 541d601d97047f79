"""Station as a value, and what it refuses."""

import copy
import dataclasses
import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import vsc_setpoint as vs
from vsc_setpoint import Station


def test_it_is_an_immutable_value(mmc):
    twin = Station(z_c=0.1643j, z_tf=0.1121j, b_f=0, i_max=1.0, u_max=1.2, tap=1.0, base_mva=700)
    assert len({mmc, twin, Station.preset("two-level")}) == 2
    with pytest.raises(AttributeError):
        mmc.i_max = 2
    with pytest.raises(AttributeError):
        del mmc.tap


@pytest.mark.parametrize(
    "clone",
    [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x)), lambda x: eval(repr(x))],
)
def test_a_copy_works_as_the_original(clone):
    st = Station.preset("two-level")
    assert clone(st) == st
    assert clone(st).setpoint(1.0, 0.5) == st.setpoint(1.0, 0.5)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        *[({f: x}, f) for f in ("b_f", "i_max", "tap", "base_mva") for x in (math.nan, math.inf)],
        *[({f: x}, f) for f in ("i_max", "u_max", "tap", "base_mva") for x in (0, -1)],
        *[
            ({f: z}, f)
            for f in ("z_c", "z_tf")
            for z in (-0.1 + 1j, complex(0, math.nan), math.inf)
        ],
        ({"u_max": math.nan}, "u_max"),
        ({"i_max": 10**400}, "i_max"),
        ({"z_c": 0.1643}, r"z_c.*write 0\.1643j"),
        ({"z_tf": 0.1121}, r"z_tf.*write 0\.1121j"),
        ({"b_f": 10}, "b_f is in resonance"),
        ({"z_c": -0.1j}, "z_c is in resonance"),
        ({"z_c": 0, "z_tf": 0}, "u_max must be infinite"),
    ],
)
def test_bad_data_is_refused_by_name(change, words):
    with pytest.raises(ValueError, match=words):
        Station(**{"z_c": 0.2j, "z_tf": 0.1j} | change)


@pytest.mark.parametrize("change", [{"z_c": "0.2j"}, {"i_max": "1"}, {"b_f": 1j}, {"tap": True}])
def test_a_wrong_type_is_refused_by_name(change):
    with pytest.raises(TypeError, match=next(iter(change))):
        Station(**{"z_c": 0.2j} | change)


def test_constructors_name_their_own_arguments():
    with pytest.raises(ValueError, match="mmc, two-level"):
        Station.preset("MMC2")
    with pytest.raises(ValueError, match="x_d"):
        Station.generator(x_d=0, e_max=2)
    with pytest.raises(ValueError, match="e_max"):
        Station.generator(x_d=2, e_max=-1)
    with pytest.raises(ValueError, match=r"^x_d must be finite and within"):
        Station.generator(x_d=1e7, e_max=2)
    for name in "x_d", "e_max":
        with pytest.raises(TypeError, match=f"^{name} must be a real number"):
            Station.generator(**{"x_d": 2, "e_max": 2, name: "2"})
    with pytest.raises(TypeError, match="circle_b"):
        vs.optimum((0, 0, 1), (0, 1), 0)


@pytest.mark.parametrize(
    "data", [{"z_c": 37j}, {"z_c": 0.16j, "z_tf": 11j}, {"z_c": 0.2j, "i_max": 700}]
)
def test_ohms_for_per_unit_draw_a_warning(data):
    with pytest.warns(UserWarning, match="ohms") as caught:
        Station(**data)
    assert [warning.filename for warning in caught] == [__file__]


def test_kilovolts_for_per_unit_draw_a_warning():
    with pytest.warns(UserWarning, match="u_max is 480 .*kV") as caught:
        Station(0.2j, u_max=480)
    assert [warning.filename for warning in caught] == [__file__]


def test_a_warning_reaches_code_that_belongs_to_no_module():
    with pytest.warns(UserWarning, match="kV"):
        eval("Station(0.2j, u_max=480)", {"Station": Station})


def test_parameters_are_in_the_order_of_the_ufuncs():
    assert Station(0.1 + 0.2j, 0.3 + 0.4j, 0.5, 0.6, 0.7, 0.8).parameters == (
        0.1,
        0.2,
        0.3,
        0.4,
        0.5,
        0.6,
        0.7,
        0.8,
    )


def test_a_generator_is_rated_at_one_per_unit_unless_told():
    assert vs.Station.generator(x_d=1.8, e_max=9).limits(1).current.r == pytest.approx(1)


@pytest.mark.parametrize(("u_s", "delta", "only"), [(400, 1, ["kV"]), (1, 55, ["degrees"])])
def test_a_warning_names_only_the_unit_that_is_wrong(mmc, u_s, delta, only):
    with pytest.warns(RuntimeWarning) as caught:
        mmc.setpoint([u_s], [delta])
    assert [x for x in ("kV", "degrees") if x in str(caught[0].message)] == only


def test_a_scaled_voltage_stands_for_another_tap():
    chart = vs.Chart([-0.9, 0.6, 0.95], -0.3, [0.2, 0.5, 0.1])
    station = dataclasses.replace(vs.Station.preset("two-level"), tap=1.03, chart=chart)
    u_s, x = np.random.default_rng(1).uniform([0.7, -1.5], [1.3, 1.5], (2000, 2)).T
    for tap in 0.9, 1.1:
        moved, scaled = dataclasses.replace(station, tap=tap), u_s * station.tap / tap
        assert_allclose(station.setpoint(scaled, x), moved.setpoint(u_s, x), rtol=0, atol=1e-12)
        assert_allclose(station.q_range(scaled, x), moved.q_range(u_s, x), rtol=0, atol=1e-12)
