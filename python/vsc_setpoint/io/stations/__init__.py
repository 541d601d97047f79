"""Stations from TOML files in data-sheet units, and from the converter tables of .m cases.

The names in `__all__` are public, and the modules under this package are internal.
"""

from ._files import load_controller, load_station, read_station
from ._settings import settings as parse_settings
from ._writer import dumps

__all__ = ["dumps", "load_controller", "load_station", "parse_settings", "read_station"]
