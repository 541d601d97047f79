"""The progress bars and the log of a study."""

import logging
from collections.abc import Iterator, Sequence
from typing import TypeVar

from .._checks import import_extra

T = TypeVar("T")

log = logging.getLogger("vsc_setpoint.grid")


def counted(items: Sequence[T], what: str, shown: bool) -> Iterator[T]:
    if shown:
        items = import_extra("tqdm", "grid").tqdm(items, what, unit="case", leave=False)
    return iter(items)
