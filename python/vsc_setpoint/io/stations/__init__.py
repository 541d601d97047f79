"""Stations from TOML files in data-sheet units, and from the converter tables of .m cases."""

from .files import load_controller, load_station

__all__ = ["load_controller", "load_station"]
