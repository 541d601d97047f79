"""The limit of a site with its station left at the schedule, and how a limit is reported."""

import math

import numpy as np

from .._results import Limit
from ..power_flow._continuation import Curve, first_point, refined, trace
from ..power_flow._events import AT_FLOOR, at_next_limit, voltage_sensitivity
from ..power_flow._loading import Point
from ..power_flow._newton import PowerFlow
from ..power_flow._reactive_limits import AT_Q_MAX
from ..power_flow._station_control import at_angle, at_point, at_power, deliverable
from ._site import Site

WEAKEST_BUSES = 3


def at_schedule(
    site: Site, flow: PowerFlow, p: float, expected: float | None = None, *, rough: bool = False
) -> Curve | None:
    """The PV curve with the station held at `p`, and with the Q that this leaves."""
    control = at_power(site.station, p, site.u_ref)
    held = trace(flow, control, site.base, expected, rough=rough)
    already_cut = held and held.end.s.real != p
    if already_cut or deliverable(site.station, site.loading.floor, p).real == p:
        return held
    # As U_s falls to where P takes all the current, Q falls ever faster. That makes a nose, but
    # the grid may come to rest below it, with P cut back.
    full_current = at_angle(site.station, math.copysign(math.pi / 2, p), site.u_ref)
    cut = trace(flow, full_current, site.base, held.end.added if held else expected, rough=True)
    if not cut or (held and held.end.added >= cut.out_of_reach):
        return held
    cut = cut if rough else refined(cut)
    if abs(cut.end.s.real) > abs(p) or (held and held.end.added >= cut.end.added):
        return held
    cut.control = control  # the two agree wherever P is cut back
    return cut


def needs_more_load(site: Site, curve: Curve, p: float) -> bool:
    """Whether the case's own load is too little for the P of this curve.

    At a light load its Q may be too much as well, but a station would then hold the voltage.
    Where P takes nearly all the current, the range of Q opens so steeply with U_s that Newton's
    method may stall, so P is tried with no Q too.
    """
    holding = at_power(site.station, p, float(site.base.u[site.loading.bus]))
    controls = holding, curve.control, at_point(site.station, complex(p))
    solves = (first_point(curve.flow, control, site.base, 0.0) for control in controls)
    return curve.points[0].added > 0 and not any(solves)


def limit(site: Site, curve: Curve, delta: float = math.nan, point: Point | None = None) -> Limit:
    """The end of a curve in the user's terms. `point` is that end, if it is known more exactly."""
    point, net = point or curve.end, curve.flow.loading.network
    stop = "floor" if point.u.min() < site.loading.floor + AT_FLOOR else curve.stop
    if stop == "floor":
        order = np.argsort(point.u)
    else:
        order = np.argsort(-voltage_sensitivity(curve.flow, curve.control, curve.end))
    at_q_max = point.bus_type == AT_Q_MAX
    if stop == "generator limit" and (
        beyond := at_next_limit(curve.flow, curve.control, curve.end, curve.out_of_reach)
    ):
        at_q_max |= beyond.bus_type == AT_Q_MAX
    limited = np.flatnonzero(at_q_max)
    limited = limited[np.argsort((point.u - net.v_set)[limited])]
    return Limit(
        added_mw=site.mw(point.added),
        p=point.s.real,
        q=point.s.imag,
        u_s=float(point.u[site.loading.bus]),
        delta=delta,
        ended_by=stop,
        weakest_buses=tuple(net.number[order[net.numbered[order]][:WEAKEST_BUSES]].tolist()),
        limited_generators=tuple(net.number[limited].tolist()),
    )
