"""Which rows and variables belong to each *link*: each store, and then each committed unit."""

import numpy as np
from scipy import sparse

from model.clearing.problem import CEILING, FLOOR, LINKED, NEXT, PORT


class Links:
    """A link's rows are, in order: any floor and ceiling, its port, its linked row and the next."""

    def __init__(self, terms: sparse.csr_array, rows: dict[str, slice], scenarios: int) -> None:
        self.count, units = (rows[kind].stop - rows[kind].start for kind in (LINKED, FLOOR))
        self.rows, self.stores, dense = rows, self.count - units, terms.toarray()
        kinds = [FLOOR, CEILING, PORT, LINKED, NEXT] if units else [PORT, LINKED, NEXT]
        self.own_rows = np.array([rows[kind].stop for kind in kinds]) + np.c_[-self.count : 0]
        self.own_rows[:, -3] = self.own_rows[:, -2]  # until the ports are known
        self.own_rows[: self.stores, :-3] = self.own_rows[: self.stores, -2:-1]  # stores have none
        by_kind = dense[self.own_rows]  # link x kind of row x variable
        owns, at_ports = by_kind.any(axis=1), dense[rows[PORT]]
        by_kind[: self.stores, :-3], by_kind[:, -3] = 0.0, owns * at_ports.sum(axis=0)
        self.owned = np.asarray(owns.any(axis=0))
        self.own_rows[:, -3] = port = (np.abs(at_ports) @ owns.T).argmax(axis=0)
        self.ports, place = np.unique(port, return_inverse=True)
        self.place = place.astype(np.uintp)  # unsigned, so that loops need not allow for negatives
        self.gather = np.eye(len(at_ports))[:, port]
        # (Link, pair of rows) x variable: the terms of each link's own A theta A'
        first, second = np.tril_indices(len(kinds))
        products = by_kind[:, first] * by_kind[:, second]
        self.products = sparse.csr_array(products.reshape(-1, terms.shape[1]))
        # The pairs that give c for v[t] and v[t + 1], its matrix on those two, and its port's own
        i, j = np.array([[1, 2, 1, 2, 2, 0], [0, 0, 1, 1, 2, 0]]) + len(kinds) - 3
        self.entries = i * (i + 1) // 2 + j
        self.panels = np.empty((scenarios, 3 * self.count**2))  # for every step to reuse
