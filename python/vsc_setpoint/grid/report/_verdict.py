"""A study's result in words."""

import math
from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean, median
from typing import Any, NamedTuple

from ..._shared.spelling import option
from ...controller import Controller
from .._results import Limit, Outcome
from ..study._findings import Findings
from ..study._trigger import NORMAL_MARGIN, armed, highest_threshold, in_time

WORTHWHILE = 0.05  # a gain, as a share of the station's rating
HARMFUL = 0.02  # a loss, likewise
HIGH_VOLTAGE = 1.05  # per unit
MOST_LISTED = 10  # cases in a sentence: more are counted
FEW_CASES = 3  # under this many, each was judged by a tuning on one other at most


class _Solved(NamedTuple):
    """A case that has all three limits."""

    name: str
    best: Limit
    loop: Limit
    left: Limit
    gain: float
    trigger_mw: float | None
    armed_gain: float | None

    @property
    def best_gain(self) -> float:
        """The optimum is local, and the closed loop may pass it."""
        return max(self.best.added_mw - self.left.added_mw, self.gain)


def _stalled(case: Outcome) -> bool:
    """A run that stopped converging has found no limit, only a load that the limit is over."""
    return any(x and x.ended_by == "no convergence" for x in (case.schedule, case.closed_loop))


def sentences(study: Findings) -> Iterator[str]:
    solved = [
        _Solved(
            x.name, x.optimum, x.closed_loop, x.schedule, x.gain_mw, x.trigger_mw, x.armed_gain_mw
        )
        for x in study.cases
        if x.optimum and x.closed_loop and x.schedule and x.gain_mw is not None
    ]
    if solved:
        yield from _gain(study, solved)
        yield from _trigger(study, solved)
        yield from _pmus(study)
        yield f"These figures hold only at a converter tap of {study.station.tap:g}."
        yield from _voltage_reference(study)
        yield from _warnings(study, solved)
    else:
        yield "There is no verdict: no case solves with both the closed loop and the schedule."
        if not any(case.schedule for case in study.cases):
            yield f"The schedule may be too much for this bus: try a smaller {option('schedule')}."
    yield from _present_load(study)
    yield from _set_apart(study)
    yield from _doubts(study)


def _settings(study: Findings) -> Mapping[str, Any]:
    """All of them, with the defaults of those that the study does not hold."""
    return Controller(study.station, **study.settings).settings


def _mw(study: Findings, per_unit: float) -> float:
    return per_unit * (study.station.base_mva or math.nan)


def _rating(study: Findings) -> float:
    return _mw(study, study.station.i_max)


def _listed(study: Findings, cases: Sequence[Outcome | _Solved]) -> str:
    """Their names, which is empty if there are none."""
    if len(cases) == len(study.cases):
        return "every case"
    if len(cases) > MOST_LISTED:
        return f"{len(cases)} of {len(study.cases)} cases"
    return ", ".join(case.name for case in cases)


def _gain(study: Findings, solved: Sequence[_Solved]) -> Iterator[str]:
    tightest = min(solved, key=lambda case: case.left.added_mw)
    usual = median(case.gain for case in solved)
    figures = f"{round(usual):+d} MW of load against the schedule"
    if len(solved) > 1:
        # Only a screening shows that no other outage is tighter.
        passed_over = [x for x in (*study.set_apart, *study.cases) if x.error or _stalled(x)]
        tighter = any(
            not x.schedule or x.schedule.added_mw < tightest.left.added_mw for x in passed_over
        )
        which = "case" if study.screened and not tighter else "of these cases"
        figures += f" in the median, and {round(tightest.gain):+d} MW in the tightest {which}"
        figures += f" ({tightest.name})"
    if min(usual, tightest.gain) < -HARMFUL * _rating(study):
        yield f"The scheme can do harm at this bus: {figures}."
    elif max(usual, tightest.gain) >= WORTHWHILE * _rating(study):
        yield f"The scheme is worth having at this bus: {figures}."
        if (most := sum(case.best_gain for case in solved)) > 0:
            share = sum(case.gain for case in solved) / most
            yield f"The closed loop gains {share:.0%} of what the best setpoints would."
    else:
        why = " on these settings" if _late(study, solved) else ""
        yield f"The scheme gains little at this bus{why}: {figures}."
        best = max(solved, key=lambda case: case.best_gain)
        yield f"The most that any setpoint gains is {round(best.best_gain)} MW ({best.name})."
    if names := _listed(study, [x for x in solved if x.gain < -HARMFUL * _rating(study)]):
        yield f"It carries less than the schedule, by over {HARMFUL:.0%} of the rating, in {names}."
    if lower := [x.lower_gain_mw for x in study.cases if x.lower_gain_mw is not None]:
        yield (
            f"At a schedule of {_mw(study, study.lower_schedule):.0f} MW instead of "
            f"{_mw(study, study.schedule):.0f}, the median gain is {round(median(lower)):+d} MW."
        )


def _pmus(study: Findings) -> Iterator[str]:
    if not (gains := [x.pmu_gain_mw for x in study.cases if x.pmu_gain_mw is not None]):
        yield "It takes more cases to judge whether PMUs do better than a constant angle."
        return
    form = "+z.1f" if _rating(study) < 100 else "+z.0f"  # so that 1% of the rating shows
    figures = (
        f"On cases that the tuning did not see, PMUs add {fmean(gains):{form}} MW to the best "
        f"constant angle on average, and {max(gains):{form}} MW at most"
    )
    if (fixed := study.settings.get("delta_fixed")) is None:
        sure = len(gains) >= FEW_CASES
        yield f"{figures}: {'they are worth having' if sure else 'it takes more cases to be sure'}."
    else:
        yield f"{figures}: use a delta_fixed of {math.degrees(fixed):.1f} degrees and no PMU."


def _late(study: Findings, solved: Sequence[_Solved]) -> list[_Solved]:
    return [x for x in solved if x.trigger_mw is None and _settings(study)["u_trigger"]]


def _trigger(study: Findings, solved: Sequence[_Solved]) -> Iterator[str]:
    settings = _settings(study)
    u_trigger, reserve = settings["u_trigger"], settings["q_reserve"]
    normal_u_s = study.normal_u_s or study.u_ref or math.inf
    at_once = study.cases[0].trigger_mw is not None and study.cases[0].trigger_mw <= 0
    if (at_once or u_trigger > normal_u_s) and math.isfinite(reserve):
        yield (
            "The scheme is armed for good, and gives up P only to keep a q_reserve of "
            f"{reserve:g}. For that the controller needs the measured Q."
        )
        yield from _reserve_cost(study)
    elif at_once or u_trigger > round(normal_u_s - NORMAL_MARGIN, 3):
        yield f"A u_trigger of {u_trigger:g} is so high that the scheme may latch on a normal day."
    if not u_trigger:
        yield "u_trigger is off, so these gains count on a trigger from outside that comes in time."
    elif late := _late(study, solved):
        yield (
            f"With a u_trigger of {u_trigger:g} the collapse comes first in "
            f"{_listed(study, late)}, so no gain is counted there."
        )
        yield from _higher_threshold(study, late)
        yield from _arming(study, late)
    else:
        yield f"With a u_trigger of {u_trigger:g} the scheme acts in time in each case that solves."


def _higher_threshold(study: Findings, late: Sequence[_Solved]) -> Iterator[str]:
    if study.normal_u_s is not None:
        highest = highest_threshold(study.normal_u_s, _settings(study))
        normal = f"the {study.normal_u_s:.3f} of a normal day"
        normal += " and of u_release" if math.isfinite(_settings(study)["u_release"]) else ""
        if names := _listed(study, [x for x in late if in_time(highest, x.left.u_s)]):
            yield f"Raise u_trigger to {highest:g} to act in time in {names}, clear of {normal}."
        else:
            yield f"No threshold that stays clear of {normal} would act in time there."
    elif study.u_ref is None:
        yield f"To choose a higher threshold, the study needs {option('u_ref')}."


def _arming(study: Findings, late: Sequence[_Solved]) -> Iterator[str]:
    known = sorted({round(x.armed_gain) for x in late if x.armed_gain is not None})
    if any(gain > 0 for gain in known):
        span = f"{known[0]:+d}" if len(known) == 1 else f"{known[0]:+d} to {known[-1]:+d}"
        entries = armed(_settings(study), study.station.i_max)
        yield (
            f"Armed for good with a reserve of Q, it would gain {span} MW there. For that, put "
            f"{' and '.join(f'{key} = {value:.3g}' for key, value in entries.items())} under "
            "[controller] in the station file, and give the controller the measured Q."
        )
        yield from _reserve_cost(study)


def _reserve_cost(study: Findings) -> Iterator[str]:
    if (cost := round(study._reserve_cost_mw)) > 0:
        yield f"Keeping that reserve takes {cost} MW off the schedule even on a normal day."


def _voltage_reference(study: Findings) -> Iterator[str]:
    u_s = study._present_u_s
    if u_s and study.u_ref and u_s > study.u_ref + NORMAL_MARGIN:
        yield (
            f"At the present load U_s is {u_s:.3f}: the station cannot absorb enough Q to hold "
            f"{study.u_ref:g} at its schedule."
        )


def _warnings(study: Findings, solved: Sequence[_Solved]) -> Iterator[str]:
    harmful = HARMFUL * _rating(study)
    missed = [x for x in solved if x.best.added_mw - x.loop.added_mw > harmful]
    settings = _settings(study)
    one_way = [] if settings["allow_reversal"] else missed
    reversing = [x for x in one_way if x.best.p * (study.schedule or 1) < 0]
    if names := _listed(study, reversing):
        yield f"The best P has the other sign in {names}, which takes allow_reversal."
    cap = abs(study.schedule) + settings["p_above_schedule"]
    low, high = max(settings["p_min"], -cap), min(settings["p_max"], cap)
    beyond = [x for x in missed if not low <= x.best.p <= high and x not in reversing]
    if names := _listed(study, beyond):
        yield f"The best P lies beyond p_min, p_max or the cap on the schedule in {names}."
    high_voltage = [x for x in solved if x.loop.u_s > HIGH_VOLTAGE]
    if study.u_ref is None and (names := _listed(study, high_voltage)):
        yield (
            f"The closed loop's figure needs U_s over {HIGH_VOLTAGE:g} in {names}: give "
            f"{option('u_ref')} to see what a lower voltage reference leaves."
        )


def _carried(case: Outcome) -> float:
    """The added load that the grid carries with the study's settings."""
    if case.schedule and case.gain_mw is not None:
        return case.schedule.added_mw + case.gain_mw
    return case.closed_loop.added_mw if case.closed_loop else math.nan


def _present_load(study: Findings) -> Iterator[str]:
    failing = [x for x in study.cases if not _stalled(x) and _carried(x) < 0]
    harmed = [x for x in failing if x.schedule and x.schedule.added_mw >= 0]
    if names := _listed(study, [x for x in failing if x not in harmed]):
        yield f"Even with the scheme, the grid cannot carry its present load in {names}."
    if names := _listed(study, harmed):
        yield f"In {names} the grid carries its present load only without the scheme."


def _set_apart(study: Findings) -> Iterator[str]:
    limits = [(x.name, x.schedule) for x in study.set_apart]
    if beyond_help := [f"{name} ({round(x.added_mw):+d} MW)" for name, x in limits if x]:
        names = ", ".join(beyond_help)
        yield f"Set apart, since the limit lies where the station cannot help: {names}."
    if unsolved := [name for name, x in limits if not x]:
        yield (
            "Set apart, with no solution over the floor at the present load or a lower one: "
            f"{', '.join(unsolved)}."
        )


def _doubts(study: Findings) -> Iterator[str]:
    if names := _listed(study, [x for x in study.cases if x.optimum and not x.optimum.confirmed]):
        yield f"In {names} the optimum is not confirmed: the best that a power flow reached stands."
    if names := _listed(study, [x for x in study.cases if _stalled(x)]):
        yield (
            f"In {names} the power flow stopped converging with no sign of a nose: the limit may "
            "be higher, and no gain is counted."
        )
    for case in study.cases:
        if case.error:
            yield f"Not solved, {case.name}: {case.error}."
