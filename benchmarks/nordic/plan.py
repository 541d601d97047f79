"""The cases of the study, by section and name."""

import math
from dataclasses import replace

from case import ESTIMATES, FINE_STEP, RAMP, Case

SETPOINTS = range(400, 701, 50)
CLOSED = "closed loop"
MAIN, POINT_B, RAISED, OUTAGE = "point A", "point B", "U_s = 1.05", "line 4032-4044 opened"

Plan = dict[str, dict[str, Case]]


def fixed(base: Case) -> dict[str, Case]:
    return {f"{mw} MW": replace(base, fixed_mw=mw) for mw in SETPOINTS}


def estimates(base: Case) -> dict[str, Case]:
    """The closed loop on each estimate of δ. The paper's own goes by the plain name."""
    return {
        CLOSED if name == base.estimate else name: replace(base, estimate=name)
        for name in ESTIMATES
    }


def faults() -> dict[str, Case]:
    noise, filters = (0.005, 1.0), (("u_filter", 5.0), ("delta_filter", 5.0))
    fallback = (("fallback_delta", math.radians(55)),)
    return {
        "delta -10 deg": Case(bias_deg=-10),
        "delta +10 deg": Case(bias_deg=10),
        "generator REI -10 deg": Case(estimate="generator REI", bias_deg=-10),
        "generator REI +10 deg": Case(estimate="generator REI", bias_deg=10),
        "noise": Case(noise=noise),
        "noise, filtered": Case(noise=noise, settings=filters),
        "delay 2 s": Case(delay=2),
        "PMUs lost at 2000 s": Case(pmus_lost_at=2000),
        "PMUs lost at 600 s": Case(pmus_lost_at=600),
        "PMUs lost at 600 s, fallback": Case(pmus_lost_at=600, settings=fallback),
    }


def quick() -> Plan:
    base = Case(ramp=4 * RAMP)
    return {MAIN: {CLOSED: base} | {name: fixed(base)[name] for name in ("550 MW", "700 MW")}}


def full() -> Plan:
    a, b, raised = Case(), Case(point="B"), Case(u_ref=1.05)
    modes = {f"mode {mode}": Case(settings=(("mode", mode),)) for mode in ("pi", "steps")}
    early = replace(raised, settings=(("u_trigger", 1.03),))
    return {
        MAIN: fixed(a) | estimates(a) | modes | faults() | {"fine step only": Case(step=FINE_STEP)},
        "scatter at point A": {f"{mw} MW": Case(mw) for mw in (540, 550, 560)},
        POINT_B: fixed(b) | estimates(b),
        RAISED: fixed(raised) | {CLOSED: raised, "u_trigger 1.03": early},
        OUTAGE: {
            f"+{added} MW, {name}": Case(mw, outage_at_mw=added)
            for added in (0, 100, 200, 300)
            for name, mw in (("700 MW", 700), (CLOSED, None))
        },
    }
