"""The controller as an FMI 2.0 co-simulation unit."""

from .archive import write_fmu

__all__ = ["write_fmu"]
