from vsc_setpoint.station import Station  # noqa: F401
