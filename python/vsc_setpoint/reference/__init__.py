"""The method in plain NumPy, for reading and for cross-checks. It shares no code with the core."""

from ._controller import Controller
from ._rule import limits, q_range, setpoint, transition_angles

__all__ = ["Controller", "limits", "q_range", "setpoint", "transition_angles"]
