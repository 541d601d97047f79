"""Station files and recordings. A fault in a file is a ValueError that names the file.

The packages `stations` and `recordings` offer the names in their `__all__`. The rest is internal.
"""

import importlib as _importlib
import typing as _typing

__all__ = ["recordings", "stations"]

if _typing.TYPE_CHECKING:
    from . import recordings, stations
else:
    # Each loads on first use, so that reading a station does not load the readers of recordings.
    def __getattr__(name: str) -> object:
        if name in __all__:
            return _importlib.import_module(f".{name}", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
