"""Runs a controller over a recording of any length, as `vsc-setpoint replay` does.

The names in `__all__` are public, and the rest is internal.
"""

from ._running import run
from ._summary import Summary

__all__ = ["Summary", "run"]
