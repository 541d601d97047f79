"""The kernel from Python, beside its peers."""

import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

import conic
import peers
import vsc_setpoint as vs
from tools import run

MMC = vs.Station.preset("mmc")
SMALL, LARGE = 16_384, 10**7
pytestmark = pytest.mark.benchmark(max_time=3)


def arrays(size, dtype="float64"):
    """A third of the inputs in each regime, shuffled, where the paper's formula is defined."""
    rng = np.random.default_rng(1)
    u_s = rng.uniform(0.93, 1.15, size)
    edges = np.array([0 * u_s, *MMC.transition_angles(u_s), 0 * u_s + np.pi / 2])
    regime, each = rng.integers(0, 3, size), np.arange(size)
    delta = rng.uniform(edges[regime, each], edges[regime + 1, each])
    out = np.ones(size, dtype), np.ones(size, dtype), np.ones(size, np.uint8)
    return u_s.astype(dtype), delta.astype(dtype), out


@pytest.mark.parametrize("dtype", ["float64", "float32"])
@pytest.mark.parametrize("who", ["kernel", "numba"])
def test_in_cache(timed, monkeypatch, who, dtype):
    monkeypatch.setenv("VSC_SETPOINT_THREADS", "1")
    u_s, delta, out = arrays(SMALL, dtype)
    if who == "kernel":
        timed(f"kernel {dtype}", SMALL, MMC.setpoint, u_s, delta, out=out)
    else:
        circles = [tuple(np.array(circle, dtype)) for circle in MMC.limits(1.0)]
        peers.paper_formula(*circles, u_s, delta, *out)  # compiles it
        timed(f"numba {dtype}", SMALL, peers.paper_formula, *circles, u_s, delta, *out)
    assert_allclose(out[:2], vs.reference.setpoint(MMC, u_s, delta)[:2], atol=1e-4)


def test_reference(timed):
    timed("reference", SMALL, vs.reference.setpoint, MMC, *arrays(SMALL)[:2])


def test_clarabel(timed):
    problems = [conic.problem(MMC, *x) for x in zip(*arrays(30)[:2], strict=True)]
    timed("clarabel", len(problems), lambda: list(map(conic.solve, problems)))


def test_in_memory(timed):
    u_s, delta, out = arrays(LARGE)
    timed("large", LARGE, MMC.setpoint, u_s, delta, out=out)


def test_streaming(timed):
    u_s, delta, out = arrays(LARGE)
    peers.stream(u_s, delta, *out)
    timed("stream", LARGE, peers.stream, u_s, delta, *out)


@pytest.mark.parametrize(
    ("name", "method"), [("scalar", MMC.setpoint), ("empty", MMC._empty)], ids=["kernel", "empty"]
)
def test_scalar(timed, name, method):
    pairs = np.transpose(arrays(1000)[:2]).tolist()

    def calls():
        for u_s, delta in pairs:
            method(u_s, delta)

    timed(name, len(pairs), calls)


@pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's peak resident size")
def test_memory(figures):
    code = f"""
import re, numpy as np, vsc_setpoint as vs
def peak(): return int(re.search(r"VmHWM:\\s+(\\d+)", open("/proc/self/status").read())[1]) * 1024
x, station = np.ones({LARGE}), vs.Station.preset("mmc")
before = peak()
result = station.setpoint(x, x)
print(peak() - before, sum(array.nbytes for array in result))
"""
    growth, outputs = map(int, run(sys.executable, "-c", code).split())
    figures |= {"memory growth": growth / 1e6, "memory outputs": outputs / 1e6}
    assert outputs == 17 * LARGE
