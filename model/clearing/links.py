"""Which rows and variables belong to each *link*: each store, and then each committed unit."""

import numpy as np
from scipy import sparse

from model.clearing.problem import CEILING, FLOOR, LINKED, NEXT, PORT

UNITS_ONLY = FLOOR, CEILING


class Links:
    """A link's rows are, in order: any floor and ceiling, its port, its linked row and the next."""

    def __init__(self, terms: sparse.csr_array, rows: dict[str, slice], scenarios: int) -> None:
        self.count, units = (rows[kind].stop - rows[kind].start for kind in (LINKED, FLOOR))
        self.rows, self.stores, dense = rows, self.count - units, terms.toarray()
        kinds = [FLOOR, CEILING, PORT, LINKED, NEXT] if units else [PORT, LINKED, NEXT]
        # Link x variable, for each kind of row. A store's floor and ceiling are empty.
        of_kind = {
            kind: np.pad(dense[rows[kind]], ((self.stores if kind in UNITS_ONLY else 0, 0), (0, 0)))
            for kind in (LINKED, NEXT, *UNITS_ONLY)
        }
        owns, at_ports = np.any(list(of_kind.values()), axis=0), dense[rows[PORT]]
        of_kind[PORT], port = owns * at_ports.sum(axis=0), (abs(at_ports) @ owns.T).argmax(axis=0)
        by_kind = np.stack([of_kind[kind] for kind in kinds], axis=1)
        from_end = np.arange(-self.count, 0)
        self.own_rows = np.column_stack(
            [port if kind == PORT else rows[kind].stop + from_end for kind in kinds]
        )
        self.owned = owns.any(axis=0)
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
