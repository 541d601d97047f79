"""The power flow of RAMSES network records, per unit on 100 MVA."""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import root

from records import Record, StudyError, numbers, select

BASE_MVA = 100.0
Phasors = NDArray[np.complex128]


class Network:
    """`power` is the scheduled injection at each bus, and `held` the controlled voltages."""

    def __init__(self, records: list[Record]) -> None:
        self.records = records
        buses = select(records, "BUS", 6)
        self.names = [bus[1] for bus in buses]
        self.kv, p, q, self.shunt, q_fixed = np.array([numbers(b, *range(2, 7)) for b in buses]).T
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

    def admittance(self) -> Phasors:
        y = np.diag(1j * self.shunt / BASE_MVA)

        def connect(record: Record, series: complex, b_from: float, b_to: float, n: float) -> None:
            ends = [self.index(record[2]), self.index(record[3])]
            block = [[series + 1j * b_from, -series / n], [-series / n, series / n**2 + 1j * b_to]]
            if numbers(record, -1)[0]:  # the breaker is closed
                y[np.ix_(ends, ends)] += block

        for line in select(self.records, "LINE", 8):
            r, x, microsiemens = numbers(line, 4, 5, 6)
            ohms = self.kv[self.index(line[2])] ** 2 / BASE_MVA
            b = microsiemens * 1e-6 * ohms
            connect(line, ohms / complex(r, x), b, b, 1)
        for transformer in select(self.records, "TRFO", 15):
            r, x, b, ratio = (percent / 100 for percent in numbers(transformer, 5, 6, 7, 8))
            rating = numbers(transformer, 9)[0] / BASE_MVA
            connect(transformer, rating / complex(r, x), b * rating, 0, ratio)
        return y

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
