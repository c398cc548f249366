"""What links, which are stores and committed units, add to a Newton step.

A link's variables have terms in its port, its linked row, the next half-hour's, and for a unit its
floor and ceiling. Those give a small matrix A theta A' for each link and half-hour, from which the
floor and ceiling are eliminated at once. Eliminating the network then leaves, for each half-hour,

    own - c Z c'        on (v[t], v[t + 1]) of every link

where c is how a link's injection answers to its v. Over a window that is block tridiagonal, with
corners because the first half-hour follows the last.
"""

from itertools import pairwise

import numpy as np

from model.arrays import Floats, Ints
from model.clearing.algebra import batched, dense
from model.clearing.algebra.compiled import compiled
from model.clearing.links import Links
from model.clearing.problem import LINKED, NEXT, PORT
from model.clearing.program import Batch

DIAGONAL_SHIFT = 1e-14  # a share of the diagonal before cancellation, to outweigh rounding


class OwnRows:
    """Their part of one Newton system."""

    def __init__(self, links: Links, batch: Batch, responses: Floats, damping: float) -> None:
        self.links, self.damping, self.count = links, damping, len(batch.window)
        self.windows = [slice(*ends) for ends in pairwise(batch.edges.tolist())]
        self.previous, self.pivots = batch.previous, len(links.local)
        self.gram = np.empty((links.size, links.size, links.count * self.count))
        self.gram[links.pairs] = responses.reshape(len(links.pairs[0]), -1)
        for k in range(self.pivots):
            self.gram[k, k] += damping
        batched.eliminate(self.gram, self.pivots)
        # On the port, the linked row and the next one
        self.own = self.gram.reshape(*self.gram.shape[:2], links.count, -1)[-3:, -3:]
        self.port_response = links.gather @ np.maximum(self.own[0, 0], 0.0)

    def factorise(self, stiffness: Floats) -> None:
        own = np.ascontiguousarray(self.own[[1, 2, 1, 2, 2], [0, 0, 1, 1, 2]].transpose(2, 0, 1))
        panels = self.links.panels
        _assemble(own, stiffness, self.links.place, self.previous, self.damping, panels)
        for window in self.windows:
            dense.factorise_ring(panels[window])

    def reduced(self, residual: Floats) -> tuple[Floats, Floats]:
        """Each link's residuals with its floor and ceiling eliminated, and the ports' drift."""
        links, rows = self.links, self.links.rows
        parts = np.zeros((links.size, links.count, self.count))
        for k, kind in enumerate(links.local):
            parts[k, -links.units :] = residual[rows[kind]]
        parts[-2], parts[-1] = residual[rows[LINKED]], residual[rows[NEXT]]
        batched.forward(self.gram, self.pivots, parts.reshape(links.size, -1), 0)
        return parts, residual[rows[PORT]] + links.gather @ parts[-3]

    def solve(self, parts: Floats, price_alone: Floats) -> Floats:
        """Put dv in `parts`, given dp were there none. Gives what that adds to the ports' drift."""
        now, ahead = parts[-2:] + self.own[1:, 0] * price_alone[self.links.port]
        value = np.negative((now + ahead[:, self.previous]).T, order="C")
        for window in self.windows:
            dense.solve_ring(self.links.panels[window], value[window])
        parts[-2] = parts[-1][:, self.previous] = value.T
        return self.links.gather @ (self.own[1, 0] * parts[-2] + self.own[2, 0] * parts[-1])

    def complete(self, parts: Floats, step: Floats) -> None:
        """Fill in the step of every multiplier, which already has dp."""
        links, rows = self.links, self.links.rows
        parts[: self.pivots] *= -1
        parts[-3] = step[links.port]
        batched.backward(self.gram, self.pivots, parts.reshape(links.size, -1))
        step[rows[LINKED]], step[rows[NEXT]] = parts[-2:]
        for k, kind in enumerate(links.local):
            step[rows[kind]] = parts[k, -links.units :]


@compiled
def _assemble(
    own: Floats, stiffness: Floats, place: Ints, previous: Ints, damping: float, panels: Floats
) -> None:
    """The panels of `dense.factorise_ring`. `own` is scenario x entry x link, and its entries are c
    for v[t] and v[t + 1], then the lower triangle of its matrix on those two."""
    size = len(place)
    drop, earlier_drop = np.empty(size), np.empty(size)
    for t in range(len(previous)):
        before = previous[t]
        now, ahead, earlier = own[t, 0], own[t, 1], own[before, 1]
        for i in range(size):
            row, here, there = panels[t, i], stiffness[t, place[i]], stiffness[before, place[i]]
            for j in range(size):
                drop[j], earlier_drop[j] = now[i] * here[place[j]], earlier[i] * there[place[j]]
            for j in range(size):
                row[j] = -drop[j] * now[j] - earlier_drop[j] * earlier[j]
            for j in range(size):
                row[size + j], row[2 * size + j] = -drop[j] * ahead[j], 0.0
            row[i] += (own[t, 2, i] + own[before, 4, i]) * (1 + DIAGONAL_SHIFT) + damping
            row[size + i] += own[t, 3, i]
