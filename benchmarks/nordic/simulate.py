"""One run, with the controller in the loop: the Central load rises until the system collapses."""

import dataclasses
import math
from collections import deque
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

import numpy as np

import vsc_setpoint as vs
from benchmarks.nordic.case import COLUMNS, ESTIMATES, FINE_STEP, WATCH, Case, Trace
from benchmarks.nordic.converter import Converter
from benchmarks.nordic.ramses import Simulation
from benchmarks.nordic.records import StudyError
from benchmarks.nordic.system import BUS, INJECTOR, RATING_MW, SCHEDULE, STATION, System

DT = 0.5  # seconds between updates of the controller and the converter
MOST_ADDED_MW = 2000.0
APPROACH = 0.01  # per unit a second, from the schedule to a fixed setpoint
STRESSED = 1.0  # per unit at bus 4044: from here on the solver takes fine steps
SAGGED = 0.9  # per unit: a run that stops before U_s has fallen under this has not collapsed


def start_ramp(simulation: Simulation, system: System, case: Case) -> float:
    """Scales the Central loads at constant power factor. Returns when the run must end."""
    added = MOST_ADDED_MW if case.outage_at_mw is None else case.outage_at_mw
    percent, seconds = 100 * added / sum(system.central.values()), added / case.ramp
    for name in system.central:
        for parameter in "P0", "Q0":
            simulation.event(f"CHGPRM INJ {name} {parameter} {percent:.6f} % {seconds:.3f}")
    return seconds if case.outage_at_mw is None else case.outage_time + WATCH


class Sensors:
    """What reaches the controller of the true U_s and δ."""

    def __init__(self, case: Case) -> None:
        self.case, self.random = case, np.random.default_rng(0)
        self.in_transit: deque[tuple[float, float]] = deque(maxlen=1 + round(case.delay / DT))

    def measure(self, time: float, u_s: float, delta: float) -> tuple[float, float]:
        u_noise, delta_noise = self.random.normal(0, self.case.noise)
        error = math.radians(self.case.bias_deg + delta_noise)
        self.in_transit.append((u_s + float(u_noise), delta + error))
        u_s, delta = self.in_transit[0]
        return u_s, delta if time < self.case.pmus_lost_at else math.nan


def controller_of(case: Case) -> vs.Controller:
    station = STATION
    if case.knows_chart and math.isfinite(case.q_limit):
        chart = vs.Chart(p=[-1, 1], q_min=-case.q_limit, q_max=case.q_limit)
        station = dataclasses.replace(STATION, chart=chart)
    settings: dict[str, Any] = dict(case.settings)
    return vs.Controller.recommended(station, **settings)


def simulate(system: System, case: Case, scratch: Path) -> Trace:
    """At a fixed setpoint the controller runs too, but its command is not used."""
    simulation = Simulation(system.records, case.step, Path(mkdtemp(dir=scratch)))
    converter = Converter(simulation, case.q_limit)
    sensors, controller = Sensors(case), controller_of(case)
    buses, machines = (case.remote, None) if case.remote else ESTIMATES[case.estimate]
    end = start_ramp(simulation, system, case)
    rows, lowest = [], math.inf
    while simulation.time < end:
        if not simulation.advance(DT):
            if lowest > SAGGED:
                raise simulation.no_collapse()
            break
        time = simulation.time
        local, v_4044, v_1044, *remote = simulation.voltages([BUS, "4044", "1044", *buses])
        weights = simulation.powers("SYN", machines) if machines else None
        u_s, delta = float(abs(local)), vs.delta_from_phasors(local, remote, weights)
        station, *loads = simulation.powers("INJ", [INJECTOR, *system.central])
        lowest = min(lowest, u_s)

        q = -station.imag / RATING_MW if case.sees_q else math.nan
        command = controller.step(*sensors.measure(time, u_s, delta), SCHEDULE, DT, q=q)
        p_ref = command.p_ref
        if case.fixed_mw is not None:
            p_ref = max(case.fixed_mw / RATING_MW, SCHEDULE - APPROACH * time)
        converter.update(u_s, p_ref, DT)
        if abs(v_4044) < STRESSED or time >= case.outage_time:
            simulation.limit_step(FINE_STEP)
        if time - DT < case.outage_time <= time:
            simulation.event("BREAKER BRANCH 4032-4044 0 0")

        grid = sum(loads).real, -station.real, -station.imag, u_s, abs(v_4044), abs(v_1044)
        control = p_ref * RATING_MW, command.p_star * RATING_MW, command.state
        rows.append((time, *grid, math.degrees(delta), *control))
    else:
        if case.outage_at_mw is None:
            raise StudyError(f"no collapse after {MOST_ADDED_MW:g} MW of added load")
    return np.array(rows, [(name, float) for name in COLUMNS])
