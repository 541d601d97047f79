"""The cases of the study, by section and name."""

import math
from collections.abc import Iterable
from dataclasses import replace

from benchmarks.nordic.case import FINE_STEP, RAMP, Case

SETPOINTS = range(500, 701, 50)
Q_LIMIT = 0.3  # per unit
CLOSED, WITH_Q, ARMED, TUNED = "closed loop", "with Q", "armed for good", "tuned"
MAIN, POINT_B, OUTAGE = "point A", "point B", "line 4032-4044 opened"

Plan = dict[str, dict[str, Case]]


def fixed(base: Case, setpoints: Iterable[int] = SETPOINTS) -> dict[str, Case]:
    return {f"{mw} MW": replace(base, fixed_mw=mw) for mw in setpoints}


def loops(base: Case) -> dict[str, Case]:
    """The controller without the measured Q, and with it."""
    return {CLOSED: base, WITH_Q: replace(base, sees_q=True)}


def armed(base: Case) -> dict[str, Case]:
    return {ARMED: replace(base, sees_q=True, settings=(("u_trigger", 1.5),))}


def angles(base: Case) -> dict[str, Case]:
    """The closed loop on another estimate of δ than the paper's, and with no PMU."""
    return {
        "generator REI": replace(base, estimate="generator REI"),
        "delta_fixed 60 deg": replace(base, settings=(("delta_fixed", math.radians(60)),)),
    }


def faults() -> dict[str, Case]:
    noise, fallback = (0.005, 1.0), (("fallback_delta", math.radians(55)),)
    return {
        "delta -10 deg": Case(bias_deg=-10),
        "delta +10 deg": Case(bias_deg=10),
        "noise": Case(noise=noise),
        f"noise, {WITH_Q}": Case(noise=noise, sees_q=True),
        "delay 2 s": Case(delay=2),
        "PMUs lost at 600 s": Case(pmus_lost_at=600),
        "PMUs lost at 600 s, fallback": Case(pmus_lost_at=600, settings=fallback),
    }


def limited(point: str) -> dict[str, Case]:
    """For a converter with a limit on Q."""
    base = Case(point=point, q_limit=Q_LIMIT)
    unaware = loops(replace(base, knows_chart=False))
    return fixed(base, [700]) | loops(base) | {f"{k}, no chart": c for k, c in unaware.items()}


def outages() -> dict[str, Case]:
    return {
        f"+{added} MW, {name}": replace(case, outage_at_mw=added)
        for added in (0, 100, 200, 250)
        for name, case in (fixed(Case(), [700]) | loops(Case()) | armed(Case())).items()
    }


def quick() -> Plan:
    base = Case(ramp=4 * RAMP)
    return {MAIN: loops(base) | fixed(base, [550, 700])}


def full() -> Plan:
    a, b = Case(), Case(point="B")
    fine = {"fine step only": Case(step=FINE_STEP)}
    return {
        MAIN: fixed(a) | loops(a) | armed(a) | angles(a) | faults() | fine,
        "scatter at point A": fixed(a, [540, 550, 560]),
        POINT_B: fixed(b) | loops(b) | armed(b) | angles(b),
        **{f"Q within {Q_LIMIT} at point {point}": limited(point) for point in "AB"},
        OUTAGE: outages(),
    }
