"""The array functions on 16,384 points and one thread, each beside its strongest peer.

A contender must be right to count, so each is checked before it is timed.
"""

import dataclasses
import json
import sys
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vsc_setpoint as vs
from benchmarks import chart_peers, peers
from benchmarks.timing import MMC, arrays
from tests.support.stations import CONVEX_ROWS, EIGHT_ROWS
from tests.support.tools import ROOT, run

SIZE = 16_384
PATH = vs.backend()
NAMES = {np.float64: f"{PATH}, double", np.float32: f"{PATH}, float"}
CHARTS = {
    "the walk-through's 6 rows": (
        vs.load_station(ROOT / "docs/examples/station.toml").chart,
        chart_peers.convex,
    ),
    "8 convex rows": (CONVEX_ROWS, chart_peers.convex),
    "box": (vs.Chart([-0.95, 0.95], -0.3, 0.3), chart_peers.box),
    "8 other rows": (EIGHT_ROWS, chart_peers.table),
}
DOUBLE, FLOAT = (pytest.param(x, id=f"{PATH}-{x.__name__}") for x in NAMES)
both = pytest.mark.parametrize("dtype", [DOUBLE, FLOAT])
headline_in_double = pytest.mark.parametrize(
    "dtype", [pytest.param(np.float64, id=DOUBLE.id, marks=pytest.mark.headline), FLOAT]
)


def checked(call, out, want, delta=None):
    """`call`, once it has been seen to write `want` into `out`. With `delta`, by its score."""
    for array in out:
        array.fill(9)
    call()
    tolerance = 1e-11 if out[0].itemsize == 8 else 1e-4
    error = np.subtract(out[:2], want[:2])
    if delta is not None:
        # Where an edge grazes a circle, rounding moves their crossing far, but not its score.
        score = error[0] * np.sin(delta) + error[1] * np.cos(delta)
        error = [score, np.hypot(*error) ** 2]
    assert_allclose(np.nan_to_num(error), 0, rtol=0, atol=tolerance)
    assert_array_equal(np.isnan(out[:2]), np.isnan(want[:2]))
    assert len(out) == 2 or np.mean(out[2] == want[2]) > 0.999
    return call


def peer(loop, station, u_s, delta, out):
    want = vs.reference.setpoint(station, u_s, delta)
    return checked(partial(loop, u_s, delta, *out), out, want, delta if station.chart else None)


def kernel(station, u_s, delta, out):
    want = vs.reference.setpoint(station, u_s, delta)
    call = partial(station.setpoint, u_s, delta, out=out)
    return checked(call, out, want, delta if station.chart else None)


@headline_in_double
@pytest.mark.filterwarnings("ignore:.*the result there is NaN")
def test_setpoint(race, report, dtype):
    u_s, delta, out = arrays(SIZE, dtype)
    chance = np.random.default_rng(3).random(SIZE)
    inputs = {
        "ordinary arrays": delta,
        "1% NaN": np.where(chance < 0.01, dtype("nan"), delta),
        "10% of δ under 0": np.where(chance < 0.1, -delta, delta),
        "10% of δ over 90°": np.where(chance < 0.1, dtype(np.pi) - delta, delta),
    }
    calls = {name: kernel(MMC, u_s, angles, out) for name, angles in inputs.items()}
    ns = race(calls | {"tuned": peer(peers.tuned(MMC, dtype), MMC, u_s, delta, out)}, SIZE)
    for name in inputs:
        report(f"{NAMES[dtype]}, {name}: tuned Numba / setpoint, ns", ns["tuned"], ns[name])


@both
def test_a_station_with_losses(race, report, dtype):
    """With no resistance, both the kernel and its peer do less."""
    station, data = vs.Station.preset("two-level"), arrays(SIZE, dtype)
    tuned = peer(peers.tuned(station, dtype), station, *data)
    ns = race({"tuned": tuned, "kernel": kernel(station, *data)}, SIZE)
    report(f"{NAMES[dtype]}, with losses: tuned Numba / setpoint, ns", *ns.values())


@headline_in_double
@pytest.mark.parametrize("chart", CHARTS)
def test_chart(race, report, chart, dtype):
    rows, loop = CHARTS[chart]
    station, data = dataclasses.replace(MMC, chart=rows), arrays(SIZE, dtype)
    u_s, delta, out = data
    tuned = peer(
        loop(station, dtype), station, u_s, delta, out[:2] if loop is chart_peers.convex else out
    )
    ns = race({"tuned": tuned, "kernel": kernel(station, *data)}, SIZE)
    report(f"{NAMES[dtype]}, chart, {chart}: tuned Numba / setpoint, ns", *ns.values())


@pytest.mark.headline
@pytest.mark.parametrize("dtype", [DOUBLE])
def test_stations_that_vary(race, report, dtype):
    u_s, delta, out = arrays(SIZE, dtype)
    delta = np.maximum(delta, 0.1)  # over R/X, as the peer needs
    # r_c, x_c, r_tf, x_tf, b_f, i_max, u_max, tap
    low, high = [0, 0.1, 0, 0.1, 0, 0.9, 1.15, 0.98], [0.01, 0.2, 0.01, 0.2, 0.1, 1.1, 1.25, 1.02]
    data = np.random.default_rng(2).uniform(low, high, (SIZE, 8)).T.copy()
    ufunc = partial(vs.ufuncs.setpoint, u_s, delta, *data, out=out)
    want = np.array(ufunc())
    for k in range(0, SIZE, 256):
        r_c, x_c, r_tf, x_tf, *rest = data[:, k]
        named = dict(zip(["b_f", "i_max", "u_max", "tap"], rest, strict=True))
        station = vs.Station(complex(r_c, x_c), complex(r_tf, x_tf), **named)
        assert_allclose(want[:, k], vs.reference.setpoint(station, u_s[k], delta[k]), atol=1e-11)
    plain = checked(partial(peers.many_stations, u_s, delta, *data, *out[:2]), out[:2], want)
    ns = race({"plain": plain, "ufunc": ufunc}, SIZE)
    report(f"{NAMES[dtype]}, stations that vary: Numba / ufuncs.setpoint, ns", *ns.values())


@pytest.mark.parametrize("dtype", [DOUBLE])
@pytest.mark.parametrize("count", [pytest.param(1, marks=pytest.mark.headline), 3])
def test_phasors(race, report, count, dtype):
    rng = np.random.default_rng(4)
    angle, lead = rng.uniform(-np.pi, np.pi, SIZE), rng.uniform(0, np.pi / 2, (SIZE, count))
    local = rng.uniform(0.9, 1.1, SIZE) * np.exp(1j * angle)
    remote = rng.uniform(0.9, 1.1, lead.shape) * np.exp(1j * (angle[:, None] + lead))
    first = remote[:, 0]

    def with_numpy():
        if count == 1:
            return np.angle(first * local.conj())
        return np.angle(remote * local.conj()[:, None]) @ np.full(count, 1 / count)

    calls = {"numpy": with_numpy, "kernel": partial(vs.delta_from_phasors, local, remote)}
    for call in calls.values():
        assert_allclose(call(), lead.mean(axis=1), rtol=0, atol=1e-12)
    ns = race(calls, SIZE)
    report(f"{NAMES[dtype]}, {count} remote: np.angle / delta_from_phasors, ns", *ns.values())


@both
def test_plainer_loops(race, report, dtype):
    data = arrays(SIZE, dtype)
    unit = [tuple(np.array(circle, dtype)) for circle in MMC.limits(1.0)]
    loops = {"library sine and cosine": peers.hoisted, "the paper's formula": peers.paper_formula}
    calls = {name: peer(partial(loop, *unit), MMC, *data) for name, loop in loops.items()}
    ns = race(calls | {"kernel": kernel(MMC, *data)}, SIZE)
    for name in loops:
        report(f"{NAMES[dtype]}: Numba with {name} / setpoint, ns", ns[name], ns["kernel"])


@both
def test_ufuncs(race, report, dtype):
    u_s, delta, out = arrays(SIZE, dtype)
    circles = [x for circle in MMC.limits(u_s) for x in circle]
    want = vs.reference.setpoint(MMC, u_s, delta)
    calls = {
        "setpoint": partial(vs.ufuncs.setpoint, u_s, delta, *MMC.parameters, out=out),
        "optimum": partial(vs.ufuncs.optimum, *circles, delta, out=out),
    }
    calls = {name: checked(call, out, want) for name, call in calls.items()}
    p = dtype(0.9 * want.p)
    q_range = partial(vs.ufuncs.q_range, u_s, p, *MMC.parameters, out=out[:2])
    calls["q_range"] = checked(q_range, out[:2], vs.reference.q_range(MMC, u_s, p))
    ns = race(calls | {"method": kernel(MMC, u_s, delta, out)}, SIZE)
    for name in calls:
        report(f"{NAMES[dtype]}: ufuncs.{name} / Station.setpoint, ns", ns[name], ns["method"])


@pytest.mark.skipif(PATH != "avx512", reason="AVX2 is in use already, or out of reach")
def test_all_of_these_on_avx2(report, results, request):
    """In a process of its own, since Numba keeps the instruction set that it started with."""
    folder = results / "avx2"
    folder.mkdir(exist_ok=True)
    options = [f"--benchmark-json={folder / 'benchmark.json'}"]
    options += [f"--benchmark-max-time={request.config.getoption('benchmark_max_time')}"]
    env = {"VSC_SETPOINT_BACKEND": "avx2", "VSC_BENCHMARK_RESULTS": folder}
    run(sys.executable, "-m", "pytest", __file__, *options, env=env, cwd=ROOT)
    for what, figures in json.loads((folder / "figures.json").read_text()).items():
        report(what, *figures)
