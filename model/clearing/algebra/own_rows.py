"""What links, which are stores and committed units, add to a Newton step.

A link's variables have terms in its port, its linked row, the next half-hour's, and for a unit its
floor and ceiling. Those give a small matrix A theta A' for each link and half-hour, from which the
floor and ceiling are eliminated at once. Eliminating the network then leaves, for each half-hour,

    own - c Z c'        on (v[t], v[t + 1]) of every link

where c is how a link's injection answers to its v. Over a window that is a *ring*: it is block
tridiagonal, with corners because the first half-hour follows the last.
"""

import numpy as np

from model.arrays import Floats, Ints
from model.clearing.algebra import batched, dense
from model.clearing.algebra.compiled import compiled
from model.clearing.links import Links
from model.clearing.problem import FLOOR
from model.clearing.program import Batch

LOCAL = 2  # a unit's floor and ceiling


class OwnRows:
    """Their part of one Newton system. Its solves overwrite residuals, by row, with steps."""

    def __init__(self, links: Links, batch: Batch, responses: Floats, damping: float) -> None:
        self.links, self.batch, self.damping = links, batch, damping
        gram = responses.reshape(links.count, -1, len(batch.window))
        self.units, self.unit_rows = gram[links.stores :], links.own_rows[links.stores :]
        if len(self.units):
            self.units[:, 0:3:2] += damping  # the first two entries of the diagonal
            batched.eliminate(self.units, self.unit_rows.shape[1], LOCAL)
        self.own = gram.take(links.entries, axis=1)
        self.port_response = links.gather @ np.maximum(self.own[:, -1], 0.0)

    def factorise(self, stiffness: Floats) -> None:
        self.widths = dense.factorise_rings(
            self.own, stiffness, self.links.place, self.batch.edges, self.damping, self.links.panels
        )

    def reduce(self, residual: Floats) -> None:
        """Eliminate each floor and ceiling."""
        batched.forward(self.units, LOCAL, residual, self.unit_rows)

    def solve(self, residual: Floats, price_alone: Floats) -> None:
        """Find dv, given dp were there none, and add what it causes to the ports' drift."""
        links, batch = self.links, self.batch
        right = _right_side(self.own, links.own_rows, batch.previous, residual, price_alone)
        dense.solve_rings(links.panels, self.widths, batch.edges, right)
        _spread(self.own, links.own_rows, batch.previous, right, residual)

    def complete(self, step: Floats) -> None:
        """Find the floors' and ceilings' steps from the others."""
        step[self.links.rows[FLOOR].start :] *= -1
        batched.backward(self.units, LOCAL, step, self.unit_rows)


@compiled
def _right_side(own: Floats, rows: Ints, previous: Ints, residual: Floats, price: Floats) -> Floats:
    """Scenario x link."""
    right = np.empty((len(previous), len(own)))
    for i in range(len(own)):
        port, now, ahead = rows[i, -3], residual[rows[i, -2]], residual[rows[i, -1]]
        for t in range(len(previous)):
            now[t] += own[i, 0, t] * price[port, t]
            ahead[t] += own[i, 1, t] * price[port, t]
        for t in range(len(previous)):
            right[t, i] = -now[t] - ahead[previous[t]]
    return right


@compiled
def _spread(own: Floats, rows: Ints, previous: Ints, dv: Floats, step: Floats) -> None:
    for i in range(len(own)):
        drift, now, ahead = step[rows[i, -3]], step[rows[i, -2]], step[rows[i, -1]]
        for t in range(len(previous)):
            now[t] = ahead[previous[t]] = dv[t, i]
        for t in range(len(previous)):
            drift[t] += own[i, 0, t] * now[t] + own[i, 1, t] * ahead[t]
