"""A station, and its controller's settings, from a file of either kind."""

from pathlib import Path
from typing import Any, Unpack

import numpy as np

from ..._shared.spelling import option
from ..._shared.text import FileError, FilePath, naming, read_text
from ...controller import Controller, Settings
from ...station import Station
from . import _case, _datasheet

_OTHER_FORMATS = (
    "A station is read only from TOML, or from a case whose name ends in .m: for any other format, "
    "run `vsc-setpoint init station.toml`, and fill in that file from the converter's data sheet"
)


def _read(path: FilePath, converter: int | None, chart: bool) -> tuple[Station, Any]:
    if Path(path).suffix.lower() == ".m":
        return _case.station(read_text(path, most_mib=64), converter, chart), {}
    if converter is not None:
        how = option("converter", value="N")
        raise FileError(f"{how} picks a row of a .m case, and this is not one")
    station, settings = _datasheet.parse(read_text(path, most_mib=1), chart)
    if settings:
        Controller(station, **settings)  # checks them
    return station, settings


def read_station(
    path: FilePath, converter: int | None = None, *, chart: bool = True
) -> tuple[Station, Any]:
    """The station, and only those keywords of `Controller` that the file sets. Both are checked."""
    if not isinstance(chart, bool | np.bool_):
        raise TypeError(
            f"chart must be True or False, for whether to read the file's, not {chart!r}: "
            "to give the station another, use dataclasses.replace(station, chart=...)"
        )
    try:
        with naming(path):
            return _read(path, converter, chart)
    except ValueError as error:
        if Path(path).suffix.lower() in (".toml", ".m"):
            raise
        raise ValueError(f"{error}. {_OTHER_FORMATS}") from None


def load_station(path: FilePath, converter: int | None = None, *, chart: bool = True) -> Station:
    """From a TOML station file, or from row `converter` (from 1) of a `.m` case's convdc table.

    With `chart=False`, the file's PQ chart is left out, and the station has its two circles alone.
    """
    return read_station(path, converter, chart=chart)[0]


def load_controller(
    path: FilePath,
    converter: int | None = None,
    *,
    chart: bool = True,
    **settings: Unpack[Settings],
) -> Controller:
    """A controller for that station, with the file's settings; keywords override them."""
    station, stored = read_station(path, converter, chart=chart)
    return Controller(station, **stored | settings)
