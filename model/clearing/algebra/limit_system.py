"""The network's part of a Newton step, with a row for each limit. It suits large networks.

The curvature of losses is Q = U U' + L: a few country-wide modes, and a local remainder. Each mode
is one more row of E, with a response of its own of 1 / w. L matters only among ports that respond
strongly, so those are *kept* in the system. The others take only L's diagonal, pass on a share
P = 1 / (1 + D w L) of their drift, and are eliminated:

    K [dy_kept; dv] = [b / D; r + E P b] = [0; r] + B b
    K = [1 / D + w L, -E'; -E, -(E D P E' + C)]

That changes the path and not the answer, since residuals are exact. newton.py has the symbols.
"""

import numpy as np

from model.arrays import Floats, Ints
from model.clearing.algebra import dense
from model.clearing.grid import Grid

LEAST_LOSS_WEIGHT = 1e-9


class LimitSystem:
    """Its own arrays have the scenario first."""

    def __init__(
        self,
        grid: Grid,
        earns: Floats,
        response: Floats,
        own_response: Floats,
        loss_weight: Floats,
        probed: Ints,
        weak_coupling: float,
    ) -> None:
        """A port is eliminated if D w L, on the diagonal, is below `weak_coupling`."""
        self.rows = np.vstack([grid.supplies.T, -grid.factors, grid.modes])  # E
        self.earns, response = np.ascontiguousarray(earns.T), np.ascontiguousarray(response.T)
        local = loss_weight[:, None] * np.maximum(np.diagonal(grid.local_curvature), 0.0)
        self.kept = response * local > weak_coupling
        passed = 1 / (1 + response * local)
        self.weight = np.where(self.kept, 1 / response, passed)  # the entries of B
        self.alone = np.where(self.kept, self.weight, local * passed)  # Z + B' K^-1 B
        of_modes = np.tile(1 / (loss_weight + LEAST_LOSS_WEIGHT), (len(grid.modes), 1))
        self.factors = np.empty(((self.kept.sum(axis=1) + len(self.rows)) ** 2).sum())
        through = dense.factorise_bordered(
            self.rows.copy(),
            self.earns,
            np.where(self.kept, 0.0, response * passed),
            np.ascontiguousarray(np.vstack([own_response, of_modes]).T),
            self.kept,
            self.weight,
            grid.local_curvature,
            loss_weight,
            probed,
            self.factors,
        )
        self.stiffness = np.negative(through, out=through)  # Z
        np.einsum("tii->ti", self.stiffness)[:] += self.alone[:, probed]

    def solve(self, drift: Floats, residual: Floats) -> tuple[Floats, Floats]:
        """dp, then dmu with dlambda below it. `residual` is in that order too."""
        by_port = np.multiply(self.weight, drift.T, order="C")
        passed = np.where(self.kept, 0.0, by_port)
        by_row = passed @ self.rows.T
        by_row[:, 0] = np.einsum("tp,tp->t", self.earns, passed)
        by_row[:, : len(residual)] += residual.T
        dense.solve_bordered(self.factors, self.kept, by_port, by_row)
        by_network = by_row[:, :1] * self.earns + by_row[:, 1:] @ self.rows[1:]
        price = self.weight * np.where(self.kept, by_port, by_network) - self.alone * drift.T
        return price.T, by_row[:, : len(residual)].T
