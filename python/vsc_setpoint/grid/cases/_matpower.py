"""MATPOWER cases: .m files, which are never run, .mat files, and their tables in a dict."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..._shared.text import FileError, FilePath, naming, read_text
from ...io._matlab import Script
from ...io._matlab import number as parse_number
from ._dc_grids import AC_DROOP, CONSTANT_POWER, DC_DROOP, DC_SLACK, balanced
from ._network import Array, Network, Table, circuits, scipy, summed
from ._notes import fixed_injections, listed, placeholders

LARGEST_MIB = 64

# The columns of MATPOWER's tables, and then of PowerModelsACDC's. A dash is one that is not read.
_COLUMNS = {
    "bus": "bus_i type Pd Qd Gs Bs area Vm Va - zone",
    "gen": "bus Pg Qg Qmax Qmin Vg - status - - Pc1 Pc2 Qc1min Qc1max Qc2min Qc2max",
    "branch": "fbus tbus r x b - - - ratio angle status",
    "dcline": "fbus tbus status Pf - Qf Qt - - - - - - - - loss0 loss1",
    "convdc": "busdc_i busac_i type_dc type_ac P_g Q_g - - rtf xtf transformer tm bf filter rc - "
    "reactor basekVac - - - status LossA LossB - LossCinv droop Pdcset Vdcset - Pacmax Pacmin",
    "busdc": "busdc_i - Pdc",
    "branchdc": "fbusdc tbusdc r - - - - - status",
}
_CURVE = ("Pc1", "Pc2", "Qc1min", "Qc1max", "Qc2min", "Qc2max")  # a generator's capability
# What stands in for a column that a table lacks.
_DEFAULTS: dict[str, dict[str, float]] = {
    "gen": dict.fromkeys(_CURVE, np.nan),
    "convdc": dict.fromkeys(["busdc_i", "rtf", "xtf", "bf", "rc", "basekVac", "droop", "Pdcset"], 0)
    | dict.fromkeys(["type_dc", "type_ac", "transformer", "tm", "filter", "reactor", "Vdcset"], 1)
    | {"LossA": 0, "LossB": 0, "LossCinv": 0}
    | {"Pacset": np.nan, "Pacmax": np.inf, "Pacmin": -np.inf},
    "busdc": {"Pdc": 0},
    "branchdc": {"status": 1},
}
_PGLIB_NAMES = {"convdc": "dcconv", "busdc": "dcbus", "branchdc": "dcbranch"}
# PowerModels' other equipment, and what pandapower's export adds to MATPOWER's tables.
_NOT_READ = ["storage", "switch", "pst", "sssc", "gendc", "tcsc", "svc", "ssc", "vsc", "branch_g"]
_NOT_READ += ["branch_r_asym", "branch_x_asym", "branch_g_asym", "branch_b_asym"]
# Guesses, which are NaN in a case that its exporter has not solved, and what may be left open.
_UNCHECKED = ("Vm", "Va", "Pacmax", "Pacmin", "Pacset", *_CURVE)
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
        tables |= {name: True for name in _NOT_READ if (table := script.table(name)) and table.rows}
        for name, other in _PGLIB_NAMES.items():
            tables[name] = _by_names(script, name if script.table(name) else other, name)
        return from_tables(tables)


def _by_names(script: Script, name: str, kind: str) -> Array | dict[str, list[float]] | None:
    """A table of PowerModels. Named columns may stand in any order, and unread ones hold text."""
    if (table := script.table(name)) is None or not table.names or not table.rows:
        return script.matrix(name)
    names, (line, cells) = [x.lower() for x in table.names], table.rows[0]
    if len(cells) != len(names):
        raise FileError(f"the row has {len(cells)} values for {len(names)} columns", line)
    return {
        x: [parse_number(x, row.cells[names.index(x.lower())], row.line) for row in table.rows]
        for x in [*_COLUMNS[kind].split(), *_DEFAULTS[kind]]
        if x.lower() in names
    }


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
        matrix = np.atleast_2d(np.asarray(value).astype(float, casting="same_kind"))
        return matrix.reshape(matrix.shape[:2])  # fails with more dimensions
    except (TypeError, ValueError):
        raise ValueError(f"{name} must hold real numbers only, in rows and columns") from None


def _table(tables: Mapping[str, Any], name: str) -> Table:
    given = tables.get(name, tables.get(_PGLIB_NAMES.get(name, name)))
    columns, defaults = _COLUMNS[name].split(), _DEFAULTS.get(name, {})
    if isinstance(given, dict):
        table = dict(zip(given, _numbers(name, list(given.values())), strict=False))
    elif given is not None and (matrix := _numbers(name, given)).size:
        table = {column: x for column, x in zip(columns, matrix.T, strict=False) if column != "-"}
    elif name in ("bus", "gen", "branch"):
        raise ValueError(f"the case has no {name} table")
    else:
        table = dict.fromkeys(columns, np.empty(0))
    if missing := [column for column in columns if column not in (*table, *defaults, "-")]:
        raise ValueError(f"the {name} table has no column {missing[0]}")
    rows = len(next(iter(table.values())))
    table = {column: np.full(rows, float(x)) for column, x in defaults.items()} | table
    used = table["status"] != 0 if "status" in table else True
    for column, values in table.items():
        bad = np.isnan(values) if column in ("Qmax", "Qmin") else ~np.isfinite(values)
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
    if tables.get("bus") is None and tables.get("convdc") is not None:
        raise ValueError(
            "the case has no bus table, only the DC side that MatACDC keeps in a file of its own: "
            "give the AC case, and this file for the station"
        )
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

    at, on = places("gen", gen["bus"]), gen["status"] > 0
    holds = on & np.isin(bus["type"][at], [_PV, _REFERENCE])
    _refuse("gen", holds & (gen["Qmin"] > gen["Qmax"]), "Qmin is over Qmax")
    q_min, q_max = _reactive_limits(gen)
    _refuse("gen", holds & (q_min > q_max), "its capability curve leaves no Q at its Pg")
    _refuse("gen", holds & ~(abs(gen["Vg"] - 1) < 0.5), "Vg must be in per unit, near 1")
    v_set = np.full(size, np.nan)
    v_set[at[holds]] = gen["Vg"][holds]  # the last of a bus counts, as in MATPOWER

    ends = np.c_[places("branch", branch["fbus"]), places("branch", branch["tbus"])]
    closed = branch["status"] > 0
    _refuse("branch", closed & (branch["r"] == 0) & (branch["x"] == 0), "r and x are both zero")
    links, notes = _links(tables, places, bus["type"] != _ISOLATED, base)
    if unread := [name for name in _NOT_READ if np.size(tables.get(name, ()))]:
        notes.append(f"these tables of the case are not read: {', '.join(unread)}")
    if idle := listed(gen["bus"][on & (bus["type"][at] == _PQ)]):
        notes.append(f"generators keep their Qg and hold no voltage at bus {idle}, of type 1")
    slack = (bus["type"] == _REFERENCE) & np.isfinite(v_set)
    notes += placeholders(gen["bus"][holds], q_min[holds], q_max[holds], slack[at[holds]])
    q_min, q_max = (summed(at[holds], q[holds], size) / base for q in (q_min, q_max))
    if rigid := listed(number[slack & (q_min == q_max)]):
        notes.append(
            f"the reference generator at bus {rigid} has Qmin = Qmax, so it holds no voltage here, "
            "unlike in an ordinary power flow: give it its reactive range"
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
        q_min=q_min,
        q_max=q_max,
        slack=slack,
        ends=ends[closed],
        y=_admittances(_in_service(branch, closed)),
        shift=np.radians(branch["angle"][closed]),
        circuit=circuits(ends)[closed],
        aliases={},
        notes=tuple(notes),
    )
    return network.only(np.flatnonzero(bus["type"] != _ISOLATED))


@np.errstate(all="ignore")  # of the generators that have no curve
def _reactive_limits(gen: Table) -> tuple[Array, Array]:
    """Qmin and Qmax, narrowed by the capability curve's two lines at Pg, as in `makeApq`."""
    p_1, p_2, min_1, max_1, min_2, max_2 = (gen[name] for name in _CURVE)
    has_curve = (p_1 != p_2) & ((min_1 < max_1) | (min_2 < max_2))
    along = np.where(has_curve, (gen["Pg"] - p_1) / (p_2 - p_1), np.nan)
    low, high = min_1 + along * (min_2 - min_1), max_1 + along * (max_2 - max_1)
    return np.fmax(gen["Qmin"], low), np.fmin(gen["Qmax"], high)


def _admittances(branch: Table) -> Array:
    """A π section behind an ideal phase-shifting transformer at the first bus."""
    series = 1 / (branch["r"] + 1j * branch["x"])
    own = series + 0.5j * branch["b"]
    tap = np.where(branch["ratio"], branch["ratio"], 1) * np.exp(1j * np.radians(branch["angle"]))
    entries = [own / abs(tap) ** 2, -series / tap.conj(), -series / tap, own]
    return np.stack(entries, axis=1).reshape(-1, 2, 2)


def _in_service(table: Table, on: Array) -> Table:
    return {name: column[on] for name, column in table.items()}


def _converters(
    tables: Mapping[str, Any], c: Table, on: Array, base: float
) -> tuple[Array, list[str]]:
    """The MW that the converters in service inject, and notes on them."""
    kind = np.where(on, c["type_dc"], CONSTANT_POWER)
    _refuse("convdc", ~np.isin(kind, [1, 2, 3, 4]), "type_dc must be 1 to 4")
    bus, branch = _table(tables, "busdc"), _table(tables, "branchdc")
    if not len(bus["busdc_i"]) and not len(branch["r"]):
        note = "the case has no busdc or branchdc table, so each converter keeps its P_g"
        return c["P_g"][on], [note] if (kind != CONSTANT_POWER).any() else []
    _refuse("convdc", (kind >= DC_SLACK) & (abs(c["Vdcset"] - 1) > 0.5), "Vdcset must be near 1")
    _refuse("convdc", (kind >= DC_DROOP) & (c["droop"] == 0), "type_dc 3 and 4 need a droop")
    _refuse("convdc", (kind == AC_DROOP) & np.isnan(c["Pacset"]), "type_dc 4 needs a Pacset")
    poles = 2 if tables.get("dcpol") is None else _positive("dcpol", tables["dcpol"])
    return balanced(_in_service(c, on), bus, _in_service(branch, branch["status"] > 0), poles, base)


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
    mw, notes = _converters(tables, converter, on, base)
    regulating = converter["busac_i"][on & (converter["type_ac"] == _PV)]
    if idle := listed(np.r_[line["fbus"], line["tbus"], regulating]):
        notes.append(f"DC terminals keep their Q, and do not hold the voltage of bus {idle}")

    buses = np.r_[start[closed], end[closed], at[on]]
    p, q = np.r_[-line["Pf"], received, mw], np.r_[line["Qf"], line["Qt"], converter["Q_g"][on]]
    note = fixed_injections(len(buses), "DC terminals")
    return summed(buses, p + 1j * q, len(live)), [note, *notes] if len(buses) else []
