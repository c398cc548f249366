"""What stores and committed units add to a Newton step. Each is called a *link* here.

A link's variables have terms in its port, its linked row, the next half-hour's, and for a unit its
floor and ceiling. Those give a small matrix A theta A' for each link and half-hour, from which the
floor and ceiling are eliminated at once. Eliminating the network then leaves, for each half-hour,

    own - c Z c'        on (v[t], v[t + 1]) of every link

where c is how a link's injection answers to its v. Over a window that is block tridiagonal, with
corners because the first half-hour follows the last.
"""

import numpy as np
from scipy import sparse

from model.arrays import Floats, Ints
from model.clearing.algebra import batched, dense
from model.clearing.algebra.compiled import compiled
from model.clearing.problem import CEILING, FLOOR, LINKED, NEXT, PORT
from model.clearing.program import Program
from model.market.stores import previous_rows, window_rows

DIAGONAL_SHIFT = 1e-14  # a share of the diagonal before cancellation, to outweigh rounding


class Links:
    """Which rows and variables each link has. These do not change from step to step."""

    def __init__(self, program: Program) -> None:
        terms, self.rows = program.terms, program.rows
        self.count, self.units = (terms[self.rows[kind]].shape[0] for kind in (LINKED, FLOOR))
        self.local = [FLOOR, CEILING] if self.units else []
        by_kind = [terms[self.rows[kind]].toarray() for kind in (*self.local, LINKED, NEXT)]
        by_kind = [np.pad(part, ((self.count - len(part), 0), (0, 0))) for part in by_kind]
        owns, at_ports = np.any(by_kind, axis=0), terms[self.rows[PORT]]
        by_kind.insert(len(self.local), owns * at_ports.sum(axis=0))
        self.size, self.pairs = len(by_kind), np.tril_indices(len(by_kind))
        products = [by_kind[i] * by_kind[j] for i, j in zip(*self.pairs, strict=True)]
        self.products = sparse.csr_array(np.vstack(products))
        self.free_of_links = at_ports.power(2) @ sparse.diags_array(1.0 * ~owns.any(axis=0))
        self.port = (abs(at_ports) @ owns.T).argmax(axis=0)
        self.ports, self.place = np.unique(self.port, return_inverse=True)
        self.gather = sparse.eye_array(at_ports.shape[0], format="csr")[:, self.port]
        self.panels = np.empty((len(program.market), self.count, 3 * self.count))


class OwnRows:
    """Their part of one Newton system."""

    def __init__(self, links: Links, window: Ints, response: Floats, damping: float) -> None:
        self.links, self.damping, self.count = links, damping, len(window)
        self.windows, self.previous = window_rows(window), previous_rows(window)
        self.following, self.pivots = np.argsort(self.previous), len(links.local)
        self.gram = np.empty((links.size, links.size, links.count * self.count))
        self.gram[links.pairs] = (links.products @ response).reshape(len(links.pairs[0]), -1)
        for k in range(self.pivots):
            self.gram[k, k] += damping
        batched.eliminate(self.gram, self.pivots)
        # On the port, the linked row and the next one
        self.own = self.gram.reshape(*self.gram.shape[:2], links.count, -1)[-3:, -3:]
        self.port_response = links.free_of_links @ response
        self.port_response += links.gather @ np.maximum(self.own[0, 0], 0.0)

    def factorise(self, stiffness: Floats) -> None:
        own = np.ascontiguousarray(self.own.transpose(3, 0, 1, 2))
        panels, place = self.links.panels, self.links.place
        _assemble(own, stiffness, place, self.previous, self.damping, panels)
        for rows in self.windows:
            dense.factorise_ring(panels[rows[0] : rows[-1] + 1])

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
        for rows in self.windows:
            window = slice(rows[0], rows[-1] + 1)
            dense.solve_ring(self.links.panels[window], value[window])
        parts[-2], parts[-1] = value.T, value[self.following].T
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
    """The panels of `dense.factorise_ring`, from `own` as scenario x 3 x 3 x link."""
    size = len(place)
    for t in range(len(previous)):
        before = previous[t]
        for i in range(size):
            now, earlier = own[t, 1, 0, i], own[before, 2, 0, i]
            for j in range(size):
                drop = now * stiffness[t, place[i], place[j]]
                earlier_drop = earlier * stiffness[before, place[i], place[j]]
                panels[t, i, j] = -drop * own[t, 1, 0, j] - earlier_drop * own[before, 2, 0, j]
                panels[t, i, size + j] = -drop * own[t, 2, 0, j]
                panels[t, i, 2 * size + j] = 0.0
            diagonal = own[t, 1, 1, i] + own[before, 2, 2, i]
            panels[t, i, i] += diagonal * (1 + DIAGONAL_SHIFT) + damping
            panels[t, i, size + i] += own[t, 2, 1, i]
