"""How monitored flows and losses depend on what is injected at each port.

A port is a node, or a free link, at which something can move. For injections y, scaled by total
demand, monitored flows are F y + f0 and losses are y' Q y + 2 g' y + l0.
"""

from functools import cached_property

import numpy as np

from model.arrays import Floats, Ints
from model.market.market import Market

MOST_DENSE_PORTS = 40  # beyond this, a Newton system has a row for each limit, not each port
LOSS_MODES = 12  # enough for the country-wide patterns of flow; the rest of the losses are local


def is_small(market: Market) -> bool:
    return len(market.network.nodes) + len(market.network.free_links) <= MOST_DENSE_PORTS


class Grid:
    """The part of a program that all scenarios share."""

    def __init__(self, market: Market, ports: Ints, limits: Ints, reach: Floats) -> None:
        """`reach` is about how far each port's injection can move."""
        network, nodes = market.network, len(market.network.nodes)
        self.ports, self.reach, self.scale_mw = ports, reach, market.size_mw
        self.small = is_small(market)
        self.supplies = 1.0 * (ports < nodes)[:, None]
        self.everywhere = network.port_factors(network.limit_weights(limits))  # limit x any port
        self.factors = np.ascontiguousarray(self.everywhere[:, ports])  # F
        self.physical = market.metered or network
        self.lossy = bool(self.physical.loss_coefficient_per_mw.any())
        self.prices_losses = self.lossy and market.metered is None
        # A zonal market's links are routes for trade, which the real lines know nothing of.
        self.real_ports = nodes
        if self.physical.has_lines_of(network):
            self.real_ports += len(network.free_links)
        self.real = ports[ports < self.real_ports]
        self.curvature = np.zeros((len(ports), len(ports)))  # Q
        if self.lossy:
            known, matrix = self.physical.loss_curvature(self.real)
            places, count = np.searchsorted(known, self.real), len(self.real)
            self.curvature[:count, :count] = matrix[np.ix_(places, places)] * self.scale_mw

    def losses_at(self, port_mw: Floats) -> tuple[Floats, Floats]:
        """l0 by scenario, and g as port x scenario, from injections of scenario x any port."""
        physical, gradient = self.physical, np.zeros((len(self.ports), len(port_mw)))
        if not self.lossy:
            return np.zeros(len(port_mw)), gradient
        real_mw = np.zeros((len(port_mw), len(physical.nodes) + len(physical.free_links)))
        real_mw[:, : self.real_ports] = port_mw[:, : self.real_ports]
        flow_mw = physical.port_flows(real_mw) + physical.flows(np.zeros((1, len(physical.nodes))))
        by_port = physical.port_factors(physical.loss_coefficient_per_mw * flow_mw)
        gradient[: len(self.real)] = by_port[:, self.real].T
        return physical.losses(flow_mw).sum(axis=1) / self.scale_mw, gradient

    @cached_property
    def products(self) -> Floats:
        """Lower triangle x (limits, losses, ports): the terms of F' G F + w Q + 1 / D."""
        i, j = np.tril_indices(len(self.ports))
        diagonal = np.eye(len(self.ports))[i] * (i == j)[:, None]
        outer = (self.factors[:, i] * self.factors[:, j]).T
        return np.column_stack([outer, self.curvature[i, j], diagonal])

    @cached_property
    def modes(self) -> Floats:
        """Mode x port: U' such that U U' is the largest part of Q, and Q - U U' is positive
        semi-definite. This is the Nystrom approximation after subspace iteration (Halko,
        Martinsson and Tropp, 2011, section 5.4)."""
        count, curvature, weight = len(self.ports), self.curvature, self.reach[:, None] ** 0.5
        if not self.prices_losses:
            return np.zeros((0, count))
        waves = np.outer(np.arange(count) + 0.5, np.arange(min(LOSS_MODES, count)))
        basis = np.cos(waves * np.pi / count)
        for _ in range(3):
            basis = np.linalg.qr(weight * (curvature @ (weight * basis)))[0]
        basis *= weight
        sizes, vectors = np.linalg.eigh(basis.T @ curvature @ basis)
        kept = sizes > 1e-9 * sizes.max(initial=0.0)
        return (curvature @ basis @ vectors[:, kept] / np.sqrt(sizes[kept])).T

    @cached_property
    def local_curvature(self) -> Floats:
        """L = Q - U U'"""
        return self.curvature - self.modes.T @ self.modes
