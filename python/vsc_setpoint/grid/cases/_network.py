"""A grid as the study sees it, whatever file it came from. Powers are per unit on `base_mva`."""

import dataclasses
import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._checks import import_extra

Array: TypeAlias = NDArray[Any]
Table: TypeAlias = dict[str, Array]  # the columns of a case's table, by name

_BY_BRANCH = ("ends", "y", "shift", "circuit")  # the other arrays are by bus


def scipy(module: str) -> Any:
    return import_extra(f"scipy.{module}", "grid")


@dataclasses.dataclass(frozen=True)
class Network:
    """What is in service. The generators of a bus count as one."""

    base_mva: float
    number: Array  # of each bus, as the user knows it
    area: Array
    zone: Array
    load: Array  # complex
    fixed: Array  # complex injections that nothing changes
    shunt: Array  # admittance
    v: Array  # the stored voltage phasor: a first guess
    p_gen: Array
    v_set: Array  # NaN where no generator holds the voltage
    q_min: Array
    q_max: Array
    slack: Array  # true at a reference bus
    ends: Array  # the two buses of each branch, by position
    y: Array  # each branch's 2 x 2 admittance matrix
    shift: Array  # the phase shift within it
    circuit: Array  # counts the branches between the same two buses, from 1
    aliases: Mapping[int, int]  # the number of a bus -> that of the bus that a switch joins it to
    notes: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.number)

    @property
    def numbered(self) -> Array:
        """False for a bus that a reader has added, such as a transformer's star point."""
        return np.isin(self.number, list(self.aliases) or self.number)

    def position(self, number: int) -> int | None:
        found = np.flatnonzero(self.number == self.aliases.get(number, number))
        return int(found[0]) if len(found) else None

    def graph(self, weight: Array) -> Any:
        """The buses, joined by the branches whose weight is not zero."""
        on = weight != 0
        return scipy("sparse").csr_matrix((weight[on], self.ends[on].T), (len(self), len(self)))

    def islands(self, without: int | None = None) -> Array:
        """A label for each bus, equal for those that are connected."""
        graph = self.graph(self.in_service(without))
        return np.asarray(scipy("sparse.csgraph").connected_components(graph, False)[1])

    def in_service(self, without: int | None) -> Array:
        return np.asarray(np.arange(len(self.ends)) != without, float)

    def admittance(self, without: int | None = None) -> Any:
        """The bus admittance matrix. Its pattern is the same whatever branch is out."""
        buses = np.arange(len(self))
        rows = np.r_[self.ends[:, [0, 0, 1, 1]].ravel(), buses]
        columns = np.r_[self.ends[:, [0, 1, 0, 1]].ravel(), buses]
        values = np.r_[(self.y * self.in_service(without)[:, None, None]).ravel(), self.shunt]
        return scipy("sparse").csr_matrix((values, (rows, columns)), (len(self), len(self)))

    def only(self, buses: Array) -> Self:
        """These buses, by position and in this order, with the branches between them."""
        new = np.full(len(self), -1)
        new[buses] = np.arange(len(buses))
        kept = (new[self.ends] >= 0).all(axis=1)
        arrays: Any = {name: x for name, x in vars(self).items() if isinstance(x, np.ndarray)}
        changes = {name: x[kept if name in _BY_BRANCH else buses] for name, x in arrays.items()}
        return dataclasses.replace(self, **changes | {"ends": new[changes["ends"]]})

    def in_elimination_order(self) -> Self:
        """Sorted once for little fill-in, so that no factorisation has to do so."""
        graph = self.graph(self.in_service(None))
        pattern = scipy("sparse.csgraph").laplacian(graph + graph.T)
        pattern = (pattern + scipy("sparse").identity(len(self))).tocsc()
        return self.only(np.argsort(scipy("sparse.linalg").splu(pattern, "MMD_AT_PLUS_A").perm_c))

    def branch_name(self, branch: int) -> str:
        """Such as 4-5, or 4-5:2 for the second of parallel branches."""
        a, b = self.number[self.ends[branch]]
        return f"{a}-{b}" + (f":{self.circuit[branch]}" if self.circuit[branch] > 1 else "")


def circuits(ends: Array) -> Array:
    """For each branch, its place among those that join the same buses."""
    counters: dict[frozenset[int], Iterator[int]] = defaultdict(lambda: itertools.count(1))
    return np.array([next(counters[frozenset(pair)]) for pair in ends.tolist()], int)


def summed(buses: Array, values: Array, size: int) -> Array:
    total = np.zeros(size, values.dtype)
    np.add.at(total, buses, values)
    return total
