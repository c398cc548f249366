"""Which rows and variables belong to each *link*: each store, and then each committed unit."""

import numpy as np
from scipy import sparse

from model.clearing.problem import CEILING, FLOOR, LINKED, PORT


class Links:
    """A link's rows are, in order: any floor and ceiling, its port, its linked row and the next."""

    def __init__(self, terms: sparse.csr_array, rows: dict[str, slice], scenarios: int) -> None:
        self.rows, dense = rows, terms[rows[LINKED].start :].toarray()
        self.count, self.units = (rows[kind].stop - rows[kind].start for kind in (LINKED, FLOOR))
        self.local = [FLOOR, CEILING] if self.units else []
        by_kind = np.zeros((len(self.local) + 3, self.count, terms.shape[1]))
        linked, following, floor, ceiling = np.split(
            dense, np.cumsum([self.count, self.count, self.units])
        )
        by_kind[-2], by_kind[-1] = linked, following
        if self.units:
            by_kind[0, -self.units :], by_kind[1, -self.units :] = floor, ceiling
        owns, at_ports = by_kind.any(axis=0), terms[rows[PORT]]
        by_kind[-3] = owns * at_ports.sum(axis=0)
        self.size, self.pairs = len(by_kind), np.tril_indices(len(by_kind))
        # (Pair of rows, link) x variable: the terms of each link's own A theta A'
        products = by_kind[self.pairs[0]] * by_kind[self.pairs[1]]
        self.products = sparse.csr_array(products.reshape(-1, terms.shape[1]))
        self.owned = np.asarray(owns.any(axis=0))
        self.port = (abs(at_ports) @ owns.T).argmax(axis=0)
        self.ports, self.place = np.unique(self.port, return_inverse=True)
        self.gather = np.eye(at_ports.shape[0])[:, self.port]
        self.panels = np.empty((scenarios, self.count, 3 * self.count))  # for every step to reuse
