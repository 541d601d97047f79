"""A station at a bus of a grid, with the area whose load it is to support."""

import dataclasses
import math
import numbers
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from ..._checks import per_unit, real_number, warn
from ..._shared.spelling import option
from ...station import Station
from ..cases import _matpower, _pandapower
from ..cases._network import Array, Network, scipy
from ..cases._notes import listed
from ..power_flow._loading import Loading, Point
from ..power_flow._newton import DAMPED, PowerFlow
from ..power_flow._reactive_limits import AT_Q_MAX, PQ, PV
from ..power_flow._station_control import at_power, at_rest

Area: TypeAlias = str | Iterable[int] | None

FLOOR = 0.7  # per unit
U_REF_RANGE = 0.8, 1.2  # per unit
NEAREST_SHARE = 0.25  # of the load, in the default area
NEAREST_RATINGS = 10  # the most load in the default area, in station ratings
_NOTABLE = 0.02  # of the load: an imbalance of the dispatch that gets a note


def read(case: Any) -> Network:
    if isinstance(case, Network):
        return case
    if isinstance(case, str | os.PathLike):
        return _matpower.from_file(case)
    if type(case).__name__ == "pandapowerNet":
        return _pandapower.from_net(case)
    if isinstance(case, Mapping):
        return _matpower.from_tables(case)
    raise TypeError(
        "case must be the path of a .m or .mat file, a dict of MATPOWER's tables or a pandapower "
        f"network, not {type(case).__name__}"
    )


def position(network: Network, bus: object, role: str) -> int:
    if isinstance(bus, bool) or not isinstance(bus, numbers.Integral):
        raise TypeError(f"{role} must be a bus number, not {bus!r}")
    if (found := network.position(int(bus))) is None:
        raise ValueError(f"{role} {bus} is not in the case, or not connected and in service")
    return found


def _sharing(network: Network, among: Array | bool = True) -> Array:
    """Each bus's weight in supplying more load: its output or, if none has any, the reference."""
    output = np.where(among, np.maximum(network.p_gen, 0), 0)
    return output if output.any() else (network.slack & among).astype(float)


def nearest_buses(network: Network, bus: int, load: float) -> Array:
    """Those with the least impedance on a path to `bus`, until they hold this much load.

    They stop short of the last generator that could supply them.
    """
    # Parallel branches add as admittances.
    graph = network.graph(abs(network.y[:, 0, 1]))
    graph = graph + graph.T
    graph.data = 1 / graph.data
    distance = scipy("sparse.csgraph").dijkstra(graph, indices=bus)
    order = np.lexsort((network.number, distance))
    held = np.cumsum(np.maximum(network.load.real[order], 0))
    last_generator = max(np.flatnonzero(_sharing(network)[order]), default=0)
    count = min(int(np.searchsorted(held, load)) + 1, last_generator or len(order))
    return np.asarray(order[:count])


def _island(network: Network, bus: int) -> Network:
    labels = network.islands()
    own = labels == labels[bus]
    if np.count_nonzero(own) == 1:
        raise ValueError(f"bus {network.number[bus]} has no branch in service")
    if cut_off := listed(network.number[~own & ((network.load != 0) | (network.p_gen != 0))]):
        warn(f"other islands are left out, with the load or generation at bus {cut_off}")
    island = network.only(np.flatnonzero(own)).in_elimination_order()
    # The station's bus has the Jacobian's one dense column, which causes no fill-in if it is last.
    return island.only(np.argsort(island.number == network.number[bus], kind="stable"))


def _sending_end(network: Network, from_bus: int | None, bus: int) -> int | None:
    if from_bus is None:
        return None
    if (found := position(network, from_bus, option("from_bus"))) == bus:
        raise ValueError(
            f"{option('from_bus')} must be the link's other end, not the station's bus"
        )
    return found


def _inside(network: Network, bus: int, area: Area, rating: float) -> Array:
    if area is None:
        load = NEAREST_SHARE * np.maximum(network.load.real, 0).sum()
        buses: Any = nearest_buses(network, bus, min(load, NEAREST_RATINGS * rating))
    elif isinstance(area, str):
        if not (match := re.fullmatch(r"(area|zone)[:= ] *(.+)", area.strip(), re.IGNORECASE)):
            raise ValueError(f"the area must be bus numbers, area:N or zone:N, not {area!r}")
        kind = match[1].lower()
        labels = np.array([x if isinstance(x, str) else f"{x:g}" for x in getattr(network, kind)])
        if not (buses := labels == match[2]).any():
            raise ValueError(f"no bus that is connected to the station lies in {kind} {match[2]}")
    elif isinstance(area, Iterable):
        buses = [position(network, number, "the area's bus") for number in area]
    else:
        raise TypeError(f"area must be a list of bus numbers, 'area:N' or 'zone:N', not {area!r}")
    inside = np.zeros(len(network), bool)
    inside[buses] = True
    return inside


def _with_slack_output(network: Network) -> Network:
    """A case that was never solved may give its reference generator no output."""
    idle = network.slack & (network.p_gen == 0)
    lacking = (network.load - network.fixed).real.sum() - network.p_gen.sum()
    if not idle.any() or lacking <= 0:
        return network
    return dataclasses.replace(network, p_gen=network.p_gen + lacking * idle / idle.sum())


def _without_idle_control(network: Network) -> Network:
    """A generator with no reactive range holds no voltage."""
    idle = np.isfinite(network.v_set) & (network.q_min == network.q_max)
    fixed = network.fixed + 1j * np.where(idle, network.q_max, 0)
    return dataclasses.replace(network, fixed=fixed, v_set=np.where(idle, np.nan, network.v_set))


class Site:
    """`base` is the power flow of the case as given, if possible with the station at rest."""

    def __init__(
        self,
        case: Any,
        bus: int,
        station: Station,
        area: Area = None,
        floor: float = FLOOR,
        from_bus: int | None = None,
        u_ref: float | None = None,
    ) -> None:
        if not isinstance(station, Station):
            raise TypeError(f"station must be a Station, not {station!r}")
        if station.base_mva is None:
            raise ValueError("the station has no MVA base: give it a base_mva")
        if not 0.2 <= (floor := real_number("floor", floor)) < 1:
            raise ValueError(
                f"{option('floor')} must be from 0.2 to under 1 per unit, not {floor:g}"
            )
        # It is infinite if the station gives all the Q that it has.
        self.u_ref = math.inf if u_ref is None else per_unit(option("u_ref"), u_ref, *U_REF_RANGE)
        whole = read(case)
        for note in whole.notes:
            warn(note)
        given = _island(whole, position(whole, bus, "bus"))
        net = _without_idle_control(_with_slack_output(given))
        here, scale = position(net, bus, "bus"), station.base_mva / net.base_mva
        rating = scale * station.i_max
        self.station, self.base_mva, self.network = station, station.base_mva, net
        self.inside = _inside(net, here, area, rating)

        rise = np.where(self.inside & (net.load.real > 0), net.load, 0)
        if not (load := float(rise.real.sum())):
            raise ValueError(
                f"the area has no load, and the station's whole AC grid has "
                f"{self.mw(net.load.real.sum()):g} MW: choose buses with {option('area')}"
            )
        if not (sharing := _sharing(net, ~self.inside)).any():
            raise ValueError(
                "no generator outside the area has any output, so none can supply it: "
                f"with {option('area')}, choose load buses that leave out a generator"
            )
        self.loading = Loading(
            network=net,
            bus=here,
            from_bus=_sending_end(net, from_bus, here),
            scale=scale,
            rating=rating,
            rise=rise / load,
            sharing=sharing / sharing.sum(),
            area_load=load,
            floor=floor,
        )
        self.base = self._solve_base()
        # A reference with no output takes up what is lacking, as in any power flow.
        lacking, scheduled = self.base.supply - self.base.added, given.p_gen.sum()
        left_open = lacking > 0 and (given.slack & (given.p_gen == 0)).any()
        if abs(lacking) > _NOTABLE * net.load.real.sum() and not left_open:
            warn(
                "the dispatch does not balance: the generators are scheduled at "
                f"{self.mw(scheduled):.0f} MW and must give {self.mw(scheduled + lacking):.0f}, "
                "so the study scales those outside the area"
            )

    def mw(self, power: float) -> float:
        """From per unit on the grid's base."""
        return float(power * self.network.base_mva)

    def _solve_base(self) -> Point:
        net, flow = self.network, PowerFlow(self.loading)
        held = np.isfinite(net.v_set)
        types = np.where(held, PV, PQ)
        stored = abs(net.v), self._unwrapped(np.angle(net.v))
        flat = np.ones(len(net)), self._dc_angles()
        rest, holding = at_rest(self.station), at_power(self.station, 0.0, u_ref=1.0)
        # It may need the station's P, and so solve only with less load, or need the station's Q.
        attempts = [(stored, 0, rest), (flat, 0, rest), (flat, -self.loading.area_load / 2, rest)]
        for (u, theta), added, control in [*attempts, (flat, 0, holding)]:
            station_type = PV if control is holding else AT_Q_MAX
            guess = Point(np.where(held, net.v_set, u), theta, types, 0, added, 0j, station_type)
            if point := flow.solve(guess, control, DAMPED):
                if added or control is holding:
                    warn("without the station, the case has no power-flow solution at its own load")
                return point._replace(station_type=AT_Q_MAX)
        raise ValueError("the power flow of the case does not solve within its generators' limits")

    def _unwrapped(self, angles: Array) -> Array:
        """From the station's bus, with no jump of 2π across a branch."""
        graph = self.network.graph(self.network.in_service(None))
        order, parent = scipy("sparse.csgraph").breadth_first_order(graph, self.loading.bus, False)
        rise = np.angle(np.exp(1j * (angles - angles[np.maximum(parent, 0)])))
        theta = np.zeros(len(angles))
        for bus in order[1:]:
            theta[bus] = theta[parent[bus]] + rise[bus]
        return theta

    def _dc_angles(self) -> Array:
        """The lossless, linear power flow, which knows of phase shifters."""
        net, at = self.network, self.loading
        b, shift = abs(net.y[:, 0, 1]), net.shift
        p = at.scheduled.real - at.scheduled.real.sum() * at.sharing
        np.add.at(p, net.ends, np.c_[b * shift, -b * shift])
        graph = net.graph(b)
        matrix = scipy("sparse.csgraph").laplacian(graph + graph.T).tolil()
        matrix[at.bus, at.bus] += 1
        theta = scipy("sparse.linalg").spsolve(matrix.tocsc(), p)
        return np.asarray(theta - theta[at.bus])
