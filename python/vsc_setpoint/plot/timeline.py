"""The plot of a replay, thinned as it grows so that a recording of any length fits.
Stored pickles name this module, so it keeps its name."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..controller import Command, State
from ..io.recordings import Recording
from ..replay._summary import latched
from ..station import HIGHEST_POWER, HIGHEST_U_S, Station
from ._style import COLOURS, finish, shown_figure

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


def _lone(values: Any) -> dict[str, Any]:
    """The style that marks each value between two dropouts, which a line alone does not show."""
    known = np.pad(np.isfinite(values), 1)
    lone = known[1:-1] & ~known[:-2] & ~known[2:]
    return {"marker": ".", "ms": 2, "markevery": lone} if lone.any() else {}


class Timeline:
    """The plot of a replay. Give `add` to `replay.run` as `watch`, and then `draw`."""

    def __init__(self) -> None:
        self._rows = np.empty((0, 9))
        self._origin: Any = None

    def add(self, rows: Recording, command: Command[Any, Any, Any, Any]) -> None:
        """Takes in the next chunk of a recording, and its commands."""
        timed = ~np.isnan(rows.time)
        if self._origin is None and timed.any():
            first = rows.time[timed][0]
            self._origin = 0 if first.dtype.kind == "f" and abs(first) < 1e6 else first
        if not timed.any():
            return
        time = rows.time - self._origin
        time = time if time.dtype.kind == "f" else time / np.timedelta64(1, "s")
        schedule = np.full(len(time), np.nan) if rows.p_schedule is None else rows.p_schedule
        signals = [rows.u_s, np.degrees(rows.delta), schedule, command.p_star, command.p_ref]
        signals += [command.q_max, latched(command.state), command.state == State.HOLD]
        self._rows = np.vstack([self._rows, np.column_stack([time, *signals])[timed]])
        if len(self._rows) > 25 * BUCKETS:
            self._rows = _thinned(self._rows)

    def draw(self, station: Station, figure: "Figure | None" = None) -> "Figure":
        """The voltage, the angle and the powers over time, on `figure` or on a new one."""
        figure = figure or shown_figure((8, 7))
        time, u_s, delta, schedule, p_star, p_ref, q_max, on, held = self._rows.T
        top, middle, bottom = figure.subplots(3, sharex=True, height_ratios=[1, 1, 2])
        u_s = np.where((u_s >= 0) & (u_s <= HIGHEST_U_S), u_s, np.nan)
        top.plot(time, u_s, color="black", lw=1, label="$U_s$", **_lone(u_s))
        middle.plot(time, delta, color="black", lw=1, label="δ", **_lone(delta))
        base = station.base_mva or 1
        schedule = np.where(abs(schedule) <= HIGHEST_POWER * station.i_max, schedule, np.nan)
        bottom.plot(time, schedule * base, color="grey", ls=":", label="schedule")
        bottom.plot(
            time, p_star * base, color=COLOURS[1], ls="--", lw=1, label="p_star", **_lone(p_star)
        )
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
        return figure
