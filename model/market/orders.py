"""Offers to sell and bids to buy."""

from dataclasses import dataclass, replace

import numpy as np

from model.arrays import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class Orders:
    """A set of orders, each at one node. Arrays are scenario x order.

    The marginal price of quantity x is price + slope x, so a step has a slope of zero.
    """

    node: Ints
    min_mw: Floats
    max_mw: Floats
    price_per_mwh: Floats
    slope_per_mwh_per_mw: Floats

    @classmethod
    def steps(cls, node: Ints, max_mw: Floats, price_per_mwh: Floats) -> "Orders":
        zero = np.zeros_like(max_mw)
        return cls(node, zero, max_mw, zero + price_per_mwh, zero)

    def marginal(self, quantity_mw: Floats) -> Floats:
        return self.price_per_mwh + self.slope_per_mwh_per_mw * quantity_mw

    def value(self, quantity_mw: Floats) -> Floats:
        """The area under each order up to the quantity, per hour."""
        return self.marginal(quantity_mw / 2) * quantity_mw

    def take(self, rows: Ints | Flags) -> "Orders":
        return Orders(self.node, *(array[rows] for array in self._arrays))

    def beside(self, other: "Orders") -> "Orders":
        joined = (np.hstack(pair) for pair in zip(self._arrays, other._arrays, strict=True))
        return Orders(np.concatenate([self.node, other.node]), *joined)

    def marked_up(self, factor: Floats) -> "Orders":
        return replace(
            self,
            price_per_mwh=self.price_per_mwh * factor,
            slope_per_mwh_per_mw=self.slope_per_mwh_per_mw * factor,
        )

    @property
    def _arrays(self) -> tuple[Floats, ...]:
        return self.min_mw, self.max_mw, self.price_per_mwh, self.slope_per_mwh_per_mw
