"""Demand curves: how much is wanted at a price, and what it is worth."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from model.arrays import Flags, Floats, Ints

Curve = Literal["fixed", "linear", "constant-elasticity"]

# Constant-elasticity demand grows without limit as the price falls to zero, so it stops here.
SATIATION_PRICE_PER_MWH = 0.01


@dataclass(frozen=True, eq=False)
class Demand:
    """Demand at each node, as a *level* times its reference quantity.

    Every curve has level 1 at the reference price p0, where its elasticity is e:
    linear, level = 1 + e (p / p0 - 1); constant elasticity, level = (p / p0)^e; fixed, level = 1.
    No energy is worth more than the value of lost load, which keeps consumer benefit finite.
    """

    reference_mw: Floats  # scenario x node
    reference_price_per_mwh: Floats  # scenario x 1
    curve: Curve
    elasticity: float
    lost_load_per_mwh: float

    @property
    def elastic(self) -> bool:
        return self.curve != "fixed" and self.elasticity != 0

    def take(self, rows: Ints | Flags) -> "Demand":
        return replace(
            self,
            reference_mw=self.reference_mw[rows],
            reference_price_per_mwh=self.reference_price_per_mwh[rows],
        )

    def level(self, price_per_mwh: Floats | float) -> Floats:
        lowest = -self.lost_load_per_mwh if self.curve == "linear" else SATIATION_PRICE_PER_MWH
        price = np.clip(price_per_mwh, lowest, self.lost_load_per_mwh)
        relative = price / self.reference_price_per_mwh
        if not self.elastic:
            return np.ones_like(relative)
        if self.curve == "linear":
            return np.maximum(1 + self.elasticity * (relative - 1), 0.0)
        return relative**self.elasticity

    def price(self, level: Floats) -> Floats:
        """What the last MWh is worth at this level."""
        if not self.elastic:
            return np.full_like(level, self.lost_load_per_mwh)
        if self.curve == "linear":
            return self.reference_price_per_mwh * (1 + (level - 1) / self.elasticity)
        return self.reference_price_per_mwh * level ** (1 / self.elasticity)

    def benefit(self, level: Floats) -> Floats:
        """Scenario x node: the area under the curve up to this level, per hour."""
        least = self.level(self.lost_load_per_mwh)
        start, end = self.price(least), self.price(level)
        if not self.elastic or self.curve == "linear":
            area = (level - least) * (start + end) / 2
        elif self.elasticity == -1:
            area = self.reference_price_per_mwh * np.log(level / least)
        else:
            area = (end * level - start * least) / (1 + 1 / self.elasticity)
        return self.reference_mw * (least * self.lost_load_per_mwh + area)
