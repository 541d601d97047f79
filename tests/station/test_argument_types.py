"""Every function gives the right answer for every pair of argument types, on any NumPy."""

import itertools

import numpy as np
import pytest

import vsc_setpoint as vs

DTYPES = [np.dtype(code) for code in "?bBhHiIlLqQefdg"]
SIZE = 19  # more than a register, and not a whole number of them


def forms():
    """Arguments that hold only 1, or 1 and 0, which every type holds exactly."""
    values = np.arange(SIZE) % 3 != 1
    yield from [
        True,
        1,
        1.0,
        values.tolist(),
        (values * 1).tolist(),
        tuple((values * 1.0).tolist()),
    ]
    for dtype in DTYPES:
        array = values.astype(dtype)
        yield from [dtype.type(1), np.ones((), dtype), array]
        if dtype.itemsize > 1:
            yield array.astype(dtype.newbyteorder())
    for dtype in np.float32, np.float64, np.int64:
        array = values.astype(dtype)
        yield from [np.repeat(array, 2)[::2], array[::-1], array[:1], array[:2, None]]
        yield np.ones((), np.dtype(dtype).newbyteorder())
        yield np.broadcast_to(dtype(1), SIZE)
        yield np.frombuffer(b"\0" + array.tobytes(), dtype, offset=1)


FORMS = list(forms())
LOW = vs.Station(0.5j, i_max=1.5, u_max=1.2)  # no value of 0 or 1 lies on a border of this one


def two_discs(radius, delta):
    """The best point of a disc inside another, by hand."""
    return radius * np.sin(delta), radius * np.cos(delta)


def best(u_s, delta):
    return vs.reference.setpoint(LOW, u_s, delta)


def reactive(u_s, p):
    return vs.reference.q_range(LOW, u_s, p)


PAIRS = {
    "setpoint": (LOW.setpoint, best),
    "q_range": (LOW.q_range, reactive),
    "optimum": (lambda r, x: vs.optimum((0, 0, r), (0, 1, 9), x)[:2], two_discs),
    "intersection": (
        lambda x, y: vs.intersection((x, y, 5), (x, 8, 5)).first,
        lambda x, y: (x + np.sqrt(25 - (4 - y / 2) ** 2), 4 + y / 2 + 0 * x),
    ),
    "ufuncs.setpoint": (lambda *x: vs.ufuncs.setpoint(*x, *LOW.parameters), best),
    "ufuncs.q_range": (lambda *x: vs.ufuncs.q_range(*x, *LOW.parameters), reactive),
    "ufuncs.optimum": (lambda r, x: vs.ufuncs.optimum(0, 0, r, 0, 1, 9, x)[:2], two_discs),
    "ufuncs.setpoint, by parameter": (
        lambda u_s, r_c: vs.ufuncs.setpoint(u_s, 1, r_c, 0.5, 0, 0, 0, 1, np.inf, 1)[:2],
        lambda u_s, r_c: two_discs(u_s + 0 * r_c, 1),
    ),
}


def check(got, want, arguments):
    single = any(np.asarray(x).dtype.char in "ef" for x in arguments)
    kind = getattr(got[0], "dtype", np.float32 if single else np.float64)  # Python's has none
    assert kind == np.float64 or (single and kind == np.float32), arguments
    tolerance = 2e-6 if kind == np.float32 else 1e-13
    assert np.shape(got) == np.shape(want), arguments
    assert np.allclose(got, want, tolerance, tolerance, equal_nan=True), arguments


@pytest.mark.parametrize("name", PAIRS)
def test_every_pair_of_types(name):
    call, expect = PAIRS[name]
    known = {}
    for pair in itertools.product(FORMS, repeat=2):
        plain = [np.array(x, float) for x in pair]
        key = tuple((x.shape, x.tobytes()) for x in plain)
        if key not in known:
            known[key] = expect(*plain)
        check(call(*pair), known[key], pair)


@pytest.mark.parametrize("u_s", FORMS)
def test_every_type_of_one_argument(u_s):
    plain = np.array(u_s, float)
    check(LOW.limits(u_s).voltage, vs.reference.limits(LOW, plain).voltage, [u_s])
    check(LOW.transition_angles(u_s), vs.reference.transition_angles(LOW, plain), [u_s])
    check([vs.delta_from_phasors(u_s, [1j])], [np.where(plain > 0, np.pi / 2, np.nan)], [u_s])
    if plain.ndim < 2:  # as each input of the controller, which passes its schedule through
        command = vs.Controller(LOW).run(u_s, u_s, u_s, np.full(SIZE, 0.01), reset=u_s)
        samples = np.broadcast_to(plain, SIZE)
        assert np.allclose(command.p_star, best(samples, samples).p)
        assert np.array_equal(command.p_ref, samples)


class Degrees(np.ndarray):
    """Like a quantity of Astropy or unyt: an array with a `unit` and `to_value`."""

    unit = "deg"

    def to_value(self, unit):
        return np.asarray(self) * {"rad": np.pi / 180}[unit]


def test_a_quantity_with_to_value_is_converted_or_refused(mmc):
    angle = np.array([60.0]).view(Degrees)
    assert mmc.setpoint(1.0, angle).p == pytest.approx([np.sin(np.pi / 3)])
    with pytest.raises(TypeError, match=r"dt must be .*not in deg"):
        vs.Controller(mmc).run([1.0], 0.9, 0.5, angle)


def test_an_array_with_dimensions_but_no_indexes_is_paired_by_them(mmc):
    xr = pytest.importorskip("xarray")
    with pytest.warns(UserWarning, match="different dimensions"):
        mmc.setpoint(xr.Variable("bus", [1.0, 0.95]), xr.Variable("time", [0.9, 1.0]))
