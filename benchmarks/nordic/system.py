"""The Nordic system with the station added, in a steady state."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

import vsc_setpoint as vs
from benchmarks.nordic.powerflow import BASE_MVA, Network, Phasors
from benchmarks.nordic.records import Record, StudyError, numbers, read, select

STATION = vs.Station.preset("mmc")
RATING_MW = 700.0
SCHEDULE = 1.0  # per unit
U_REF = 1.0  # per unit: the voltage that the station holds
BUS = "4045"
INJECTOR = "VSC"
TOLERANCE = 1e-3  # on System.error
TRANSMISSION_DELAYS = "20 5"  # seconds to the first tap change, and between later ones


@dataclass(frozen=True)
class System:
    records: list[Record]  # all that RAMSES needs
    central: dict[str, float]  # the Central loads by name, in MW
    shunt_mvar: float
    error: float  # per unit, between our power flow of the data and its own voltages


Systems = dict[str, System]
"""By operating point."""


def tap_changers(records: list[Record]) -> list[Record]:
    """The transformers that control a voltage."""
    return [t for t in select(records, "TRFO", 15) if t[4].strip("'\" ")]


def settle_taps(network: Network) -> tuple[Phasors, Phasors]:
    """Solves the power flow, moving taps until each voltage is in its dead band."""
    for _ in range(50):
        v, power = network.solve()
        moved = False
        for transformer in tap_changers(network.records):
            ratio, low, high, positions, band, wanted = numbers(transformer, 8, *range(10, 15))
            excess = abs(v[network.index(transformer[4])]) - wanted
            ratio += np.sign(excess) * (high - low) / (positions - 1)
            if abs(excess) > band and low <= ratio <= high:
                transformer[8], moved = str(ratio), True
        if not moved:
            return v, power
    raise StudyError("the taps of the data do not settle in the power flow")


def load(name: str, bus: str, q_exponent: int) -> Record:
    """Takes all the power of its bus, with P in proportion to V."""
    return f"INJEC LOAD {name} {bus} 1 1 0 0  0 1 1 0 0 0  0 1 {q_exponent} 0 0 0".split()


def build(data: Path, point: str) -> System:
    """Operating point A or B, with a shunt that gives U_s = U_REF at 700 MW and 0 Mvar."""
    static, dynamic = read(data / f"lf_{point}.dat"), read(data / f"dyn_{point}.dat")
    settings = read(data / "settings1.dat")
    network = Network(static)
    error = network.error()
    if error > TOLERANCE:
        raise StudyError(f"the power flow of lf_{point}.dat is {error:.2g} pu from its LFRESV")

    demand = {bus[1]: complex(*numbers(bus, 3, 4)) for bus in select(static, "BUS", 6)}
    central = [part[2] for part in select(static, "BUSPART", 4) if part[1] == "CENTRAL"]
    if unloaded := [bus for bus in central if not demand.get(bus)]:
        raise StudyError(f"BUSPART CENTRAL names bus {unloaded[0]}, which has no load")
    if not central:
        raise StudyError(f"lf_{point}.dat has no BUSPART CENTRAL record")
    station = network.index(BUS)
    network.power[station] += SCHEDULE * RATING_MW / BASE_MVA
    network.held[station] = U_REF
    v, power = settle_taps(network)
    shunt = float(power[station].imag * BASE_MVA / U_REF**2)

    records = [r for r in static if r[0] in ("BUS", "LINE", "TRFO")]
    # The data's loads are of a different model at each operating point, so ours replace them.
    records += [r for r in dynamic + settings if r[0] not in ("LOAD", "INJEC")]
    records += [load(f"L_{bus}", bus, 2) for bus, mva in demand.items() if mva]
    records += [load(INJECTOR, BUS, 1), ["SHUNT", "SH_VSC", BUS, str(shunt), "1"]]
    for bus, phasor in zip(network.names, v, strict=True):
        records.append(["LFRESV", bus, f"{abs(phasor):.10f}", f"{np.angle(phasor):.10f}"])
    controlled = {r[3] for r in dynamic if r[:2] == ["DCTL", "LTC2"]}
    for t in tap_changers(static):
        if t[1] not in controlled:  # the 400/130 kV transformers
            limits = [*t[10:15], *TRANSMISSION_DELAYS.split()]
            records.append(["DCTL", "LTC2", t[1], t[1], t[4], "-1", *limits])
    return System(records, {f"L_{bus}": demand[bus].real for bus in central}, shunt, error)
