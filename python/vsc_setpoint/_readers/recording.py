"""A pickle names the module of its class, and those of version 0.1 name this one."""

from ..io.recordings import Options, Recording

__all__ = ["Options", "Recording"]
