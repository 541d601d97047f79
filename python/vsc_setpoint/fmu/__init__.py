"""The controller as an FMI 2.0 co-simulation unit."""

from ._archive import write_fmu
from ._compilers import PLATFORMS

__all__ = ["PLATFORMS", "write_fmu"]
