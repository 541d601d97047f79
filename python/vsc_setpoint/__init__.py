"""The VSC-HVDC setpoint that lets a grid near voltage collapse carry the most load.

Values are per unit and radians, and power into the grid is positive.

>>> round(Station.preset("mmc").setpoint(u_s=0.97, delta=0.96).p, 3)
0.795
"""

from pathlib import Path as _Path

from . import _core, plot, radial, reference
from ._controller import Command, Controller, Fault, State, delta_from_phasors
from ._design import design_check
from ._readers import (
    Recording,
    load_controller,
    load_station,
    read_recording,
    read_recording_chunks,
)
from ._station import Station, optimum
from ._types import Circle, Limits, QRange, Regime, Setpoint, TransitionAngles

__version__: str = _core.version
__all__ = [
    "Circle",
    "Command",
    "Controller",
    "Fault",
    "Limits",
    "QRange",
    "Recording",
    "Regime",
    "Setpoint",
    "State",
    "Station",
    "TransitionAngles",
    "backend",
    "delta_from_phasors",
    "design_check",
    "get_include",
    "load_controller",
    "load_station",
    "optimum",
    "plot",
    "radial",
    "read_recording",
    "read_recording_chunks",
    "reference",
]


def backend() -> str:
    """The vector path in use: "avx512", "avx2" or "baseline". VSC_SETPOINT_BACKEND forces one."""
    return _core.backend()


def get_include() -> str:
    """The folder with the C and C++ headers, for a compiler's -I."""
    return str(_Path(_core.__file__).with_name("include"))
