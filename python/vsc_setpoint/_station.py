"""A pickle names the module of its class, and those of version 0.1 name this one."""

from .station import Station

__all__ = ["Station"]
