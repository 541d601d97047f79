"""Stations from TOML files in data-sheet units, and from the converter tables of .m cases."""

from .files import load_controller, load_station, read_station
from .settings import settings as parse_settings
from .writer import dumps

__all__ = ["dumps", "load_controller", "load_station", "parse_settings", "read_station"]
