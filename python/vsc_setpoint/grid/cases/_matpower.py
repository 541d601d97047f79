"""MATPOWER cases: .m files, which are never run, .mat files, and their tables in a dict."""

import dataclasses
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..._shared.text import FileError, FilePath, naming, read_text
from ...io._matlab import Script
from ...io._matlab import number as parse_number
from . import _dc_grids
from ._dispatch import imbalances
from ._network import Array, Network, Table, circuits, fixed_injections, scipy, summed

LARGEST_MIB = 64

# The columns that are read, counted from 0, under MATPOWER's names.
_COLUMNS = {
    "bus": {"bus_i": 0, "type": 1, "Pd": 2, "Qd": 3, "Gs": 4, "Bs": 5, "area": 6, "Vm": 7}
    | {"Va": 8, "zone": 10},
    "gen": {"bus": 0, "Pg": 1, "Qg": 2, "Qmax": 3, "Qmin": 4, "Vg": 5, "status": 7},
    "branch": {"fbus": 0, "tbus": 1, "r": 2, "x": 3, "b": 4, "ratio": 8, "angle": 9, "status": 10},
    "dcline": {"fbus": 0, "tbus": 1, "status": 2, "Pf": 3, "Qf": 5, "Qt": 6}
    | {"loss0": 15, "loss1": 16},
    # Those of PowerModelsACDC.
    "convdc": {"busac_i": 1, "P_g": 4, "Q_g": 5, "status": 21},
    "busdc": {"busdc_i": 0},
    "branchdc": {"fbusdc": 0, "tbusdc": 1, "r": 2},
}
# Columns that a table may lack: each one's place, and the value that then stands in.
_OPTIONAL: dict[str, dict[str, tuple[int, float]]] = {
    "convdc": {"busdc_i": (0, 0), "type_dc": (2, 1), "type_ac": (3, 1), "rtf": (8, 0)}
    | {"xtf": (9, 0), "transformer": (10, 1), "tm": (11, 1), "bf": (12, 0), "filter": (13, 1)}
    | {"rc": (14, 0), "reactor": (16, 1), "basekVac": (17, 0), "LossA": (22, 0), "LossB": (23, 0)}
    | {"LossCinv": (25, 0), "droop": (26, 0), "Pdcset": (27, 0), "Vdcset": (28, 1)}
    | {"Pacmax": (30, np.inf), "Pacmin": (31, -np.inf)},
    "busdc": {"Pdc": (2, 0)},
    "branchdc": {"status": (8, 1)},
}
_PGLIB_NAMES = {"convdc": "dcconv", "busdc": "dcbus", "branchdc": "dcbranch"}
_NOT_READ = ("storage", "switch", "pst", "sssc", "gendc")  # PowerModels' other equipment
# What pandapower's export adds to MATPOWER's tables, if the network has it.
_PANDAPOWER_ONLY = ["branch_g", "branch_r_asym", "branch_x_asym", "branch_g_asym", "branch_b_asym"]
_PANDAPOWER_ONLY += ["tcsc", "svc", "ssc", "vsc"]
_MAY_BE_INFINITE = ("Qmax", "Qmin")
# Guesses, which are NaN in a case that its exporter has not solved, and what only a note uses.
_UNCHECKED = ("Vm", "Va", "Pacmax", "Pacmin")
_PQ, _PV, _REFERENCE, _ISOLATED = 1, 2, 3, 4


def from_file(path: FilePath) -> Network:
    with naming(path):
        if (suffix := Path(path).suffix.lower()) == ".mat":
            return from_tables(_mat_file(path))
        if suffix != ".m":
            raise ValueError(
                "a case must be MATPOWER's .m or .mat: "
                "docs/reference/cases.md shows how to convert others"
            )
        script = Script(read_text(path, LARGEST_MIB))
        tables: dict[str, Any] = {name: script.scalar(name) for name in ("baseMVA", "dcpol")}
        tables |= {name: script.matrix(name) for name in _COLUMNS if name not in _PGLIB_NAMES}
        tables |= {name: table.rows for name in _NOT_READ if (table := script.table(name))}
        for name, other in _PGLIB_NAMES.items():
            tables[name] = _by_names(script, name if script.table(name) else other, name)
        return from_tables(tables)


def _by_names(script: Script, name: str, kind: str) -> Array | None:
    """A table of PowerModels in its usual order. Named columns may stand in any, or hold text."""
    if (table := script.table(name)) is None or not table.names or not table.rows:
        return script.matrix(name)
    names, (line, cells) = [x.lower() for x in table.names], table.rows[0]
    if len(cells) != len(names):
        raise FileError(f"the row has {len(cells)} values for {len(names)} columns", line)
    wanted = {column: (place, None) for column, place in _COLUMNS[kind].items()} | _OPTIONAL[kind]
    ordered = np.zeros((len(table.rows), max(place for place, _ in wanted.values()) + 1))
    for column, (place, default) in wanted.items():
        if column.lower() in names:
            k = names.index(column.lower())
            ordered[:, place] = [parse_number(column, row.cells[k], row.line) for row in table.rows]
        elif default is None:
            raise FileError(f"the {name} table has no column {column}", table.line)
        else:
            ordered[:, place] = default
    return ordered


def _mat_file(path: FilePath) -> Mapping[str, Any]:
    loadmat = scipy("io").loadmat
    with open(path, "rb") as file:
        try:
            content = loadmat(file, simplify_cells=True)
        except NotImplementedError:
            raise ValueError("version 7.3 cannot be read: save it with -v7") from None
        except Exception as error:  # SciPy raises what its decoder happens to meet
            raise ValueError(f"this is no whole MATLAB file ({error})") from None
    cases = {name: x for name, x in content.items() if isinstance(x, dict) and "bus" in x}
    if len(cases) > 1 and "mpc" not in cases:
        raise ValueError(f"it holds several cases ({', '.join(cases)}): name one of them mpc")
    return dict(cases.get("mpc") or next(iter(cases.values()), content))


def _numbers(name: str, value: Any) -> Array:
    try:
        return np.atleast_2d(np.asarray(value).astype(float, casting="same_kind"))
    except (TypeError, ValueError):
        raise ValueError(f"{name} must hold real numbers only") from None


def _table(tables: Mapping[str, Any], name: str) -> Table:
    columns = _COLUMNS[name]
    width = max(columns.values()) + 1
    given = (
        tables.get(name) if tables.get(name) is not None else tables.get(_PGLIB_NAMES.get(name, ""))
    )
    if given is None or not (matrix := _numbers(name, given)).size:
        if name == "bus" and tables.get("convdc") is not None:
            raise ValueError(
                "the case has no bus table, only the DC side that MatACDC keeps in a file of its "
                "own: give the AC case, and this file for the station"
            )
        if name in ("bus", "gen", "branch"):
            raise ValueError(f"the case has no {name} table")
        matrix = np.empty((0, width))
    if matrix.ndim != 2 or matrix.shape[1] < width:
        raise ValueError(f"the {name} table has {matrix.shape[-1]} columns, and needs {width}")
    table = {column: matrix[:, place] for column, place in columns.items()}
    for column, (place, default) in _OPTIONAL.get(name, {}).items():
        table[column] = (
            matrix[:, place] if place < matrix.shape[1] else np.full(len(matrix), default)
        )
    used = table["status"] != 0 if "status" in table else True
    for column, values in table.items():
        bad = np.isnan(values) if column in _MAY_BE_INFINITE else ~np.isfinite(values)
        _refuse(name, bad & used & (column not in _UNCHECKED), f"{column} is no finite number")
    return table


def _refuse(name: str, rows: Array, fault: str) -> None:
    if rows.any():
        raise ValueError(f"row {np.argmax(rows) + 1} of the {name} table: {fault}")


def _positive(name: str, value: Any) -> float:
    if (given := _numbers(name, value)).size != 1 or not 0 < given.item() < np.inf:
        raise ValueError(f"{name} must be one positive number, not {value}")
    return float(given.item())


def from_tables(tables: Mapping[str, Any]) -> Network:
    bus, gen, branch = (_table(tables, name) for name in ("bus", "gen", "branch"))
    if tables.get("baseMVA") is None:
        raise ValueError("the case has no baseMVA")
    base, number, size = _positive("baseMVA", tables["baseMVA"]), bus["bus_i"], len(bus["bus_i"])
    _refuse("bus", (number % 1 != 0) | (abs(number) > 2**53), "bus_i is no whole number")
    _refuse("bus", ~np.isin(bus["type"], [1, 2, 3, 4]), "type must be 1, 2, 3 or 4")
    known, first = np.unique(number, return_index=True)
    _refuse("bus", ~np.isin(np.arange(size), first), "an earlier bus has the same number")

    def places(name: str, numbers: Array) -> Array:
        if (unknown := ~np.isin(numbers, known)).any():
            _refuse(name, unknown, f"there is no bus {numbers[unknown][0]:.15g}")
        return np.asarray(first[np.searchsorted(known, numbers)])

    at = places("gen", gen["bus"])
    on = gen["status"] > 0
    holds = on & np.isin(bus["type"][at], [_PV, _REFERENCE])
    _refuse("gen", holds & (gen["Qmin"] > gen["Qmax"]), "Qmin is over Qmax")
    _refuse("gen", holds & ~(abs(gen["Vg"] - 1) < 0.5), "Vg must be in per unit, near 1")
    v_set = np.full(size, np.nan)
    v_set[at[holds]] = gen["Vg"][holds]  # the last of a bus counts, as in MATPOWER

    ends = np.c_[places("branch", branch["fbus"]), places("branch", branch["tbus"])]
    closed = branch["status"] > 0
    _refuse("branch", closed & (branch["r"] == 0) & (branch["x"] == 0), "r and x are both zero")
    links, notes = _links(tables, places, bus["type"] != _ISOLATED, base)
    unread = [name for name in _NOT_READ if len(tables.get(name, ()))]
    if unread := unread + [name for name in _PANDAPOWER_ONLY if np.size(tables.get(name, ()))]:
        notes.append(f"these tables of the case are not read: {', '.join(unread)}")
    if idle := [f"{x:.15g}" for x in np.unique(gen["bus"][on & (bus["type"][at] == _PQ)])]:
        notes.append(
            f"generators keep their Qg and hold no voltage at bus {', '.join(idle)}, of type 1"
        )
    believable = (abs(bus["Vm"] - 1) < 0.5) & np.isfinite(bus["Va"])
    angle = np.radians(np.where(believable, bus["Va"], 0))
    network = Network(
        base_mva=base,
        number=number.astype(np.int64),
        area=bus["area"],
        zone=bus["zone"],
        load=(bus["Pd"] + 1j * bus["Qd"]) / base,
        fixed=(links + 1j * summed(at[on & ~holds], gen["Qg"][on & ~holds], size)) / base,
        shunt=(bus["Gs"] + 1j * bus["Bs"]) / base,
        v=np.where(believable, bus["Vm"], 1) * np.exp(1j * angle),
        p_gen=summed(at[on], gen["Pg"][on], size) / base,
        v_set=v_set,
        q_min=summed(at[holds], gen["Qmin"][holds], size) / base,
        q_max=summed(at[holds], gen["Qmax"][holds], size) / base,
        slack=(bus["type"] == _REFERENCE) & np.isfinite(v_set),
        ends=ends[closed],
        y=_admittances(_in_service(branch, closed)),
        shift=np.radians(branch["angle"][closed]),
        circuit=circuits(ends)[closed],
        aliases={},
        notes=(),
    )
    if rigid := network.number[network.slack & (network.q_min == network.q_max)].tolist():
        notes.append(
            f"the reference generator at bus {', '.join(map(str, rigid))} has Qmin = Qmax, so it "
            "holds no voltage here, unlike in an ordinary power flow: give it its reactive range"
        )
    network = network.only(np.flatnonzero(bus["type"] != _ISOLATED))
    return dataclasses.replace(network, notes=(*notes, *imbalances(network)))


def _admittances(branch: Table) -> Array:
    """A π section behind an ideal phase-shifting transformer at the first bus."""
    series = 1 / (branch["r"] + 1j * branch["x"])
    own = series + 0.5j * branch["b"]
    tap = np.where(branch["ratio"] == 0, 1, branch["ratio"])
    tap = tap * np.exp(1j * np.radians(branch["angle"]))
    entries = [own / abs(tap) ** 2, -series / tap.conj(), -series / tap, own]
    return np.stack(entries, axis=1).reshape(-1, 2, 2)


def _in_service(table: Table, on: Array) -> Table:
    return {name: column[on] for name, column in table.items()}


def _converters(
    tables: Mapping[str, Any], converter: Table, base: float
) -> tuple[Array, list[str]]:
    """What the converters in service inject, in MW and Mvar, and notes on them."""
    bus, branch = _table(tables, "busdc"), _table(tables, "branchdc")
    p = converter["P_g"]
    notes: list[str] = []
    if len(bus["busdc_i"]) or len(branch["r"]):
        poles = 2 if tables.get("dcpol") is None else _positive("dcpol", tables["dcpol"])
        branch = _in_service(branch, branch["status"] > 0)
        p, notes = _dc_grids.balanced(converter, bus, branch, poles, base)
    elif (converter["type_dc"] != _dc_grids.CONSTANT_POWER).any():
        notes = ["the case has no busdc or branchdc table, so each converter keeps its P_g"]
    if holding := [
        f"{x:.15g}" for x in np.unique(converter["busac_i"][converter["type_ac"] == _PV])
    ]:
        notes.append(
            f"converters keep their Q_g, and do not hold the voltage of bus {', '.join(holding)}"
        )
    return p + 1j * converter["Q_g"], notes


def _links(
    tables: Mapping[str, Any], places: Callable[[str, Array], Array], live: Array, base: float
) -> tuple[Array, list[str]]:
    """What DC lines and converters inject at each bus, in MW and Mvar, and notes on them."""
    line, converter = _table(tables, "dcline"), _table(tables, "convdc")
    start, end = places("dcline", line["fbus"]), places("dcline", line["tbus"])
    closed = (line["status"] > 0) & live[start] & live[end]
    line = _in_service(line, closed)
    received = line["Pf"] - line["loss0"] - line["loss1"] * line["Pf"]

    at = places("convdc", converter["busac_i"])
    on = (converter["status"] > 0) & live[at]
    _refuse("convdc", on & ~np.isin(converter["type_dc"], [1, 2, 3, 4]), "type_dc must be 1 to 4")
    injected, notes = _converters(tables, _in_service(converter, on), base)

    buses = np.r_[start[closed], end[closed], at[on]]
    power = np.r_[-line["Pf"] + 1j * line["Qf"], received + 1j * line["Qt"], injected]
    note = fixed_injections(len(buses), "DC terminals")
    return summed(buses, power, len(live)), [note, *notes] if len(buses) else []
