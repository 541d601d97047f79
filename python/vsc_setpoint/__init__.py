"""The VSC-HVDC setpoint that lets a grid near voltage collapse carry the most load.

Values are per unit and radians, and power into the grid is positive.

>>> round(Station.preset("mmc").setpoint(u_s=0.97, delta=0.96).p, 3)
0.795
"""

import importlib as _importlib
import typing as _typing

from . import installation
from ._types import Circle, Crossing, Crossings, Limits, QRange, Regime, Setpoint, TransitionAngles
from .chart import Chart
from .controller import Cause, Command, Controller, Fault, Settings, State, Status
from .installation import backend, get_include
from .phasors import delta_from_phasors
from .station import Station, intersection, optimum
from .voting import vote

__version__: str = installation.VERSION
__all__ = [
    "Cause",
    "Chart",
    "Circle",
    "Command",
    "Controller",
    "Crossing",
    "Crossings",
    "DesignCheck",
    "Fault",
    "Limits",
    "Options",
    "QRange",
    "Recording",
    "Regime",
    "Setpoint",
    "Settings",
    "State",
    "Station",
    "Status",
    "TransitionAngles",
    "backend",
    "delta_from_phasors",
    "design_check",
    "fmu",
    "get_include",
    "intersection",
    "load_controller",
    "load_station",
    "optimum",
    "plot",
    "radial",
    "read_recording",
    "read_recording_chunks",
    "reference",
    "replay",
    "ufuncs",
    "vote",
]

# A pickle names the module of its class. This folder holds those that version 0.1 had.
__path__.append(f"{__path__[0]}/_old_pickles")

if _typing.TYPE_CHECKING:
    from . import fmu, plot, radial, reference, replay, ufuncs
    from . import grid as grid
    from . import io as io
    from .io.recordings import Options, Recording, read_recording, read_recording_chunks
    from .io.stations import load_controller, load_station
    from .radial import DesignCheck, design_check
else:
    # Everything above the thin layer loads on first use.
    _MODULES = "fmu", "grid", "io", "plot", "radial", "reference", "replay", "ufuncs"
    _HOMES = {
        "Options": "io.recordings",
        "Recording": "io.recordings",
        "read_recording": "io.recordings",
        "read_recording_chunks": "io.recordings",
        "load_controller": "io.stations",
        "load_station": "io.stations",
        "DesignCheck": "radial",
        "design_check": "radial",
    }

    def __getattr__(name: str) -> object:
        if name in _MODULES:
            return _importlib.import_module(f".{name}", __name__)
        if name in _HOMES:
            return getattr(_importlib.import_module(f".{_HOMES[name]}", __name__), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *_MODULES, *_HOMES})
