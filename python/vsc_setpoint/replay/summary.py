"""What happened in a replay, gathered chunk by chunk."""

from collections import Counter
from typing import Any

import numpy as np

from .._types import Regime
from ..controller import Command, Controller, Fault, State
from ..io.recordings import Recording

LISTED = 5  # triggers
_NEAR_ZERO = 0.1  # per unit: under it the controller takes U_s for a failed measurement


def latched(state: Any) -> Any:
    return (state >= State.ACTIVE) & (state <= State.FALLBACK)


def _counted(causes: Counter[str]) -> str:
    reasons = ", ".join(f"{cause}: {count}" for cause, count in causes.most_common())
    return f"{causes.total()} ({reasons})" if reasons else "0"


class Summary:
    """What happened in a replay. `str` gives it as `vsc-setpoint replay` prints it.

    `rows` and `triggers` are counts. `held` counts, by cause, the bad rows on which the triggered
    scheme held, and `other_bad` the rest. `sources` says how each signal was read.
    """

    def __init__(self, controller: Controller) -> None:
        self.rows = self.triggers = 0
        self.held: Counter[str] = Counter()
        self.other_bad: Counter[str] = Counter()
        self.sources: dict[str, str] = {}
        self._settings = controller.settings
        self._latched = False
        self._moments: list[str] = []
        self._seconds = np.zeros(len(Regime))
        self._gaps = 0.0  # seconds, in steps over dt_max: nothing is known of their regime
        self._long_dip = 0  # rows

    def add(self, rows: Recording, command: Command[Any, Any, Any, Any]) -> None:
        """Takes in the next chunk."""
        self.rows += len(rows.dt)
        steps = rows.dt
        if not (counted := steps <= self._settings["dt_max"]).all():
            self._gaps += float(np.nansum(steps[~counted]))
            steps = np.where(counted, steps, 0)
        self._seconds += np.bincount(command.regime, steps, len(Regime))
        on = latched(command.state)
        starts = rows.time[on & ~np.concatenate([[self._latched], on[:-1]])]
        self._latched, self.triggers = on[-1], self.triggers + len(starts)
        for moment in starts[: LISTED - len(self._moments)]:
            self._moments.append(f"{moment:.15g} s" if starts.dtype.kind == "f" else str(moment))
        low = command.fault[rows.u_s < self._settings["u_dip"]]
        self._long_dip += int(np.sum((low != Fault.DIP) & (low != Fault.VOLTAGE)))

        bad = np.flatnonzero(command.fault)
        fault, held = command.fault[bad], command.state[bad] == State.HOLD
        for cause, kind, where in self._causes(rows.u_s[bad], rows.delta[bad], rows.dt[bad]):
            these = (fault == kind) & where
            self.held += {cause: int(np.count_nonzero(these & held))}
            self.other_bad += {cause: int(np.count_nonzero(these & ~held))}

    def _causes(self, u_s: Any, delta: Any, dt: Any) -> list[tuple[str, Fault, Any]]:
        """Each fault, parted by what the input was."""
        s = self._settings
        inside = (delta >= s["delta_min"]) & (delta <= s["delta_max"])
        return [
            ("voltage missing", Fault.VOLTAGE, np.isnan(u_s)),
            ("voltage out of range", Fault.VOLTAGE, ~np.isnan(u_s)),
            ("voltage near zero", Fault.DIP, u_s < _NEAR_ZERO),
            (f"voltage dip under {s['u_dip']:g}", Fault.DIP, u_s >= _NEAR_ZERO),
            ("angle missing", Fault.ANGLE, np.isnan(delta)),
            ("angle outside its window", Fault.ANGLE, ~np.isnan(delta) & ~inside),
            (f"angle frozen for {s['delta_stale']:g} s", Fault.ANGLE, inside),
            ("time missing", Fault.TIME_STEP, np.isnan(dt)),
            ("time repeated", Fault.TIME_STEP, dt == 0),
            (f"time step over dt_max = {s['dt_max']:g} s", Fault.TIME_STEP, dt > 0),
            ("schedule missing or out of range", Fault.SCHEDULE, True),
        ]

    def __str__(self) -> str:
        more = self.triggers - len(self._moments)
        moments = f"at {', '.join(self._moments)}" + f" and {more} more times" * bool(more)
        times = [
            f"{x.name.lower()} {s:.10g} s" for x in Regime if (s := round(self._seconds[x], 6))
        ]
        times += [f"gaps {round(self._gaps, 6):.10g} s"] * bool(self._gaps)
        lines = {"rows": f"{self.rows} over {round(self._seconds.sum() + self._gaps, 6):.10g} s"}
        lines |= {x: self.sources[x] for x in (*Recording._fields, "status") if x in self.sources}
        lines["triggered"] = moments if self._moments else "never"
        lines["time in regime"] = ", ".join(times) or "none"
        if self._long_dip:
            lines["long dip"] = (
                f"{self._long_dip} rows under {self._settings['u_dip']:g} were believed, after "
                f"dip_max = {self._settings['dip_max']:g} s"
            )
        lines |= {"rows held": _counted(self.held), "other bad rows": _counted(self.other_bad)}
        return "\n".join(f"{name + ':':16}{line}" for name, line in lines.items())
