"""Stores restated as offers that draw on a level, which is how the solvers take them."""

from dataclasses import dataclass, replace

import numpy as np

from model.arrays import Floats, Ints
from model.market.market import Market, Outcome
from model.market.orders import Orders
from model.market.stores import PERIOD_HOURS

# Breaks ties against cycling for no gain. It is a hundredth of the tolerance on prices.
THROUGHPUT_PER_MWH = 1e-5


@dataclass(frozen=True, eq=False)
class Legs:
    """The pieces of each store's output over which cost and efficiency are constant.

    Output has a kink at zero, and in redispatch another at the schedule. All stores' lowest legs
    come first, then their highest, then any between the kinks.
    """

    offers: Orders
    store: Ints  # by leg
    drawn_per_mwh: Floats  # scenario x leg: from the level, for each MWh of output
    min_mwh: Floats  # scenario x store
    max_mwh: Floats
    scheduled_mw: Floats

    @classmethod
    def of(cls, market: Market) -> "Legs":
        stores, may = market.stores, market.stores.latitude(len(market))
        low, high = np.minimum(may.scheduled_mw, 0.0), np.maximum(may.scheduled_mw, 0.0)
        ends = np.array([may.min_mw, may.max_mw])
        up, down = may.up_per_mwh, -may.down_per_mwh
        pieces = [  # least and most output, marginal cost, and whether it charges
            (*np.minimum(ends - low, 0.0), down, np.ones(low.shape, bool)),
            (*np.maximum(ends - high, 0.0), up, np.zeros(low.shape, bool)),
        ]
        if may.scheduled_mw.any():
            pieces.append((*np.clip(ends, low, high), np.where(low < 0, up, down), low < 0))
        least_mw, most_mw, cost, charges = (np.hstack(part) for part in zip(*pieces, strict=True))
        store = np.tile(np.arange(len(stores)), len(pieces))
        cost = cost + np.where(charges, -THROUGHPUT_PER_MWH, THROUGHPUT_PER_MWH)
        efficiency = stores.efficiency[store]
        return cls(
            offers=Orders(stores.node[store], least_mw, most_mw, cost, np.zeros_like(cost)),
            store=store,
            drawn_per_mwh=np.where(charges, efficiency, 1 / efficiency),
            min_mwh=may.min_mwh,
            max_mwh=may.max_mwh,
            scheduled_mw=may.scheduled_mw,
        )

    def split(self, output_mw: Floats) -> Floats:
        """Each leg's part of its store's output."""
        low, high = np.minimum(self.scheduled_mw, 0.0), np.maximum(self.scheduled_mw, 0.0)
        parts = np.minimum(output_mw - low, 0.0), np.maximum(output_mw - high, 0.0)
        return np.hstack([*parts, np.clip(output_mw, low, high)])[:, : len(self.store)]

    def by_store(self, values: Floats) -> Floats:
        return values.reshape(len(values), -1, self.min_mwh.shape[1]).sum(axis=1)

    def drawn_mwh(self, output_mw: Floats) -> Floats:
        return self.by_store(self.drawn_per_mwh * output_mw) * PERIOD_HOURS

    def added_to(self, outcome: Outcome, output_mw: Floats, mwh: Floats, value: Floats) -> Outcome:
        return replace(
            outcome,
            charge_mw=self.by_store(np.maximum(-output_mw, 0.0)),
            discharge_mw=self.by_store(np.maximum(output_mw, 0.0)),
            stored_mwh=mwh,
            stored_value_per_mwh=value,
            store_direction=np.zeros_like(mwh),
        )
