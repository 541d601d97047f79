"""vsc-setpoint replay on a day of 50 Hz data, against polars alone; and its memory on ten days."""

import os
import sys

import numpy as np
import polars as pl
import pytest

from tests.support.tools import attempt

DAY = 50 * 86_400
# A small parent does the measuring: a child's peak size starts from that of its parent.
MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - start, used.ru_utime + used.ru_stime, used.ru_maxrss * 1024 / 1e6)
"""
# It reads the input whole, and writes a table that it is given. Loading that is not counted.
PEER = """
import sys, time
import polars as pl
if (first := pl.read_csv(sys.argv[1])["time"]).dtype == pl.String:
    first.str.to_datetime("%Y-%m-%dT%H:%M:%S%.3f", cache=False)  # quicker than try_parse_dates
start = time.perf_counter(), time.process_time()
table = pl.read_ipc(sys.argv[2])
print(time.perf_counter() - start[0], time.process_time() - start[1], 0)
table.write_csv(sys.argv[3])
"""
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's peak resident size")


@pytest.fixture
def folder(tmp_path, tmp_path_factory, monkeypatch):
    # Both sides import from bytecode, as after `pip install`, whatever this machine's settings.
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    monkeypatch.setenv("PYTHONPYCACHEPREFIX", str(tmp_path_factory.getbasetemp() / "bytecode"))
    yield tmp_path
    for path in tmp_path.iterdir():
        path.unlink()


def recording(path, days, stamps=False):
    rng = np.random.default_rng(1)
    with path.open("wb") as file:
        for day in range(days):
            count = day * DAY + np.arange(DAY)
            time = count / 50
            u_s = 0.99 + 0.03 * np.cos(time / 3000) + rng.normal(0, 0.002, DAY)
            degrees = 40 + 20 * np.sin(time / 5000) + rng.normal(0, 0.2, DAY)
            time = np.datetime64("2031-05-06", "ms") + 20 * count if stamps else time
            table = pl.DataFrame({"time": time, "u_s": u_s.round(5), "delta_deg": degrees.round(3)})
            table.write_csv(file, include_header=day == 0)
    return path


def measured(*arguments):
    """Seconds, seconds of processor time and peak MB, of a whole Python process."""
    done = attempt(sys.executable, "-c", MEASURE, sys.executable, *arguments)
    assert done.returncode == 0, done.stderr
    *uncounted, whole = (np.array(line.split(), float) for line in done.stdout.splitlines())
    return whole - sum(uncounted)


def replay(source, output):
    return measured("-m", "vsc_setpoint", "replay", source, "--station", "mmc", "-o", output)


@pytest.mark.parametrize("time", ["seconds", "stamps"])
def test_a_day(race, report, folder, time):
    source = recording(folder / "in.csv", 1, stamps=time == "stamps")
    ours, theirs, table = folder / "ours.csv", folder / "theirs.csv", folder / "table.ipc"
    *_, size = replay(source, parquet := folder / "table.parquet")
    report(f"replay of a day in {time} to Parquet, MB", size)
    pl.read_parquet(parquet).write_ipc(table)
    runs = {"replay": [], "polars": []}

    def ours_once():
        ours.unlink(missing_ok=True)
        runs["replay"].append(replay(source, ours))

    def theirs_once():
        theirs.unlink(missing_ok=True)
        runs["polars"].append(measured("-c", PEER, source, table, theirs))

    # pytest-benchmark's entry for polars includes the loading that the ratios leave out.
    race({"replay": ours_once, "polars": theirs_once}, DAY, rounds=3)
    assert ours.read_bytes() == theirs.read_bytes()
    best = np.min(list(runs.values()), axis=1)
    report(f"replay of a day in {time} / polars alone, s", *best[:, 0])
    report(f"replay of a day in {time} / polars alone, processor s", *best[:, 1])
    report(f"replay of a day in {time}, MB", np.max(runs["replay"], axis=0)[2])


def test_ten_days(report, folder):
    day, ten = (replay(recording(folder / "in.csv", days), os.devnull)[2] for days in (1, 10))
    report("replay of ten days / of one, MB", ten, day)
    assert ten < min(1.25 * day, 500)
