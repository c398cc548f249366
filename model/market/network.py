"""The transmission network and its DC load flow."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import SuperLU, splu

from model.arrays import Flags, Floats, Ints
from model.errors import InputError

BASE_MVA = 100.0  # reactances are per unit on this base
MOST_DENSE_FACTORS = 20_000  # lines x nodes; beyond this a sparse solve beats a dense product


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
    boundary_signs: Floats  # boundary x line: the weight of each line's flow, usually -1, 0 or 1
    hidden_boundaries: int = 0  # so many of the last are post-fault limits, which no zone sees

    def __getstate__(self) -> dict[str, object]:
        """A factorisation cannot be pickled, and a large network's matrices are slow to."""
        left_out = ("_angle_solver", "shift_factors", "_known_curvature")
        return {name: value for name, value in vars(self).copy().items() if name not in left_out}

    def with_losses(self, loss_coefficient_per_mw: Floats) -> "Network":
        return replace(self, loss_coefficient_per_mw=loss_coefficient_per_mw)

    def lossless(self) -> "Network":
        return self.with_losses(np.zeros(len(self.lines)))

    def with_hidden_boundaries(self, names: list[str], weights: Floats) -> "Network":
        network = replace(
            self,
            boundaries=(*self.boundaries, *names),
            boundary_signs=np.vstack([self.boundary_signs, weights]),
            hidden_boundaries=self.hidden_boundaries + len(names),
        )
        for name in ("incidence", "free_links", "_angle_solver", "_known_curvature"):
            vars(network)[name] = getattr(self, name)  # boundaries change none of these
        vars(network)["_emulating"] = self._emulating
        return network

    def has_lines_of(self, other: "Network") -> bool:
        """Whether the two carry the same flows, as a network and its lossless copy do."""
        same = np.array_equal(self.reactance, other.reactance, equal_nan=True)
        return same and self.lines == other.lines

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
        parent, free = list(range(len(self.nodes))), []

        def root(piece: int) -> int:
            while parent[piece] != piece:
                parent[piece] = parent[parent[piece]]
                piece = parent[piece]
            return piece

        # A zonal market lists its unlimited lines last. Taking them first leaves the limited ones
        # free, so that on a large network their limits are simple bounds.
        for line in np.flatnonzero(self.controllable)[:: -1 if self._large else 1]:
            here, there = root(island[self.from_node[line]]), root(island[self.to_node[line]])
            if here == there:
                free.append(line)
            parent[there] = here
        return np.array(sorted(free), dtype=np.intp)

    @property
    def in_ac_emulation(self) -> "Network":
        """The network as an operator runs it when no price steers its controllable lines.

        Each follows the angle across it, with a reactance that is to its loss coefficient as
        those of the AC paths beside it are. Parallel paths lose least when they share flow so.
        It is this network itself if there are no such paths, or no losses to go by.
        """
        return self._emulating or self

    @cached_property
    def _emulating(self) -> "Network | None":
        links, ac, lossy = self.free_links, ~self.controllable, self.loss_coefficient_per_mw
        if not len(links) or not lossy[~ac].all():
            return None
        ports = np.hstack([np.zeros((len(links), len(self.nodes))), np.eye(len(links))])
        weight = (self.port_flows(ports)[:, ac] ** 2).sum(axis=0)
        reactance, loss = weight @ self.reactance[ac], weight @ lossy[ac]
        if min(reactance, loss) <= 0:
            return None
        return replace(self, reactance=np.where(ac, self.reactance, lossy * reactance / loss))

    @cached_property
    def _angle_solver(self) -> tuple[sparse.csr_array, SuperLU, Ints]:
        susceptance = 1 / np.where(self.controllable, 1.0, self.reactance)
        susceptance[self.free_links] = 0.0
        others = np.delete(np.arange(len(self.nodes)), self.swing)
        incidence = self.incidence[:, others]
        flow_per_angle = sparse.diags_array(susceptance) @ incidence
        laplacian = (incidence.T @ flow_per_angle).tocsc()
        try:
            return flow_per_angle, splu(laplacian, permc_spec="MMD_AT_PLUS_A"), others
        except RuntimeError:
            raise InputError(
                "the network has no load flow: negative reactances cancel the others round a loop"
            ) from None

    def angles(self, injection_mw: Floats) -> Floats:
        """Scenario x node, in MW times reactance, with no phase shift and the swing node at 0."""
        angles = np.zeros(injection_mw.shape)
        if len(self.nodes) > 1:
            _, laplacian, others = self._angle_solver
            angles[:, others] = laplacian.solve(injection_mw[:, others].T).T
        return angles

    def _spread(self, injection_mw: Floats) -> Floats:
        if len(self.nodes) == 1:
            return np.zeros((len(injection_mw), len(self.lines)))
        flow_per_angle, laplacian, others = self._angle_solver
        return (flow_per_angle @ laplacian.solve(injection_mw[:, others].T)).T

    @cached_property
    def shift_factors(self) -> Floats:
        """Line x node: the flow caused by one MW sent from each node to the swing node.

        S = X^-1 A (A' X^-1 A)^-1, with a column of zeros for the swing node.
        """
        return self._spread(np.eye(len(self.nodes))).T

    def flows(self, injection_mw: Floats) -> Floats:
        """Scenario x line flows for the given net injections, with free links idle."""
        return self._spread(injection_mw - self.shift_mw @ self.incidence) + self.shift_mw

    def port_flows(self, port_mw: Floats) -> Floats:
        """Row x line: the change in flows for a change at each *port*: the injection at each
        node, then the flow on each free link."""
        injection_mw, link_mw = np.hsplit(port_mw, [len(self.nodes)])
        if not len(self.free_links):
            return self._spread(injection_mw)
        flow_mw = self._spread(injection_mw - link_mw @ self.incidence[self.free_links])
        flow_mw[:, self.free_links] = link_mw
        return flow_mw

    def factors(self, weights: Floats) -> Floats:
        """Row x node: `weights @ shift_factors`, for weights of row x line, by sparse solves."""
        factors = np.zeros((len(weights), len(self.nodes)))
        if len(self.nodes) > 1:
            flow_per_angle, laplacian, others = self._angle_solver
            factors[:, others] = laplacian.solve((weights @ flow_per_angle).T).T
        return factors

    def port_factors(self, weights: Floats) -> Floats:
        """Row x port: how each weighted sum of line flows moves with each port."""
        by_node, links = self.factors(weights), self.free_links
        if not len(links):
            return by_node
        across = by_node[:, self.from_node[links]] - by_node[:, self.to_node[links]]
        return np.hstack([by_node, weights[:, links] - across])

    def limit_weights(self, limits: Ints) -> Floats:
        """Limit x line: each of these lines or boundaries as a weighted sum of line flows."""
        weights, own = np.zeros((len(limits), len(self.lines))), limits < len(self.lines)
        weights[own, limits[own]] = 1.0
        weights[~own] = self.boundary_signs[limits[~own] - len(self.lines)]
        return weights

    def losses(self, flow_mw: Floats) -> Floats:
        return self.loss_coefficient_per_mw * flow_mw**2

    def marginal_losses(self, flow_mw: Floats) -> Floats:
        """Scenario x node: the extra loss caused by one more MW of demand at each node."""
        if not self.loss_coefficient_per_mw.any():
            return np.zeros((len(flow_mw), len(self.nodes)))
        by_line = -2 * self.loss_coefficient_per_mw * flow_mw
        return self.factors(by_line) if self._large else by_line @ self.shift_factors

    def loss_curvature(self, ports: Ints) -> tuple[Ints, Floats]:
        """Q = S' diag(r) S, among these ports at least, and which those are, in order.

        Losses are p' Q p, plus terms of lower order, for injections p. The last Q is kept.
        """
        known, matrix = self._known_curvature[0]
        if not np.isin(ports, known).all():
            known = np.union1d(known, ports)
            matrix = np.empty((len(known), len(known)))
            for rows in np.array_split(np.arange(len(known)), len(known) // 128 + 1):
                unit = np.zeros((len(rows), len(self.nodes) + len(self.free_links)))
                unit[np.arange(len(rows)), known[rows]] = 1.0
                by_line = self.loss_coefficient_per_mw * self.port_flows(unit)
                matrix[rows] = self.port_factors(by_line)[:, known]
            self._known_curvature[0] = known, matrix
        return known, matrix

    @cached_property
    def _known_curvature(self) -> list[tuple[Ints, Floats]]:
        return [(np.zeros(0, np.intp), np.zeros((0, 0)))]

    @property
    def _large(self) -> bool:
        return len(self.lines) * len(self.nodes) > MOST_DENSE_FACTORS

    @cached_property
    def _boundary_matrix(self) -> Floats | sparse.csr_array:
        return sparse.csr_array(self.boundary_signs) if self._large else self.boundary_signs

    def monitored(self, flow_mw: Floats) -> Floats:
        """Every flow that can have a limit: the lines, then the boundaries."""
        return np.hstack([flow_mw, flow_mw @ self._boundary_matrix.T])

    def charge_by_line(self, shadow_price_per_mwh: Floats) -> Floats:
        """What each line's own limit, and the boundaries that it crosses, charge per MW."""
        own, boundary = np.hsplit(shadow_price_per_mwh, [len(self.lines)])
        return own + boundary @ self._boundary_matrix
