from vsc_setpoint.controller import Command, Controller, Fault, State  # noqa: F401
