"""The Newton system of a large network, reduced to a row for each monitored limit.

With p the change in each port's injection, and v the changes in the energy price, in the limits'
prices and in the loss modes' prices, the system is

    (1 / R + w L) p + E' v = drift / R        each port responds to its price
                D p - C v = b                 the balance, the monitored limits, the loss modes

R is a port's response to price, w is twice the energy price, and C is each row's own response.
The curvature of losses is Q = U U' + L: a few country-wide modes U, which are rows of D and E,
and a local remainder L. E = D unless losses are metered, in which case they steer nothing.

L matters only among ports that respond strongly, so those stay in the system. The others keep
only L's diagonal and are eliminated. This changes the path and not the answer, since residuals
are exact.
"""

from dataclasses import dataclass

import numpy as np

from model.arrays import Floats, Ints
from model.large.factors import Factors

DAMPING = 1e-9  # keeps steps finite where offers tie or limits coincide; does not bias the answer
ROUNDING_SHARE = 1e-15  # of a row's diagonal: parts two limits whose flows always move together
SIZES = np.append(0, 8 * 1.4 ** np.arange(30)).astype(int)  # scenarios are grouped by these


@dataclass(frozen=True, eq=False)
class Group:
    """Scenarios that keep the same number of ports."""

    rows: Ints
    kept: Ints  # scenario x kept port
    coupling: Floats  # w L among them
    matrix: Floats


class NewtonSystem:
    def __init__(
        self,
        factors: Factors,
        earns: Floats,
        delivers: Floats,
        response: Floats,
        limit_response: Floats,
        loss_weight: Floats,
        local_curvature: Floats | None,
        weak_coupling: float,
    ) -> None:
        """A port is eliminated if R w L, on the diagonal, is below `weak_coupling`."""
        self.factors, self.earns, self.delivers, self.response = factors, earns, delivers, response
        count, size = len(response), 1 + len(factors)
        self.stiffness: Floats | float = 0.0
        self.passed = np.ones_like(response)  # the share of a port's drift that is not undone
        chosen = [(np.arange(count), np.zeros((count, 0), np.intp))]
        if local_curvature is not None:
            self.stiffness = loss_weight[:, None] * np.maximum(np.diagonal(local_curvature), 0.0)
            strength = response * self.stiffness
            self.passed /= 1 + strength
            chosen = _strongest(strength, weak_coupling)
            for rows, kept in chosen:
                self.passed[rows[:, None], kept] = 0.0
        self.eliminated = response * self.passed

        normal = np.empty((count, size, size))
        factors.gram(self.eliminated, normal[:, 1:, 1:])
        weighted = self.eliminated * earns
        normal[:, 1:, 0] = -factors.times(weighted)
        normal[:, 0, 1:] = -factors.times(self.eliminated * delivers)
        normal[:, 0, 0] = np.einsum("tp,tp->t", weighted, delivers) + DAMPING**2
        diagonal, limits = np.einsum("tii->ti", normal), limit_response.shape[1]
        diagonal *= 1 + ROUNDING_SHARE
        diagonal[:, 1 : 1 + limits] += limit_response + DAMPING
        diagonal[:, 1 + limits :] += 1 / (loss_weight[:, None] + DAMPING)

        self.groups = []
        for rows, kept in chosen:
            coupling, matrix = (
                np.zeros((len(rows), 0, 0)),
                normal[rows] if len(chosen) > 1 else normal,
            )
            if local_curvature is not None and kept.size:
                coupling = local_curvature[kept[:, :, None], kept[:, None]]
                coupling *= loss_weight[rows, None, None]
                matrix = self._bordered(matrix, rows, kept, coupling)
            self.groups.append(Group(rows, kept, coupling, matrix))

    def _bordered(self, normal: Floats, rows: Ints, kept: Ints, coupling: Floats) -> Floats:
        size, at = normal.shape[1], (rows[:, None], kept)
        matrix = np.empty((len(rows), size + kept.shape[1], size + kept.shape[1]))
        columns = self.factors.take(rows).columns(kept)
        matrix[:, :size, :size], matrix[:, size:, size:] = normal, coupling
        matrix[:, size:, 0], matrix[:, size:, 1:size] = -self.earns[at], columns
        matrix[:, 0, size:], matrix[:, 1:size, size:] = self.delivers[at], -columns.mT
        np.einsum("tii->ti", matrix)[:, size:] += 1 / self.response[at]
        return matrix

    def solve(self, drift: Floats, surplus: Floats, excess: Floats) -> tuple[Floats, Floats]:
        """The changes in each port's price, and in the energy price and the limits' prices.

        `drift` is how each port would move at unchanged prices; `surplus` and `excess` are how
        far the balance and each limit's row would then be out, before that drift.
        """
        size, passed = 1 + len(self.factors), drift * self.passed
        right = np.empty((len(drift), size))
        right[:, 0] = -surplus - np.einsum("tp,tp->t", self.delivers, passed)
        right[:, 1:] = self.factors.times(passed)
        right[:, 1 : 1 + excess.shape[1]] += excess
        prices, moves = np.empty_like(right), []
        for group in self.groups:
            at = group.rows[:, None], group.kept
            both = np.hstack([right[group.rows], drift[at] / self.response[at]])
            answer = _solved(group.matrix, both)
            prices[group.rows] = answer[:, :size]
            moves.append(answer[:, size:])
        by_port = prices[:, :1] * self.earns - self.factors.transposed_times(prices[:, 1:])
        if np.ndim(self.stiffness):
            by_port -= self.stiffness * (self.eliminated * by_port + passed)
        for group, move in zip(self.groups, moves, strict=True):
            if move.size:
                at = group.rows[:, None], group.kept
                # The two are equal; each loses its digits where the other keeps them.
                by_network = by_port[at] - np.einsum("tij,tj->ti", group.coupling, move)
                by_units = (move - drift[at]) / self.response[at]
                by_port[at] = np.where(self.response[at] > 1, by_units, by_network)
        return by_port, prices[:, : 1 + excess.shape[1]]


def _strongest(strength: Floats, weak: float) -> list[tuple[Ints, Ints]]:
    """Groups of scenarios, each with enough of every scenario's strongest ports."""
    needed = np.searchsorted(SIZES, (strength > weak).sum(axis=1))
    groups = []
    for index in np.unique(needed):
        rows, size = np.flatnonzero(needed == index), min(SIZES[index], strength.shape[1])
        groups.append((rows, np.argpartition(-strength[rows], size - 1, axis=1)[:, :size]))
    return groups


def _solved(matrix: Floats, right: Floats) -> Floats:
    """A singular system spoils only its own scenario."""
    try:
        return np.asarray(np.linalg.solve(matrix, right[:, :, None])[:, :, 0], float)
    except np.linalg.LinAlgError:
        if len(matrix) == 1:
            return np.full_like(right, np.nan)
        halves = slice(len(matrix) // 2), slice(len(matrix) // 2, None)
        return np.vstack([_solved(matrix[half], right[half]) for half in halves])
