"""The choice of vector path, threads and processes."""

import multiprocessing
import platform
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tests.support.tools import attempt, run

SHOW = [sys.executable, "-c", "import vsc_setpoint as vs; print(vs.backend())"]
U_S, DELTA = np.random.default_rng(1).uniform(0.8, 1.2, (2, 700_001))


def test_the_widest_path_is_the_default():
    linux_x86 = (sys.platform, platform.machine()) == ("linux", "x86_64")
    flags = set(Path("/proc/cpuinfo").read_text().split()) if linux_x86 else set()
    wide = {"avx512f", "avx512dq", "avx512bw", "avx512vl"} <= flags
    expected = "avx512" if wide else "avx2" if {"avx2", "fma"} <= flags else "baseline"
    assert run(*SHOW, env={"VSC_SETPOINT_BACKEND": ""}).strip() == expected


def test_a_path_can_be_forced(backend):
    assert run(*SHOW, env={"VSC_SETPOINT_BACKEND": backend}).strip() == backend


def test_an_unknown_path_is_refused():
    error = attempt(*SHOW, env={"VSC_SETPOINT_BACKEND": "neon9"}).stderr
    assert "ValueError: VSC_SETPOINT_BACKEND is 'neon9'" in error
    assert "baseline" in error


def test_threads_change_no_bit(mmc, monkeypatch):
    monkeypatch.setenv("VSC_SETPOINT_THREADS", "1")
    want = mmc.setpoint(U_S, DELTA)
    monkeypatch.setenv("VSC_SETPOINT_THREADS", "5")
    assert_array_equal(mmc.setpoint(U_S, DELTA), want)
    with pytest.warns(RuntimeWarning, match="degrees") as caught:
        mmc.setpoint(U_S, np.append(DELTA[1:], 55))
    assert len(caught) == 1


@pytest.mark.parametrize("text", ["0", "-1", "two", "1.5"])
def test_a_bad_number_of_threads_is_refused(mmc, monkeypatch, text):
    monkeypatch.setenv("VSC_SETPOINT_THREADS", text)
    with pytest.raises(ValueError, match="VSC_SETPOINT_THREADS"):
        mmc.setpoint(U_S, DELTA)


def test_the_gil_is_released(mmc):
    """With switching turned off, the other thread can run only if the call lets go."""
    go, ran = threading.Event(), []
    other = threading.Thread(target=lambda: ran.append(go.wait()))
    out = mmc.setpoint(U_S, DELTA)
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        other.start()
        go.set()
        assert any(mmc.setpoint(U_S, DELTA, out=out) and ran for _ in range(1000))
    finally:
        sys.setswitchinterval(interval)
        other.join()


@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")  # NumPy's own threads
@pytest.mark.parametrize("method", ["threads", "fork", "spawn"])
def test_pools_after_a_threaded_call(mmc, monkeypatch, method):
    monkeypatch.setenv("VSC_SETPOINT_THREADS", "3")
    want = mmc.setpoint(U_S, DELTA)
    if method == "threads":
        pool = ThreadPoolExecutor(2)
    else:
        pool = ProcessPoolExecutor(2, multiprocessing.get_context(method))
    with pool:
        for got in pool.map(mmc.setpoint, [U_S] * 3, [DELTA] * 3, timeout=120):
            assert_array_equal(got, want)
