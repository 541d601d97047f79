"""Power flows that hinge on which sources are at a reactive limit.

The lines of coast.m charge heavily. So at a light load its generators absorb all that they can,
and the voltages may jump when the next source reaches a limit.
"""

import numpy as np
import pytest

from tests.support.grids import COAST, MMC, TOWNS, pandapower_flow, public, rated, tables
from vsc_setpoint.grid import _continuation, _control, _limits, _outages, _scheme, _site
from vsc_setpoint.grid._power_flow import PowerFlow

pytest.importorskip("scipy")


def after(site, name):
    return PowerFlow(site.loading).after(*_outages.named(site.network, name))


@pytest.mark.parametrize(("bus", "mva"), [(8, 700), (9, 700), (7, 400)])
@pytest.mark.parametrize("u_ref", [1.03, 1.04, 1.05, 1.06])
def test_a_reference_that_is_over_u_s_at_the_limit_does_not_move_it(bus, mva, u_ref):
    """As the station runs out of Q, the voltage drops until generator 9 leaves its lower limit."""
    sites = [_site.Site(COAST, bus, rated(mva), TOWNS, u_ref=x) for x in (None, u_ref)]
    free, holding = (_limits.limit(x, _limits.at_schedule(x, after(x, "5-7"), 1.0)) for x in sites)
    assert free.u_s < u_ref
    assert holding.added_mw == pytest.approx(free.added_mw, abs=2)


def test_a_station_at_its_lower_limit_takes_over_from_a_generator_at_its_upper_one():
    """The station's P falls with the voltage, which makes that change a jump."""
    site = _site.Site(COAST, 7, rated(400), TOWNS, u_ref=0.97)
    control = _control.at_angle(site.station, 0.66, site.u_ref)
    curve = _continuation.trace(after(site, "5-7"), control, site.base)
    assert curve.end.u[site.loading.bus] <= 0.97


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
def test_an_outage_that_undoes_the_limits_of_the_intact_grid_still_solves():
    pytest.importorskip("pandapower")
    site = _site.Site(COAST, 4, MMC, [4, 6])
    curve = _limits.at_schedule(site, after(site, "5-7"), 1.0)
    first = _limits.limit(site, curve, point=curve.points[0])
    voltages = pandapower_flow(tables(), [4, 6], 4, MMC, first, out=[5, 7])
    assert (first.added_mw, first.u_s) == pytest.approx((0, abs(voltages[4])), abs=1e-5)


def test_a_station_beside_a_generator_with_a_higher_set_point_absorbs_all_that_it_can():
    site = _site.Site(COAST, 1, MMC, TOWNS, u_ref=1.02)
    control = _control.at_power(MMC, 1.0, site.u_ref)
    point = _continuation.first_point(after(site, "1-2"), control, site.base, 0.0)
    u_s = point.u[site.loading.bus]
    assert u_s >= 1.04 - 1e-6
    assert point.s == pytest.approx(1 - 1j * np.sqrt(u_s**2 - 1))


def test_a_weak_bus_at_full_power_starts_with_the_q_that_holds_it_up():
    site = _site.Site(public("case57"), 31, rated(67))
    control = _control.at_power(site.station, 1.0)
    point = _continuation.first_point(after(site, "12-13"), control, site.base, 0.0)
    assert point.u[site.loading.bus] > 1
    assert point.s.real == 1 and point.s.imag > 0


def test_no_curve_runs_where_every_generator_has_lost_control_of_a_high_voltage():
    """The equations also have solutions near 1.4 per unit, on which the load could rise far."""
    site = _site.Site(COAST, 2, MMC, TOWNS, from_bus=7)
    for expected in np.linspace(5.1, 5.3, 21):
        curve = _limits.at_schedule(site, after(site, "gen:9"), 0.9, expected)
        assert curve.end.u.min() < 1 and curve.end.added < 0


def test_a_run_that_stopped_converging_gives_no_gain():
    site = _site.Site(COAST, 8, MMC, TOWNS)
    full, lower = (_limits.at_schedule(site, PowerFlow(site.loading), p) for p in (1.0, 0.9))
    assert _scheme._gain(lower, full) == lower.end.added - full.end.added > 0
    full.stop = "no convergence"
    assert _scheme._gain(lower, full) is _scheme._gain(full, lower) is None
