"""Whether a network can carry output that is known only as totals, such as by fuel."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from model.arrays import Flags, Floats, ratio, row_max


@dataclass(frozen=True, eq=False)
class Metered:
    """Plant whose total is observed by period, but not how its nodes share it."""

    total_mw: Floats
    likely_mw: Floats  # period x node: it is shared in proportion to this
    most_mw: Floats  # period x node

    @cached_property
    def pro_rata_mw(self) -> Floats:
        shares = ratio(self.likely_mw, self.likely_mw.sum(axis=1, keepdims=True))
        return self.total_mw[:, None] * shares

    def relief_mw(self, factors: Floats, rows: Flags) -> Floats:
        """How far a flow falls from its pro-rata value if nodes fill up, least factor first."""
        order, pro_rata_mw = np.argsort(factors, kind="stable"), self.pro_rata_mw[rows]
        room_mw = np.maximum(self.most_mw[rows], pro_rata_mw)[:, order]
        before_mw = room_mw.cumsum(axis=1) - room_mw
        placed_mw = np.clip(pro_rata_mw.sum(axis=1, keepdims=True) - before_mw, 0.0, room_mw)
        return (pro_rata_mw @ factors - placed_mw @ factors[order]).clip(0)


def least_overload_mw(excess_mw: Floats, factors: Floats, groups: Sequence[Metered]) -> Floats:
    """By period, the least that the worst overload could be, wherever the output came from.

    `excess_mw` is period x limit, under pro-rata placing, and `factors` is limit x node: the flow
    that one MW at the node adds. Each limit is eased by the placing that suits it best, so this is
    a lower bound. It is exact if one placing suits all, as it does for nested boundaries.
    """
    least_mw = excess_mw.copy()
    for limit in np.flatnonzero((excess_mw > 0).any(axis=0)):
        rows = excess_mw[:, limit] > 0
        least_mw[rows, limit] -= sum(group.relief_mw(factors[limit], rows) for group in groups)
    return row_max(least_mw)
