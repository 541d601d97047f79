"""The system as a power-flow case, and the settings that `vs.grid.tune` finds for it."""

import warnings
from pathlib import Path
from typing import Any

import vsc_setpoint as vs
from case import NORTH_AND_EQUIV, Case
from powerflow import BASE_MVA, Network
from records import Record, numbers, read, select
from system import BUS, RATING_MW, SCHEDULE, STATION, System

CENTRAL = [*map(str, range(1041, 1046)), *map(str, range(4041, 4048)), "4051"]


def generators(data: Path, point: str) -> list[Record]:
    """With the reactive limit per MVA that the machine, or its twin, has at point A.

    Point B splits g15 and g18 in two, but its data leaves each half the limit of the whole.
    """
    whole = {r[1]: numbers(r, 7, 9) for r in select(read(data / "lf_A.dat"), "GENER", 10)}
    records = read(data / f"lf_{point}.dat")
    machines = select(records, "GENER", 10)
    for machine in machines:
        mva, q_max = whole[machine[1].removesuffix("b")]
        machine[9] = str(q_max * numbers(machine, 7)[0] / mva)
    return machines + select(records, "SLACK", 1)


def tables(network: Network, shunt_mvar: float) -> dict[str, Any]:
    """MATPOWER's, with each bus numbered by its position."""
    station = network.index(BUS)
    buses = [
        [k, 1, p, q - q_fixed, 0, shunt + shunt_mvar * (k == station), 1, 1, 0, kv, 1]
        for k, bus in enumerate(select(network.records, "BUS", 6))
        for kv, p, q, shunt, q_fixed in [numbers(bus, *range(2, 7))]
    ]
    machines, branches = [], []
    for generator in select(network.records, "GENER", 10):
        k, (p, u, q_min, q_max) = network.index(generator[2]), numbers(generator, 4, 6, 8, 9)
        buses[k][1] = 3 if k == network.slack else 2
        p -= SCHEDULE * RATING_MW * (k == network.slack)  # it has given way to the station
        machines.append([k, p, 0, q_max, q_min, u, 0, 1])
    for line in select(network.records, "LINE", 8):
        a, b, (r, x, microsiemens, closed) = (
            *map(network.index, line[2:4]),
            numbers(line, 4, 5, 6, 8),
        )
        ohms = network.kv[a] ** 2 / BASE_MVA
        branches.append(
            [a, b, r / ohms, x / ohms, 2e-6 * microsiemens * ohms, 0, 0, 0, 0, 0, closed]
        )
    for transformer in select(network.records, "TRFO", 15):
        a, b = map(network.index, transformer[2:4])
        r, x, shunt, ratio, mva, closed = numbers(transformer, 5, 6, 7, 8, 9, 15)
        buses[a][5] += shunt / 100 * mva * closed
        scale = BASE_MVA / mva / 100
        branches.append([b, a, r * scale, x * scale, 0, 0, 0, 0, ratio / 100, 0, closed])
    return {"baseMVA": BASE_MVA, "bus": buses, "gen": machines, "branch": branches}


def power_flow_case(data: Path, point: str, system: System) -> tuple[Network, list[int]]:
    """The network on the settled taps of `system`, and the area.

    Machines with no governor supply none of the rise, so all of those are in the area.
    """
    machines = generators(data, point)
    network = Network(machines + [r for r in system.records if r[0] in ("BUS", "LINE", "TRFO")])
    ungoverned = [r[2] for r in select(machines, "GENER", 10) if r[1] not in NORTH_AND_EQUIV]
    loads = [name.removeprefix("L_") for name in system.central]
    return network, [network.index(bus) for bus in CENTRAL + loads + ungoverned]


def tuned(data: Path, point: str, system: System) -> dict[str, Case]:
    """The closed loop as the study's defaults tune it, with any PMU and with the generators'."""
    network, area = power_flow_case(data, point, system)
    case, cases = tables(network, system.shunt_mvar), {}
    choices = {"tuned": None, "tuned, generators": map(network.index, NORTH_AND_EQUIV)}
    for name, pmus in choices.items():
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "without the station")  # its reactor is in the case
            study = vs.grid.tune(case, network.index(BUS), STATION, area, pmus=pmus)
        remote = tuple(network.names[k] for k in study.remote)
        cases[name] = Case(point=point, remote=remote, settings=tuple(study.settings.items()))
    return cases
