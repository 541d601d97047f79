from vsc_setpoint.radial import DesignCheck  # noqa: F401
