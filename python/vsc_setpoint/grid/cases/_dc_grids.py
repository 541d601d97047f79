"""The power flow of a case's DC grids, by PowerModelsACDC's equations, with the AC buses at 1.

A converter's `P_g` flows into the AC grid. Its `Pdcset` and `Pacset` flow into the converter, from
the DC and from the AC side. A DC bus's `Pdc` is a load. Powers are per unit on the case's base,
unless they are columns, which are in MW.
"""

import numpy as np

from ._network import Array, Table, scipy, summed

CONSTANT_POWER, DC_SLACK, DC_DROOP, AC_DROOP = 1, 2, 3, 4  # type_dc
_LEAST_RESISTANCE = 1e-7  # per unit: stands in for a branch without any
_STIFF = 1e-10  # the droop of a slack: too small to matter, but two at one bus then share equally
_TOLERANCE = 1e-7  # per unit
_DIFFERENCE = 1e-6  # the step of the finite differences
_MOST_ITERATIONS = 30
_NOTABLE = 0.05  # of the power that its converters carry: a DC grid's imbalance that gets a note


def _intake(c: Table, p: Array, base: float) -> tuple[Array, Array]:
    """What flows into the valves from the AC side and from the DC side, while each station gives
    `p` and its `Q_g` to its AC bus."""
    tap = np.where((c["transformer"] != 0) & (c["tm"] > 0), c["tm"], 1)
    z_tf = c["transformer"] * (c["rtf"] + 1j * c["xtf"])
    i_tf = (p - 1j * c["Q_g"] / base) * tap
    i_c = abs(i_tf + 1j * c["filter"] * c["bf"] * (1 / tap + z_tf * i_tf))
    p_ac = -p - z_tf.real * abs(i_tf) ** 2 - c["reactor"] * c["rc"] * i_c**2
    kiloamperes = i_c * base / (np.sqrt(3) * np.where(c["basekVac"] > 0, c["basekVac"], np.inf))
    losses = c["LossA"] + c["LossB"] * kiloamperes + c["LossCinv"] * kiloamperes**2
    return p_ac, losses / base - p_ac


def _power_flow(c: Table, at: Array, conductance: Array, load: Array, base: float) -> Array | None:
    """Newton's method for one DC grid. It returns what each converter gives to the AC grid."""
    kind, size = c["type_dc"], len(load)
    droop = np.where(kind == DC_SLACK, _STIFF, c["droop"])
    power_set = np.where(kind == AC_DROOP, c["Pacset"], c["Pdcset"]) / base
    v_start = c["Vdcset"][kind != CONSTANT_POWER].mean()

    def mismatch(unknowns: Array) -> Array:
        rise, p = np.split(unknowns, [size])  # voltages count from `v_start`, to keep their digits
        p_ac, p_dc = _intake(c, p, base)
        balance = (v_start + rise) * (conductance @ rise) + load + summed(at, p_dc, size)
        # As in constraint_dc_droop_control: P = P_set − (V − V_set) / droop.
        deviation = v_start - c["Vdcset"] + rise[at]
        control = np.where(kind == AC_DROOP, p_ac, p_dc) - power_set + deviation / droop
        return np.append(balance, np.where(kind == CONSTANT_POWER, p - c["P_g"] / base, control))

    unknowns = np.r_[np.zeros(size), c["P_g"] / base]
    for _ in range(_MOST_ITERATIONS):
        jacobian = scipy("optimize").approx_fprime(unknowns, mismatch, _DIFFERENCE)
        try:
            step = np.linalg.solve(jacobian, mismatch(unknowns))
        except np.linalg.LinAlgError:
            break
        unknowns -= step
        if abs(step).max() < _TOLERANCE:
            return unknowns[size:] if v_start + unknowns[:size].min() > 0 else None
    return None


def _changes(converter: Table, mw: Array, name: str) -> list[str]:
    """Notes on the converters that leave their `P_g`, and on those that then pass their limits."""
    bus, p_g = converter["busac_i"], converter["P_g"]
    moved = np.flatnonzero(abs(mw - p_g) >= 0.5)
    beyond = abs(-mw - np.clip(-mw, converter["Pacmin"], converter["Pacmax"])) >= 0.5
    changes = ", ".join(f"{mw[k]:.0f} MW at bus {bus[k]:.15g} (P_g is {p_g[k]:g})" for k in moved)
    overloads = [
        f"the converter at bus {bus[k]:.15g} must then give {mw[k]:.0f} MW, which is beyond its "
        "Pacmin and Pacmax: the study lets it"
        for k in moved[beyond[moved]]
    ]
    return [f"to balance {name}, its converters give {changes}", *overloads] if changes else []


@np.errstate(all="ignore")  # an overload ends in NaN, which is reported
def balanced(
    converter: Table, bus: Table, branch: Table, poles: float, base: float
) -> tuple[Array, list[str]]:
    """The MW that each converter gives to the AC grid, and notes. All rows are in service."""
    columns = converter["busdc_i"], bus["busdc_i"], branch["fbusdc"], branch["tbusdc"]
    numbers = np.unique(np.concatenate(columns))
    at, loads_at, start, end = (np.searchsorted(numbers, column) for column in columns)
    size, g = len(numbers), poles / np.maximum(branch["r"], _LEAST_RESISTANCE)
    graph = scipy("sparse").csr_matrix((g, (start, end)), (size, size))
    conductance = scipy("sparse.csgraph").laplacian(graph + graph.T).tocsr()
    grid_of = scipy("sparse.csgraph").connected_components(graph, directed=False)[1]
    load = summed(loads_at, bus["Pdc"] / base, size)

    mw, notes = converter["P_g"].copy(), []
    for grid in np.unique(grid_of[at]):
        rows, buses = np.flatnonzero(grid_of[at] == grid), np.flatnonzero(grid_of == grid)
        own = {name: column[rows] for name, column in converter.items()}
        name = f"the DC grid of DC bus {numbers[buses[0]]:.15g}"
        if (own["type_dc"] == CONSTANT_POWER).all():
            _, p_dc = _intake(own, own["P_g"] / base, base)
            lacking = (p_dc.sum() + load[buses].sum()) * base
            if abs(lacking) > _NOTABLE * abs(own["P_g"]).sum():
                notes.append(
                    f"no converter holds the voltage of {name}, so each keeps its P_g, though that "
                    f"{'makes' if lacking > 0 else 'loses'} {abs(lacking):.0f} MW"
                )
            continue
        within = np.searchsorted(buses, at[rows])
        p = _power_flow(own, within, conductance[buses][:, buses], load[buses], base)
        if p is None:
            raise ValueError(f"{name} has no power flow: check its setpoints and resistances")
        mw[rows] = p * base
        notes += _changes(own, mw[rows], name)
    return mw, notes
