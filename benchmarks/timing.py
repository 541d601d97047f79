"""Inputs for the kernel, and a timer that treats all contenders alike."""

import time

import numpy as np

import vsc_setpoint as vs

MMC = vs.Station.preset("mmc")


def arrays(size, dtype="float64"):
    """A third of the inputs in each regime, shuffled, where the paper's formula is defined."""
    rng = np.random.default_rng(1)
    u_s = rng.uniform(0.93, 1.15, size)
    edges = np.array([0 * u_s, *MMC.transition_angles(u_s), 0 * u_s + np.pi / 2])
    regime, each = rng.integers(0, 3, size), np.arange(size)
    delta = rng.uniform(edges[regime, each], edges[regime + 1, each])
    out = np.ones(size, dtype), np.ones(size, dtype), np.ones(size, np.uint8)
    return u_s.astype(dtype), delta.astype(dtype), out


def interleaved(calls, points, seconds=2):
    """Nanoseconds a point for each named call.

    The calls take turns, so that all get the same chances on a busy host. A turn is as many calls
    as fit in 2 ms, and at least two; the result is the best call.
    """
    turns = {name: [] for name in calls}
    end, rounds = time.perf_counter() + seconds, 0
    while (rounds := rounds + 1) <= 5 or time.perf_counter() < end:
        for name, call in calls.items():
            stamps = [time.perf_counter_ns()]
            while len(stamps) < 3 or stamps[-1] - stamps[0] < 2e6:
                call()
                stamps.append(time.perf_counter_ns())
            turns[name].append(np.diff(stamps).min())
    return {name: float(min(times)) / points for name, times in turns.items()}
