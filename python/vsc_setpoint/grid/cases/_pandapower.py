"""pandapower networks, through the tables that its own power flow builds.

docs/reference/cases.md says what becomes of each kind of element.
"""

import copy
import importlib
import itertools
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._checks import import_extra
from ._network import Array, Network, circuits, summed
from ._notes import fixed_injections, placeholders

_LOADS = ("load", "motor", "asymmetric_load")
_GENERATORS = ("gen", "ext_grid")
# Any other element at a bus is a converter, whose tables differ between pandapower's versions.
_KNOWN = {*_LOADS, *_GENERATORS, "sgen", "asymmetric_sgen", "storage"}
_KNOWN |= {"shunt", "ward", "xward", "svc", "ssc"}
# The table of capability curves, and its name in pandapower 3.1.
_CURVE_TABLES = "q_capability_characteristic", "q_capability_curve_characteristic"
# Columns of PYPOWER's tables, counted from 0.
_TYPE, _GS, _BS, _VM, _VA, _BASE_KV, _SHIFT, _STATUS = 1, 4, 5, 7, 8, 9, 9, 10
_ISOLATED = 4


def _solved(net: Any) -> Any:
    """A copy, solved with pandapower's default models and within the reactive limits."""
    pandapower = import_extra("pandapower", "grid")
    net = copy.deepcopy(net)
    net.user_pf_options = {}
    # Compiling with Numba takes longer than this one power flow.
    options = {"calculate_voltage_angles": True, "numba": False, "max_iteration": 30}
    # A grid may keep its limits only with the station's Q. A solution beyond them then serves as a
    # first guess, unless a device would keep the Q that it has there.
    keeps_q = _converters(net) or _count(net, "svc", "controllable") or _count(net, "ssc")
    cause = "its voltages are under 0.5 per unit"
    # With a FACTS device it starts flat, which may fail beyond a transformer's phase shift.
    for limited, init in itertools.product([True] if keeps_q else [True, False], ["auto", "dc"]):
        try:
            with warnings.catch_warnings(action="ignore"):  # of stored networks, or a failed start
                pandapower.runpp(net, enforce_q_lims=limited, init=init, **options)
            if net.res_bus.vm_pu.min() > 0.5:
                return net
        except (pandapower.LoadflowNotConverged, UserWarning) as error:
            cause = str(error)
    raise ValueError(f"pandapower's power flow does not solve with enforce_q_lims: {cause}")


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
    at_a_bus = [x for x in net if {"bus", "in_service"} <= set(getattr(net[x], "columns", ()))]
    others = [x for x in at_a_bus if x not in _KNOWN and not x.startswith("_")]
    return sum(_count(net, element) for element in ["dcline", *others])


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


def _parallel(net: Any) -> Array:
    """How many equal circuits each row of pandapower's branch table stands for."""
    count = np.ones(len(net._ppc["branch"]), int)
    for element, (first, last) in net._pd2ppc_lookups["branch"].items():
        if element in ("line", "trafo"):
            count[first:last] = _column(net[element], "parallel", 1)
    return count


def _branches(net: Any) -> tuple[Array, Array, Array, Array]:
    """The ends, admittances, phase shifts and circuit numbers of those in service."""
    count, place = _parallel(net), net._pd2ppc_lookups["bus"]
    branch, count = np.repeat(net._ppc["branch"], count, axis=0), np.repeat(count, count)
    closed = branch[:, _STATUS].real > 0
    vectors = importlib.import_module("pandapower.pypower.makeYbus").branch_vectors
    y_tt, y_ff, y_ft, y_tf = vectors(branch[closed], np.count_nonzero(closed)) / count[closed]

    # A TCSC is not in that table. It keeps the reactance that it has when solved.
    tcsc, x_ohm = _in_service(net, "tcsc"), _results(net, "tcsc", "x_ohm")
    between = place[tcsc[["from_bus", "to_bus"]].to_numpy(int)]
    base_ohm = net._ppc["bus"][between[:, 0], _BASE_KV].real ** 2 / net.sn_mva
    y = base_ohm / (1j * np.where(x_ohm == 0, np.inf, x_ohm))  # no result: it is cut off

    ends = np.r_[branch[:, :2].real.astype(int), between]
    closed = np.r_[closed, np.ones(len(y), bool)]
    admittances = np.r_[np.c_[y_ff, y_ft, y_tf, y_tt], np.c_[y, -y, -y, y]].reshape(-1, 2, 2)
    shift = np.radians(np.r_[branch[:, _SHIFT].real, np.zeros(len(y))])
    return ends[closed], admittances, shift[closed], circuits(ends)[closed]


def _notes(net: Any, stored_options: int) -> Iterator[str]:
    """What the study treats otherwise than pandapower does, or than its columns suggest."""
    if links := _converters(net):
        yield fixed_injections(links, "DC lines and converters")
    for element in _GENERATORS:
        buses = _in_service(net, element).bus.to_numpy()
        yield from placeholders(buses, *_reactive_limits(net, element))
    limited = np.isfinite(_reactive_limits(net, "ext_grid")).any(axis=0)
    zip_shares = [name for name in net.load if name.startswith("const_")]
    remarks = {
        "stored power-flow option {} is ignored": stored_options,
        "voltage-dependent load {} has constant power": _count(net, "load", *zip_shares),
        "controllable sgen {} keeps its P and Q, unlike a gen": _count(net, "sgen", "controllable"),
        "ext_grid with limits on Q {} keeps them, unlike in pandapower's power flow": limited.sum(),
        "controllable svc {} keeps its solved susceptance": _count(net, "svc", "controllable"),
        "controllable tcsc {} keeps its solved reactance": _count(net, "tcsc", "controllable"),
        "ssc {} keeps its solved Q": _count(net, "ssc"),
        "controller {} is left idle": _count(net, "controller"),
    }
    for remark, number in remarks.items():
        if number:
            yield "each " + remark.format(f"({number} in the case)")


def from_net(net: Any) -> Network:
    """Loads, generators, shunts and branches keep their roles, and all else its solved power."""
    stored_options, net = len(net.get("user_pf_options", ())), _solved(net)
    bus, place = net._ppc["bus"].real, net._pd2ppc_lookups["bus"]
    base, size = float(net.sn_mva), len(bus)
    live = bus[:, _TYPE] != _ISOLATED
    v = np.where(live, bus[:, _VM] * np.exp(1j * np.radians(np.nan_to_num(bus[:, _VA]))), 0)

    # Buses that closed switches join share a place. Star points and open line ends have no number.
    known = net.bus.index.to_numpy()
    number = known.max() + 1 + np.arange(size)
    number[place[known[::-1]]] = known[::-1]
    zone = np.full(size, "", object)
    for k, label in net.bus.zone.dropna().items():
        zone[place[k]] = label if isinstance(label, str) else f"{label:g}"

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
    ends, y, shift, circuit = _branches(net)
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
        ends=ends,
        y=y,
        shift=shift,
        circuit=circuit,
        aliases=dict(zip(known.tolist(), number[place[known]].tolist(), strict=True)),
        notes=tuple(_notes(net, stored_options)),
    )
    network.fixed[:] = v * (network.admittance() @ v).conj() + load - generated
    network.fixed[sources] = 0
    return network.only(np.flatnonzero(live))
