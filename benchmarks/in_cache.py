"""Times the array functions beside the Numba peers, and prints JSON.

It is a program of its own, since Numba fixes its instruction set when it is imported.
"""

import json
from functools import partial

import numpy as np
from numpy.testing import assert_allclose

import peers
import vsc_setpoint as vs
from timing import MMC, arrays, interleaved

SIZE = 16_384
LOSSY = vs.Station.preset("two-level")  # with no resistance, both kernel and peer do less


def check(calls, out, want):
    """A contender must be right to count."""
    for call in calls.values():
        for array in out:
            array.fill(9)
        call()
        assert_allclose(out[:2], want[:2], rtol=0, atol=1e-11 if out[0].itemsize == 8 else 1e-4)
        assert np.mean(out[2] == want.regime) > 0.999


def measure(dtype):
    u_s, delta, out = arrays(SIZE, dtype)
    unit = [tuple(np.array(circle, dtype)) for circle in MMC.limits(1.0)]
    circles = [x for circle in MMC.limits(u_s) for x in circle]
    want = vs.reference.setpoint(MMC, u_s, delta)
    calls = {
        "kernel": partial(MMC.setpoint, u_s, delta, out=out),
        "tuned": partial(peers.tuned(MMC, dtype), u_s, delta, *out),
        "hoisted": partial(peers.hoisted, *unit, u_s, delta, *out),
        "paper": partial(peers.paper_formula, *unit, u_s, delta, *out),
        "ufunc": partial(vs.ufuncs.setpoint, u_s, delta, *MMC.parameters, out=out),
        "optimum": partial(vs.ufuncs.optimum, *circles, delta, out=out),
    }
    lossy = {
        "lossy kernel": partial(LOSSY.setpoint, u_s, delta, out=out),
        "lossy tuned": partial(peers.tuned(LOSSY, dtype), u_s, delta, *out),
    }
    check(calls, out, want)
    check(lossy, out, vs.reference.setpoint(LOSSY, u_s, delta))
    hostile = np.where(np.arange(SIZE) % 8, delta, np.nan)  # so that no block skips the checks
    calls["checked"] = partial(MMC.setpoint, u_s, hostile, out=out)
    calls["q_range"] = partial(vs.ufuncs.q_range, u_s, dtype(want.p), *MMC.parameters, out=out[:2])
    return interleaved(calls | lossy, SIZE, seconds=4)


if __name__ == "__main__":
    print(json.dumps({"double": measure(np.float64), "float": measure(np.float32)}))
