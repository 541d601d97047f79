"""The tuning, on invented cases whose best settings are known."""

import dataclasses
import math

import numpy as np
import pytest

import vsc_setpoint as vs
from tests.support.grids import MMC
from vsc_setpoint.grid.power_flow._loading import Point
from vsc_setpoint.grid.study import _tuning
from vsc_setpoint.grid.study._optimal_power_flow import Solution

ROUND = dataclasses.replace(MMC, u_max=math.inf)  # its only limit is the unit circle


def response(degrees, buses=(), schedule=1.0, worth=1.0, station=ROUND, **settings):
    """A case with this δ_eff, in which the other buses lead the station's by these angles."""
    delta, theta = math.radians(degrees), np.radians([0, *buses])
    s = complex(math.sin(delta), math.cos(delta))
    solution = Solution(Point(np.ones(len(theta)), theta, None, 0, 0, s), worth * s)
    return _tuning.response(
        station, 0, solution, vs.Controller(station, **settings).settings, schedule
    )


def fit(cases, early=0.0, schedule=1.0, **settings):
    """The remote buses, and the settings with angles in degrees."""
    size = len(cases[0].theta)
    limits = vs.Controller(ROUND, **settings).settings
    bounds = limits["p_min"], limits["p_max"]
    tuner = _tuning.Tuner(
        np.arange(1, size), np.full((1, size), math.radians(early)), bounds, schedule, 1.0
    )
    remote, tuned = tuner.fit(cases)
    return remote.tolist(), {k: math.degrees(x) if "delta" in k else x for k, x in tuned.items()}


def at(values, degrees):
    return values[180 + degrees]


def test_the_cost_of_an_error_is_the_load_that_it_loses():
    case = response(30, worth=2)
    assert (case.best_p, at(case.p, 50)) == pytest.approx((0.5, math.sin(math.radians(50))))
    assert at(case.cost, 30) == pytest.approx(0, abs=1e-9)
    error = math.radians(20)
    assert at(case.cost, 50) == pytest.approx(2 * (1 - math.cos(error) + 0.01 * error**2))


def test_a_loss_against_the_schedule_counts_five_times_more():
    full, half = (at(response(30, schedule=p).cost, 60) for p in (1.0, 0.5))
    assert half - full == pytest.approx(5 * (1 - math.cos(math.radians(30)) - 0.015))


def test_with_a_chart_the_distance_from_the_optimum_costs_too():
    wide = dataclasses.replace(ROUND, chart=vs.Chart([-2, 2], -2, 2))
    extra = at(response(10, station=wide).cost, 70) - at(response(10).cost, 70)
    assert extra == pytest.approx(0.1)  # the chord of 60° is 1


def test_where_the_station_has_no_say_the_schedule_is_kept():
    case = response(30, schedule=0.9, worth=0)
    assert (case.best_p, case.cost.argmin()) == (0.9, 180 + 90)


def test_the_bus_that_follows_the_effective_angle_is_chosen():
    cases = [response(x, [5, x - 12, 70 - x]) for x in (30, 40, 50)]
    remote, settings = fit(cases, early=4)
    assert remote == [2]
    assert settings == pytest.approx(
        {
            "delta_offset": 12,
            "fallback_delta": 40,
            "delta_min": 4 - 20,
            "delta_max": 38 + 20,
            "p_min": 0.5 - 0.05,
            "p_max": 1,
        }
    )


def test_two_buses_are_chosen_if_their_errors_cancel():
    cases = [response(x, [x + e, 0, x - e]) for x, e in ((20, 9), (30, -9), (50, -9), (60, 9))]
    remote, settings = fit(cases)
    assert (sorted(remote), settings["delta_offset"]) == ([1, 3], pytest.approx(0, abs=0.1))


def test_a_second_pmu_that_adds_next_to_nothing_is_left_out():
    cases = [response(x, [x + e, x - e]) for x, e in ((20, 1), (30, -1), (50, -1), (60, 1))]
    assert len(fit(cases)[0]) == 1


def test_of_two_buses_that_fit_alike_the_one_with_less_offset_wins():
    assert fit([response(x, [x - 30, x - 5]) for x in (30, 50)])[0] == [2]


def test_a_bus_whose_angle_nearly_wraps_is_avoided():
    assert fit([response(x, [x + 120, 10]) for x in (30, 50)])[0] == [2]


def test_the_constant_leans_to_the_case_where_power_is_worth_most():
    cases = [response(30, [0], worth=3), response(50, [0])]
    assert fit(cases)[1]["fallback_delta"] == pytest.approx(35, abs=0.2)


@pytest.mark.parametrize(
    ("schedule", "given", "bounds"),
    [
        (1.0, {}, (0.45, 1)),
        (0.2, {}, (-1, 0.55)),
        (1.0, {"p_min": 0.48, "p_max": 0.6}, (0.48, 0.6)),
    ],
)
def test_the_bounds_stay_open_towards_the_schedule(schedule, given, bounds):
    settings = fit([response(30, [30])], schedule=schedule, **given)[1]
    assert (settings["p_min"], settings["p_max"]) == pytest.approx(bounds)


@pytest.mark.parametrize(("fallback", "fixed"), [(40, 40), (120, 90), (-120, -90), (0, 0.1)])
def test_the_fixed_angle_is_one_that_the_controller_takes(fallback, fixed):
    tuning = _tuning.Tuning(np.array([1]), {"fallback_delta": math.radians(fallback)})
    controller = vs.Controller(MMC, delta_fixed=tuning.without_pmus["delta_fixed"])
    assert math.degrees(controller.settings["delta_fixed"]) == pytest.approx(fixed)
