"""What happened in a replay, gathered chunk by chunk."""

import math
from collections import Counter
from typing import Any

import numpy as np

from .._types import Regime
from ..controller import Cause, Command, Controller, Fault, State, Status
from ..io.recordings import Recording

LISTED = 5  # triggers
_SOURCES = "columns", *Recording._fields, "block", "q", "status"  # in the order that they are shown
_NEAR_ZERO = 0.1  # per unit: under it the controller takes U_s for a failed measurement


def latched(state: Any) -> Any:
    return (state >= State.ACTIVE) & (state <= State.FALLBACK)


def _counted(causes: Counter[str]) -> str:
    commonest = sorted(causes, key=lambda cause: (-causes[cause], cause))
    reasons = ", ".join(f"{cause}: {causes[cause]}" for cause in commonest)
    return f"{causes.total()} ({reasons})" if reasons else "0"


def _moment(time: Any) -> str:
    return f"{time:.15g} s" if time.dtype.kind == "f" else str(time)


def _duration(seconds: float) -> str:
    return f"{round(seconds, 6):.10g} s"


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
        self._blocked = self._exhausted = 0.0  # seconds
        self._first_exhausted = ""
        self._last_angle, self._unchanged = math.nan, 0.0  # δ in its window, and its age in seconds

    def add(
        self,
        rows: Recording,
        command: Command[Any, Any, Any, Any],
        status: Status[Any, Any] | None = None,
    ) -> None:
        """Takes in the next chunk, with what `Controller.run_with_status` returned for it.

        Without `status`, it cannot tell why the scheme latched or when it had no more to give.
        """
        self.rows += len(rows.dt)
        steps = rows.dt
        if not (counted := steps <= self._settings["dt_max"]).all():
            self._gaps += float(np.nansum(steps[~counted]))
            steps = np.where(counted, steps, 0)
        self._seconds += np.bincount(command.regime, steps, len(Regime))
        if rows.block is not None:
            self._blocked += float(steps[rows.block].sum())
        if status and status.exhausted.any():
            self._exhausted += float(steps[status.exhausted].sum())
            first = _moment(rows.time[status.exhausted.argmax()])
            self._first_exhausted = self._first_exhausted or first
        self._add_triggers(rows, latched(command.state), status)
        self._add_faults(rows, command, steps)

    def _add_triggers(self, rows: Recording, on: Any, status: Status[Any, Any] | None) -> None:
        starts = np.flatnonzero(on & ~np.concatenate([[self._latched], on[:-1]]))
        self._latched, self.triggers = on[-1], self.triggers + len(starts)
        for k in starts[: LISTED - len(self._moments)]:
            why = f" ({Cause(status.cause[k]).name.lower()})" if status else ""
            self._moments.append(_moment(rows.time[k]) + why)

    def _add_faults(
        self, rows: Recording, command: Command[Any, Any, Any, Any], steps: Any
    ) -> None:
        low = command.fault[rows.u_s < self._settings["u_dip"]]
        self._long_dip += int(np.sum((low != Fault.DIP) & (low != Fault.VOLTAGE)))
        bad = np.flatnonzero(command.fault)
        fault, held = command.fault[bad], command.state[bad] == State.HOLD
        inputs = rows.u_s, rows.delta, rows.dt, self._frozen(rows.delta, steps)
        for cause, kind, where in self._causes(*(x[bad] for x in inputs)):
            these = (fault == kind) & where
            self.held += {cause: int(np.count_nonzero(these & held))}
            self.other_bad += {cause: int(np.count_nonzero(these & ~held))}

    def _in_window(self, delta: Any) -> Any:
        return (delta >= self._settings["delta_min"]) & (delta <= self._settings["delta_max"])

    def _frozen(self, delta: Any, steps: Any) -> Any:
        """Which rows' δ has stood still for `delta_stale`, should it be refused in its window."""
        stale, jump = self._settings["delta_stale"], self._settings["delta_jump"]
        frozen = np.full(len(delta), math.isinf(jump))
        if math.isfinite(stale + jump) and (inside := self._in_window(delta)).any():
            angles, clock = delta[inside], np.cumsum(steps[inside])
            moved = np.diff(angles, prepend=self._last_angle) != 0
            age = clock - np.maximum.accumulate(np.where(moved, clock, -self._unchanged))
            self._last_angle, self._unchanged = angles[-1], age[-1]
            frozen[inside] = age > stale - 1e-6
        return frozen

    def _causes(self, u_s: Any, delta: Any, dt: Any, frozen: Any) -> list[tuple[str, Fault, Any]]:
        """Each fault, parted by what the input was."""
        s, inside = self._settings, self._in_window(delta)
        in_dip = u_s < s["u_dip"]
        return [
            ("voltage missing", Fault.VOLTAGE, np.isnan(u_s)),
            ("voltage out of range", Fault.VOLTAGE, ~np.isnan(u_s)),
            ("voltage near zero", Fault.DIP, u_s < _NEAR_ZERO),
            (f"voltage dip under {s['u_dip']:g}", Fault.DIP, (u_s >= _NEAR_ZERO) & in_dip),
            ("voltage low while blocked", Fault.DIP, (u_s >= _NEAR_ZERO) & ~in_dip),
            ("angle missing", Fault.ANGLE, np.isnan(delta)),
            ("angle outside its window", Fault.ANGLE, ~np.isnan(delta) & ~inside),
            (f"angle frozen for {s['delta_stale']:g} s", Fault.ANGLE, inside & frozen),
            ("angle jumped or turning", Fault.ANGLE, inside & ~frozen),
            ("time missing", Fault.TIME_STEP, np.isnan(dt)),
            ("time repeated", Fault.TIME_STEP, dt == 0),
            (f"time step over dt_max = {s['dt_max']:g} s", Fault.TIME_STEP, dt > 0),
            ("schedule missing or out of range", Fault.SCHEDULE, True),
            ("Q missing or out of range", Fault.REACTIVE_POWER, True),
        ]

    def __str__(self) -> str:
        more = self.triggers - len(self._moments)
        moments = f"at {', '.join(self._moments)}" + (f" and {more} more times" if more else "")
        spent = {x.name.lower(): self._seconds[x] for x in Regime} | {"gaps": self._gaps}
        times = [f"{name} {_duration(x)}" for name, x in spent.items() if round(x, 6)]
        lines = {"rows": f"{self.rows} over {_duration(sum(spent.values()))}"}
        lines |= {x: self.sources[x] for x in _SOURCES if x in self.sources}
        lines["triggered"] = moments if self._moments else "never"
        if self._blocked:
            lines["blocked"] = f"for {_duration(self._blocked)}"
        if self._first_exhausted:
            lines["exhausted"] = (
                f"for {_duration(self._exhausted)}, first at {self._first_exhausted}: "
                "U_s was still low, with no more to give"
            )
        lines["time in regime"] = ", ".join(times) or "none"
        if self._long_dip:
            lines["long dip"] = (
                f"{self._long_dip} rows under {self._settings['u_dip']:g} counted as real, after "
                f"dip_max = {self._settings['dip_max']:g} s"
            )
        lines |= {"rows held": _counted(self.held), "other bad rows": _counted(self.other_bad)}
        return "\n".join(f"{name + ':':16}{line}" for name, line in lines.items())
