"""The station's own controls: AC voltage control, active-power priority and its limits."""

import math

from benchmarks.nordic.powerflow import BASE_MVA
from benchmarks.nordic.ramses import Simulation
from benchmarks.nordic.system import INJECTOR, RATING_MW, SCHEDULE, STATION, U_REF

VOLTAGE_GAIN = 5.0  # per unit of Q a second, for each per unit of voltage error


class Converter:
    """A current source in the frame of its bus voltage. Values are per unit on its rating."""

    def __init__(self, simulation: Simulation, q_limit: float = math.inf) -> None:
        self.simulation, self.q_limit, self.q = simulation, q_limit, 0.0
        self.sent = {"P0": SCHEDULE / U_REF**2, "Q0": 0.0}

    def update(self, u_s: float, p_ref: float, dt: float) -> None:
        p = min(p_ref, u_s * STATION.i_max * (1 - 1e-9))  # just inside, where Q has a range
        q_min, q_max = STATION.q_range(u_s, p)
        q_min, q_max = max(q_min, -self.q_limit), min(q_max, self.q_limit)
        self.q = min(max(self.q + VOLTAGE_GAIN * (U_REF - u_s) * dt, q_min), q_max)
        for name, power in ("P0", p), ("Q0", self.q):
            # The injector is a load, and RAMSES keeps P0 and Q0 as an admittance at the initial
            # voltage U_0: its power is P0·U_0²·(U_s/U_0).
            value = power / (U_REF * u_s)
            if not math.isclose(value, self.sent[name], abs_tol=2e-4):  # each event costs time
                self.sent[name] = value
                setting = -value * RATING_MW / BASE_MVA
                self.simulation.event(f"CHGPRM INJ {INJECTOR} {name} {setting:.6f} SETP 0")
