"""The DC grids of a PowerModelsACDC case: what the converters that hold their voltage deliver.

A converter's `P_g` flows into the AC grid, and its `Pdcset` out of the DC grid. A DC bus's `Pdc`
is a load. Powers are per unit on the case's base, unless they are columns, which are in MW.
"""

import numpy as np

from ._network import Array, Table, scipy, summed

CONSTANT_POWER, DC_SLACK, DC_DROOP, AC_DROOP = 1, 2, 3, 4  # type_dc
_LEAST_RESISTANCE = 1e-7  # per unit: stands in for a branch without any
_TOLERANCE = 1e-8  # per unit
_MOST_ITERATIONS = 200
_NOTABLE = 0.05  # of the power that its converters carry: a DC grid's imbalance that gets a note


def _losses(converter: Table, p: Array, base: float) -> Array:
    """Of each station while it gives `p` and its `Q_g` to an AC bus at 1 per unit."""
    c = converter
    tap = np.where((c["transformer"] != 0) & (c["tm"] > 0), c["tm"], 1)
    z_tf = c["transformer"] * (c["rtf"] + 1j * c["xtf"])
    i_tf = (p - 1j * c["Q_g"] / base) * tap
    i_c = abs(i_tf + 1j * c["filter"] * c["bf"] * (1 / tap + z_tf * i_tf))
    kiloamperes = i_c * base / (np.sqrt(3) * np.where(c["basekVac"] > 0, c["basekVac"], np.inf))
    valves = c["LossA"] + c["LossB"] * kiloamperes + c["LossCinv"] * kiloamperes**2
    return np.asarray(valves / base + z_tf.real * abs(i_tf) ** 2 + c["reactor"] * c["rc"] * i_c**2)


def _shares(converter: Table) -> Array:
    """Each converter's part in balancing one DC grid. All are zero if none holds its voltage."""
    weight = (converter["type_dc"] == DC_SLACK).astype(float)
    if not weight.any():
        drooping = np.isin(converter["type_dc"], [DC_DROOP, AC_DROOP]) & (converter["droop"] != 0)
        weight[drooping] = 1 / abs(converter["droop"][drooping])
    return np.asarray(weight / (weight.sum() or 1))


def _surplus(conductance: Array, drawn: Array, share: Array, v_set: float) -> float:
    """What is left for the buses that `share` it, after `drawn` and the lines' losses.

    This is the Z-bus power flow: the currents sum to zero, and the sharing buses are at `v_set`.
    """
    resistance = np.linalg.pinv(conductance, hermitian=True)
    v = np.full(len(drawn), v_set)
    for _ in range(_MOST_ITERATIONS):
        surplus = -(drawn / v).sum() / (share / v).sum()
        drop = resistance @ ((drawn + share * surplus) / v)
        before, v = v, v_set - drop + share @ drop
        if abs(v - before).max() < _TOLERANCE:
            return float(surplus)
    return np.nan


def _overloads(converter: Table, mw: Array) -> list[str]:
    """`Pacmin` and `Pacmax` count into the converter."""
    beyond = abs(-mw - np.clip(-mw, converter["Pacmin"], converter["Pacmax"])) >= 0.5
    return [
        f"the converter at bus {converter['busac_i'][k]:.15g} must then give {mw[k]:.0f} MW, which "
        "is beyond its Pacmin and Pacmax: the study lets it"
        for k in np.flatnonzero(beyond & (converter["type_dc"] != CONSTANT_POWER))
    ]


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

    p, notes = converter["P_g"] / base, []
    for grid in np.unique(grid_of[at]):
        rows, buses = np.flatnonzero(grid_of[at] == grid), np.flatnonzero(grid_of == grid)
        own = {name: column[rows] for name, column in converter.items()}
        name = f"the DC grid of DC bus {numbers[buses[0]]:.15g}"
        drawn = p[rows] + _losses(own, p[rows], base)
        if not (share := _shares(own)).any():
            lacking = (drawn.sum() + load[buses].sum()) * base
            if abs(lacking) > _NOTABLE * abs(own["P_g"]).sum():
                notes.append(
                    f"no converter holds the voltage of {name}, so each keeps its P_g, though that "
                    f"{'makes' if lacking > 0 else 'loses'} {abs(lacking):.0f} MW"
                )
            continue

        drawn = np.where(own["type_dc"] == DC_DROOP, own["Pdcset"] / base, drawn)
        drawn[own["type_dc"] == DC_SLACK] = 0
        drawn += share * _surplus(
            conductance[buses][:, buses].toarray(),
            (load + summed(at[rows], drawn, size))[buses],
            summed(at[rows], share, size)[buses],
            float(share @ np.where(abs(own["Vdcset"] - 1) < 0.5, own["Vdcset"], 1)),
        )
        for _ in range(_MOST_ITERATIONS):
            p[rows], before = drawn - _losses(own, p[rows], base), p[rows]
            if abs(p[rows] - before).max() < _TOLERANCE:
                break
        else:
            raise ValueError(f"{name} has no power flow: check its P_g, resistances and losses")
        if moved := [k for k in rows if abs(p[k] * base - converter["P_g"][k]) >= 0.5]:
            changes = (
                f"{p[k] * base:.0f} MW at bus {converter['busac_i'][k]:.15g} "
                f"(P_g is {converter['P_g'][k]:g})"
                for k in moved
            )
            notes.append(f"to balance {name}, its converters give {', '.join(changes)}")
            notes += _overloads(own, p[rows] * base)
    return p * base, notes
