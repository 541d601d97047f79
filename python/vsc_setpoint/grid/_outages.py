"""Which branches to take out, one at a time."""

import numbers
import re
from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np

from ._site import Site, position

Outages: TypeAlias = int | Iterable[str | Sequence[int]]


def splits(site: Site, branch: int) -> bool:
    return bool(site.network.islands(branch).any())


def heaviest(site: Site, count: int) -> list[int]:
    """Those in and into the area with the most MVA that split nothing. Twins count once."""
    net = site.network
    v = (site.base.u * np.exp(1j * site.base.theta))[net.ends]
    flow = abs(v * np.einsum("bij,bj->bi", net.y, v).conj()).max(axis=1)
    near = np.flatnonzero(site.inside[net.ends].any(axis=1))
    chosen: dict[tuple[frozenset[int], float], int] = {}
    for branch in near[np.argsort(-flow[near].round(6), kind="stable")].tolist():
        twin = frozenset(net.ends[branch].tolist()), float(f"{abs(net.y[branch, 0, 1]):.3g}")
        if len(chosen) == count:
            break
        if twin not in chosen and not splits(site, branch):
            chosen[twin] = branch
    return list(chosen.values())


def _named(site: Site, outage: str | Sequence[int]) -> int:
    net, parts = site.network, outage
    if isinstance(outage, str):
        match = re.fullmatch(r"(\d{1,15})-(\d{1,15})(?::(\d{1,6}))?", outage.strip())
        parts = [int(x) for x in match.groups() if x] if match else []
    if not hasattr(parts, "__len__") or len(parts) not in (2, 3):
        raise ValueError(f"an outage is two buses and perhaps a circuit, as 4-5:2, not {outage!r}")
    a, b, circuit = (*parts, None)[:3]
    ends = sorted(position(net, bus, "the outage's bus") for bus in (a, b))
    joining = np.flatnonzero((np.sort(net.ends, axis=1) == ends).all(axis=1))
    if not len(joining):
        raise ValueError(f"no branch in service joins buses {a} and {b}")
    if circuit is None:
        return int(joining[0])
    if circuit not in (known := net.circuit[joining].tolist()):
        raise ValueError(f"between buses {a} and {b}, the circuits in service are {known}")
    return int(joining[known.index(circuit)])


def branches(site: Site, outages: Outages) -> list[int]:
    if isinstance(outages, numbers.Integral) and not isinstance(outages, bool):
        if int(outages) < 0:
            raise ValueError(f"the number of outages must be 0 or more, not {outages}")
        return heaviest(site, int(outages))
    if not isinstance(outages, Iterable):
        raise TypeError(f"outages must be a count or a list of branches, not {outages!r}")
    named = [outages] if isinstance(outages, str) else outages
    return list(dict.fromkeys(_named(site, outage) for outage in named))
