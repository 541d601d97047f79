"""The power flow and its continuation, against the formulas of a source behind a reactance."""

import math

import numpy as np
import pytest

from tests.support.grids import COAST, MMC, TOWNS, radial, radial_load
from vsc_setpoint.grid.power_flow import _continuation, _loading, _reactive_limits, _station_control
from vsc_setpoint.grid.power_flow._newton import DAMPED, Meter, PowerFlow
from vsc_setpoint.grid.power_flow._reactive_limits import AT_Q_MAX, AT_Q_MIN, PQ, PV
from vsc_setpoint.grid.study import _loadability, _site, _trigger

pytest.importorskip("scipy")

AT_REST = _station_control.at_rest(MMC)


def site_of(x=1.0, q_max=math.inf, floor=0.3, **options):
    """With a load of 0.1 per unit."""
    case = radial(1, x)
    case["bus"][1][2], case["gen"][0][3] = 70, 700 * q_max
    return _site.Site(case, 2, MMC, [2], floor, **options)


def traced(site, control=AT_REST, *args, **options):
    return _continuation.trace(PowerFlow(site.loading), control, site.base, *args, **options)


@pytest.mark.parametrize("expected", [None, -0.05, 0.2, 0.4, 3])
@pytest.mark.parametrize(
    ("site", "load", "stop", "limited"),
    [
        ({}, 0.5, "nose", ()),  # E² / 2X
        ({"floor": 0.8}, 0.8 * 0.6, "floor", ()),  # U sqrt(E² − U²) / X
        ({"q_max": 0.2}, 0.4, "generator limit", (1,)),  # P² = Q (1 − Q)
    ],
)
def test_a_run_finds_the_limit_and_says_why_it_stopped(site, load, stop, limited, expected):
    site = site_of(**site)
    found = _loadability.limit(site, traced(site, AT_REST, expected))
    assert 0 <= 700 * load - 70 - found.added_mw + 1e-3 < 0.35
    assert (found.ended_by, found.limited_generators) == (stop, limited)
    assert found.weakest_buses == (2, 1)
    assert "limited_generators" not in repr(found)  # a large grid has thousands


def test_switches_that_go_round_in_a_cycle_end_the_power_flow(monkeypatch):
    """Just past P² = Q (1 − Q), the source can neither hold its voltage nor stay at its limit."""
    site, steps = site_of(q_max=0.2), []
    end = traced(site).end
    flow = PowerFlow(site.loading)
    monkeypatch.setattr(flow, "moved", lambda *x: steps.append(x) or PowerFlow.moved(flow, *x))
    patient = DAMPED._replace(iterations=200, setbacks=200)
    assert flow.solve(end._replace(added=end.added + 0.001), AT_REST, patient) is None
    assert len(steps) < 20


def test_the_voltage_that_a_generator_holds_cannot_be_the_parameter():
    site = site_of()
    source = int(np.isfinite(site.loading.network.v_set).argmax())
    guess = site.base._replace(added=0.2)
    assert PowerFlow(site.loading).solve(guess, AT_REST, DAMPED, held=2 * source + 1) is None


def test_a_failure_of_newtons_method_is_not_called_a_nose():
    broken = _station_control.Control(
        MMC, lambda u_s, delta: 0j if u_s > 0.9 else complex(math.nan)
    )
    curve = traced(site_of(), broken)
    assert curve.stop == "no convergence"
    assert curve.end.added + 0.1 == pytest.approx(0.9 * math.sqrt(0.19), abs=1e-3)


def test_a_limit_of_the_angle_between_held_voltages_is_a_nose():
    site = site_of(x=2.5, u_ref=1.0)
    curve = traced(site, _station_control.at_power(MMC, 0.3, 1.0))
    assert curve.end.added + 0.1 == pytest.approx(0.3 + 1 / 2.5, abs=1e-3)  # P + E U / X
    assert curve.stop == "nose"


def test_a_rough_curve_brackets_the_limit_and_can_be_refined():
    curve = traced(site_of(), rough=True)
    assert curve.end.added < 0.4 < curve.out_of_reach < 0.46
    assert _continuation.refined(curve).end.added == pytest.approx(0.4, abs=5e-4)


def test_resampled_points_lie_on_the_upper_half_of_the_pv_curve():
    curve = traced(site_of(), AT_REST, 0.4)
    points = _continuation.resampled(curve.flow, AT_REST, curve.points, [0.5, 0.38, 0.2, 0])
    assert [point.added for point in points] == [curve.end.added, 0.38, 0.2, 0]
    for point in points[1:]:
        u = math.sqrt(0.5 + math.sqrt(0.25 - (0.1 + point.added) ** 2))
        assert point.u[curve.flow.loading.bus] == pytest.approx(u, abs=1e-5)


def test_with_a_bus_held_the_load_is_free():
    site = site_of()
    guess = site.base._replace(u=np.where(site.network.number == 2, 0.8, 1.0), theta=np.r_[0.6, 0])
    found = PowerFlow(site.loading).solve(guess, AT_REST, DAMPED, held=2 * site.loading.bus + 1)
    assert found.added + 0.1 == pytest.approx(0.48, abs=1e-5)


def test_the_jacobian_is_the_derivative_of_the_mismatch():
    """With a station that reacts to U_s and to two PMUs, and draws its P inside the grid."""
    site = _site.Site(COAST, 8, MMC, TOWNS, from_bus=4)
    pmus = np.array([site.network.position(bus) for bus in (1, 5)])
    flow = PowerFlow(site.loading, Meter(pmus)).after(_loading.Outage(branch=3))
    control = _station_control.Control(MMC, lambda u, delta: complex(u * delta, u - 2 * delta))

    def with_station(point):
        return point._replace(s=control.power(point.u[-1], flow.measured_angle(point)))

    def mismatch(step):
        point = with_station(flow.moved(site.base, step, 0))
        return flow._mismatch(point, flow.surplus(point, flow.injected(point)))

    step = 1e-6 * np.random.default_rng(0).normal(size=18)
    factors = flow.factorised(with_station(site.base), control, flow.injected(site.base))
    assert factors.solve((mismatch(step) - mismatch(-step)) / 2) == pytest.approx(step, rel=1e-4)


@pytest.mark.parametrize(
    ("before", "u", "q", "after"),
    [
        (PV, 1, 0.5, PV),
        (PV, 1, 1.01, AT_Q_MAX),
        (PV, 1, -1.01, AT_Q_MIN),
        (AT_Q_MAX, 0.99, 1, AT_Q_MAX),
        (AT_Q_MAX, 1.01, 1, PV),
        (AT_Q_MIN, 1.01, -1, AT_Q_MIN),
        (AT_Q_MIN, 0.99, -1, PV),
        (PQ, 1.01, 2, PQ),
    ],
)
def test_a_source_switches_at_both_limits_and_back(before, u, q, after):
    assert _reactive_limits.switched(before, u, q, 1, -1, 1) == after


def test_a_station_holds_its_reference_until_it_runs_out_of_q():
    site = site_of(x=0.4, u_ref=0.9)
    flow, control = PowerFlow(site.loading), _station_control.at_power(MMC, 0.5, 0.9)
    for q in -0.1, 0.3:
        load = radial_load(0.9, 0.5, q, 0.4)
        point = _continuation.first_point(flow, control, site.base, load - 0.1)
        assert (point.u[-1], point.s.imag) == pytest.approx((0.9, q), abs=1e-4)
    u = np.linspace(0.6, 0.9, 3001)
    most = np.nanmax(radial_load(u, 0.5, MMC.q_range(u, 0.5).q_max, 0.4))
    assert _loadability.at_schedule(site, flow, 0.5).end.added + 0.1 == pytest.approx(
        most, abs=1e-3
    )


def test_a_station_that_cannot_absorb_enough_sits_at_its_lower_limit():
    site = site_of(x=0.05, u_ref=0.8)
    control = _station_control.at_power(MMC, 0.5, 0.8)
    point = _continuation.first_point(PowerFlow(site.loading), control, site.base, 0)
    assert point.u[-1] > 0.9
    assert point.s.imag == pytest.approx(MMC.q_range(point.u[-1], 0.5).q_min)


def test_the_first_point_in_a_weak_grid_is_on_the_upper_half_of_the_curve():
    """One step of Newton's method with all of the station's output leads down to 0.22 per unit."""
    site = _site.Site(radial(1, 0.78), 2, MMC, [2], 0.5)
    control = _station_control.at_power(MMC, 0.4)
    point = _continuation.first_point(PowerFlow(site.loading), control, site.base, 0.0)
    u = point.u[-1]
    assert u > 1
    assert radial_load(u, 0.4, MMC.q_range(u, 0.4).q_max, 0.78) == pytest.approx(0.5, abs=1e-4)


def test_the_trigger_load_is_where_u_s_crosses_the_threshold():
    site = site_of(x=0.3)
    curve = _loadability.at_schedule(site, PowerFlow(site.loading), 0.5)
    load = radial_load(0.98, 0.5, MMC.q_range(0.98, 0.5).q_max, 0.3)
    assert _trigger.trigger_load(site, curve, 0.98) + 0.1 == pytest.approx(load, abs=1e-3)
    assert _trigger.trigger_load(site, curve, 0.4) is None
    assert _trigger.trigger_load(site, curve, 1.3) == pytest.approx(-0.1)  # with no load at all


@pytest.mark.parametrize("sign", [1, -1])
def test_a_power_beyond_the_current_is_cut_to_it_in_either_direction(sign):
    assert _station_control.deliverable(MMC, 0.9, sign * 0.95) == pytest.approx(sign * 0.9)
    assert _station_control.deliverable(MMC, 0.9, sign * 0.72) == pytest.approx(sign * 0.72 + 0.54j)
