"""The plot of a replay, thinned as it grows so that a recording of any length fits."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..controller import Command, State
from ..io.recordings import Recording
from ..plot.style import COLOURS, finish
from ..station import Station
from ._summary import latched

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BUCKETS = 2000


def _thinned(rows: Any) -> Any:
    """In each slice of time, the rows in which some signal is lowest or highest."""
    edges = np.searchsorted(rows[:, 0], np.linspace(rows[0, 0], rows[-1, 0], BUCKETS + 1)[1:-1])
    starts = np.unique([0, *edges])
    bucket = np.repeat(np.arange(len(starts)), np.diff([*starts, len(rows)]))
    keep = np.zeros(len(rows), bool)
    keep[starts] = keep[-1] = True
    for signal in rows.T[1:]:
        for extreme in np.fmin, np.fmax:
            hits = np.flatnonzero(signal == extreme.reduceat(signal, starts)[bucket])
            keep[hits[np.unique(bucket[hits], return_index=True)[1]]] = True
    return rows[keep]


class Timeline:
    def __init__(self) -> None:
        self._rows = np.empty((0, 9))
        self._origin: Any = None

    def add(self, rows: Recording, command: Command[Any, Any, Any, Any]) -> None:
        timed = ~np.isnan(rows.time)
        if self._origin is None and timed.any():
            first = rows.time[timed][0]
            self._origin = 0 if first.dtype.kind == "f" and abs(first) < 1e6 else first
        if not timed.any():
            return
        time = rows.time - self._origin
        time = time if time.dtype.kind == "f" else time / np.timedelta64(1, "s")
        signals: list[Any] = [
            rows.u_s,
            np.degrees(rows.delta),
            rows.p_schedule,
            command.p_star,
            command.p_ref,
        ]
        signals += [command.q_max, latched(command.state), command.state == State.HOLD]
        self._rows = np.vstack([self._rows, np.column_stack([time, *signals])[timed]])
        if len(self._rows) > 25 * BUCKETS:
            self._rows = _thinned(self._rows)

    def draw(self, figure: "Figure", station: Station) -> None:
        time, u_s, delta, schedule, p_star, p_ref, q_max, on, held = self._rows.T
        top, middle, bottom = figure.subplots(3, sharex=True, height_ratios=[1, 1, 2])
        top.plot(
            time,
            np.where((u_s >= 0) & (u_s <= 10), u_s, np.nan),
            color="black",
            lw=1,
            label="$U_s$",
        )
        middle.plot(time, delta, color="black", lw=1, label="δ")
        base = station.base_mva or 1
        schedule = np.where(abs(schedule) <= 10 * station.i_max, schedule, np.nan)
        bottom.plot(time, schedule * base, color="grey", ls=":", label="schedule")
        bottom.plot(time, p_star * base, color=COLOURS[1], ls="--", lw=1, label="p_star")
        bottom.plot(time, p_ref * base, color=COLOURS[0], label="p_ref")
        bottom.plot(time, q_max * base, color=COLOURS[2], ls="-.", label="q_max")
        for flag, colour, label in (on, COLOURS[5], "triggered"), (held, COLOURS[4], "held"):
            if flag.any():
                band = {"transform": bottom.get_xaxis_transform(), "alpha": 0.2, "lw": 0}
                bottom.fill_between(time, flag, step="post", color=colour, label=label, **band)
        finish(top, "", "voltage (p.u.)")
        finish(middle, "", "angle (degrees)")
        since = "time (s)" if isinstance(self._origin, int) else f"time after {self._origin} (s)"
        finish(bottom, since, "power (MW, Mvar)" if station.base_mva else "power (p.u.)")
