"""The cases of the study, by section and name."""

import math
from collections.abc import Iterable
from dataclasses import replace

from benchmarks.nordic.case import ESTIMATES, FINE_STEP, RAMP, Case

SETPOINTS = range(450, 701, 50)
FIXED_DELTAS = (50, 60, 70)  # degrees
Q_LIMITS = (0.3, 0.5)  # per unit
CLOSED, DEFAULTS, TUNED = "closed loop", "default settings", "tuned"
IGNORED = "chart ignored"
MAIN, POINT_B, RAISED, OUTAGE = "point A", "point B", "U_s = 1.05", "line 4032-4044 opened"

Plan = dict[str, dict[str, Case]]


def fixed(base: Case, setpoints: Iterable[int] = SETPOINTS) -> dict[str, Case]:
    return {f"{mw} MW": replace(base, fixed_mw=mw) for mw in setpoints}


def profiles(base: Case) -> dict[str, Case]:
    return {CLOSED: base, DEFAULTS: replace(base, recommended=False)}


def angles(base: Case) -> dict[str, Case]:
    """The closed loop on the other estimates of δ than the paper's, and with no PMU."""
    others = {name: replace(base, estimate=name) for name in ESTIMATES if name != base.estimate}
    return others | {
        f"delta_fixed {degrees} deg": replace(
            base, settings=(("delta_fixed", math.radians(degrees)),)
        )
        for degrees in FIXED_DELTAS
    }


def faults() -> dict[str, Case]:
    noise, fallback = (0.005, 1.0), (("fallback_delta", math.radians(55)),)
    return {
        "delta -10 deg": Case(bias_deg=-10),
        "delta +10 deg": Case(bias_deg=10),
        "noise": Case(noise=noise),
        f"noise, {DEFAULTS}": Case(noise=noise, recommended=False),
        "delay 2 s": Case(delay=2),
        "PMUs lost at 2000 s": Case(pmus_lost_at=2000),
        "PMUs lost at 600 s": Case(pmus_lost_at=600),
        "PMUs lost at 600 s, fallback": Case(pmus_lost_at=600, settings=fallback),
    }


def limited(base: Case) -> dict[str, Case]:
    """For a converter with a limit on Q."""
    return fixed(base, [700]) | {IGNORED: replace(base, knows_chart=False), CLOSED: base}


def outages() -> dict[str, Case]:
    return {
        f"+{added} MW, {name}": replace(case, outage_at_mw=added)
        for added in (0, 100, 200, 250, 300)
        for name, case in (fixed(Case(), [700]) | profiles(Case())).items()
    }


def quick() -> Plan:
    base = Case(ramp=4 * RAMP)
    return {MAIN: {CLOSED: base} | fixed(base, [550, 700])}


def full() -> Plan:
    a, b = Case(), Case(point="B")
    raised = Case(u_ref=1.05, settings=(("u_trigger", 1.03),))
    fine = {"fine step only": Case(step=FINE_STEP)}
    return {
        MAIN: fixed(a) | profiles(a) | angles(a) | faults() | fine,
        "scatter at point A": fixed(a, [540, 550, 560]),
        POINT_B: fixed(b) | profiles(b) | angles(b),
        RAISED: fixed(raised, [600, 650, 700]) | {CLOSED: raised},
        **{
            f"Q within {limit} at point {base.point}": limited(replace(base, q_limit=limit))
            for limit in Q_LIMITS
            for base in (a, b)
        },
        OUTAGE: outages(),
    }
