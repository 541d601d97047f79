"""The figures of each run, as JSON and as text."""

from typing import Any

import numpy as np

import vsc_setpoint as vs
from benchmarks.nordic.case import WATCH, Case, Trace, Traces
from benchmarks.nordic.plan import CLOSED, MAIN, Plan
from benchmarks.nordic.simulate import DT
from benchmarks.nordic.system import RATING_MW, SCHEDULE, Systems

SUSTAINED = 60.0  # seconds: long enough to average out swings and single tap changes
Figures = dict[str, float | None]


def peak(trace: Trace) -> np.void:
    """The sample with the most Central load."""
    sample: np.void = trace[trace["load"].argmax()]
    return sample


def trigger_time(trace: Trace) -> float | None:
    times = trace["time"][trace["state"] >= vs.State.ACTIVE]
    return float(times[0]) if times.size else None


def ramp_figures(case: Case, trace: Trace) -> Figures:
    top, window = peak(trace), round(SUSTAINED / DT)
    rising = trace[trace["time"] <= top["time"]]
    return {
        "peak_mw": round(top["load"], 1),
        "sustained_mw": round(np.convolve(trace["load"], np.ones(window)).max() / window, 1),
        "given_up_mwh": round((SCHEDULE * RATING_MW - rising["p"]).sum() * DT / 3600),
        "p_mw": round(top["p"]),
        "q_mvar": round(top["q"]),
        "p_star_mw": round(top["p_star"]) if np.isfinite(top["p_star"]) else None,
        "u_s": round(top["u_s"], 3),
        "delta_deg": round(top["delta"], 1),
        "trigger_s": None if case.fixed_mw else trigger_time(trace),
        "travel_mw": round(np.abs(np.diff(rising["p_ref"])).sum()),
    }


def outage_figures(case: Case, trace: Trace) -> Figures:
    last, lasted = trace[-1], trace["time"][-1] - case.outage_time
    return {
        "load_before_mw": round(trace["load"][trace["time"] <= case.outage_time][-1]),
        "collapse_after_s": round(lasted) if lasted < WATCH else None,
        "last_p_mw": round(last["p"]),
        "last_u_s": round(last["u_s"], 3),
    }


def fixed_peaks(cases: dict[str, Case], traces: Traces) -> dict[int, float]:
    return {c.fixed_mw: round(peak(traces[c])["load"], 1) for c in cases.values() if c.fixed_mw}


def section(cases: dict[str, Case], traces: Traces) -> dict[str, Figures]:
    rows, best = {}, max(fixed_peaks(cases, traces).values())
    for name, case in cases.items():
        if case.outage_at_mw is None:
            loss = round(best - round(peak(traces[case])["load"], 1), 1)
            rows[name] = ramp_figures(case, traces[case]) | {"under_best_mw": loss}
        else:
            rows[name] = outage_figures(case, traces[case])
    return rows


def summarise(plan: Plan, systems: Systems, traces: Traces) -> dict[str, Any]:
    sections = {title: section(cases, traces) for title, cases in plan.items()}
    return {
        "fixed": fixed_peaks(plan[MAIN], traces),
        "closed_loop": sections[MAIN][CLOSED]["peak_mw"],
        "sections": sections,
        "systems": [
            {"point": point, "shunt_mvar": s.shunt_mvar, "power_flow_error": s.error}
            for point, s in systems.items()
        ],
    }


def table(title: str, rows: dict[str, Figures]) -> str:
    columns = list(next(iter(rows.values())))
    width = max(map(len, [title, *rows]))
    lines = ["  ".join([title.ljust(width), *(column.rjust(6) for column in columns)])]
    for name, row in rows.items():
        cells = (("-" if x is None else f"{x:g}").rjust(max(6, len(k))) for k, x in row.items())
        lines.append("  ".join([name.ljust(width), *cells]))
    return "\n".join(lines)


def text(summary: dict[str, Any]) -> str:
    fixed, closed = summary["fixed"], summary["closed_loop"]
    best = max(fixed, key=fixed.get)
    headline = (
        f"The closed loop carries {closed:.1f} MW: {closed - fixed[best]:+.1f} MW on the best "
        f"fixed setpoint ({best} MW), and {closed - fixed[700]:+.1f} MW on 700 MW."
    )
    return "\n\n".join([*(table(*item) for item in summary["sections"].items()), headline])
