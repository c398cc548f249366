"""What may be built, and what a long-run answer holds."""

from dataclasses import dataclass, replace

import numpy as np

from model.arrays import Floats, Ints
from model.market.market import Market, Outcome
from model.market.orders import Orders


@dataclass(frozen=True, eq=False)
class Plants:
    """Candidates among a market's offers, which have no capacity until it is chosen."""

    offer: Ints
    yield_pu: Floats  # scenario x candidate
    capital_per_mw_year: Floats
    cap_mw: Floats

    def installed_in(self, offers: Orders, built_mw: Floats) -> Orders:
        max_mw = offers.max_mw.copy()
        max_mw[:, self.offer] = self.yield_pu * built_mw
        return replace(offers, max_mw=max_mw)


@dataclass(frozen=True, eq=False)
class Corridors:
    """Routes with a continuous number of identical lines (Salerian, Gregan and Stevens, 2001).

    One line takes Y V^2 d + G V^2 d^2 / 2 from each end, where d is that end's angle over the
    other's, G = r / (r^2 + x^2) and Y = x / (r^2 + x^2). The two ends sum to the loss.
    """

    from_node: Ints
    to_node: Ints
    mw_per_rad: Floats  # Y V^2
    loss_mw_per_rad2: Floats  # G V^2
    limit_mw: Floats
    capital_per_line_year: Floats
    cap_lines: Floats
    floor_lines: Floats | float = 0.0

    @property
    def widest_rad(self) -> Floats:
        """The angle at which the sending end reaches its limit."""
        y, g = self.mw_per_rad, self.loss_mw_per_rad2
        return 2 * self.limit_mw / (y + np.sqrt(y**2 + 2 * g * self.limit_mw))

    def spread_rad(self, angle_rad: Floats) -> Floats:
        return angle_rad[:, self.from_node] - angle_rad[:, self.to_node]

    def taken_mw(self, angle_rad: Floats) -> tuple[Floats, Floats]:
        """What one line takes from its first node, and from its second."""
        d = self.spread_rad(angle_rad)
        half_loss = self.loss_mw_per_rad2 * d**2 / 2
        return half_loss + self.mw_per_rad * d, half_loss - self.mw_per_rad * d

    def surplus_per_line(self, angle_rad: Floats, price_per_mwh: Floats) -> Floats:
        """Scenario x corridor merchandising surplus per hour: sales at one end less purchases."""
        first, second = self.taken_mw(angle_rad)
        return -first * price_per_mwh[:, self.from_node] - second * price_per_mwh[:, self.to_node]


@dataclass(frozen=True, eq=False)
class Expansion:
    """A long-run problem."""

    market: Market
    hours: Floats
    plants: Plants
    corridors: Corridors


@dataclass(frozen=True, eq=False)
class Equilibrium:
    outcome: Outcome
    built_mw: Floats
    lines_built: Floats
    angle_rad: Floats
    corridor_shadow_per_mwh: Floats  # scenario x corridor, signed like the flow
    rent_per_mw_year: Floats
    rent_per_line_year: Floats  # below zero where a floor forces lines that do not pay
    net_welfare: float
