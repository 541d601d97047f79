"""One RAMSES simulation, through stepss. The solver has global state: one a process."""

import re
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import stepss
from stepss.globals import RAMSESError

from benchmarks.nordic.powerflow import BASE_MVA, Phasors
from benchmarks.nordic.records import Record, StudyError, write

SOLVER = "CONTINUE SOLVER BD {step} 0.001 0. ABL"
# addDisturb fails when a later event is queued, so the file holds nothing between these two.
EVENTS = f"0.0 {SOLVER}\n1000000.0 STOP\n"
# How a collapse can end: at the data's monitors of voltage and speed, or with no solution.
UNSTABLE = re.compile("(Voltage|Speed) out of bounds|Integration failed|Divergence")


def load_solver() -> stepss.sim:
    warnings.filterwarnings("ignore", "Simulator with number")
    try:
        return stepss.sim()
    except ImportError as error:
        advice = "on Debian and Ubuntu it needs `apt install libopenblas0`"
        raise StudyError(f"RAMSES does not load ({error.__cause__}): {advice}") from None


class Simulation:
    """Paused at `time`. `step` is the longest time step, and all files go to `folder`."""

    def __init__(self, records: list[Record], step: float, folder: Path) -> None:
        self.solver, self.time, self.step = load_solver(), 0.0, step
        write(folder / "system.dat", records)
        (folder / "events.dst").write_text(EVENTS.format(step=step))
        case = stepss.cfg()
        case.addData(str(folder / "system.dat"))
        case.addDst(str(folder / "events.dst"))
        case.addOut(str(folder / "output.trace"))
        try:
            self.solver.execSim(case, 0.0)
        except RAMSESError:
            raise StudyError(f"RAMSES refuses the data: {self.message()}") from None

    def message(self) -> str:
        return " ".join(self.solver.getLastErr().split())

    def event(self, text: str) -> None:
        """Applies a disturbance record now."""
        self.solver.addDisturb(self.solver.getSimTime(), text)

    def limit_step(self, step: float) -> None:
        if step < self.step:
            self.step = step
            self.event(SOLVER.format(step=step))

    def advance(self, seconds: float) -> bool:
        """False if the system goes unstable on the way. Any other stop is an error."""
        self.time += seconds
        try:
            self.solver.contSim(self.time)
            if not self.solver.getEndSim():
                return True
        except RAMSESError:
            pass
        if UNSTABLE.search(self.message()):
            return False
        raise self.no_collapse()

    def no_collapse(self) -> StudyError:
        return StudyError(f"RAMSES stopped at {self.time:g} s with no collapse: {self.message()}")

    def voltages(self, buses: Sequence[str]) -> Phasors:
        angles = np.array(self.solver.getBusPha(buses))  # radians, whatever its docstring shows
        return np.asarray(self.solver.getBusVolt(buses) * np.exp(1j * angles), complex)

    def powers(self, kind: str, names: Sequence[str]) -> Phasors:
        """In MVA: produced by machines (`kind` SYN), or consumed by injectors (INJ)."""
        n = len(names)
        p, q = (np.array(self.solver.getObs([kind] * n, list(names), [x] * n)) for x in "PQ")
        return np.asarray((p + 1j * q) * (BASE_MVA if kind == "INJ" else 1), complex)
