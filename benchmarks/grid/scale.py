"""The time of a whole study, and the memory of one optimum, on large grids."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.grid import sites
from vsc_setpoint.grid.study import _site

STUDIES = "case_ACTIVSg500", "case_ACTIVSg2000"
LARGEST, MOST_GB = "case_ACTIVSg10k", 4


def largest_load(grid):
    """The number of the bus with the most load that has no generator and is strong enough."""
    net = _site.read(sites.path(grid))
    return next(
        int(net.number[bus])
        for bus in np.argsort(-net.load.real * np.isnan(net.v_set), kind="stable")
        if sites.short_circuit_power(net, bus) * net.base_mva >= sites.WEAKEST * 700
    )


def measured(*arguments):
    """Runs Python, and gives its output, its seconds of wall and CPU time and its peak in GB."""
    start = time.perf_counter()
    with subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.PIPE) as child:
        output = child.stdout.read().decode()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(f"{arguments} failed")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    return output, time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak


def study(grid):
    """The `mmc` station with every default, the plot and the station file."""
    with tempfile.TemporaryDirectory() as folder:
        command = ["-m", "vsc_setpoint", "study", sites.path(grid), "--bus", largest_load(grid)]
        files = ["--plot", Path(folder, "study.png"), "-o", Path(folder, "tuned.toml")]
        output, *figures = measured(*command, "--station", "mmc", "--json", *files)
    cases = json.loads(output)["cases"]
    solved = sum(not case["error"] and case["optimum"]["confirmed"] for case in cases)
    return f"{solved} of {len(cases)} cases solved and confirmed", *figures


def optimum(grid):
    code = "import sys, vsc_setpoint as vs; station = vs.Station.preset('mmc');"
    code += "print(vs.grid.optimum(sys.argv[1], int(sys.argv[2]), station), end='')"
    return measured("-c", code, sites.path(grid), largest_load(grid))


def report():
    """Prints the figures, and says whether the memory is within bounds."""
    good = True
    for grid, run in [*((grid, study) for grid in STUDIES), (LARGEST, optimum)]:
        result, wall, cpu, peak = run(grid)
        print(f"{run.__name__} of {grid}: {wall:.1f} s, {cpu:.1f} s of CPU, {peak:.2f} GB")
        print(f"    {result}", flush=True)
        good &= peak < MOST_GB
    return good
