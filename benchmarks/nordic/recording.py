"""The measurements of a run, as a CSV file to replay through the controller."""

from pathlib import Path

from benchmarks.nordic.case import Case, Trace
from benchmarks.nordic.results import trigger_time
from benchmarks.nordic.system import SCHEDULE

INTERVAL = 5  # seconds between rows
LEAD = 200  # seconds before the controller would trigger


def write_recording(path: Path, case: Case, trace: Trace) -> None:
    """From shortly before the trigger to the collapse. `case` must keep to the schedule."""
    start = (trigger_time(trace) or 0) - LEAD
    rows = trace[(trace["time"] >= start) & (trace["time"] % INTERVAL == 0)]
    lines = [
        f"# Simulated: IEEE Nordic test system with its load rising {case.ramp:g} MW/s "
        f"and the mmc station scheduled at {case.fixed_mw} MW",
        "time,u_s,delta_deg,p_schedule",
        *(f"{r['time']:g},{r['u_s']:.5f},{r['delta']:.3f},{SCHEDULE:.1f}" for r in rows),
    ]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
