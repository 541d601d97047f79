"""MATPOWER cases: .m files, which are never run, .mat files, and their tables in a dict."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..io.matlab import Script
from ..io.text import FilePath, naming, read_text
from ._network import Array, Network, circuits, scipy, summed

LARGEST_MIB = 64

# The columns that are read, counted from 0, under MATPOWER's names.
_COLUMNS = {
    "bus": {"bus_i": 0, "type": 1, "Pd": 2, "Qd": 3, "Gs": 4, "Bs": 5, "area": 6, "Vm": 7}
    | {"Va": 8, "zone": 10},
    "gen": {"bus": 0, "Pg": 1, "Qg": 2, "Qmax": 3, "Qmin": 4, "Vg": 5, "status": 7},
    "branch": {"fbus": 0, "tbus": 1, "r": 2, "x": 3, "b": 4, "ratio": 8, "angle": 9, "status": 10},
    "dcline": {"fbus": 0, "tbus": 1, "status": 2, "Pf": 3, "Qf": 5, "Qt": 6}
    | {"loss0": 15, "loss1": 16},
    "convdc": {"busac_i": 1, "P_g": 4, "Q_g": 5, "status": 21},  # of PowerModelsACDC
}
_COLUMNS["dcconv"] = _COLUMNS["convdc"]
_MAY_BE_INFINITE = ("Qmax", "Qmin")
_GUESSES = ("Vm", "Va")  # exporters write NaN here for a case that they have not solved
_PV, _REFERENCE, _ISOLATED = 2, 3, 4

Table = dict[str, Array]


def from_file(path: FilePath) -> Network:
    with naming(path):
        if (suffix := Path(path).suffix.lower()) == ".mat":
            return from_tables(_mat_file(path))
        if suffix != ".m":
            raise ValueError(
                "a case must be MATPOWER's .m or .mat: docs/grid.md shows how to convert others"
            )
        script = Script(read_text(path, LARGEST_MIB))
        tables: dict[str, Any] = {name: script.matrix(name) for name in _COLUMNS}
        for name in "convdc", "dcconv":
            if (table := script.table(name)) and table.names:
                tables[name] = _by_names(name, tables[name], table.names)
        return from_tables(tables | {"baseMVA": script.scalar("baseMVA")})


def _by_names(name: str, matrix: Array, names: list[str]) -> Array:
    """PowerModels' columns may stand in any order."""
    ordered = np.zeros((len(matrix), max(_COLUMNS[name].values()) + 1))
    for column, place in _COLUMNS[name].items():
        if len(matrix) and column not in names[: matrix.shape[1]]:
            raise ValueError(f"the {name} table has no column {column}")
        ordered[:, place] = matrix[:, names.index(column)] if len(matrix) else 0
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
    if tables.get(name) is None or not (matrix := _numbers(name, tables[name])).size:
        if name in ("bus", "gen", "branch"):
            raise ValueError(f"the case has no {name} table")
        matrix = np.empty((0, width))
    if matrix.ndim != 2 or matrix.shape[1] < width:
        raise ValueError(f"the {name} table has {matrix.shape[-1]} columns, and needs {width}")
    table = {column: matrix[:, place] for column, place in columns.items()}
    used = table["status"] != 0 if "status" in table else True
    for column, values in table.items():
        bad = np.isnan(values) if column in _MAY_BE_INFINITE else ~np.isfinite(values)
        _refuse(name, bad & used & (column not in _GUESSES), f"{column} is no finite number")
    return table


def _refuse(name: str, rows: Array, fault: str) -> None:
    if rows.any():
        raise ValueError(f"row {np.argmax(rows) + 1} of the {name} table: {fault}")


def from_tables(tables: Mapping[str, Any]) -> Network:
    bus, gen, branch = (_table(tables, name) for name in ("bus", "gen", "branch"))
    if tables.get("baseMVA") is None:
        raise ValueError("the case has no baseMVA")
    if (given := _numbers("baseMVA", tables["baseMVA"])).size != 1 or not 0 < given.item() < np.inf:
        raise ValueError(f"baseMVA must be one positive number, not {tables['baseMVA']}")
    base, number, size = given.item(), bus["bus_i"], len(bus["bus_i"])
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
    links, notes = _links(tables, places, size)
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
        y=_admittances({name: column[closed] for name, column in branch.items()}),
        shift=np.radians(branch["angle"][closed]),
        circuit=circuits(ends)[closed],
        aliases={},
        notes=notes,
    )
    return network.only(np.flatnonzero(bus["type"] != _ISOLATED))


def _admittances(branch: Table) -> Array:
    """A π section behind an ideal phase-shifting transformer at the first bus."""
    series = 1 / (branch["r"] + 1j * branch["x"])
    own = series + 0.5j * branch["b"]
    tap = np.where(branch["ratio"] == 0, 1, branch["ratio"])
    tap = tap * np.exp(1j * np.radians(branch["angle"]))
    entries = [own / abs(tap) ** 2, -series / tap.conj(), -series / tap, own]
    return np.stack(entries, axis=1).reshape(-1, 2, 2)


def _links(
    tables: Mapping[str, Any], places: Callable[[str, Array], Array], size: int
) -> tuple[Array, tuple[str, ...]]:
    """What DC lines and converters inject at each bus, in MW and Mvar, and a note on them."""
    line = _table(tables, "dcline")
    received = line["Pf"] - line["loss0"] - line["loss1"] * line["Pf"]
    terminals = [
        ("dcline", line["fbus"], -line["Pf"] + 1j * line["Qf"], line["status"]),
        ("dcline", line["tbus"], received + 1j * line["Qt"], line["status"]),
    ]
    for name in "convdc", "dcconv":
        each = _table(tables, name)
        terminals.append((name, each["busac_i"], each["P_g"] + 1j * each["Q_g"], each["status"]))
    total, count = np.zeros(size, complex), 0
    for name, buses, power, status in terminals:
        total += summed(places(name, buses)[status > 0], power[status > 0], size)
        count += int(np.count_nonzero(status > 0))
    note = (
        f"the case's {count} DC terminals are fixed injections, and the station is added to them: "
        "if it is one of them, take that one out of service"
    )
    return total, (note,) if count else ()
