"""The paper's radial system: a load area fed by the station and, through a line, a strong grid.

    station: P + jQ ──┬── U_s∠0 ──jx── e∠δ
                      └── 1:n ── load p_d + j q_d

All is per unit on the station's base, and radians.

The names in `__all__` are public, and the modules under this package are internal.
"""

from ._design import DesignCheck, design_check
from ._ramp import Ramp, best_schedule, ramp
from ._steady import Cost, Point, best_voltage, error_cost, loadability, peak

__all__ = [
    "Cost",
    "DesignCheck",
    "Point",
    "Ramp",
    "best_schedule",
    "best_voltage",
    "design_check",
    "error_cost",
    "loadability",
    "peak",
    "ramp",
]
