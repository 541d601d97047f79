"""The kernel beside slower ways to the same result, and on arrays too large for the caches."""

import sys
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import vsc_setpoint as vs
from benchmarks import peers
from benchmarks.timing import MMC, arrays
from tests.support import conic
from tests.support.tools import run

LARGE = 10**7


def test_the_reference_and_a_conic_solver(race, report):
    u_s, delta, out = arrays(16_384)
    problems = [conic.problem(MMC, *x) for x in zip(u_s[:32], delta[:32], strict=True)]
    calls = {
        "kernel": partial(MMC.setpoint, u_s, delta, out=out),
        "reference": partial(vs.reference.setpoint, MMC, u_s, delta),
        "conic": lambda: list(map(conic.solve, problems)),
    }
    ns = race(calls, dict.fromkeys(calls, u_s.size) | {"conic": len(problems)})
    report("NumPy reference / kernel, ns a point", ns["reference"], ns["kernel"])
    report("Clarabel / kernel, ns a point", ns["conic"], ns["kernel"])


def test_a_station_for_each_point(race, report):
    size = 10**5
    u_s, delta, _ = arrays(size)
    x_c, x_tf = np.random.default_rng(2).uniform(0.1, 0.2, (2, size))
    rows = np.transpose([u_s, delta, x_c, x_tf])[: size // 50].tolist()
    calls = {
        "loop": lambda: [vs.Station(a * 1j, b * 1j).setpoint(u, x).p for u, x, a, b in rows],
        "ufunc": lambda: vs.ufuncs.setpoint(u_s, delta, 0, x_c, 0, x_tf, 0, 1, 1.2, 1)[0],
    }
    assert_array_equal(calls["loop"](), calls["ufunc"]()[: len(rows)])
    ns = race(calls, {"loop": len(rows), "ufunc": size})
    report("10^5 stations: Python loop / ufunc, ns each", *ns.values())


def test_in_memory(race, report):
    u_s, delta, out = arrays(LARGE)
    calls = {
        "kernel": partial(MMC.setpoint, u_s, delta, out=out),
        "stream": partial(peers.stream, u_s, delta, *out),
    }
    calls["stream"]()  # compiles it
    report("10^7 points, all threads: kernel / streaming, ns", *race(calls, LARGE).values())


@pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's peak resident size")
def test_memory(report):
    code = f"""
import re, numpy as np, vsc_setpoint as vs
def peak(): return int(re.search(r"VmHWM:\\s+(\\d+)", open("/proc/self/status").read())[1]) * 1024
x, station = np.ones({LARGE}), vs.Station.preset("mmc")
before = peak()
result = station.setpoint(x, x)
print(peak() - before, sum(array.nbytes for array in result))
"""
    growth, outputs = map(int, run(sys.executable, "-c", code).split())
    report("10^7 points: growth of peak memory / outputs, MB", growth / 1e6, outputs / 1e6)
    assert outputs == 17 * LARGE
