"""The model that the power flow and the optimiser share: a network, a station and a rising load.

With the area's load raised by `added`, and the outside generators' output by `supply`, each bus has

    V conj(Y V) = P_gen + supply · sharing + j Q_gen + S_fixed − S_load − added · rise + S_station

`sharing` and the real part of `rise` each sum to 1. A link inside the grid also draws the station's
P at `from_bus`. Angles count from the station's bus.
"""

import dataclasses
import functools
from typing import NamedTuple, Self

import numpy as np

from ..cases._network import Array, Network
from ._reactive_limits import AT_Q_MAX, AT_Q_MIN, PQ

RESOLUTION = 5e-4  # of the load, as a share of the station's rating
RUNAWAY = 0.1  # per unit: over the highest set-point, with no generator left to hold the voltage


class NoSolutionError(ValueError):
    """A case has no operating point. The message says why."""


class Outage(NamedTuple):
    """The branch that is out, or the bus whose generators are, by position."""

    branch: int | None = None
    generator: int | None = None


INTACT = Outage()


class Point(NamedTuple):
    """An operating point. `s` is on the station's base, and the rest on the grid's."""

    u: Array
    theta: Array
    bus_type: Array
    supply: float
    added: float
    s: complex = 0j
    station_type: int = AT_Q_MAX  # like a generator's, if the station has a voltage reference


@dataclasses.dataclass(frozen=True)
class Loading:
    """A network with a station, and the way in which its load rises. Buses are by position."""

    network: Network
    bus: int
    from_bus: int | None
    scale: float  # the station's base over the grid's
    rating: float  # the station's, per unit on the grid's base
    rise: Array
    sharing: Array
    area_load: float
    floor: float
    branch_out: int | None = None

    @functools.cached_property
    def scheduled(self) -> Array:
        return np.asarray(self.network.p_gen + self.network.fixed - self.network.load)

    @property
    def resolution(self) -> float:
        return RESOLUTION * self.rating

    @property
    def tolerance(self) -> float:
        """Two limits that are closer than this are taken to be the same."""
        return 4 * self.resolution

    def has_run_away(self, point: Point) -> bool:
        """With every generator at Q_min, line charging gives solutions at absurd voltages."""
        held = point.bus_type != PQ
        if not held.any() or (point.bus_type[held] != AT_Q_MIN).any():
            return False
        return bool(point.u.max() > self.network.v_set[held].max() + RUNAWAY)

    def after(self, outage: Outage) -> Self:
        """The generators that share the rise also make up for one that is lost."""
        if outage.generator is None:
            return dataclasses.replace(self, branch_out=outage.branch)
        net = self.network
        running = np.arange(len(net)) != outage.generator
        if not (sharing := self.sharing * running).any():
            raise NoSolutionError("no generator outside the area is left to supply it")
        # One with no reactive range holds no voltage, and its Q is among the fixed injections.
        fixed_q = np.where(~running & np.isnan(net.v_set), net.q_max, 0)
        net = dataclasses.replace(
            net,
            p_gen=net.p_gen * running,
            v_set=np.where(running, net.v_set, np.nan),
            fixed=net.fixed - 1j * fixed_q,
        )
        return dataclasses.replace(self, network=net, sharing=sharing / sharing.sum())
