"""The paper's charts."""

from __future__ import annotations

import weakref
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import radial
from .._checks import numeric_array, real_number
from .._types import Regime
from ..station import HIGHEST_U_S, Station
from ._style import axes, finish, free_colours

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

# What each legend entry is of: the station, the caller's label for it, and the rest of the text.
_DRAWN: weakref.WeakKeyDictionary[Artist, tuple[Station, str | None, str]]
_DRAWN = weakref.WeakKeyDictionary()


def _literal(text: object) -> str:
    """For a legend, which would read $ as mathematics and leave out what starts with _."""
    return (" " if str(text).startswith("_") else "") + str(text).replace("$", r"\$")


def _entries(ax: Axes) -> list[Artist]:
    return [x for x in ax.get_children() if x in _DRAWN]


def _name(ax: Axes, artist: Artist, station: Station, label: str | None, text: str) -> None:
    """Puts `artist` in the legend. Once the axes hold two stations, each entry says which it is."""
    _DRAWN[artist] = station, label, text
    entries = _entries(ax)
    stations = list(dict.fromkeys(_DRAWN[x][:2] for x in entries))
    for entry in entries:
        station, label, text = _DRAWN[entry]
        if label is None and len(stations) > 1:
            label = f"station {stations.index((station, label)) + 1}"
        entry.set_label(f"{_literal(label)}, {text}" if label else text)


def _voltages(ax: Axes, station: Station, u_s: ArrayLike) -> Iterator[tuple[float, Any, str]]:
    """Each voltage with its colour and its text for the legend."""
    values = numeric_array("u_s", u_s).ravel().tolist()
    if not values:
        raise ValueError("u_s is empty")
    for u, colour in zip(values, free_colours(ax), strict=False):
        if not 0 < u <= HIGHEST_U_S:
            raise ValueError(f"u_s must be over 0 and at most {HIGHEST_U_S:g} per unit, not {u}")
        if station.setpoint(u, 0.0).regime == Regime.INFEASIBLE:
            raise ValueError(f"the station has no feasible point at u_s = {u}")
        yield u, colour, f"$U_s$ = {u:g} p.u."


def _powers(station: Station, low: float, high: float, count: int) -> Any:
    """Denser toward both ends, where the circles are steep, and with the chart's corners."""
    p = (high + low) / 2 - (high - low) / 2 * np.cos(np.linspace(0, np.pi, count))
    return np.unique(np.clip([*p, *(station.chart.p if station.chart else ())], low, high))


def pq_chart(
    station: Station,
    u_s: ArrayLike,
    delta: float | None = None,
    ax: Axes | None = None,
    *,
    label: str | None = None,
) -> Axes:
    """Both circles, the station's chart, the feasible set and the transition angles at each `u_s`,
    and with `delta` the optimum. `label` names the station in the legend."""
    ax, delta = axes(ax), None if delta is None else real_number("delta", delta)
    turn = np.exp(1j * np.linspace(0, 2 * np.pi, 4001))
    keys: dict[str, dict[str, Any]] = {"current limit": {"ls": "-"}}
    view: list[Any] = [0]
    if _entries(ax):  # the stations already there stay in sight
        view += map(complex, ax.get_xlim(), ax.get_ylim())
    if chart := station.chart:
        keys["PQ chart"] = {"ls": "-.", "lw": 1.3}
        corners = np.r_[np.c_[chart.p, chart.q_max], np.c_[chart.p, chart.q_min][::-1]]
        ax.plot(*np.r_[corners, corners[:1]].T, color="black", zorder=2.5, **keys["PQ chart"])
    for u, colour, text in _voltages(ax, station, u_s):
        current, voltage = station.limits(u)
        low, high = station.setpoint(u, [-np.pi / 2, np.pi / 2]).p
        p = _powers(station, low, high, 301)
        angles = np.degrees(station.transition_angles(u))
        if np.isfinite(angles).all():
            text += "\n$δ_v$ = {:.0f}°, $δ_i$ = {:.0f}°".format(*angles)
            keys["from each centre\nto the crossing"] = {"ls": ":"}
        area = ax.fill_between(p, *station.q_range(u, p), color=colour, alpha=0.18, lw=0)
        _name(ax, area, station, label, text)
        for (p0, q0, r), angle, style in zip([voltage, current], angles, ["--", "-"], strict=True):
            if np.isfinite(r):
                rim = complex(p0, q0) + r * turn
                ax.plot(rim.real, rim.imag, color=colour, ls=style, lw=1.3)
                towards = np.radians(angle)
                ray = [p0, p0 + r * np.sin(towards)], [q0, q0 + r * np.cos(towards)]
                ax.plot(*ray, color=colour, ls=":", lw=1)
        view += [*(complex(current.p0, current.q0) + 1.15 * current.r * turn[::1000])]
        if delta is not None:
            best = station.setpoint(u, delta)
            ax.plot(best.p, best.q, "o", color=colour, mec="black", zorder=3)
    if np.isfinite(station.u_max):
        keys = {"voltage limit": {"ls": "--"}} | keys
    if delta is not None:
        keys[f"optimum at δ = {np.degrees(delta):.3g}°"] = {"marker": "o", "ls": "", "mfc": "white"}
    p, q = np.real(view), np.imag(view)
    ax.set(xlim=(p.min(), p.max()), ylim=(q.min(), q.max()), aspect="equal")
    ax.locator_params(nbins=6)  # more labels would touch, in axes that are square
    return finish(ax, "P (p.u.)", "Q (p.u.)", keys)


def angle_sweep(
    station: Station, u_s: ArrayLike, ax: Axes | None = None, *, label: str | None = None
) -> Axes:
    """The optimal P and Q against δ, at each `u_s`. `label` names the station in the legend."""
    ax, degrees = axes(ax), np.linspace(0, 90, 361)
    for u, colour, text in _voltages(ax, station, u_s):
        p, q, _ = station.setpoint(u, np.radians(degrees))
        _name(ax, ax.plot(degrees, p, color=colour)[0], station, label, text)
        ax.plot(degrees, q, color=colour, ls="--")
    return finish(ax, "δ (degrees)", "optimal power (p.u.)", {"P": {}, "Q": {"ls": "--"}})


def loadability(
    station: Station,
    u_s: ArrayLike,
    e: float = 1,
    x: float = 1,
    q_d: float = 0,
    ax: Axes | None = None,
    *,
    label: str | None = None,
) -> Axes:
    """The radial system's largest load against the station's P, with the peak, at each `u_s`.
    `label` names the station in the legend."""
    ax = axes(ax)
    for u, colour, text in _voltages(ax, station, u_s):
        top = radial.peak(station, u, e, x, q_d)
        low, high = station.setpoint(u, [-np.pi / 2, np.pi / 2]).p
        p = _powers(station, max(low, 0) if top.p > 0 else low, high, 600)
        text += ": no solution" if np.isnan(top.p_d) else ""
        [curve] = ax.plot(p, radial.loadability(station, u, p, e, x, q_d).p_d, color=colour)
        _name(ax, curve, station, label, text)
        ax.plot(top.p, top.p_d, "o", color=colour, mec="black", zorder=3)
    keys = {"peak": {"marker": "o", "ls": "", "mfc": "white"}}
    return finish(ax, "station's P (p.u.)", "largest load $P_d$ (p.u.)", keys)


def ramps(
    runs: Mapping[str, radial.Ramp], base_mva: float | None = None, ax: Axes | None = None
) -> Axes:
    """The bus voltage against the load for each named run of `radial.ramp`, with its peak."""
    ax = axes(ax)
    for (name, run), colour in zip(runs.items(), free_colours(ax), strict=False):
        load, top = run.p_d * (base_mva or 1), run.p_d.argmax()
        ax.plot(load, run.u_s, color=colour, label=_literal(name))
        ax.plot(load[top], run.u_s[top], "o", color=colour, mec="black", zorder=3)
    keys = {"largest load": {"marker": "o", "ls": "", "mfc": "white"}}
    return finish(ax, f"load $P_d$ ({'MW' if base_mva else 'p.u.'})", "$U_s$ (p.u.)", keys)
