"""The kernel on arrays from Python, beside its peers."""

import json
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import conic
import peers
import vsc_setpoint as vs
from timing import MMC, arrays, interleaved
from tools import attempt, run

LARGE = 10**7
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma"}


@pytest.mark.parametrize("path", dict.fromkeys([vs.backend(), vs.backend().replace("512", "2")]))
def test_in_cache(report, path):
    """On the path in use, and on AVX2 too where that is AVX-512. Numba gets the same set."""
    env = {"VSC_SETPOINT_BACKEND": path} | (AVX2 if path == "avx2" else {})
    done = attempt(sys.executable, Path(__file__).with_name("in_cache.py"), env=env)
    assert done.returncode == 0, done.stderr
    for precision, ns in json.loads(done.stdout).items():
        for what, top, bottom in [
            ("tuned Numba / kernel", "tuned", "kernel"),
            ("tuned Numba / kernel, station with losses", "lossy tuned", "lossy kernel"),
            ("tuned Numba / kernel with NaN among the inputs", "tuned", "checked"),
            ("Numba with library sine and cosine / kernel", "hoisted", "kernel"),
            ("the paper's formula in Numba / kernel", "paper", "kernel"),
            ("setpoint as a ufunc / as a method", "ufunc", "kernel"),
            ("q_range / setpoint, as ufuncs", "q_range", "ufunc"),
            ("optimum / setpoint, as ufuncs", "optimum", "ufunc"),
        ]:
            report(f"{path}, {precision}: {what}, ns a point", ns[top], ns[bottom])


def test_the_reference_and_a_conic_solver(report):
    u_s, delta, out = arrays(16_384)
    problems = [conic.problem(MMC, *x) for x in zip(u_s[:32], delta[:32], strict=True)]
    calls = {
        "kernel": partial(MMC.setpoint, u_s, delta, out=out),
        "reference": partial(vs.reference.setpoint, MMC, u_s, delta),
        "conic": lambda: list(map(conic.solve, problems)),
    }
    ns = interleaved(calls, u_s.size)
    report("NumPy reference / kernel, ns a point", ns["reference"], ns["kernel"])
    report("Clarabel / kernel, ns a point", ns["conic"] * u_s.size / len(problems), ns["kernel"])


def test_a_station_for_each_point(report):
    size = 10**5
    u_s, delta, _ = arrays(size)
    x_c, x_tf = np.random.default_rng(2).uniform(0.1, 0.2, (2, size))
    rows = np.transpose([u_s, delta, x_c, x_tf])[: size // 50].tolist()
    calls = {
        "loop": lambda: [vs.Station(a * 1j, b * 1j).setpoint(u, x).p for u, x, a, b in rows],
        "ufunc": lambda: vs.ufuncs.setpoint(u_s, delta, 0, x_c, 0, x_tf, 0, 1, 1.2, 1)[0],
    }
    assert_array_equal(calls["loop"](), calls["ufunc"]()[: len(rows)])
    ns = interleaved(calls, size)
    report(
        "10^5 stations: Python loop / ufunc, ns each", ns["loop"] * size / len(rows), ns["ufunc"]
    )


def test_in_memory(report):
    u_s, delta, out = arrays(LARGE)
    calls = {
        "kernel": partial(MMC.setpoint, u_s, delta, out=out),
        "stream": partial(peers.stream, u_s, delta, *out),
    }
    report("10^7 points, all threads: kernel / streaming, ns", *interleaved(calls, LARGE).values())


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
