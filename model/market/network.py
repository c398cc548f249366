"""The transmission network and its DC load flow."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import SuperLU, splu

from model.arrays import Flags, Floats, Ints

BASE_MVA = 100.0  # reactances are per unit on this base


@dataclass(frozen=True, eq=False)
class Network:
    """Nodes joined by lines, with boundaries drawn across them.

    A line's flow is (angle difference) / reactance + shift_mw, positive from its first node to
    its second. A line whose reactance is NaN is controllable: the market chooses its flow.
    Line losses are r z^2, and are drawn at the swing node, so they do not move the flows.
    """

    nodes: tuple[str, ...]
    lines: tuple[str, ...]
    from_node: Ints
    to_node: Ints
    reactance: Floats
    shift_mw: Floats
    loss_coefficient_per_mw: Floats
    swing: int
    boundaries: tuple[str, ...]
    boundary_signs: Floats  # boundary x line, each -1, 0 or 1

    def with_losses(self, loss_coefficient_per_mw: Floats) -> "Network":
        return replace(self, loss_coefficient_per_mw=loss_coefficient_per_mw)

    def lossless(self) -> "Network":
        return self.with_losses(np.zeros(len(self.lines)))

    @property
    def controllable(self) -> Flags:
        return np.isnan(self.reactance)

    @cached_property
    def incidence(self) -> sparse.csr_array:
        """Line x node: 1 where a line starts and -1 where it ends."""
        count = len(self.lines)
        rows = np.tile(np.arange(count), 2)
        columns = np.concatenate([self.from_node, self.to_node])
        signs = np.repeat([1.0, -1.0], count)
        return sparse.csr_array((signs, (rows, columns)), shape=(count, len(self.nodes)))

    def islands(self, using: Flags | None = None) -> Ints:
        """Number each node by the piece of the network that it is in."""
        incidence = self.incidence if using is None else self.incidence[np.flatnonzero(using)]
        return connected_components(abs(incidence.T) @ abs(incidence), directed=False)[1]

    @cached_property
    def free_links(self) -> Ints:
        """Controllable lines that close a loop. Injections settle the flow on all others."""
        island = self.islands(~self.controllable)
        free = []
        for line in np.flatnonzero(self.controllable):
            here, there = island[self.from_node[line]], island[self.to_node[line]]
            if here == there:
                free.append(line)
            island = np.where(island == there, here, island)
        return np.array(free, dtype=np.intp)

    @cached_property
    def _angle_solver(self) -> tuple[sparse.csr_array, SuperLU, Ints]:
        susceptance = 1 / np.where(self.controllable, 1.0, self.reactance)
        susceptance[self.free_links] = 0.0
        others = np.delete(np.arange(len(self.nodes)), self.swing)
        incidence = self.incidence[:, others]
        flow_per_angle = sparse.diags_array(susceptance) @ incidence
        return flow_per_angle, splu((incidence.T @ flow_per_angle).tocsc()), others

    def _spread(self, injection_mw: Floats) -> Floats:
        if len(self.nodes) == 1:
            return np.zeros((len(injection_mw), len(self.lines)))
        flow_per_angle, laplacian, others = self._angle_solver
        return (flow_per_angle @ laplacian.solve(injection_mw.T[others])).T

    @cached_property
    def shift_factors(self) -> Floats:
        """Line x node: the flow caused by one MW sent from each node to the swing node.

        S = X^-1 A (A' X^-1 A)^-1, with a column of zeros for the swing node.
        """
        return self._spread(np.eye(len(self.nodes))).T

    def flows(self, injection_mw: Floats) -> Floats:
        """Scenario x line flows for the given net injections, with free links idle."""
        return self._spread(injection_mw - self.shift_mw @ self.incidence) + self.shift_mw

    def losses(self, flow_mw: Floats) -> Floats:
        return self.loss_coefficient_per_mw * flow_mw**2

    def marginal_losses(self, flow_mw: Floats) -> Floats:
        """Scenario x node: the extra loss caused by one more MW of demand at each node."""
        if not self.loss_coefficient_per_mw.any():
            return np.zeros((len(flow_mw), len(self.nodes)))
        return -(2 * self.loss_coefficient_per_mw * flow_mw) @ self.shift_factors

    def monitored(self, flow_mw: Floats) -> Floats:
        """Every flow that can have a limit: the lines, then the boundaries."""
        return np.hstack([flow_mw, flow_mw @ self.boundary_signs.T])

    def charge_by_line(self, shadow_price_per_mwh: Floats) -> Floats:
        """What each line's own limit, and the boundaries that it crosses, charge per MW."""
        own, boundary = np.hsplit(shadow_price_per_mwh, [len(self.lines)])
        return own + boundary @ self.boundary_signs
