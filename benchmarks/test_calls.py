"""What one call from Python costs, where the arithmetic is the least of it."""

import importlib
import os
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pytest

import vsc_setpoint as vs
from benchmarks.timing import MMC, arrays
from tests.support.tools import need, run

PAIRS = np.transpose(arrays(500)[:2]).tolist()


@pytest.fixture
def empty(tmp_path, monkeypatch):
    need(compiler := os.environ.get("CXX", "c++"), packages="g++")
    flags = ["-std=c++17", "-O2", "-shared", "-fPIC", "-fvisibility=hidden"]
    flags += run(sys.executable, "-m", "pybind11", "--includes").split()
    flags += ["-undefined", "dynamic_lookup"] * (sys.platform == "darwin")
    module = tmp_path / f"empty_method{sysconfig.get_config_var('EXT_SUFFIX')}"
    run(compiler, *flags, Path(__file__).with_name("empty_method.cpp"), "-o", module)
    monkeypatch.syspath_prepend(tmp_path)
    return importlib.import_module("empty_method").Empty()


def loops(expressions, **names):
    """Each expression in a loop of its own, so that no further call wraps it."""
    calls = {}
    for name, expression in expressions.items():
        scope = names | {"st": MMC, "pairs": PAIRS}
        exec(f"def loop():\n  for u, x in pairs: {expression}", scope)
        calls[name] = scope["loop"]
    return calls


def test_scalars(race, report, empty):
    others = {
        "setpoint with keywords": "st.setpoint(u_s=u, delta=x)",
        "q_range": "st.q_range(u, 0.5)",
        "limits": "st.limits(u)",
        "Controller.step": "controller.step(u, x, 1.0, 0.02)",
    }
    controller = vs.Controller(MMC)
    controller.step(1, 1, 1, 0.02, trigger=True)
    both = {"setpoint": "st.setpoint(u, x)", "empty": "empty.call(u, x)"}
    ns = race(loops(both | others, controller=controller, empty=empty), len(PAIRS))
    report("scalar setpoint (raw CPython call) / empty pybind11 method, ns", *map(ns.get, both))
    for name in others:
        report(f"scalar {name} / positional setpoint, ns", ns[name], ns["setpoint"])


def test_ten_points(race, report):
    a, b, _ = arrays(10)
    both = {"kernel": "st.setpoint(a, b)", "hypot": "hypot(a, b)"}
    ns = race(loops(both, a=a, b=b, hypot=np.hypot), len(PAIRS))
    report("ten points: setpoint / np.hypot, ns a call", *ns.values())
