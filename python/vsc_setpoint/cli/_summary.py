"""What happened in a replay, gathered chunk by chunk."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._types import Regime
from ..controller import Command, Controller, Fault, State
from ..io.recordings import Recording

LISTED = 5  # triggers


def latched(state: Any) -> Any:
    return (state >= State.ACTIVE) & (state <= State.FALLBACK)


class Summary:
    def __init__(self, controller: Controller) -> None:
        self._settings = controller.settings
        self._rows = self._triggers = 0
        self._latched = False
        self._moments: list[str] = []
        self._seconds = np.zeros(len(Regime))
        self._held: Counter[str] = Counter()
        self._ridden: Counter[str] = Counter()

    def add(self, rows: Recording, command: Command[Any, Any, Any, Any]) -> None:
        self._rows += len(rows.dt)
        self._seconds += np.bincount(command.regime, np.nan_to_num(rows.dt), len(Regime))
        on = latched(command.state)
        starts = rows.time[on & ~np.concatenate([[self._latched], on[:-1]])]
        self._latched, self._triggers = on[-1], self._triggers + len(starts)
        for moment in starts[: LISTED - len(self._moments)]:
            self._moments.append(f"{moment:.15g} s" if starts.dtype.kind == "f" else str(moment))

        bad = np.flatnonzero(command.fault)
        fault, dt, held = command.fault[bad], rows.dt[bad], command.state[bad] == State.HOLD
        s = self._settings
        for cause, kind, where in [
            ("voltage missing", Fault.VOLTAGE, np.isnan(rows.u_s[bad])),
            ("voltage out of range", Fault.VOLTAGE, ~np.isnan(rows.u_s[bad])),
            (f"voltage dip under {s['u_dip']:g}", Fault.DIP, True),
            ("angle missing", Fault.ANGLE, np.isnan(rows.delta[bad])),
            ("angle outside its window", Fault.ANGLE, ~np.isnan(rows.delta[bad])),
            ("time missing", Fault.TIME_STEP, np.isnan(dt)),
            ("time repeated", Fault.TIME_STEP, dt == 0),
            (f"time step over {s['dt_max']:g} s (see --set dt_max=)", Fault.TIME_STEP, dt > 0),
            ("schedule missing or out of range", Fault.SCHEDULE, True),
        ]:
            self._held[cause] += int(np.sum((fault == kind) & where & held))
            self._ridden[cause] += int(np.sum((fault == kind) & where & ~held))

    def text(self, sources: Mapping[str, str]) -> str:
        def counted(causes: Counter[str]) -> str:
            reasons = ", ".join(f"{cause}: {count}" for cause, count in (+causes).most_common())
            return f"{causes.total()} ({reasons})" if reasons else "0"

        more = self._triggers - len(self._moments)
        times = [
            f"{x.name.lower()} {s:.10g} s" for x in Regime if (s := round(self._seconds[x], 6))
        ]
        lines = {
            "rows": f"{self._rows} over {round(self._seconds.sum(), 6):.10g} s",
            **{key: sources[key] for key in Recording._fields if key in sources},
            "triggered": f"at {', '.join(self._moments)}" + f" and {more} more times" * bool(more)
            if self._moments
            else "never",
            "time in regime": ", ".join(times) or "none",
            "rows held": counted(self._held),
            "other bad rows": counted(self._ridden),
        }
        return "\n".join(f"{name + ':':16}{line}" for name, line in lines.items())
