"""The system as a power-flow case, and the settings that `vs.grid.tune` finds for it."""

import math
import warnings
from pathlib import Path
from typing import Any

import vsc_setpoint as vs
from benchmarks.nordic.case import NORTH_AND_EQUIV, Case
from benchmarks.nordic.powerflow import BS, PG, Network
from benchmarks.nordic.records import Record, StudyError, numbers, read, select
from benchmarks.nordic.results import Figures
from benchmarks.nordic.system import BUS, RATING_MW, SCHEDULE, STATION, System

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
    """MATPOWER's, with the station's shunt, and with room for the station's power."""
    case = network.tables()
    case["bus"][network.index(BUS)][BS] += shunt_mvar
    slack = next(machine for machine in case["gen"] if machine[0] == network.slack)
    slack[PG] -= SCHEDULE * RATING_MW
    return case


def power_flow_case(data: Path, point: str, system: System) -> tuple[Network, list[int]]:
    """The network on the settled taps of `system`, and the area.

    Machines with no governor supply none of the rise, so all of those are in the area.
    """
    machines = generators(data, point)
    network = Network(machines + [r for r in system.records if r[0] in ("BUS", "LINE", "TRFO")])
    ungoverned = [r[2] for r in select(machines, "GENER", 10) if r[1] not in NORTH_AND_EQUIV]
    loads = [name.removeprefix("L_") for name in system.central]
    return network, [network.index(bus) for bus in CENTRAL + loads + ungoverned]


def tuned(data: Path, point: str, system: System) -> tuple[Case, Figures]:
    """The closed loop as the static study tunes it, and what it expects of the intact grid."""
    network, area = power_flow_case(data, point, system)
    case, bus = tables(network, system.shunt_mvar), network.index(BUS)
    settings = vs.Controller.recommended(STATION).settings
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "without the station")  # its reactor is in the case
        warnings.filterwarnings("ignore", "the dispatch does not")  # and so is room for its power
        warnings.filterwarnings("ignore", ".*such as 999")  # the data sets no lower limit on Q
        study = vs.grid.tune(case, bus, STATION, area, settings=settings)
    remote = tuple(network.names[k] for k in study.remote)
    best, scheduled = study.cases[0].optimum, study.cases[0].schedule
    if not (best and scheduled):
        raise StudyError(f"the static study fails at point {point}: {study.cases[0].error}")
    angle = study.settings.get("delta_fixed")
    return Case(point=point, remote=remote, settings=tuple(study.settings.items())), {
        "delta_fixed_deg": None if angle is None else round(math.degrees(angle)),
        "best_p_mw": round(best.p * RATING_MW),
        "gain_mw": round(best.added_mw - scheduled.added_mw),
    }
