"""A study's result in words."""

import math
from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean, median
from typing import Any, NamedTuple

import numpy as np

from ..._shared.spelling import option
from ...controller import Controller
from .._results import Limit, Outcome
from ..study._findings import Findings

WORTHWHILE = 0.05  # a gain, as a share of the station's rating
HARMFUL = 0.02  # a loss, likewise
HIGH_VOLTAGE = 1.05  # per unit
NORMAL_MARGIN = 0.02  # per unit: how far a threshold must stay under the U_s of a normal day
TRIGGER_LEAD = 0.005  # per unit: how far it must lie over the U_s at a limit, to act before it
MOST_LISTED = 10  # cases in a sentence: more are counted
JUMP = 0.1  # of P from one hundredth of a degree to the next, as a share of the rating
FEW_CASES = 3  # under this many, each was judged by a tuning on one other at most


class _Solved(NamedTuple):
    """A case that has all three limits."""

    name: str
    best: Limit
    loop: Limit
    left: Limit
    trigger_mw: float | None
    lower_gain_mw: float | None

    @property
    def gain(self) -> float:
        return self.loop.added_mw - self.left.added_mw

    @property
    def best_gain(self) -> float:
        """The optimum is local, and the closed loop may pass it."""
        return max(self.best.added_mw - self.left.added_mw, self.gain)


def _stalled(case: Outcome) -> bool:
    """A run that stopped converging has found no limit, only a load that the limit is over."""
    return any(x and x.ended_by == "no convergence" for x in (case.schedule, case.closed_loop))


def sentences(study: Findings) -> Iterator[str]:
    solved = [
        _Solved(x.name, x.optimum, x.closed_loop, x.schedule, x.trigger_mw, x.lower_gain_mw)
        for x in study.cases
        if x.optimum and x.closed_loop and x.schedule and not _stalled(x)
    ]
    if solved:
        yield from _gain(study, solved)
        yield from _pmus(study)
        yield from _trigger(study, solved)
        yield from _voltage_reference(study)
        yield from _warnings(study, solved)
    else:
        yield "There is no verdict: no case solves with both the closed loop and the schedule."
        if not any(case.schedule for case in study.cases):
            yield f"The schedule may be too much for this bus: try a smaller {option('schedule')}."
    yield from _hunting(study)
    yield from _present_load(study)
    yield from _set_apart(study)
    yield from _doubts(study)


def _mw(study: Findings, per_unit: float) -> float:
    return per_unit * (study.station.base_mva or math.nan)


def _settings(study: Findings) -> Mapping[str, Any]:
    """All of them, with the defaults of those that the study does not hold."""
    return Controller(study.station, **study.settings).settings


def _rating(study: Findings) -> float:
    return _mw(study, study.station.i_max)


def _listed(study: Findings, names: Sequence[str]) -> str:
    total = len(study.cases)
    if len(names) == total:
        return "every case"
    return f"{len(names)} of {total} cases" if len(names) > MOST_LISTED else ", ".join(names)


def _where(study: Findings, names: Sequence[str], sentence: str) -> Iterator[str]:
    """The sentence with the names in place of its {}, unless there are none."""
    if names:
        yield sentence.format(_listed(study, names))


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
        yield f"The scheme gains little at this bus: {figures}."
        best = max(solved, key=lambda case: case.best_gain)
        yield f"The most that any setpoint gains is {round(best.best_gain)} MW ({best.name})."
    yield from _where(
        study,
        [x.name for x in solved if x.gain < -HARMFUL * _rating(study)],
        f"It carries less than the schedule, by over {HARMFUL:.0%} of the rating, in {{}}.",
    )
    if lower := [case.lower_gain_mw for case in solved if case.lower_gain_mw is not None]:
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


def _trigger(study: Findings, solved: Sequence[_Solved]) -> Iterator[str]:
    if not (u_trigger := _settings(study)["u_trigger"]):
        return
    if any(x.name == "intact" and x.trigger_mw is not None and x.trigger_mw <= 0 for x in solved):
        yield (
            f"U_s is under u_trigger ({u_trigger:g}) in the intact grid at its present load, so "
            "the scheme would latch on a normal day."
        )
    elif study.u_ref is not None and study.u_ref <= u_trigger:
        yield (
            f"{option('u_ref')} is not over u_trigger ({u_trigger:g}), so the scheme would latch "
            "on a normal day whenever the station holds its voltage."
        )
    if not (late := [case for case in solved if case.trigger_mw is None]):
        yield "In each case that solves, the scheme triggers before the schedule's limit."
        return
    yield (
        f"At the schedule's limit U_s is still over u_trigger ({u_trigger:g}) in "
        f"{_listed(study, [case.name for case in late])}, so the collapse would come first."
    )
    if study.normal_u_s is None:
        advice = f", or give {option('u_ref')} to see whether a higher threshold is safe"
        yield f"Trigger the scheme from outside{advice if study.u_ref is None else ''}."
        return
    needed = {x.name: math.ceil(1000 * (x.left.u_s + TRIGGER_LEAD)) / 1000 for x in late}
    safe = {name: u for name, u in needed.items() if u <= study.normal_u_s - NORMAL_MARGIN}
    normal = f"the {study.normal_u_s:.3f} of a normal day"
    if safe:
        yield (
            f"Raise u_trigger to {max(safe.values()):.3f} to act in time in "
            f"{_listed(study, list(safe))}: that stays clear of {normal}."
        )
    yield from _where(
        study,
        [name for name in needed if name not in safe],
        f"In {{}}, U_s stays too near {normal} for any threshold: trigger the scheme from outside.",
    )


def _voltage_reference(study: Findings) -> Iterator[str]:
    u_s = study._present_u_s
    if u_s and study.u_ref and u_s > study.u_ref + NORMAL_MARGIN:
        yield (
            f"At the present load U_s is {u_s:.3f}: the station cannot absorb enough Q to hold "
            f"{study.u_ref:g} at its schedule."
        )


def _reach(study: Findings) -> tuple[float, float]:
    """The lowest and the highest P that the bounds and the cap allow."""
    settings = _settings(study)
    cap = abs(study.schedule) + settings["p_above_schedule"]
    return max(settings["p_min"], -cap), min(settings["p_max"], cap)


def _warnings(study: Findings, solved: Sequence[_Solved]) -> Iterator[str]:
    harmful = HARMFUL * _rating(study)
    missed = [x for x in solved if x.best.added_mw - x.loop.added_mw > harmful]
    settings = _settings(study)
    one_way = [] if settings["allow_reversal"] else missed
    reversing = [x for x in one_way if x.best.p * (study.schedule or 1) < 0]
    yield from _where(
        study,
        [x.name for x in reversing],
        "The best P has the other sign in {}, which takes allow_reversal.",
    )
    low, high = _reach(study)
    yield from _where(
        study,
        [x.name for x in missed if not low <= x.best.p <= high and x not in reversing],
        "The best P lies beyond p_min, p_max or the cap on the schedule in {}.",
    )
    yield from _where(
        study,
        [x.name for x in solved if x.loop.u_s > HIGH_VOLTAGE and study.u_ref is None],
        f"The closed loop's figure needs U_s over {HIGH_VOLTAGE:g} in {{}}: give "
        f"{option('u_ref')} to see what a lower voltage reference leaves.",
    )


def _hunting(study: Findings) -> Iterator[str]:
    """Where δ is square to an edge of the chart, the target jumps from one end to the other."""
    settings = _settings(study)
    if math.isfinite(settings["delta_fixed"]):
        return
    reach = _reach(study)

    def jumps(loop: Limit) -> bool:
        angles = loop.delta + settings["delta_offset"] + np.radians(np.linspace(-1, 1, 201))
        p = np.clip(study.station.setpoint(loop.u_s, angles).p, *reach)
        return bool(abs(np.diff(p)).max() > JUMP * study.station.i_max)

    yield from _where(
        study,
        [x.name for x in study.cases if x.closed_loop and jumps(x.closed_loop)],
        "In {} the target jumps along an edge of the chart within a degree of the PMUs' angle, so "
        "P may hunt: use delta_fixed, or narrow p_min and p_max.",
    )


def _present_load(study: Findings) -> Iterator[str]:
    loops = [(x, x.closed_loop) for x in study.cases if x.closed_loop]
    failing = [x for x, loop in loops if loop.added_mw < 0 and loop.ended_by != "no convergence"]
    harmed = [x.name for x in failing if x.schedule and x.schedule.added_mw >= 0]
    yield from _where(
        study,
        [x.name for x in failing if x.name not in harmed],
        "Even with the scheme, the grid cannot carry its present load in {}.",
    )
    yield from _where(
        study,
        harmed,
        "In {} the grid carries its present load at the schedule, but not with the scheme.",
    )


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
    yield from _where(
        study,
        [case.name for case in study.cases if case.optimum and not case.optimum.confirmed],
        "In {} the optimiser's point was not confirmed: the best that a power flow reached stands.",
    )
    yield from _where(
        study,
        [case.name for case in study.cases if _stalled(case)],
        "In {} the power flow stopped converging with no sign of a nose: the limit may be higher, "
        "and no gain is counted.",
    )
    for case in study.cases:
        if case.error:
            yield f"Not solved, {case.name}: {case.error}."
