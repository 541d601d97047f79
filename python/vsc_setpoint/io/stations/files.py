"""A station, and its controller's settings, from a file of either kind."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Unpack

from ...controller import Controller, Settings
from ...station import Station
from ..spelling import option
from ..text import FileError, FilePath, naming, read_text
from . import case, datasheet, foreign


def _read(path: FilePath, converter: int | None) -> tuple[Station, Any]:
    if Path(path).suffix.lower() == ".m":
        return case.station(read_text(path, most_mib=64), converter), {}
    if converter is not None:
        how = option("converter", value="N")
        raise FileError(f"{how} picks a row of a .m case, and this is not one")
    station, settings = datasheet.parse(read_text(path, most_mib=1))
    if settings:
        Controller(station, **settings)
    return station, settings


def read_station(path: FilePath, converter: int | None = None) -> tuple[Station, Any]:
    """The station, and only those keywords of `Controller` that the file sets. Both are checked."""
    with naming(path):
        try:
            return _read(path, converter)
        except ValueError:
            if other_kind := foreign.diagnosis(path):
                raise FileError(other_kind) from None
            raise


def load_station(path: FilePath, converter: int | None = None) -> Station:
    """From a TOML station file, or from row `converter` (from 1) of a `.m` case's convdc table."""
    return read_station(path, converter)[0]


def load_controller(
    path: FilePath, converter: int | None = None, **settings: Unpack[Settings]
) -> Controller:
    """A controller for that station, with the file's settings; keywords override them."""
    station, stored = read_station(path, converter)
    return Controller(station, **stored | settings)
