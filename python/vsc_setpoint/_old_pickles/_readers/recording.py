from vsc_setpoint.io.recordings import Options, Recording  # noqa: F401
