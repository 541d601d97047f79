"""The controller as an FMI 2.0 co-simulation unit."""

from .archive import write_fmu
from .compilers import PLATFORMS

__all__ = ["PLATFORMS", "write_fmu"]
