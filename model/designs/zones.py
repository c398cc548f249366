"""The network as a zonal market sees it."""

from dataclasses import replace

import numpy as np

from model.arrays import Ints
from model.market.market import Market
from model.market.network import Network


def zonal_market(
    market: Market, zone_of_node: Ints, transfer_limits_mw: dict[tuple[int, int], float]
) -> tuple[Market, Ints]:
    """The market with free trade inside each zone, and the real lines that it keeps.

    Lines between zones keep their ratings but lose their physics: trade takes any route. A
    boundary is kept if all its lines are between zones. Losses must still be bought, but have
    no effect on who is scheduled.
    """
    real, count = market.network, len(market)
    start, end = zone_of_node[real.from_node], zone_of_node[real.to_node]
    kept = np.flatnonzero(start != end)
    visible = np.flatnonzero(~real.boundary_signs[:, start == end].any(axis=1))
    visible = visible[visible < len(real.boundaries) - real.hidden_boundaries]
    transfers = [
        1.0 * ((start == a) & (end == b)) - ((start == b) & (end == a))
        for a, b in transfer_limits_mw
    ]
    signs = np.vstack([real.boundary_signs[visible], *transfers])[:, kept]

    _, first, zone = np.unique(zone_of_node, return_index=True, return_inverse=True)
    spokes = np.flatnonzero(first[zone] != np.arange(len(zone)))
    lines = len(kept) + len(spokes)
    network = Network(
        nodes=real.nodes,
        lines=(*(real.lines[k] for k in kept), *(f"within zone {n}" for n in spokes)),
        from_node=np.concatenate([real.from_node[kept], spokes]),
        to_node=np.concatenate([real.to_node[kept], first[zone[spokes]]]),
        reactance=np.full(lines, np.nan),
        shift_mw=np.zeros(lines),
        loss_coefficient_per_mw=np.zeros(lines),
        swing=real.swing,
        boundaries=(*(real.boundaries[k] for k in visible), *map(str, transfer_limits_mw)),
        boundary_signs=np.pad(signs, ((0, 0), (0, len(spokes)))),
    )

    def limits(real_mw: np.ndarray, unlimited: float, transfer_mw: list[float]) -> np.ndarray:
        within = np.full((count, len(spokes)), unlimited)
        boundary = real_mw[:, len(real.lines) + visible]
        return np.hstack([real_mw[:, kept], within, boundary, np.tile(transfer_mw, (count, 1))])

    zonal = replace(
        market,
        network=network,
        metered=real.in_ac_emulation,
        lower_limit_mw=limits(market.lower_limit_mw, -np.inf, [-np.inf] * len(transfers)),
        upper_limit_mw=limits(market.upper_limit_mw, np.inf, list(transfer_limits_mw.values())),
    )
    return zonal, kept
