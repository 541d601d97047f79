"""pandapower networks, through the tables that its own power flow builds."""

import copy
import importlib
import warnings
from typing import Any

import numpy as np

from .._checks import import_extra
from ._network import Array, Network, circuits, summed

_CONVERTERS = ("dcline", "vsc", "svc", "ssc", "tcsc")
# Columns of PYPOWER's tables, counted from 0.
_TYPE, _GS, _BS, _VM, _VA, _SHIFT, _STATUS = 1, 4, 5, 7, 8, 9, 10
_ISOLATED = 4


def _solved(net: Any) -> Any:
    pandapower = import_extra("pandapower", "grid")
    net = copy.deepcopy(net)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # of its own stored networks
        try:
            # Compiling with Numba takes longer than this one power flow.
            pandapower.runpp(net, calculate_voltage_angles=True, numba=False, max_iteration=30)
        except (pandapower.LoadflowNotConverged, UserWarning) as error:
            raise ValueError(
                f"pandapower's power flow of the case does not solve: {error}"
            ) from None
    return net


def from_net(net: Any) -> Network:
    """`load`, `gen` and `ext_grid` keep their roles. All else injects what it does when solved."""
    net = _solved(net)
    bus, branch, place = net._ppc["bus"].real, net._ppc["branch"], net._pd2ppc_lookups["bus"]
    base, size = float(net.sn_mva), len(bus)
    live = bus[:, _TYPE] != _ISOLATED

    # Buses that closed switches join share a place. Star points and open line ends have no number.
    known = net.bus.index.to_numpy()
    number = known.max() + 1 + np.arange(size)
    number[place[known[::-1]]] = known[::-1]
    zone = np.full(size, "", object)
    for k, label in net.bus.zone.dropna().items():
        zone[place[k]] = label if isinstance(label, str) else f"{label:g}"

    def total(element: str, values: Any) -> Array:
        on = net[element].in_service.to_numpy(bool)
        return summed(place[net[element].bus.to_numpy()][on], np.asarray(values)[on], size) / base

    def power(element: str) -> Array:
        result = net[f"res_{element}"].loc[net[element].index].fillna(0)
        return total(element, result.p_mw.to_numpy(float) + 1j * result.q_mvar.to_numpy(float))

    v_set, q_min, q_max = np.full(size, np.nan), np.zeros(size), np.zeros(size)
    for element in "gen", "ext_grid":
        table = net[element].reindex(columns=["min_q_mvar", "max_q_mvar"]).astype(float)
        on = net[element][net[element].in_service.astype(bool)]
        v_set[place[on.bus.to_numpy()]] = on.vm_pu
        q_min += total(element, table.min_q_mvar.fillna(-np.inf))
        q_max += total(element, table.max_q_mvar.fillna(np.inf))

    ends = branch[:, :2].real.astype(int)
    closed = branch[:, _STATUS].real > 0
    vectors = importlib.import_module("pandapower.pypower.makeYbus").branch_vectors
    y_tt, y_ff, y_ft, y_tf = vectors(branch[closed], np.count_nonzero(closed))
    v = np.where(live, bus[:, _VM] * np.exp(1j * np.radians(np.nan_to_num(bus[:, _VA]))), 0)
    load, generated = power("load"), power("gen") + power("ext_grid")
    count = sum(int(net[name].in_service.sum()) for name in _CONVERTERS if name in net)
    note = (
        f"the case's {count} DC lines and converters are fixed injections, and the station is "
        "added to them: if it is one of them, take that one out of service"
    )
    network = Network(
        base_mva=base,
        number=number,
        area=np.full(size, "", object),
        zone=zone,
        load=load,
        fixed=np.zeros(size, complex),
        shunt=(bus[:, _GS] + 1j * bus[:, _BS]) / base,
        v=v,
        p_gen=generated.real,
        v_set=v_set,
        q_min=q_min,
        q_max=q_max,
        slack=np.zeros(size, bool),
        ends=ends[closed],
        y=np.c_[y_ff, y_ft, y_tf, y_tt].reshape(-1, 2, 2),
        shift=np.radians(branch[closed, _SHIFT].real),
        circuit=circuits(ends)[closed],
        aliases=dict(zip(known.tolist(), number[place[known]].tolist(), strict=True)),
        notes=(note,) if count else (),
    )
    network.fixed[:] = v * (network.admittance() @ v).conj() + load - generated
    return network.only(np.flatnonzero(live))
