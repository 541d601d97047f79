"""A pickle names the module of its class, and those of version 0.1 name this one."""

from .controller import Command, Controller, Fault, State

__all__ = ["Command", "Controller", "Fault", "State"]
