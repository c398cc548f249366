"""How monitored flows and losses depend on the injection at each port.

A port is a node or a free link that has something to decide. When demand is pooled, it is one
more port, the last, whose factors differ by scenario because its spread over the nodes does.
Arrays have the scenario first.
"""

from dataclasses import dataclass, replace

import numpy as np

from model.arrays import Flags, Floats, Ints
from model.market.market import Market

LOSS_MODES = 12  # enough for the country-wide patterns of flow; the rest of the losses are local
SLAB_NUMBERS = 100_000  # temporary arrays of this size stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Factors:
    """A matrix G of row x port, which all scenarios share but for its last column."""

    shared: Floats
    pooled: Floats  # scenario x row, added to the last column; no columns unless demand is pooled

    def __len__(self) -> int:
        return len(self.shared)

    def take(self, rows: Ints | Flags) -> "Factors":
        return replace(self, pooled=self.pooled[rows])

    def times(self, by_port: Floats) -> Floats:
        """G x"""
        product = by_port @ self.shared.T
        if self.pooled.size:
            product += self.pooled * by_port[:, -1:]
        return product

    def transposed_times(self, by_row: Floats) -> Floats:
        """G' y, where y may leave out the last rows."""
        rows = by_row.shape[1]
        product = by_row @ self.shared[:rows]
        if self.pooled.size:
            product[:, -1] += (self.pooled[:, :rows] * by_row).sum(axis=1)
        return product

    def columns(self, ports: Ints) -> Floats:
        """Scenario x chosen port x row, for ports of scenario x chosen port."""
        chosen = self.shared.T[ports]
        if self.pooled.size:
            chosen += (ports == self.shared.shape[1] - 1)[:, :, None] * self.pooled[:, None]
        return chosen

    def gram(self, weight: Floats, out: Floats) -> None:
        """G diag(weight) G', as scenario x row x row."""
        rows, ports = self.shared.shape
        step = max(SLAB_NUMBERS // max(rows * ports, 1), 1)
        for start in range(0, len(weight) if rows else 0, step):
            scaled = self.shared * weight[start : start + step, None]
            product = scaled.reshape(-1, ports) @ self.shared.T
            out[start : start + step] = product.reshape(-1, rows, rows)
        if self.pooled.size:
            out += (weight[:, -1:] * self.pooled)[:, :, None] * self.pooled[:, None]


class LossCurvature:
    """The losses that a market must supply, as p' Q p + 2 g' p + c in its ports' injections."""

    def __init__(self, market: Market) -> None:
        self.network = physical = market.metered or market.network
        self.lossy = bool(physical.loss_coefficient_per_mw.any())
        nodes, links = len(physical.nodes), len(market.network.free_links)
        # A zonal market's links are routes for trade, which the real lines know nothing of.
        self.real_ports = nodes + links * physical.has_lines_of(market.network)
        self.all_ports = nodes + links
        if self.lossy:
            loaded = np.flatnonzero(market.demand.reference_mw.any(axis=0))
            places = market.offers.node, market.bids.node, loaded, np.arange(nodes, nodes + links)
            ports = np.unique(np.concatenate(places))
            self.ports, self.matrix = physical.loss_curvature(ports[ports < self.real_ports])

    def flows(self, port_mw: Floats) -> Floats:
        """Row x real line: the change in the flows whose losses are supplied."""
        width = len(self.network.nodes) + len(self.network.free_links)
        idle = (0, 0), (0, width - self.real_ports)
        return self.network.port_flows(np.pad(port_mw[:, : self.real_ports], idle))

    def half_gradient(self, flow_mw: Floats) -> Floats:
        """Row x port: S' diag(r) z."""
        by_port = self.network.port_factors(self.network.loss_coefficient_per_mw * flow_mw)
        return np.pad(
            by_port[:, : self.real_ports], ((0, 0), (0, self.all_ports - self.real_ports))
        )

    def among(self, ports: Ints) -> Floats:
        """Q for these ports, in rising order. The last, which are not real, lose nothing."""
        places = np.searchsorted(self.ports, ports[ports < self.real_ports])
        real = self.matrix.take(places, axis=0).take(places, axis=1)
        return np.pad(real, (0, len(ports) - len(places))) if len(ports) > len(places) else real


def leading_modes(curvature: Floats, reach: Floats) -> Floats:
    """Port x mode: a basis B such that U = Q B gives Q's largest part as U U', and Q - U U' is
    positive semi-definite. `reach` weights each port by how far it can move.

    This is the Nystrom approximation after subspace iteration (Halko, Martinsson and Tropp,
    2011, section 5.4).
    """
    modes, weight = min(LOSS_MODES, len(reach)), reach[:, None] ** 0.5
    basis = np.cos(np.outer(np.arange(len(reach)) + 0.5, np.arange(modes)) * np.pi / len(reach))
    for _ in range(3):
        basis = np.linalg.qr(weight * (curvature @ (weight * basis)))[0]
    basis *= weight
    sizes, vectors = np.linalg.eigh(basis.T @ curvature @ basis)
    kept = sizes > 1e-9 * sizes.max(initial=0.0)
    return basis @ vectors[:, kept] / np.sqrt(sizes[kept])
