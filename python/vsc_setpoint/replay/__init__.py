"""Runs a controller over a recording of any length, as `vsc-setpoint replay` does."""

from .running import run
from .summary import Summary

__all__ = ["Summary", "run"]
