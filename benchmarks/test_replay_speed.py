"""vsc-setpoint replay on a day of 50 Hz data, and on ten."""

import sys

import numpy as np
import polars as pl
import pytest

from tools import attempt

DAY = 50 * 86_400
# A small parent does the measuring: a child's peak size starts from that of its parent.
MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's peak resident size")


def replay(folder, days, output):
    """Seconds and peak MB of the whole command."""
    rng, source = np.random.default_rng(1), folder / "recording.csv"
    with source.open("wb") as file:
        for day in range(days):
            time = (day * DAY + np.arange(DAY)) / 50
            u_s = 0.99 + 0.03 * np.cos(time / 3000) + rng.normal(0, 0.002, DAY)
            degrees = 40 + 20 * np.sin(time / 5000) + rng.normal(0, 0.2, DAY)
            table = pl.DataFrame({"time": time, "u_s": u_s.round(5), "delta_deg": degrees.round(3)})
            table.write_csv(file, include_header=day == 0)
    command = [
        sys.executable,
        "-m",
        "vsc_setpoint",
        "replay",
        source,
        "--station",
        "mmc",
        "-o",
        output,
    ]
    done = attempt(sys.executable, "-c", MEASURE, *command)
    for path in folder.iterdir():
        path.unlink()
    assert f" {days * DAY} over" in done.stderr
    seconds, kib = map(float, done.stdout.split())
    return seconds, kib * 1024 / 1e6


def test_a_day(figures, tmp_path):
    seconds, size = min(replay(tmp_path, 1, tmp_path / "out.csv") for _ in range(3))
    figures |= {
        "million rows": DAY / 1e6,
        "replay seconds": seconds,
        "replay MB": size,
        "limit MB": 500,
    }


def test_ten_days(figures, tmp_path):
    figures["long replay MB"] = replay(tmp_path, 10, "/dev/null")[1]
