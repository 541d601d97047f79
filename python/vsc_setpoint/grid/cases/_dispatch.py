"""Whether the generation that a case schedules meets its load and losses."""

from collections.abc import Iterator

import numpy as np

from ._network import Array, Network, scipy

NOTABLE = 0.02  # of the load: well over the error in the estimate of the losses


def _losses(island: Network, injected: Array) -> float:
    """The sum of R P² over the branches, with the flows P of the linear power flow."""
    series = -island.y[:, 0, 1] * np.exp(-1j * island.shift)
    graph = island.graph(abs(series))
    grounded = scipy("sparse.csgraph").laplacian(graph + graph.T).tocsc()[1:, 1:]
    theta = np.r_[0, scipy("sparse.linalg").spsolve(grounded, injected[1:])]
    return float(series.real @ (theta[island.ends[:, 0]] - theta[island.ends[:, 1]]) ** 2)


def imbalances(network: Network) -> Iterator[str]:
    """A note for each island whose generators the study will have to redispatch."""
    labels = network.islands()
    for label in np.unique(labels[network.p_gen > 0]):
        island = network.only(np.flatnonzero(labels == label))
        if len(island) == 1:
            continue
        demand = (island.load - island.fixed + island.shunt).real
        scheduled, output = island.p_gen.sum(), np.maximum(island.p_gen, 0)
        balanced = island.p_gen + (demand.sum() - scheduled) * output / output.sum()
        needed = demand.sum() + _losses(island, balanced - demand)
        # A reference with no output takes up what is lacking, as in any power flow.
        left_open = needed > scheduled and (island.slack & (island.p_gen == 0)).any()
        if abs(needed - scheduled) > NOTABLE * max(needed, scheduled) and not left_open:
            where = f" in the island of bus {island.number[0]}" * bool(labels.any())
            yield (
                f"the dispatch{where} does not balance: the generators are scheduled at "
                f"{scheduled * island.base_mva:.0f} MW and must give about "
                f"{needed * island.base_mva:.0f}, so the study scales those outside the area"
            )
