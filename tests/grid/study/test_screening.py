"""The choice of outages, on a grid whose limits have formulas and on public ones."""

import numpy as np
import pytest

import vsc_setpoint as vs
from tests.support.grids import COAST, MMC, TOWNS, public, radial, rated, tables, with_rows
from vsc_setpoint.grid.power_flow._newton import PowerFlow
from vsc_setpoint.grid.study import _loadability, _outages, _screening, _site

pytest.importorskip("scipy")


def line(a, b, x):
    return [a, b, 0, x, 0, 0, 0, 0, 0, 0, 1]


def two_towns():
    """Four lines feed the station's town, 2. Town 3 has its own two lines from the source."""
    case = {name: np.array(x, float) for name, x in radial(1, 4).items()}
    return with_rows(
        case,
        bus=[[3, 1, 350, 0, 0, 0, 1, 1, 0, 400, 1]],
        branch=[line(1, 2, 5), line(1, 2, 2), line(1, 2, 3), line(1, 3, 0.01), line(1, 3, 0.8)],
    )


def names(site, found):
    return [_outages.name(site.network, x.outage) for x in found]


def test_the_strongest_lines_are_the_tightest_and_a_limit_elsewhere_is_set_apart():
    site = _site.Site(two_towns(), 2, MMC, [2, 3], 0.5)
    found = _screening.screen(site, 0.4, 2)
    assert (names(site, found.tightest), found.screened) == (["1-2:3", "1-2:4"], 7)
    assert names(site, found.set_apart) == ["gen:1", "1-3"]
    source, elsewhere = found.set_apart
    assert source.reason == "no generator outside the area is left to supply it"
    assert elsewhere.reason == "the station cannot help"
    # Town 3 takes half of the rise, and its weak line carries E² / 2X.
    assert elsewhere.added == pytest.approx(2 * (1 / 1.6 - 0.5), abs=1e-3)


def test_a_study_gives_the_limit_of_an_outage_that_it_sets_apart():
    pytest.importorskip("casadi")
    study = vs.grid.tune(two_towns(), 2, MMC, [2, 3], outages=2, floor=0.5, schedule=0.4)
    source, elsewhere = study.set_apart
    assert (source.name, source.schedule, elsewhere.name) == ("gen:1", None, "1-3")
    assert elsewhere.schedule.added_mw == pytest.approx(700 * 2 * (1 / 1.6 - 0.5), abs=1)


def test_the_rating_by_which_help_is_judged_follows_the_current_limit():
    station = vs.Station(0.1j, 0.1j, i_max=2, base_mva=175)
    assert _site.Site(two_towns(), 2, station, [2]).loading.rating == pytest.approx(350 / 700)


def test_nothing_is_ranked_if_the_intact_grid_has_no_curve(monkeypatch):
    asked = []
    monkeypatch.setattr(_screening, "ranked_curve", lambda site, flow, p: asked.append(p))
    found = _screening.screen(_site.Site(two_towns(), 2, MMC, [2, 3], 0.5), 0.4, 2)
    assert (asked, found.tightest, found.screened) == ([0.4, 0], [], 0)


def test_the_order_of_the_linear_estimate_only_saves_time(monkeypatch):
    estimate = _screening.first_order_loss
    monkeypatch.setattr(_screening, "first_order_loss", lambda *x: np.negative(estimate(*x)))
    site = _site.Site(two_towns(), 2, MMC, [2, 3], 0.5)
    assert names(site, _screening.screen(site, 0.4, 1).tightest) == ["1-2:3"]


def importing_town(x):
    """Town 3 draws 1 per unit, and its generator supplies half of all load that the station does
    not. So it imports (0.5 + P - added) / 2, and without line 1-3 it can import only 1 / x."""
    case = {name: np.array(rows, float) for name, rows in radial(1, 1.2).items()}
    case["gen"][0, 1] = 525
    return with_rows(
        case,
        bus=[[3, 2, 700, 0, 0, 0, 1, 1, 0, 400, 1]],
        gen=[[3, 525, 0, np.inf, -np.inf, 1, 700, 1]],
        branch=[line(1, 2, 1.3), line(1, 3, 0.01), line(1, 3, x)],
    )


@pytest.mark.parametrize("last", [False, True])
@pytest.mark.parametrize(("x", "station_is_the_cause"), [(5, False), (3, True)])
def test_an_outage_that_solves_only_with_more_load_is_not_passed_over(
    monkeypatch, x, station_is_the_cause, last
):
    """At the case's own load the town imports 0.25 with the station at rest, and 0.45 with it."""
    site = _site.Site(importing_town(x), 2, MMC, [2], 0.5)
    (lost,) = _outages.named(site.network, "1-3")
    every = [x for x in _outages.every(site.network) if x.branch is not None]
    monkeypatch.setattr(_outages, "every", lambda net: every)
    order = [(x == lost) != last for x in every]
    monkeypatch.setattr(_screening, "first_order_loss", lambda *_: np.array(order, float))
    found = _screening.screen(site, 0.4, 1)
    expected = (["1-3"], []) if station_is_the_cause else (["1-2"], ["1-3"])
    assert (names(site, found.tightest), names(site, found.set_apart)) == expected


def test_a_study_says_that_the_schedule_solves_only_with_more_load():
    found = vs.grid.tune(importing_town(3), 2, MMC, [2], outages="1-3", schedule=0.4, floor=0.5)
    assert [case.error for case in found.cases] == [
        None,
        "the power flow has no solution with the schedule until the load has risen "
        "(too much P for the bus, or too high a voltage)",
    ]
    assert found.cases[1].schedule is found.cases[1].trigger_mw is None
    assert "1-3" not in found.verdict.splitlines()[0]


def test_the_linear_estimate_of_a_weak_line_is_its_share_of_the_limit():
    """The limit is B E² / 2, so it loses 0.5 per unit for each unit of susceptance."""
    case = with_rows(
        {k: np.array(x, float) for k, x in radial(1, 0.5).items()}, branch=[line(1, 2, 50)]
    )
    site = _site.Site(case, 2, rated(0.01), [2], 0.5)
    intact = _loadability.at_schedule(site, PowerFlow(site.loading), 0.0)
    weak = _outages.named(site.network, ["1-2:2"])
    assert _screening.first_order_loss(intact, weak) == pytest.approx([0.01], rel=0.02)


def test_every_outage_leaves_out_twins_and_branches_that_split():
    case = with_rows(
        tables(), bus=[[10, 1, 0, 0, 0, 0, 1, 1, 0, 400, 1]], branch=[line(8, 10, 0.1)]
    )
    net = _site.read(case)
    assert " ".join(_outages.name(net, x) for x in _outages.every(net)) == (
        "1-2 2-3 1-4 2-5 3-5 4-5 4-6 5-7 6-7 6-8 7-9 8-9 gen:1 gen:2 gen:3 gen:9"
    )


@pytest.mark.parametrize(("row", "idle"), [(3, False), (2, False), (3, True)])
def test_a_lost_generator_is_the_case_without_it(row, idle):
    """Inside the area, among those that share the rise, and with a fixed Q."""
    case = tables()
    if idle:
        case["gen"][row, 3:5] = 150
    without = case | {"gen": np.delete(case["gen"], row, axis=0)}
    site, other = (_site.Site(x, 8, MMC, TOWNS) for x in (case, without))
    (outage,) = _outages.named(site.network, f"GEN:{case['gen'][row, 0]:.0f}")
    lost = _loadability.at_schedule(site, PowerFlow(site.loading).after(outage), 0.5)
    removed = _loadability.at_schedule(other, PowerFlow(other.loading), 0.5)
    assert site.mw(lost.end.added) == pytest.approx(other.mw(removed.end.added), abs=0.5)


@pytest.mark.parametrize(
    ("outages", "error", "words"),
    [
        (["gen:8"], ValueError, "bus 8 has no generator in service"),
        (["gen:77"], ValueError, "the outage's bus 77 is not in the case"),
        ([(4,)], ValueError, "an outage is two buses"),
        (-1, ValueError, "must be 0 or more"),
        (True, TypeError, "a count or a list"),
    ],
)
def test_bad_outages_are_refused(outages, error, words):
    with pytest.raises(error, match=words):
        vs.grid.tune(COAST, 8, MMC, TOWNS, outages=outages)


@pytest.mark.slow
def test_a_tight_branch_that_carries_little_is_found():
    """The ten branches with the most flow in this area all leave 772 MW or more."""
    site = _site.Site(public("case39"), 8, rated(400))
    found = _screening.screen(site, 1.0, 10).tightest
    limits = dict(zip(names(site, found), (site.mw(x.added) for x in found), strict=True))
    assert limits["15-16"] == pytest.approx(717, abs=1)
    assert list(limits.values()) == sorted(limits.values())


@pytest.mark.slow
def test_outages_that_are_hardly_felt_at_the_limit_but_fail_at_the_own_load_are_found():
    """The expected names come from a continuation for every outage of the case."""
    site = _site.Site(public("case59"), 17, rated(802), [3, 6, 8, 9, 12, 13, 15, 16, 17, 18, 19])
    found = _screening.screen(site, 1.0, 10).tightest
    assert {"2-28", "28-29", "29-30", "24-30", "gen:32"} <= set(names(site, found))
    assert [x.curve for x in found] == [None] * 10


def test_a_mild_outage_is_no_collapse_where_the_schedule_takes_all_the_current():
    """With either grid, the case's own load leaves U_s near 1.0, where the range of Q opens."""
    area = [56, 57, 42, 41, 40, 43, 36, 37, 35, 39, 11, 34, 38, 22, 13, 23, 48, 9, 44, 47, 14, 12]
    site = _site.Site(public("case57"), 56, rated(69), area)
    net, flow = site.network, PowerFlow(site.loading)
    [outage] = [x for x in _outages.every(net) if _outages.name(net, x) == "41-43"]
    intact, after = (_screening.ranked_curve(site, x, 1.0) for x in (flow, flow.after(outage)))
    assert after.end.added == pytest.approx(intact.end.added, rel=0.02)
