"""Power flows that hinge on which sources are at a reactive limit.

The lines of coast.m charge heavily. So at a light load its generators absorb all that they can,
and the voltages may jump when the next source reaches a limit.
"""

import numpy as np
import pytest

import vsc_setpoint as vs
from tests.support.grids import COAST, MMC, TOWNS, pandapower_flow, public, rated, tables
from vsc_setpoint.grid.power_flow import _continuation, _station_control
from vsc_setpoint.grid.power_flow._newton import PowerFlow
from vsc_setpoint.grid.study import _loadability, _outages, _scheme, _site, _trigger

pytest.importorskip("scipy")


def long_lines(bus, mva, **options):
    """Six buses at 500 kV, whose lines charge as much as its generators can absorb."""
    loads = [100, 20, 0], [100, 20, 0], [30, 5, -150], [400, 90, 0], [450, 110, 0], [200, 50, 0]
    kinds = 3, 2, 1, 1, 1, 2
    generators = (
        [1, 700, 0, 700, -400, 1.03],
        [2, 450, 0, 400, -200, 1.03],
        [6, 150, 0, 100, -60, 1.01],
    )
    lines = [
        [1, 2, 0.001, 0.015, 0.8],
        [1, 3, 0.004, 0.05, 2.2],
        [2, 3, 0.004, 0.055, 2.3],
        [3, 4, 0.004, 0.06, 2.0],
        [3, 5, 0.005, 0.07, 2.2],
        [4, 5, 0.002, 0.025, 0.3],
        [5, 6, 0.003, 0.04, 0.1],
    ]
    case = {
        "baseMVA": 100,
        "bus": [
            [k + 1, kinds[k], p, q, 0, b, 1, 1, 0, 500, 1] for k, (p, q, b) in enumerate(loads)
        ],
        "gen": [[*row, 100, 1] for row in generators],
        "branch": [[*row, 0, 0, 0, 0, 0, 1] for row in lines],
    }
    return _site.Site(case, bus, rated(mva), **options)


def after(site, name):
    return PowerFlow(site.loading).after(*_outages.named(site.network, name))


@pytest.mark.parametrize(("bus", "mva"), [(8, 700), (9, 700), (7, 400)])
@pytest.mark.parametrize("u_ref", [1.03, 1.04, 1.05, 1.06])
def test_a_reference_that_is_over_u_s_at_the_limit_does_not_move_it(bus, mva, u_ref):
    """As the station runs out of Q, the voltage drops until generator 9 leaves its lower limit."""
    sites = [_site.Site(COAST, bus, rated(mva), TOWNS, u_ref=x) for x in (None, u_ref)]
    free, holding = (
        _loadability.limit(x, _loadability.at_schedule(x, after(x, "5-7"), 1.0)) for x in sites
    )
    assert free.u_s < u_ref
    assert holding.added_mw == pytest.approx(free.added_mw, abs=2)


def test_a_station_at_its_lower_limit_takes_over_from_a_generator_at_its_upper_one():
    """The station's P falls with the voltage, which makes that change a jump."""
    site = _site.Site(COAST, 7, rated(400), TOWNS, u_ref=0.97)
    control = _station_control.at_angle(site.station, 0.66, site.u_ref)
    curve = _continuation.trace(after(site, "5-7"), control, site.base)
    assert curve.end.u[site.loading.bus] <= 0.97


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
def test_an_outage_that_undoes_the_limits_of_the_intact_grid_still_solves():
    pytest.importorskip("pandapower")
    site = _site.Site(COAST, 4, MMC, [4, 6])
    curve = _loadability.at_schedule(site, after(site, "5-7"), 1.0)
    first = _loadability.limit(site, curve, point=curve.points[0])
    voltages = pandapower_flow(tables(), [4, 6], 4, MMC, first, out=[5, 7])
    assert (first.added_mw, first.u_s) == pytest.approx((0, abs(voltages[4])), abs=1e-5)


def test_a_station_beside_a_generator_with_a_higher_set_point_absorbs_all_that_it_can():
    site = _site.Site(COAST, 1, MMC, TOWNS, u_ref=1.02)
    control = _station_control.at_power(MMC, 1.0, site.u_ref)
    point = _continuation.first_point(after(site, "1-2"), control, site.base, 0.0)
    u_s = point.u[site.loading.bus]
    assert u_s >= 1.04 - 1e-6
    assert point.s == pytest.approx(1 - 1j * np.sqrt(u_s**2 - 1))


def test_a_weak_bus_at_full_power_starts_with_the_q_that_holds_it_up():
    site = _site.Site(public("case57"), 31, rated(67))
    control = _station_control.at_power(site.station, 1.0)
    point = _continuation.first_point(after(site, "12-13"), control, site.base, 0.0)
    assert point.u[site.loading.bus] > 1
    assert point.s.real == 1 and point.s.imag > 0


@pytest.mark.parametrize(("outage", "mw"), [("gen:8", 63), ("7-29", 101)])
def test_an_outage_leaves_a_weak_bus_in_the_state_that_has_q(outage, mw):
    """The figures come from a separate solver, which fades the outage in from the intact grid."""
    station = vs.Station(0.16j, 0.11j, i_max=1, u_max=1.25, base_mva=50)
    site = _site.Site(public("case57"), 31, station, u_ref=1.05)
    curve = _loadability.at_schedule(site, after(site, outage), 1.0)
    assert site.mw(curve.end.added) == pytest.approx(mw, abs=0.6)
    assert _trigger.trigger_load(site, curve, 0.98) is None


def test_with_no_reference_the_limit_at_a_weak_bus_does_not_jump_near_full_power():
    station = vs.Station(0.16j, 0.11j, i_max=1, u_max=1.25, base_mva=50)
    site = _site.Site(public("case57"), 31, station)
    full, less = (_loadability.at_schedule(site, after(site, "7-29"), p).end for p in (1.0, 0.97))
    assert site.mw(full.added) == pytest.approx(site.mw(less.added), abs=2)


@pytest.mark.parametrize("mva", [300, 310, 330])
def test_a_limit_does_not_depend_on_where_it_was_expected(mva):
    """Without generator 2, the schedule solves only in a narrow range of loads."""
    site = long_lines(4, mva, area=[4, 5, 6])
    ends = [
        _loadability.at_schedule(site, after(site, "gen:2"), 1.0, x).end for x in (None, 2.0, 3.4)
    ]
    assert max(end.u.max() for end in ends) < 1.05
    assert site.mw(np.ptp([end.added for end in ends])) < 1


def test_a_curve_does_not_start_on_its_lower_half():
    site = long_lines(6, 292, u_ref=1.02)
    curve = _loadability.at_schedule(site, after(site, "2-3"), 0.9)
    assert curve.points[0].u.min() > 0.95 > curve.end.u.min()


def test_no_curve_runs_where_every_generator_has_lost_control_of_a_high_voltage():
    """The equations also have solutions near 1.4 per unit, on which the load could rise far."""
    site = _site.Site(COAST, 2, MMC, TOWNS, from_bus=7)
    for expected in np.linspace(5.1, 5.3, 21):
        curve = _loadability.at_schedule(site, after(site, "gen:9"), 0.9, expected)
        assert curve.end.u.min() < 1 and curve.end.added < 0


def test_a_run_that_stopped_converging_gives_no_gain():
    site = _site.Site(COAST, 8, MMC, TOWNS)
    full, lower = (_loadability.at_schedule(site, PowerFlow(site.loading), p) for p in (1.0, 0.9))
    assert _scheme._gain(lower, full) == lower.end.added - full.end.added > 0
    full.stop = "no convergence"
    assert _scheme._gain(lower, full) is _scheme._gain(full, lower) is None
