"""The VSC-HVDC setpoint that lets a grid near voltage collapse carry the most load.

Values are per unit and radians, and power into the grid is positive.

>>> round(Station.preset("mmc").setpoint(u_s=0.97, delta=0.96).p, 3)
0.795
"""

import importlib as _importlib
import sys as _sys
import typing as _typing

from . import fmu, installation, plot, radial, reference, replay, ufuncs
from ._types import Circle, Crossing, Crossings, Limits, QRange, Regime, Setpoint, TransitionAngles
from .controller import Command, Controller, Fault, Settings, State
from .installation import backend, get_include
from .io.recordings import Options, Recording, read_recording, read_recording_chunks
from .io.stations import load_controller, load_station
from .phasors import delta_from_phasors
from .radial import DesignCheck, design_check
from .station import Station, intersection, optimum

__version__: str = installation.VERSION
__all__ = [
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
]

# A pickle names the module of its class, and those of version 0.1 name these.
for _old, _new in {
    "_controller": Command,
    "_design": DesignCheck,
    "_readers": Recording,
    "_readers.recording": Recording,
    "_station": Station,
}.items():
    _sys.modules[f"{__name__}.{_old}"] = _sys.modules[_new.__module__]

if _typing.TYPE_CHECKING:
    from . import grid as grid
else:

    def __getattr__(name: str) -> object:
        if name == "grid":  # loaded when asked for
            return _importlib.import_module(".grid", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
