"""A study's result in words."""

import math
from collections.abc import Iterator, Sequence
from statistics import median

from ..controller import Controller
from ..io.spelling import option
from ._results import Outcome

WORTHWHILE = 0.05  # a gain, as a share of the station's rating
HARMFUL = 0.02  # a loss, likewise
HIGH_VOLTAGE = 1.05  # per unit


def _listed(names: Sequence[str], total: int) -> str:
    if len(names) == total:
        return "every case"
    return f"{len(names)} of {total} cases" if len(names) > 3 else ", ".join(names)


def sentences(cases: Sequence[Outcome], controller: Controller, schedule: float) -> Iterator[str]:
    station, settings = controller.station, controller.settings
    rating = station.i_max * (station.base_mva or math.nan)
    solved = {
        case.name: (case.optimum, case.closed_loop, case.schedule)
        for case in cases
        if case.optimum and case.closed_loop and case.schedule
    }
    gain = {name: loop.added_mw - left.added_mw for name, (_, loop, left) in solved.items()}
    most = {name: best.added_mw - left.added_mw for name, (best, _, left) in solved.items()}
    if not solved:
        yield "There is no verdict: no case solves with both the closed loop and the schedule."
        if not any(case.schedule for case in cases):
            yield f"The schedule may be too much for this bus: try a smaller {option('schedule')}."
    else:
        tightest = min(solved, key=lambda name: solved[name][2].added_mw)
        usual = median(gain.values())
        figures = f"{round(usual):+d} MW of load against the schedule"
        if len(solved) > 1:
            figures += f" in the median, and {round(gain[tightest]):+d} MW in the tightest case"
            figures += f" ({tightest})"
        if max(usual, gain[tightest]) >= WORTHWHILE * rating:
            share = sum(gain.values()) / sum(most.values())
            yield f"The scheme is worth having at this bus: {figures}."
            yield f"The closed loop gains {share:.0%} of what the best setpoints would."
        else:
            yield f"The scheme gains little at this bus: {figures}."
            best_case = max(most, key=lambda name: most[name])
            yield f"No setpoint gains more than {round(most[best_case])} MW ({best_case})."

    def cases_where(names: Sequence[str], sentence: str) -> Iterator[str]:
        if names:
            yield sentence.format(_listed(names, len(cases)))

    yield from cases_where(
        [name for name in solved if gain[name] < -HARMFUL * rating],
        f"It carries less than the schedule, by over {HARMFUL:.0%} of the rating, in {{}}.",
    )
    yield from cases_where(
        [
            name
            for name, (best, loop, _) in solved.items()
            if best.p * (schedule or 1) < 0 == loop.p
            and best.added_mw - loop.added_mw > HARMFUL * rating
        ],
        "The best P has the other sign in {}, which takes allow_reversal.",
    )
    yield from cases_where(
        [name for name, (_, _, left) in solved.items() if left.u_s >= settings["u_trigger"] > 0],
        f"At the schedule's limit U_s is still over u_trigger ({settings['u_trigger']:g}) in {{}}: "
        "raise that, or trigger the scheme from outside.",
    )
    yield from cases_where(
        [name for name, (_, loop, _) in solved.items() if loop.u_s > HIGH_VOLTAGE],
        f"The closed loop's figure needs U_s over {HIGH_VOLTAGE:g} in {{}}: with a lower voltage "
        "reference the station gives less Q.",
    )
    yield from cases_where(
        [name for name, (_, loop, _) in solved.items() if loop.added_mw < 0],
        "Even with the scheme, the grid cannot carry its present load in {}.",
    )
    yield from cases_where(
        [case.name for case in cases if case.optimum and not case.optimum.confirmed],
        "In {} the optimiser's point was not confirmed: the best that a power flow reached stands.",
    )
    for case in cases:
        if case.error:
            yield f"Not solved, {case.name}: {case.error}."
