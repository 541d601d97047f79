"""pandapower networks, through the tables that its own power flow builds.

docs/reference/cases.md says what becomes of each kind of element.
"""

import contextlib
import copy
import itertools
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._checks import import_extra
from ._network import Array, Network, Table, circuits, summed
from ._notes import fixed_injections, placeholders

_LOADS = ("load", "motor", "asymmetric_load")
_GENERATORS = ("gen", "ext_grid")
# Any other element at a bus is a converter, whose tables differ between pandapower's versions.
_KNOWN = {*_LOADS, *_GENERATORS, "sgen", "asymmetric_sgen", "storage"}
_KNOWN |= {"shunt", "ward", "xward", "svc"}
# The table of capability curves, and its name in pandapower 3.1.
_CURVE_TABLES = "q_capability_characteristic", "q_capability_curve_characteristic"
_ANGLE = "thyristor_firing_angle_degree"
# Columns of PYPOWER's tables, counted from 0.
_TYPE, _PD, _QD, _GS, _BS, _VM, _VA, _BASE_KV, _SHIFT, _STATUS = 1, 2, 3, 4, 5, 7, 8, 9, 9, 10
_ISOLATED = 4


def _solve(given: Any, net: Any, tries: int = 20) -> bool:
    """With pandapower's default models. False if it could only fill its tables."""
    pandapower = import_extra("pandapower", "grid")
    # Compiling with Numba takes longer than this one power flow.
    options = {"calculate_voltage_angles": True, "numba": False, "max_iteration": 30}
    # A grid may need the station. A solution beyond the reactive limits, or none, then serves as a
    # first guess, unless a device would keep the Q that it has there.
    keeps_q = _converters(net) or _count(given, "svc", "controllable")
    # With a FACTS device it starts flat, which may fail beyond a transformer's phase shift.
    for limited, init in itertools.product([True] if keeps_q else [True, False], ["auto", "dc"]):
        with contextlib.suppress(pandapower.LoadflowNotConverged):
            pandapower.runpp(net, enforce_q_lims=limited, init=init, **options)
            if net.res_bus.vm_pu.min() > 0.5 and tries:
                return _solve(given, net, tries - 1) if _limit_angles(given, net) else True
    if keeps_q or _count(net, "tcsc"):  # which its DC power flow does not know
        raise ValueError("pandapower's power flow does not solve with enforce_q_lims")
    pandapower.rundcpp(net)  # for the output of the references
    dispatch = {f"res_{x}": net[f"res_{x}"].copy() for x in _GENERATORS}
    pandapower.runpp(net, tolerance_mva=np.inf, voltage_depend_loads=False, **options)
    net.update(dispatch)
    return False


def _limit_angles(given: Any, net: Any) -> bool:
    """pandapower ignores limits on firing angles. True if an SVC has reached or left one."""
    for element, pull in ("tcsc", 0), ("svc", net.svc.set_vm_pu - net.res_svc.vm_pu):
        table, wanted = given[element], net[f"res_{element}"][_ANGLE] + pull
        held = wanted.clip(table.get("min_angle_degree"), table.get("max_angle_degree"))
        beyond = table.in_service & table.controllable & (abs(held - wanted) > 0)
        if element == "tcsc" and beyond.any():  # past its resonance, the nearer limit may be wrong
            raise ValueError(f"tcsc {beyond.idxmax()} cannot reach set_p_to_mw within its angles")
    before, net.svc = net.svc.controllable, table.assign(controllable=table.controllable & ~beyond)
    net.svc.loc[beyond, _ANGLE] = held
    return bool((net.svc.controllable != before).any())


def _in_service(net: Any, element: str) -> Any:
    return net[element][net[element].in_service.astype(bool)]


def _column(table: Any, name: str, default: float) -> Array:
    """Most columns are optional, and may have gaps."""
    return np.array(table.reindex(columns=[name])[name].astype(float).fillna(default))


def _count(net: Any, element: str, *columns: str) -> int:
    """Of the elements in service, or of those that have one of `columns` set."""
    table = _in_service(net, element)
    values = [_column(table, name, 0) != 0 for name in columns]
    return int(np.any(values, axis=0).sum()) if columns else len(table)


def _converters(net: Any) -> int:
    at_a_bus = {x for x in net if {"bus", "in_service"} <= set(getattr(net[x], "columns", ()))}
    return sum(_count(net, x) for x in ["dcline", *(at_a_bus - _KNOWN)] if not x.startswith("_"))


def _results(net: Any, element: str, name: str) -> Array:
    return _column(net[f"res_{element}"].loc[_in_service(net, element).index], name, 0)


def _reactive_limits(net: Any, element: str) -> tuple[Array, Array]:
    """In Mvar. A capability curve is read at the solved P, and overrides the two columns."""
    table, p = _in_service(net, element), _results(net, element, "p_mw")
    q_min, q_max = _column(table, "min_q_mvar", -np.inf), _column(table, "max_q_mvar", np.inf)
    curves = next((x for x in _CURVE_TABLES if f"id_{x}" in table), _CURVE_TABLES[0])
    for k in np.flatnonzero(_column(table, "reactive_capability_curve", 0)):
        try:
            curve = net[curves].loc[table[f"id_{curves}"].iloc[k]]
        except KeyError:
            raise ValueError(
                f"the capability curve of {element} {table.index[k]} is missing: pandapower's "
                f"create_{curves}s_object makes it"
            ) from None
        q_min[k], q_max[k] = curve.q_min_characteristic(p[k]), curve.q_max_characteristic(p[k])
    return q_min, q_max


def _branches(net: Any) -> Table:
    """The fields of a `Network` for those in service. Each parallel circuit is a branch."""
    count, place = np.ones(len(net._ppc["branch"]), int), net._pd2ppc_lookups["bus"]
    for element, (first, last) in net._pd2ppc_lookups["branch"].items():
        if element in ("line", "trafo"):
            count[first:last] = _column(net[element], "parallel", 1)
    branch, count = np.repeat(net._ppc["branch"], count, axis=0), np.repeat(count, count)
    closed = branch[:, _STATUS].real > 0
    vectors = import_extra("pandapower.pypower.makeYbus", "grid").branch_vectors
    y_tt, y_ff, y_ft, y_tf = vectors(branch[closed], np.count_nonzero(closed)) / count[closed]

    # A TCSC is not in that table. It keeps the reactance that it has when solved.
    tcsc, x_ohm = _in_service(net, "tcsc"), _results(net, "tcsc", "x_ohm")
    between = place[tcsc[["from_bus", "to_bus"]].to_numpy(int)]
    base_ohm = net._ppc["bus"][between[:, 0], _BASE_KV].real ** 2 / net.sn_mva
    y = base_ohm / (1j * np.where(x_ohm == 0, np.inf, x_ohm))  # no result: it is cut off

    ends = np.r_[branch[:, :2].real.astype(int), between]
    closed = np.r_[closed, np.ones(len(y), bool)]
    y_all = np.r_[np.c_[y_ff, y_ft, y_tf, y_tt], np.c_[y, -y, -y, y]].reshape(-1, 2, 2)
    shift = np.radians(np.r_[branch[:, _SHIFT].real, np.zeros(len(y))])[closed]
    return {"ends": ends[closed], "y": y_all, "shift": shift, "circuit": circuits(ends)[closed]}


def _notes(given: Any, net: Any) -> Iterator[str]:
    """What the study treats otherwise than pandapower does, or than its columns suggest."""
    if links := _converters(net):
        yield fixed_injections(links, "DC lines, VSCs and SSCs")
    for element in _GENERATORS:
        table = _in_service(net, element)
        reference = _column(table, "slack", element == "ext_grid") != 0
        yield from placeholders(table.bus.to_numpy(), *_reactive_limits(net, element), reference)
    limited = np.isfinite(_reactive_limits(net, "ext_grid")).any(axis=0)
    zip_shares = [name for name in net.load if name.startswith("const_")]
    remarks = {
        "stored power-flow option {} is ignored": len(given.get("user_pf_options", ())),
        "voltage-dependent load {} has constant power": _count(net, "load", *zip_shares),
        "controllable sgen {} keeps its P and Q, unlike a gen": _count(net, "sgen", "controllable"),
        "ext_grid with limits on Q {} keeps them, unlike in pandapower's power flow": limited.sum(),
        "controllable svc {} keeps its solved susceptance": _count(given, "svc", "controllable"),
        "controllable tcsc {} keeps its solved reactance": _count(net, "tcsc", "controllable"),
        "controller {} is left idle": _count(net, "controller"),
    }
    yield from ("each " + text.format(f"({n} in the case)") for text, n in remarks.items() if n)


def from_net(given: Any) -> Network:
    """Loads, generators, shunts and branches keep their roles, and all else its solved power."""
    net = copy.deepcopy(given)
    net.user_pf_options = {}
    try:
        with warnings.catch_warnings(action="ignore"):  # of stored networks, or a failed start
            solved = _solve(given, net)
    except UserWarning as error:  # which pandapower raises
        raise ValueError(f"pandapower's power flow does not solve: {error}") from None
    bus, place = net._ppc["bus"].real, net._pd2ppc_lookups["bus"]
    base, size = float(net.sn_mva), len(bus)
    live = bus[:, _TYPE] != _ISOLATED
    v = np.where(live, bus[:, _VM] * np.exp(1j * np.radians(np.nan_to_num(bus[:, _VA]))), 0)

    # Buses that closed switches join share a place. Star points and open line ends have no number.
    known = net.bus.index.to_numpy()
    number = known.max() + 1 + np.arange(size)
    number[place[known[::-1]]] = known[::-1]
    zone, labels = np.full(size, "", object), net.bus.zone.dropna()
    zone[place[labels.index]] = labels

    def places(element: str) -> Array:
        return np.asarray(place[_in_service(net, element).bus.to_numpy(int)])

    def power(element: str) -> Array:
        values = _results(net, element, "p_mw") + 1j * _results(net, element, "q_mvar")
        return summed(places(element), values, size) / base

    v_set, q_min, q_max = np.full(size, np.nan), np.zeros(size), np.zeros(size)
    for element in _GENERATORS:
        v_set[places(element)] = _in_service(net, element).vm_pu
        for total, limit in zip((q_min, q_max), _reactive_limits(net, element), strict=True):
            total += summed(places(element), limit, size) / base
    inner = net._pd2ppc_lookups.get("aux", {}).get("xward", np.empty(0, int))
    sources = place[inner[net.xward.in_service.to_numpy(bool)]]  # of extended Ward equivalents
    v_set[sources], q_min[sources], q_max[sources] = abs(v[sources]), -np.inf, np.inf

    compensators = power("svc").conj() / np.where(live, abs(v) ** 2, 1)
    load, generated = np.sum([*map(power, _LOADS)], 0), np.sum([*map(power, _GENERATORS)], 0)
    references = np.r_[places("ext_grid"), places("gen")[_in_service(net, "gen").slack]]
    network = Network(
        base_mva=base,
        number=number,
        area=np.full(size, "", object),
        zone=zone,
        load=load,
        fixed=np.zeros(size, complex),
        shunt=(bus[:, _GS] + 1j * bus[:, _BS]) / base + compensators,
        v=v,
        p_gen=generated.real,
        v_set=v_set,
        q_min=q_min,
        q_max=q_max,
        slack=np.isin(np.arange(size), references),
        **_branches(net),
        aliases=dict(zip(known.tolist(), number[place[known]].tolist(), strict=True)),
        notes=tuple(_notes(given, net)),
    )
    drawn = generated - v * (network.admittance() @ v).conj()  # unlike Pd and Qd, with converters
    network.fixed[:] = load - (drawn if solved else (bus[:, _PD] + 1j * bus[:, _QD]) / base)
    network.fixed[sources] = 0
    return network.only(np.flatnonzero(live))
