"""Stations from TOML files in data-sheet units, and from the converter tables of .m cases."""

from .files import load_controller, load_station
from .writer import dumps

__all__ = ["dumps", "load_controller", "load_station"]
