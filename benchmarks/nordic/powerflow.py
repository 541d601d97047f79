"""The power flow of RAMSES network records, per unit on 100 MVA."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import root

from benchmarks.nordic.records import Record, StudyError, numbers, select
from vsc_setpoint.grid.cases._matpower import from_tables

BASE_MVA = 100.0
BUS_TYPE, BS, PG = 1, 5, 1  # MATPOWER's columns of a bus and of a generator
PQ, PV, REF = 1, 2, 3  # and its types of bus
Phasors = NDArray[np.complex128]


class Network:
    """`power` is the scheduled injection at each bus, and `held` the controlled voltages."""

    def __init__(self, records: list[Record]) -> None:
        self.records = records
        buses = select(records, "BUS", 6)
        self.names = [bus[1] for bus in buses]
        self.kv, p, q, q_fixed = np.array([numbers(bus, 2, 3, 4, 6) for bus in buses]).T
        self.power = (-p + 1j * (q_fixed - q)) / BASE_MVA
        self.held: dict[int, float] = {}
        for generator in select(records, "GENER", 10):
            bus = self.index(generator[2])
            mw, self.held[bus] = numbers(generator, 4, 6)
            self.power[bus] += mw / BASE_MVA
        self.slack = self.index(select(records, "SLACK", 1)[0][1])

    def index(self, bus: str) -> int:
        if bus not in self.names:
            raise StudyError(f"the data has no BUS record for {bus}")
        return self.names.index(bus)

    def tables(self) -> dict[str, Any]:
        """As a MATPOWER case, with each bus numbered by its position."""
        buses = [
            [k, PQ, p, q - q_fixed, 0, shunt, 1, 1, 0, kv, 1]
            for k, bus in enumerate(select(self.records, "BUS", 6))
            for kv, p, q, shunt, q_fixed in [numbers(bus, *range(2, 7))]
        ]
        machines, branches = [], []
        for generator in select(self.records, "GENER", 10):
            k, (p, u, q_min, q_max) = self.index(generator[2]), numbers(generator, 4, 6, 8, 9)
            buses[k][BUS_TYPE] = REF if k == self.slack else PV
            machines.append([k, p, 0, q_max, q_min, u, 0, 1])
        for line in select(self.records, "LINE", 8):
            a, b = map(self.index, line[2:4])
            r, x, microsiemens, closed = numbers(line, 4, 5, 6, 8)
            ohms = self.kv[a] ** 2 / BASE_MVA
            charging = 2e-6 * microsiemens * ohms  # the record gives that of one end
            branches.append([a, b, r / ohms, x / ohms, charging, 0, 0, 0, 0, 0, closed])
        for transformer in select(self.records, "TRFO", 15):
            a, b = map(self.index, transformer[2:4])
            r, x, shunt, ratio, mva, closed = numbers(transformer, 5, 6, 7, 8, 9, 15)
            buses[a][BS] += shunt / 100 * mva * closed
            scale = BASE_MVA / mva / 100
            # RAMSES has the ratio at the second bus, and MATPOWER at the first.
            branches.append([b, a, r * scale, x * scale, 0, 0, 0, 0, ratio / 100, 0, closed])
        return {"baseMVA": BASE_MVA, "bus": buses, "gen": machines, "branch": branches}

    def admittance(self) -> Phasors:
        try:
            return np.asarray(from_tables(self.tables()).admittance().toarray())
        except ValueError as error:
            raise StudyError(f"the data is no power-flow case: {error}") from None

    def solve(self) -> tuple[Phasors, Phasors]:
        """The voltage and the injected power at each bus, from a flat start."""
        y, n = self.admittance(), len(self.names)
        state = np.r_[np.zeros(n), [self.held.get(k, 1.0) for k in range(n)]]
        free = np.r_[np.arange(n) != self.slack, [k not in self.held for k in range(n)]]

        def flow(unknowns: NDArray[np.float64]) -> tuple[Phasors, Phasors]:
            state[free] = unknowns
            v = state[n:] * np.exp(1j * state[:n])
            return v, v * (y @ v).conj()

        def mismatch(unknowns: NDArray[np.float64]) -> NDArray[np.float64]:
            error = flow(unknowns)[1] - self.power
            return np.compress(free, [*error.real, *error.imag])

        solution = root(mismatch, state[free], tol=1e-12).x
        if not np.abs(mismatch(solution)).max() < 1e-6:
            raise StudyError("the power flow of the data does not converge")
        return flow(solution)

    def error(self) -> float:
        """The largest distance from a solved voltage phasor to the data's own."""
        v, _ = self.solve()
        given = {self.index(r[1]): numbers(r, 2, 3) for r in select(self.records, "LFRESV", 3)}
        return float(max(abs(v[k] - u * np.exp(1j * angle)) for k, (u, angle) in given.items()))
