"""The choices that a design leaves open, and the result that every design gives."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from model.arrays import ByScenario, Flags, Floats, Ints
from model.market.market import Market, Outcome, consumer_benefit, served_mw


@dataclass(frozen=True, eq=False)
class Rules:
    """Arrays are by node or by offer; None means one zone, everyone, or no one."""

    zone_of_node: Ints | None = None
    transfer_limits_mw: dict[tuple[int, int], float] = field(default_factory=dict)
    redispatch: Literal["least-cost", "pro-rata"] = "least-cost"
    may_redispatch: Flags | None = None
    moved_last: Flags | None = None  # under pro rata
    redispatch_demand: bool = False
    offer_markup_per_mwh: float = 0.0
    bid_markdown_per_mwh: float = 0.0
    offer_markup_share: float = 0.0
    bid_markdown_share: float = 0.0


@dataclass(frozen=True, eq=False)
class Cleared(ByScenario):
    """A market under one design. Money is per hour."""

    # By node
    price_per_mwh: Floats
    generator_price_per_mwh: Floats
    energy_per_mwh: Floats
    loss_per_mwh: Floats
    demand_mw: Floats
    unserved_mw: Floats
    benefit: Floats
    compensation: Floats  # to consumers who were turned down, for the surplus they lost
    refund: Floats  # for energy that was bought and then not delivered
    # By offer
    output_mw: Floats
    redispatch_mw: Floats
    redispatch_payment: Floats
    # By line, and by limit
    flow_mw: Floats
    congestion_rent: Floats
    loss_rent: Floats
    shadow_price_per_mwh: Floats
    violation: Floats

    @property
    def congestion_per_mwh(self) -> Floats:
        return self.price_per_mwh - self.energy_per_mwh - self.loss_per_mwh


def at_nodal_prices(
    market: Market, outcome: Outcome, marginal_losses: Floats | None = None
) -> Cleared:
    """Settle everyone at their node's price: mu (1 + dl/dd) + the sum of shadow price x dz/dd."""
    network, price = market.network, outcome.price_per_mwh
    energy = price[:, [network.swing]]
    if marginal_losses is None:
        marginal_losses = network.marginal_losses(outcome.flow_mw)
    return Cleared(
        price_per_mwh=price + market.terms.levy_per_mwh,
        generator_price_per_mwh=price.copy(),
        energy_per_mwh=energy + market.terms.levy_per_mwh + np.zeros_like(price),
        loss_per_mwh=energy * marginal_losses,
        demand_mw=served_mw(market, outcome),
        unserved_mw=outcome.unserved_mw,
        benefit=consumer_benefit(market, outcome),
        compensation=np.zeros_like(price),
        refund=np.zeros_like(price),
        output_mw=outcome.output_mw,
        redispatch_mw=np.zeros_like(outcome.output_mw),
        redispatch_payment=np.zeros_like(outcome.output_mw),
        flow_mw=outcome.flow_mw,
        congestion_rent=network.charge_by_line(outcome.shadow_price_per_mwh) * outcome.flow_mw,
        loss_rent=energy * network.losses(outcome.flow_mw),
        shadow_price_per_mwh=outcome.shadow_price_per_mwh,
        violation=outcome.violation,
    )
