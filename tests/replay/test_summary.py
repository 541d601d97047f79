"""The summary of a replay, on recordings whose every row is accounted for in the test."""

from collections import Counter

import numpy as np
import polars as pl
import pytest

import vsc_setpoint as vs
from tests.support.exports import DATA
from vsc_setpoint import replay
from vsc_setpoint.io.recordings._formats import frames
from vsc_setpoint.io.recordings._time import order


@pytest.fixture(params=["one chunk", "many chunks"])
def chunked(request, monkeypatch):
    if request.param == "many chunks":
        monkeypatch.setattr(frames, "ROWS", 3)
        monkeypatch.setattr(order, "AHEAD", 1)


@pytest.mark.parametrize(
    ("line", "facts"),
    [
        ("soc_fracsec.csv", ["15 over 2.8 s", "other bad rows: 0"]),
        ("rounded_stamps.csv", ["30 over 1.2 s", "rounded to 0.1 s", "other bad rows: 0"]),
        ("minutes_seconds.csv", ["12 over 2.2 s"]),
        ("leap_second.csv", ["5 over 2 s", "other bad rows: 0"]),
        ("one_bad_stamp.csv --bad-time dropout", ["12 over 0.22 s", "1 (time missing: 1)"]),
        ("status_word.csv {} --u-s 4 --remote-angle 6 --status 2 5", ["3 (angle missing: 3)"]),
        ("status_word.csv {} --u-s 4 --remote-angle 6", ["note: a PMU's status word is not used"]),
        (
            "text_dropout.csv {} --u-s 2 --remote-angle 4 --missing 'n. def.'",
            ["voltage missing: 1"],
        ),
    ],
)
def test_the_summary_of_an_export(cli, line, facts):
    options = "--local-angle 3 --angle-unit deg --nominal-kv 400 --measured phase"
    status, _, summary = cli(f"replay --station mmc {DATA.as_posix()}/{line.format(options)}")
    assert status == 0
    assert [fact for fact in facts if fact not in summary] == []


def summary_of(controller, u_s=0.9, delta=1.0):
    """Over 4 s, triggered throughout."""
    columns = {"time": np.arange(200) / 50, "u_s": u_s, "delta_rad": delta, "trigger": 1}
    return replay.run(pl.DataFrame(columns), controller)


def test_a_gap_is_in_no_regime(mmc):
    frame = pl.DataFrame({"time": [0, 1, 2, 502], "u_s": 0.9, "delta_deg": 55})
    summary = str(replay.run(frame, vs.Controller(mmc)))
    assert "4 over 502 s" in summary
    assert "time in regime: current 2 s, gaps 500 s" in summary


def test_a_frozen_angle_is_told_from_one_outside_its_window(mmc):
    delta = np.where(np.arange(200) < 150, 1.0, 3.0)
    summary = summary_of(vs.Controller(mmc, delta_stale=0.99, delta_offset=-0.5), delta=delta)
    assert summary.held == {"angle frozen for 0.99 s": 100, "angle outside its window": 50}
    assert (summary.rows, summary.triggers, summary.other_bad) == (200, 1, {})


def test_a_long_dip_is_told_from_a_short_one_and_from_a_failed_measurement(mmc):
    u_s = np.repeat([0.9, 0.65, 0.01], [10, 160, 30])
    summary = summary_of(vs.Controller(mmc, dip_max=0.99), u_s=u_s)
    assert summary.held == {"voltage dip under 0.7": 50, "voltage near zero": 30}
    assert (
        "\nlong dip:       110 rows under 0.7 counted as real, after dip_max = 0.99 s\n"
    ) in str(summary)
    assert "long dip" not in str(summary_of(vs.Controller(mmc, dip_max=None), u_s=u_s))


@pytest.mark.parametrize(("u_s", "near_zero"), [(0.0999, 200), (0.1, 0)])
def test_near_zero_is_what_the_controller_never_believes(mmc, u_s, near_zero):
    held = summary_of(vs.Controller(mmc), u_s=u_s).held
    assert (held["voltage near zero"], held.total() == 200) == (near_zero, bool(near_zero))
    assert ("voltage dip under 0.7" in held) == (not near_zero)


def test_the_whole_text(mmc, chunked):
    nan = np.nan
    rows = [  # time, U_s, δ in degrees, schedule, trigger, reset, status word
        (0.0, 1.0, 55, 0.5, 0, 0, 0),
        (0.5, nan, 55, 0.5, 0, 0, 0),  # not triggered: these three are other bad rows
        (1.0, 2.0, 55, 0.5, 0, 0, 0),
        (1.5, 1.0, 55, nan, 0, 0, 0),
        (2.0, 1.0, 55, 0.5, 1, 0, 0),
        (2.0, 1.0, 55, 0.5, 0, 0, 0),  # held from here on
        (nan, 1.0, 55, 0.5, 0, 0, 0),
        (2.5, 1.0, 55, 0.5, 0, 0, 0x2000),
        (3.0, 1.0, nan, 0.5, 0, 0, 0),
        (3.5, 0.7, 55, 0.5, 0, 0, 0),  # just no dip
        (9.0, 1.0, 55, 0.5, 0, 0, 0),
        (10.0, 1.0, 55, 0.5, 0, 1, 0),  # a step of just dt_max
    ]
    names = ["time", "u_s", "delta_deg", "p_schedule", "trigger", "reset", "word"]
    frame = pl.DataFrame(np.array(rows), names, orient="row")
    summary = replay.run(frame, vs.Controller(mmc, dt_max=1), status=7, status_base=10)
    assert str(summary).splitlines() == [
        "rows:           12 over 10 s",
        "columns:        " + ", ".join(f"{n} {name!r}" for n, name in enumerate(names, 1)),
        "time:           'time' in s",
        "u_s:            'u_s' in per unit",
        "delta:          'delta_deg' in deg",
        "p_schedule:     'p_schedule' in per unit",
        "trigger:        'trigger'",
        "reset:          'reset'",
        "status:         'word': 1 flagged",
        "triggered:      at 2 s (external)",
        "time in regime: current 2.5 s, infeasible 0.5 s, invalid 1.5 s, gaps 5.5 s",
        "rows held:      5 (angle missing: 2, time missing: 1, time repeated: 1, "
        "time step over dt_max = 1 s: 1)",
        "other bad rows: 3 (schedule missing or out of range: 1, voltage missing: 1, "
        "voltage out of range: 1)",
    ]


def test_before_any_row(mmc):
    assert str(replay.Summary(vs.Controller(mmc))).splitlines() == [
        "rows:           0 over 0 s",
        "triggered:      never",
        "time in regime: none",
        "rows held:      0",
        "other bad rows: 0",
    ]


@pytest.mark.parametrize(("count", "rest"), [(5, ""), (7, " and 2 more times")])
def test_the_first_five_triggers_are_listed(mmc, chunked, count, rest):
    k = np.arange(4 * count)
    time = np.datetime64("2031-05-06T07:08:00", "us") + 500_000 * k
    columns = {"time": time, "u_s": 1, "delta_deg": 55, "trigger": k % 4 == 1, "reset": k % 4 == 0}
    summary = replay.run(pl.DataFrame(columns), vs.Controller(mmc))
    moments = ", ".join(f"2031-05-06T07:08:0{2 * n}.500000 (external)" for n in range(5))
    assert f"\ntriggered:      at {moments}{rest}\n" in str(summary)
    assert summary.triggers == count


def test_why_it_latched_and_when_it_had_no_more_to_give(mmc, chunked):
    """The sag starts at 1 s, and each of the two timers takes 2 s. P is on its target at once."""
    time = np.arange(41) / 4
    columns = {"time": 1e9 + time, "u_s": np.where(time < 1, 1, 0.9), "delta_deg": 55}
    frame = pl.DataFrame(columns | {"reset": time == 10})
    summary = str(replay.run(frame, vs.Controller(mmc, trigger_delay=2, rate_limit=None)))
    assert (
        "\ntriggered:      at 1000000003 s (undervoltage)\n"
        "exhausted:      for 5 s, first at 1000000005 s: U_s was still low, with no more to give\n"
        "time in regime: current 10 s\n"
    ) in summary


def test_a_program_of_its_own_can_gather_a_summary_with_no_status(mmc):
    controller = vs.Controller(mmc)
    controller.resume(0.5)
    time = np.array([0.1234564, 0.2469128])
    rows = vs.Recording(time, np.full(2, 0.1234564), np.ones(2), np.ones(2))
    summary = replay.Summary(controller)
    summary.add(rows, controller.run(rows.u_s, rows.delta, 0.5, rows.dt))
    assert str(summary).startswith(
        "rows:           2 over 0.246913 s\ntriggered:      at 0.1234564 s\n"
    )


def test_a_fallback_is_still_the_same_trigger(mmc):
    delta = np.where((np.arange(200) // 50) % 2, np.nan, 1.0)
    summary = summary_of(vs.Controller(mmc, fallback_delta=1.0, fallback_delay=0.19), delta=delta)
    assert (summary.triggers, summary.held.total(), summary.other_bad.total()) == (1, 18, 82)


@pytest.mark.parametrize(("stale", "frozen"), [(0.5, 25), (None, 0)])
def test_an_angle_that_jumped_is_told_from_a_frozen_one(mmc, chunked, stale, frozen):
    """It stands still from 0.5 to 1.5 s, and jumps at 3 s. Then the PMU is five times slower."""
    k = np.arange(200)
    delta = np.where((k >= 25) & (k < 75), 0.5, 0.6 + 1e-4 * k)
    delta[150:] = 1.2 + 1e-4 * (k[150:] // 5)
    controller = vs.Controller(mmc, delta_stale=stale, delta_jump=0.3, delta_settle=2)
    held = summary_of(controller, delta=delta).held
    assert held == +Counter({"angle frozen for 0.5 s": frozen, "angle jumped or turning": 50})


@pytest.mark.parametrize("edge", [0.5, 1.25])
def test_the_edges_of_the_window_are_inside_it(mmc, edge):
    controller = vs.Controller(mmc, delta_min=0.5, delta_max=1.25, delta_stale=1)
    assert summary_of(controller, delta=edge).held == {"angle frozen for 1 s": 150}


def test_a_blocked_row_over_u_dip_is_not_called_a_dip(mmc):
    u_s = np.repeat([1, 0.75, 0.6], [5, 3, 2])
    columns = {"time": np.arange(10) / 50, "u_s": u_s, "delta_rad": 1.0, "block": 1}
    summary = replay.run(pl.DataFrame(columns), vs.Controller(mmc))
    assert summary.other_bad == {"voltage low while blocked": 3, "voltage dip under 0.7": 2}
