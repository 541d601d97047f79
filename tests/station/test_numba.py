"""Stations and controllers in Numba's compiled code give what they give in Python."""

import gc
import sys
import weakref

import numba
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import vsc_setpoint as vs
from tests.support.tools import ROOT, run

pytestmark = pytest.mark.slow
RATED = vs.load_station(ROOT / "docs/examples/station.toml")
RNG = np.random.default_rng(1)
U_S = np.append(RNG.uniform(0, 1.6, 500), [np.nan, 0])
X = RNG.uniform(-2, 2, U_S.size)


@numba.njit
def rule(station, u_s, x):
    return station.setpoint(u_s, delta=x), station.q_range(p=x, u_s=u_s)


@numba.njit
def cycle(controller, u_s, delta, q, trigger, reset, block):
    return controller.step(u_s, delta, 1, dt=0.02, block=block, q=q, reset=reset, trigger=trigger)


def assert_same(station, u_s, x):
    expected = station.setpoint(u_s, x), station.q_range(u_s, x)
    for got, want in zip(rule(station, u_s, x), expected, strict=True):
        assert type(got) is type(want)
        for a, b in zip(got, want, strict=True):
            assert type(a) is type(b)
            assert_array_equal(a, b, strict=True)


@pytest.mark.parametrize("kind", [float, np.float32])
def test_numbers_give_the_same_bits(backend, kind):
    for station in RATED, vs.Station.preset("two-level"):
        for u_s, x in zip(U_S, X, strict=True):
            assert_same(station, kind(u_s), kind(x))


@pytest.mark.parametrize(
    "inputs",
    [(1, 1), (U_S[::7, None], X[:9]), (U_S.astype(np.float32), 0.5)],
    ids=["integers", "broadcast", "float32 beside a number"],
)
def test_other_arguments_give_the_same_bits(inputs):
    assert_same(RATED, *inputs)


def test_steps_in_either_language_go_on_from_each_other():
    mixed, plain = (vs.Controller.recommended(RATED) for _ in range(2))
    rng, states = np.random.default_rng(2), set()
    for k in range(2000):
        u_s, delta, q = (
            np.float32(rng.choice([0.95, np.nan], p=[0.99, 0.01])),
            0.6,
            rng.uniform(-0.2, 0.6),
        )
        flags = k % 500 == 20, int(k % 500 == 400), 1.0 if k % 1000 > 950 else np.nan
        keywords = dict(zip(["trigger", "reset", "block"], flags, strict=True), q=q)
        if k == 700:
            for each in mixed, plain:
                each.retune(vs.Station.preset("mmc"), p_min=0.9)
        want = plain.step(u_s, delta, 1, 0.02, **keywords)
        if k % 3:
            got = cycle(mixed, u_s, delta, q, *flags)
        else:
            got = mixed.step(u_s, delta, 1, 0.02, **keywords)
        assert (repr(got), mixed.status()) == (repr(want), plain.status())
        states.add(got.state)
    assert len(states) >= 5


def test_a_parallel_loop_over_controllers():
    @numba.njit(parallel=True)
    def settle(controllers, deltas):
        active = 0
        for k in numba.prange(len(deltas)):
            controller = controllers[np.int64(k)]
            for _ in range(99):
                controller.step(0.95, deltas[k], 1.0, 0.02, trigger=True)  # for its effect alone
            active += controller.step(0.95, deltas[k], 1.0, 0.02).state == vs.State.ACTIVE
        return active

    deltas = np.linspace(0.2, 1.2, 8)
    controllers = [vs.Controller(RATED) for _ in deltas]
    assert settle(numba.typed.List(controllers), deltas) == len(deltas)
    for controller, delta in zip(controllers, deltas, strict=True):
        want = vs.Controller(RATED).run(np.full(101, 0.95), delta, 1.0, 0.02, trigger=True)
        assert controller.step(0.95, delta, 1.0, 0.02).p_ref == want.p_ref[-1]


def test_compiled_code_keeps_an_object_alive_for_as_long_as_it_holds_it():
    controller = vs.Controller(RATED)
    alive, held = weakref.ref(controller), numba.typed.List([controller])
    cycle(controller, np.float32(1), 1.0, None, True, 0, 0.0)
    del controller
    gc.collect()
    assert held[0] is alive()
    assert held[0].status().cause == vs.Cause.EXTERNAL
    del held
    assert alive() is None


def test_a_global_station_serves_a_ufunc():
    best_p = numba.vectorize(lambda u_s, delta: RATED.setpoint(u_s, delta).p)
    with np.errstate(all="ignore"):
        assert_array_equal(best_p(U_S, X), RATED.setpoint(U_S, X).p)


def test_q_may_be_none_in_some_calls():
    step = numba.njit(lambda ctl, given: ctl.step(1, 1, 1, 0.02, q=0.1 if given else None).fault)
    controller = vs.Controller.recommended(RATED)
    assert [step(controller, x) for x in (True, False)] == [vs.Fault.NONE, vs.Fault.REACTIVE_POWER]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda st, ctl: st.setpoint(1j, 1), "u_s must be a real number"),
        (lambda st, ctl: ctl.step(1, 1, 1, 0.02, trigger="on"), "trigger must be a real number"),
        (lambda st, ctl: ctl.step(1, 1, 1, 0.02, True), "by keyword only"),
        (lambda st, ctl: st.setpoint(np.array(1.0), 1), "no array of no dimensions"),
        (lambda st, ctl: ctl.setpoint(1, 1), "Unknown attribute 'setpoint'"),
    ],
)
def test_a_wrong_call_is_refused(call, words):
    with pytest.raises(numba.TypingError, match=words):
        numba.njit(call)(RATED, vs.Controller(RATED))


def test_a_cached_function_serves_the_next_process(tmp_path):
    (script := tmp_path / "script.py").write_text("""
import sys, numba, vsc_setpoint as vs
station = vs.Station(0.2j, i_max=float(sys.argv[1]))
numba.typeof(station)  # before Numba has loaded its extensions

@numba.njit(cache=True)
def best_p(station):
    return station.setpoint(1.0, 1.5).p

print(best_p(station) == station.setpoint(1.0, 1.5).p, len(best_p.stats.cache_hits))
""")
    printed = [run(sys.executable, script, i_max).split() for i_max in (1, 0.5)]
    assert printed == [["True", "0"], ["True", "1"]]
