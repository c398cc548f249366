"""Contiguous price zones, found by clustering nodal prices."""

from collections.abc import Sequence

import numpy as np

from model.arrays import Floats, Ints
from model.market.network import Network

OUTLYING_SHARE = 0.005  # of all prices, at each end; else one shortage would be given a zone
LOSS_WEIGHT = 1e-3


def clustered_zones(
    network: Network,
    price_per_mwh: Floats,
    loss_per_mwh: Floats,
    hours: Floats,
    counts: Sequence[int],
) -> dict[int, Ints]:
    """For each count, each node's zone, numbered from the lowest mean price.

    Ward's method (1963) joins, at each step, the two zones with a line between them whose union
    adds least to the sum over nodes n and scenarios t of hours_t (p_nt - mean of n's zone at t)^2.
    So each set of zones divides those of any smaller count. A zonal market does not price losses,
    so their part of the prices only breaks ties.
    """
    from sklearn.cluster import ward_tree

    nodes = len(network.nodes)
    signal = price_per_mwh - (1 - LOSS_WEIGHT) * loss_per_mwh
    signal = signal - np.median(signal, axis=1, keepdims=True)
    least, most = np.quantile(signal, [OUTLYING_SHARE, 1 - OUTLYING_SHARE])
    # Beyond that range, prices keep their order but lose most of their weight.
    within = np.clip(signal, least, most)
    signal = within + np.arcsinh(signal - within)
    joins = np.zeros((0, 2), np.intp)
    if nodes > 1:
        neighbours = abs(network.incidence.T) @ abs(network.incidence)
        joins = ward_tree(signal.T * np.sqrt(hours), connectivity=neighbours.tocoo())[0]

    found, mean_price = {}, hours @ price_per_mwh
    for count in counts:
        zone = np.arange(nodes)
        for step, pair in enumerate(joins[: max(nodes - count, 0)]):
            zone[np.isin(zone, pair)] = nodes + step
        zone = np.unique(zone, return_inverse=True)[1]
        level = np.bincount(zone, mean_price) / np.bincount(zone)
        found[count] = np.argsort(np.argsort(level, kind="stable"))[zone]
    return found
