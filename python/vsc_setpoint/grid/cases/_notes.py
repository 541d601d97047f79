"""Notes that every importer may have to give."""

import numpy as np

from ._network import Array

_MOST_LISTED = 10


def listed(buses: Array) -> str:
    names = [f"{x:.15g}" for x in np.unique(buses)]
    more = len(names) - _MOST_LISTED
    return ", ".join(names[:_MOST_LISTED]) + (f" and {more} more" if more > 0 else "")


def placeholders(buses: Array, q_min: Array, q_max: Array, reference: Array) -> list[str]:
    """On limits of 999 Mvar, or that no machine reaches. A reference may be an infinite bus."""
    size = abs(np.array([q_min, q_max]))
    nines = ((np.floor(size) == 999) | (size >= 9900) & ~(reference & np.isinf(size))).any(axis=0)
    note = (
        f"the generators at bus {listed(buses[nines])} have reactive limits such as 999 or 9999 "
        "Mvar, or none: give the real ones, since the result depends on them"
    )
    return [note] if nines.any() else []


def fixed_injections(count: int, kind: str) -> str:
    return (
        f"the case's {count} {kind} are fixed injections, and the station is added to them: if it "
        "is one of them, take that one out of service"
    )
