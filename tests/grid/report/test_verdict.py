"""The verdict's sentences, on invented results for a station that is rated at 500 MW."""

import dataclasses
import math
import re

import pytest

from tests.support.grids import rated
from vsc_setpoint.grid import Limit, Optimum, Outcome, Study

STATION = dataclasses.replace(rated(1000), i_max=0.5, tap=1.05)


def limit(added, p=0.4, u_s=0.9, ended_by="nose"):
    return Limit(added, p, 0.2, u_s, math.nan, ended_by)


def case(name, left=100, gain=50, missed=0, *, best_p=0.4, confirmed=True, **fields):
    best = Optimum(**vars(limit(left + gain + missed, best_p)), confirmed=confirmed, voltages={})
    made = Outcome(name, best, limit(left + gain), limit(left), 0.5, None, trigger_mw=50)
    return dataclasses.replace(made, **{"gain_mw": gain} | fields)


def late(name, u_s, armed=50):
    return case(name, schedule=limit(100, u_s=u_s), trigger_mw=None, gain_mw=0, armed_gain_mw=armed)


def stalled(run, added):
    return {run: limit(added, ended_by="no convergence"), "gain_mw": None}


def apart(name, added=None):
    return Outcome(name, None, None, None if added is None else limit(added), math.nan, "why")


def verdict(*cases, schedule=0.5, settings=None, **fields):
    study = Study(8, STATION, schedule, [8], 900, [1], settings or {}, [*cases], None, [], **fields)
    return study.verdict.splitlines()


def warnings(*cases, **options):
    """What is said beyond the gain, the PMUs and a timely trigger, when a sound case is added."""
    routine = "at this bus|loop gains|any setpoint|It takes more|in each case|converter tap"
    return [x for x in verdict(case("intact"), *cases, **options) if not re.search(routine, x)]


def test_a_sound_study_in_full():
    cases = [
        case("intact", 300, 40, 0, lower_gain_mw=4, pmu_gain_mw=0),
        case("4-5", 100, 20, 5, lower_gain_mw=9, pmu_gain_mw=-1),
        case("gen:9", 200, 120, 15, lower_gain_mw=70, pmu_gain_mw=7),
    ]
    assert verdict(*cases, settings={"delta_fixed": math.radians(48)}, screened=20) == [
        "The scheme is worth having at this bus: +40 MW of load against the schedule in the "
        "median, and +20 MW in the tightest case (4-5).",
        "The closed loop gains 90% of what the best setpoints would.",
        "At a schedule of 450 MW instead of 500, the median gain is +9 MW.",
        "With a u_trigger of 0.98 the scheme acts in time in each case that solves.",
        "On cases that the tuning did not see, PMUs add +2 MW to the best constant angle on "
        "average, and +7 MW at most: use a delta_fixed of 48.0 degrees and no PMU.",
        "These figures hold only at a converter tap of 1.05.",
    ]
    assert verdict(*cases)[4].endswith("+7 MW at most: they are worth having.")
    assert "gains 100% of" in verdict(case("intact", missed=-20))[1]  # the optimum is only local


def test_one_case_that_gains_little():
    assert verdict(case("intact", gain=3, missed=6))[:2] == [
        "The scheme gains little at this bus: +3 MW of load against the schedule.",
        "The most that any setpoint gains is 9 MW (intact).",
    ]


@pytest.mark.parametrize(
    ("usual", "tightest", "worth"), [(25, 0, True), (0, 25, True), (24, 24, False)]
)
def test_it_is_worth_having_from_5_percent_of_the_rating(usual, tightest, worth):
    cases = case("intact", 300, usual), case("a", 200, usual), case("b", 100, tightest)
    assert ("worth having" in verdict(*cases)[0]) == worth


@pytest.mark.parametrize(
    ("usual", "tightest", "harm"), [(-11, 90, True), (90, -11, True), (-10, -10, False)]
)
def test_a_loss_of_over_2_percent_is_not_hidden_by_a_gain_elsewhere(usual, tightest, harm):
    cases = case("intact", 300, usual), case("a", 200, usual), case("b", 100, tightest)
    assert verdict(*cases)[0].startswith("The scheme can do harm at this bus: ") == harm


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "tightest of these cases"),
        ({"screened": 9, "set_apart": [apart("x", 101)]}, "tightest case"),
        ({"screened": 9, "set_apart": [apart("x", 99)]}, "tightest of these cases"),
        ({"screened": 9, "set_apart": [apart("x")]}, "tightest of these cases"),
    ],
)
def test_a_case_is_called_the_tightest_only_if_none_is_tighter(options, words):
    assert verdict(case("intact", 200), case("a"), **options)[0].endswith(f"{words} (a).")


REVERSAL = "The best P has the other sign in a, which takes allow_reversal."
BOUNDS = "The best P lies beyond p_min, p_max or the cap on the schedule in a."
HIGH = (
    "The closed loop's figure needs U_s over 1.05 in a: give u_ref= to see what a lower voltage "
    "reference leaves."
)
HARM = "It carries less than the schedule, by over 2% of the rating, in a."
LOST = "Even with the scheme, the grid cannot carry its present load in a."
BLAMED = "In a the grid carries its present load only without the scheme."
UNCONFIRMED = "In a the optimum is not confirmed: the best that a power flow reached stands."
STALLED = (
    "In a the power flow stopped converging with no sign of a nose: the limit may be higher, and "
    "no gain is counted."
)


@pytest.mark.parametrize(
    ("fields", "options", "sentence"),
    [
        ({}, {}, None),
        ({"gain": -10}, {}, None),
        ({"gain": -11}, {}, HARM),
        ({"best_p": -0.1, "missed": 10}, {}, None),
        ({"best_p": -0.1, "missed": 11}, {}, REVERSAL),
        ({"best_p": -0.1, "missed": 11}, {"schedule": 0}, REVERSAL),
        ({"best_p": 0.1, "missed": 11}, {"schedule": -0.5}, REVERSAL),
        ({"best_p": -0.1, "missed": 11}, {"settings": {"p_min": 0.2}}, REVERSAL),
        ({"best_p": -0.1, "missed": 11}, {"settings": {"allow_reversal": True}}, None),
        ({"missed": 11}, {}, None),
        ({"missed": 11}, {"settings": {"p_min": 0.41}}, BOUNDS),
        ({"missed": 11}, {"settings": {"p_max": 0.39}}, BOUNDS),
        ({"missed": 11}, {"schedule": 0.3, "settings": {"p_above_schedule": 0.09}}, BOUNDS),
        ({"missed": 11}, {"schedule": 0.3, "settings": {"p_above_schedule": 0.11}}, None),
        ({"closed_loop": limit(150, u_s=1.05)}, {}, None),
        ({"closed_loop": limit(150, u_s=1.06)}, {}, HIGH),
        ({"closed_loop": limit(150, u_s=1.06)}, {"u_ref": 1.06}, None),
        ({"left": -50}, {}, None),
        ({"left": -51}, {}, LOST),
        ({"left": -10, "gain_mw": 0}, {}, LOST),  # the loop would carry it, but is not counted
        ({"left": 0, "gain": -1}, {}, BLAMED),
        ({"confirmed": False}, {}, UNCONFIRMED),
        (stalled("schedule", 100), {}, STALLED),
        (stalled("closed_loop", 150), {}, STALLED),
        (stalled("closed_loop", -150), {}, STALLED),
        ({"schedule": None, "error": "it split"}, {}, "Not solved, a: it split."),
        ({"trigger_mw": -5}, {}, None),  # an outage may trigger it at once
    ],
)
def test_each_warning_comes_at_its_threshold_and_alone(fields, options, sentence):
    assert warnings(case("a", **fields), **options) == ([sentence] if sentence else [])


@pytest.mark.parametrize(
    ("names", "sound", "listed"),
    [
        ("abcdefghij", "z", "a, b, c, d, e, f, g, h, i, j"),
        ("abcdefghijk", "z", "11 of 12 cases"),
        ("ab", "", "every case"),
    ],
)
def test_many_cases_are_counted(names, sound, listed):
    lines = verdict(*(case(x, gain=-20) for x in names), *map(case, sound))
    assert lines[1].endswith(f"of the rating, in {listed}.")


def test_a_run_that_stalled_gives_no_gain():
    cases = case("intact", 300, 60), case("a", 200, 40), case("b", **stalled("schedule", 5))
    lines = verdict(*cases, screened=9)
    assert lines[0].endswith(
        "+50 MW of load against the schedule in the median, and +40 MW in the tightest of these "
        "cases (a)."
    )
    assert "gains 100% of" in lines[1]


def test_a_collapse_under_the_scheme_is_named_though_the_schedule_has_no_solution():
    lost = case("a", left=-700, schedule=None, error="why")
    assert warnings(lost) == [LOST, "Not solved, a: why."]


def test_a_threshold_that_latches_on_a_normal_day_is_named():
    latches = "A u_trigger of 0.98 is so high that the scheme may latch on a normal day."
    assert latches in verdict(case("intact", trigger_mw=0))
    assert latches not in verdict(case("intact", trigger_mw=1))
    assert (warnings(u_ref=1), warnings(u_ref=0.999)) == ([], [latches])
    [armed] = warnings(u_ref=1, settings={"u_trigger": 1.5, "q_reserve": 0.03})
    assert "armed for good, and gives up P only to keep a q_reserve of 0.03" in armed


def test_a_late_trigger_gains_nothing_and_gets_its_remedies():
    cases = late("a", 0.9851, 20), late("b", 1.0042), late("c", 1.0055, 70)
    assert "gains little at this bus on these settings: +0 MW" in verdict(*cases)[0]
    assert warnings(*cases, u_ref=1.04, normal_u_s=1.03, _reserve_cost_mw=2.8) == [
        "With a u_trigger of 0.98 the collapse comes first in a, b, c, so no gain is counted "
        "there.",
        "Raise u_trigger to 1.01 to act in time in a, b, clear of the 1.030 of a normal day.",
        "Armed for good with a reserve of Q, it would gain +20 to +70 MW there. For that, put "
        "u_trigger = 1.5 and q_reserve = 0.025 under [controller] in the station file, and give "
        "the controller the measured Q.",
        "Keeping that reserve takes 3 MW off the schedule even on a normal day.",
    ]


@pytest.mark.parametrize(("gains", "advised"), [([0.4], False), ([-9, 0], False), ([0, 9], True)])
def test_arming_is_advised_only_where_it_gains(gains, advised):
    said = " ".join(warnings(*(late("a", 0.985, x) for x in gains), _reserve_cost_mw=3))
    assert ("Armed for good" in said, "that reserve" in said) == (advised, advised)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "To choose a higher threshold, the study needs u_ref=."),
        ({"u_ref": 1, "normal_u_s": 1}, "No threshold that stays clear of the 1.000 of a normal"),
        ({"normal_u_s": 1.04, "settings": {"u_release": 1}}, "day and of u_release would act"),
        ({"settings": {"u_release": 1}}, "q_reserve = 0.025 and u_release = inf under"),
        ({"settings": {"u_trigger": None}}, "count on a trigger from outside"),
    ],
)
def test_where_it_has_no_threshold_to_advise(options, words):
    assert words in " ".join(warnings(late("a", 0.985), **options))


def test_outages_that_are_set_apart_are_named():
    set_apart = [*map(apart, "abcde"), apart("f", -12.4), apart("g", 30)]
    assert warnings(set_apart=set_apart) == [
        "Set apart, since the limit lies where the station cannot help: f (-12 MW), g (+30 MW).",
        "Set apart, with no solution over the floor at the present load or a lower one: "
        "a, b, c, d, e.",
    ]


def test_a_schedule_that_never_solves_gets_advice():
    none = "There is no verdict: no case solves with both the closed loop and the schedule."
    advice = "The schedule may be too much for this bus: try a smaller schedule=."
    assert verdict(case("intact", schedule=None)) == [none, advice]
    assert verdict(case("intact", schedule=None), case("a", closed_loop=None)) == [none]


def test_two_cases_do_not_show_that_pmus_are_worth_having():
    cases = case("intact", pmu_gain_mw=12), case("a", pmu_gain_mw=0)
    assert verdict(*cases)[3].endswith("+12 MW at most: it takes more cases to be sure.")
    assert verdict(case("intact"))[3].startswith("It takes more cases to judge whether PMUs")


def test_a_small_stations_pmu_gain_has_a_decimal():
    cases = [case("intact", pmu_gain_mw=0.9), case("a", pmu_gain_mw=-0.01)]
    study = Study(8, rated(30), 1, [8], 90, [1], {}, cases, None, [])
    assert "add +0.4 MW to the best constant angle on average, and +0.9 MW" in study.verdict
