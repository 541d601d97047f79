"""The single outages of a site, and their names."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from ..cases._network import Array, Network
from ..power_flow._loading import INTACT, Outage
from ._site import position


def name(net: Network, outage: Outage) -> str:
    if outage.generator is not None:
        return f"gen:{net.number[outage.generator]}"
    return "intact" if outage.branch is None else net.branch_name(outage.branch)


def splits(net: Network, outage: Outage) -> bool:
    return outage.branch is not None and bool(net.islands(outage.branch).any())


def _has_generator(net: Network) -> Array:
    """The source inside an extended Ward equivalent is no generator that could trip."""
    return np.asarray((np.isfinite(net.v_set) | (net.p_gen > 0)) & net.numbered)


def every(net: Network) -> list[Outage]:
    """Each bus's generators, and each branch that splits nothing. Equal circuits count once."""
    branches: dict[tuple[frozenset[int], str], Outage] = {}
    for branch, ends in enumerate(net.ends.tolist()):
        branches.setdefault((frozenset(ends), f"{abs(net.y[branch, 0, 1]):.3g}"), Outage(branch))
    generators = [Outage(generator=bus) for bus in np.flatnonzero(_has_generator(net)).tolist()]
    return [outage for outage in branches.values() if not splits(net, outage)] + generators


def _generator(net: Network, bus: int) -> Outage:
    place = position(net, bus, "the outage's bus")
    if not _has_generator(net)[place]:
        raise ValueError(f"bus {bus} has no generator in service")
    return Outage(generator=place)


def _branch(net: Network, a: int, b: int, circuit: int | None = None) -> Outage:
    ends = sorted(position(net, bus, "the outage's bus") for bus in (a, b))
    joining = np.flatnonzero((np.sort(net.ends, axis=1) == ends).all(axis=1))
    if not len(joining):
        raise ValueError(f"no branch in service joins buses {a} and {b}")
    known = net.circuit[joining].tolist()
    if circuit is not None and circuit not in known:
        raise ValueError(f"between buses {a} and {b}, the circuits in service are {known}")
    return Outage(int(joining[0 if circuit is None else known.index(circuit)]))


def _parsed(net: Network, outage: str | Sequence[int]) -> Outage:
    if isinstance(outage, str):
        text = outage.strip().lower()
        if text == "intact":  # so that the names of a study's cases can be given back
            return INTACT
        if match := re.fullmatch(r"gen:(\d{1,15})", text):
            return _generator(net, int(match[1]))
        if match := re.fullmatch(r"(\d{1,15})-(\d{1,15})(?::(\d{1,6}))?", text):
            return _branch(net, *(int(part) for part in match.groups() if part))
    elif hasattr(outage, "__len__") and len(outage) in (2, 3):
        return _branch(net, *outage)
    raise ValueError(
        "an outage is two buses and perhaps a circuit, as 4-5:2, or a generator's bus, as gen:9, "
        f"not {outage!r}"
    )


def named(net: Network, outages: Iterable[str | Sequence[int]]) -> list[Outage]:
    """Each once, in the order given."""
    parsed = (_parsed(net, x) for x in ([outages] if isinstance(outages, str) else outages))
    return [outage for outage in dict.fromkeys(parsed) if outage != INTACT]
