"""Inputs for the kernel, and a way to time several contenders alike with pytest-benchmark."""

import copy
import time

import numpy as np

import vsc_setpoint as vs

MMC = vs.Station.preset("mmc")
TURN = 2e-3  # seconds


def arrays(size, dtype="float64"):
    """A third of the inputs in each regime, shuffled, where the paper's formula is defined."""
    rng = np.random.default_rng(1)
    u_s = rng.uniform(0.93, 1.15, size)
    edges = np.array([0 * u_s, *MMC.transition_angles(u_s), 0 * u_s + np.pi / 2])
    regime, each = rng.integers(0, 3, size), np.arange(size)
    delta = rng.uniform(edges[regime, each], edges[regime + 1, each])
    out = np.ones(size, dtype), np.ones(size, dtype), np.ones(size, np.uint8)
    return u_s.astype(dtype), delta.astype(dtype), out


def _entries(benchmark, names):
    """A `benchmark` fixture for each contender, since one can time only one function."""
    entries = dict(zip(names, [benchmark, *(copy.copy(benchmark) for _ in names[1:])], strict=True))
    test, path = benchmark.name, benchmark.fullname
    for name, entry in entries.items():
        entry.group, entry.name, entry.fullname = test, f"{test}: {name}", f"{path}: {name}"
    return entries


def take_turns(benchmark, calls, points=1, rounds=None):
    """Nanoseconds a point for each named call, at its best; None under --benchmark-disable.

    `points` is one number, or one for each name. Each call is an entry of pytest-benchmark, in the
    test's group. By itself it would time one after the other, and a busy host would treat them
    unequally. So it times the first round, and the calls add to their entries in turns of 2 ms
    until each has had --benchmark-max-time and --benchmark-min-rounds, or just `rounds` turns.
    """
    entries = _entries(benchmark, list(calls))
    for name, entry in entries.items():
        entry.extra_info = {"points": points[name] if isinstance(points, dict) else points}
        entry.pedantic(calls[name])
    if benchmark.disabled:
        return dict.fromkeys(calls)

    options = benchmark.stats.options
    timer, turns = options["timer"], 1
    end = time.perf_counter() + (0 if rounds else options["max_time"] * len(calls))
    while turns < (rounds or options["min_rounds"]) or time.perf_counter() < end:
        turns += 1
        for name, call in calls.items():
            record, turn_ends = entries[name].stats.update, time.perf_counter() + TURN
            while time.perf_counter() < turn_ends:
                start = timer()
                call()
                record(timer() - start)
    return {name: x.stats.stats.min * 1e9 / x.extra_info["points"] for name, x in entries.items()}
