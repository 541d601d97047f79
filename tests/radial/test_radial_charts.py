"""The radial system with a station that has a PQ chart."""

import dataclasses
import math
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import vsc_setpoint as vs
from vsc_setpoint import radial
from vsc_setpoint.io.stations import dumps


def station(*chart):
    """Its only circle is P² + Q² = U_s²."""
    return vs.Station(0, u_max=math.inf, base_mva=1000, chart=vs.Chart(*chart))


def load(p, q):
    """At U_s = E = X = 1."""
    return p + np.sqrt(1 - (1 - q) ** 2)


def test_the_peak_is_at_a_corner_or_along_an_edge():
    assert_allclose(
        radial.peak(station([-0.9, 0.9], -0.3, 0.3), 1), [0.9, load(0.9, 0.3), math.acos(0.7)]
    )
    # On Q = 0.8 - P, the load is highest where tan δ = 1.
    q = 1 - math.sqrt(0.5)
    top = radial.peak(station([0, 0.8], 0, [0.8, 0]), 1)
    assert_allclose(top, [0.8 - q, load(0.8 - q, q), math.pi / 4])
    assert type(top.p) is float
    assert np.isnan(radial.peak(station([0, 0.8], -0.3, -0.1), [1, 1.1])).all()


@pytest.mark.parametrize("seed", range(20))
def test_a_search_finds_the_same_peak_on_a_chart_that_is_not_convex(seed):
    rng = np.random.default_rng(seed)
    rows, top = np.sort(rng.uniform(-0.2, 1.1, 6)), rng.uniform(0, 0.7, 6)
    p = np.unique([*np.linspace(rows[0], min(rows[-1], 1), 100_001), *rows[rows < 1]])
    loads = load(p, np.minimum(np.interp(p, rows, top), np.sqrt(1 - p**2)))
    found = radial.peak(station(rows, -0.1, top), [1.0])
    assert loads.max() - 1e-12 <= found.p_d[0] <= loads.max() + 1e-5


def test_a_ramp_keeps_the_chart():
    limited = station([-0.9, 0.9], -0.3, 0.3)
    for controller in None, vs.Controller(limited, mode="pi"):
        run = radial.ramp(limited, 1.0, controller)
        assert (run.p.max(), run.q.max()) == pytest.approx((0.9, 0.3), abs=1e-4)
        assert run.p_d.max() >= load(0.9, 0.3) - 1e-3
    assert radial.best_schedule(station([-0.6, 0.6], -0.3, 0.3)) == 0.6


def test_the_best_schedule_finds_a_narrow_peak():
    spike = station([0, 0.59, 0.6, 0.61, 0.7], 0, [0.01, 0.01, 0.5, 0.01, 0.01])
    assert radial.best_schedule(spike) == pytest.approx(0.6, abs=1e-3)


def test_a_chart_puts_off_the_voltage_limit(mmc):
    # At the corner, U_c = U + x (Q + jP) / U is 1.2 long: a quadratic in U².
    x, p, q = 0.2764, 0.6, 0.3
    middle = 1.2**2 / 2 - x * q
    expected = math.sqrt(middle + math.sqrt(middle**2 - x**2 * (p**2 + q**2)))
    check = vs.design_check(dataclasses.replace(mmc, chart=vs.Chart([-p, 0.1], -q, q)))
    assert_allclose(check, [0.2, x, expected], atol=1e-7)
    wide = dataclasses.replace(mmc, chart=vs.Chart([-3, 3], -3, 3))
    assert vs.design_check(wide).u_binding == pytest.approx(1.2 - x, abs=1e-7)
    assert vs.design_check(station([0, 1], 0, 1)).u_binding == math.inf


@pytest.mark.slow
def test_the_demo_starts_from_the_charts_power(cli):
    Path("a.toml").write_text(dumps(station([-0.6, 0.6], -0.3, 0.3)))
    out = cli("demo --station a.toml").out
    assert "fixed at 600 MW" in out and "Load gained: 0 MW" in out
    Path("a.toml").write_text(dumps(station([-0.6, 0], -0.3, 0.3)))
    assert cli("demo --station a.toml").refused("does not let it feed")
