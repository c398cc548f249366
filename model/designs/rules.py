"""The choices that a design leaves open, and the result that every design gives."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from model.arrays import ByScenario, Flags, Floats, Ints
from model.errors import InputError
from model.market.market import OPTIONAL, Market, Outcome, consumer_benefit, fill_in, served_mw


@dataclass(frozen=True, eq=False)
class Rules:
    """Arrays are by node, offer or store; None means one zone, everyone, or no one.

    Shares, mark-ups and mark-downs may each be one number, one for each offer or store, or
    scenario x offer or store.
    """

    zone_of_node: Ints | None = None
    transfer_limits_mw: dict[tuple[int, int], float] = field(default_factory=dict)
    redispatch: Literal["least-cost", "pro-rata"] = "least-cost"
    may_redispatch: Flags | None = None
    moved_last: Flags | None = None  # under pro rata
    redispatch_demand: bool = False
    offer_markup_per_mwh: Floats | float = 0.0
    bid_markdown_per_mwh: Floats | float = 0.0
    offer_markup_share: Floats | float = 0.0
    bid_markdown_share: Floats | float = 0.0
    # Of the way from the schedule to either end of its range, how far the operator can move each.
    redispatch_share: Floats | float = 1.0
    may_stop: Flags | None = None  # these can be turned down all the way, whatever their share
    store_redispatch_share: Floats | float = 1.0
    store_markup_per_mwh: Floats | float = 0.0
    store_markdown_per_mwh: Floats | float = 0.0
    # The share by which a start costs more if the market had not planned it. It is a real cost.
    unplanned_start_share: float = 0.0

    @property
    def open_share(self) -> Floats | float:
        """Of each offer's range, what the operator can move."""
        if self.may_redispatch is None:
            return self.redispatch_share
        return np.where(self.may_redispatch, self.redispatch_share, 0.0)

    def take(self, rows: Ints | Flags) -> "Rules":
        varying = {name: value for name, value in vars(self).items() if np.ndim(value) == 2}
        return replace(self, **{name: value[rows] for name, value in varying.items()})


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
    # By store, after any redispatch
    charge_mw: Floats = OPTIONAL
    discharge_mw: Floats = OPTIONAL
    stored_mwh: Floats = OPTIONAL  # at the end of the half-hour
    store_redispatch_mw: Floats = OPTIONAL  # the change in discharge less charge
    store_redispatch_payment: Floats = OPTIONAL
    store_direction: Floats = OPTIONAL  # as in `Outcome`
    # The part of each redispatch payment that is mark-up or mark-down: by offer, and by store
    redispatch_premium: Floats = OPTIONAL
    store_redispatch_premium: Floats = OPTIONAL
    price_unique: Flags = OPTIONAL  # by node, as in `Outcome`
    # By node: what one more MW is worth to whoever settles the dispatch, as in redispatch
    local_value_per_mwh: Floats = OPTIONAL
    bought_mw: Floats = OPTIONAL  # by bid, after any redispatch and before any demand is shed
    # By committed unit, after any redispatch
    online_mw: Floats = OPTIONAL
    started_mw: Floats = OPTIONAL
    commitment_cost: Floats = OPTIONAL  # no-load and starts
    online_worth_per_mwh: Floats = OPTIONAL  # what its floor and ceiling add to the market's price

    def __post_init__(self) -> None:
        none = np.zeros((len(self.violation), 0))
        fill_in(self, charge_mw=none, discharge_mw=none, stored_mwh=none, bought_mw=none)
        fill_in(self, online_mw=none, started_mw=none, commitment_cost=none)
        fill_in(
            self,
            online_worth_per_mwh=none,
            local_value_per_mwh=self.generator_price_per_mwh.copy(),
            store_redispatch_mw=np.zeros(self.charge_mw.shape),
            store_redispatch_payment=np.zeros(self.charge_mw.shape),
            store_direction=np.zeros(self.charge_mw.shape),
            redispatch_premium=np.zeros(self.output_mw.shape),
            store_redispatch_premium=np.zeros(self.charge_mw.shape),
            price_unique=np.ones(self.price_per_mwh.shape, bool),
        )

    @property
    def congestion_per_mwh(self) -> Floats:
        return self.price_per_mwh - self.energy_per_mwh - self.loss_per_mwh


def refuse_linked(market: Market, feature: str, remedy: str) -> None:
    if len(market.stores):
        raise InputError(
            f"stores cannot be scheduled under {feature}: each half-hour is then searched by "
            f"itself, and a store ties one to the next. {remedy}, or leave the stores out."
        )
    if len(market.commitment):
        raise InputError(
            f"plant cannot be committed under {feature}: each half-hour is then searched by "
            f"itself, and a start ties one to the next. {remedy}, or set commitment.enabled to "
            "false."
        )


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
        compensation=np.zeros(price.shape),
        refund=np.zeros(price.shape),
        output_mw=outcome.output_mw,
        redispatch_mw=np.zeros(outcome.output_mw.shape),
        redispatch_payment=np.zeros(outcome.output_mw.shape),
        flow_mw=outcome.flow_mw,
        congestion_rent=network.charge_by_line(outcome.shadow_price_per_mwh) * outcome.flow_mw,
        loss_rent=energy * network.losses(outcome.flow_mw),
        shadow_price_per_mwh=outcome.shadow_price_per_mwh,
        violation=outcome.violation,
        charge_mw=outcome.charge_mw,
        discharge_mw=outcome.discharge_mw,
        stored_mwh=outcome.stored_mwh,
        store_direction=outcome.store_direction,
        price_unique=outcome.price_unique,
        bought_mw=outcome.bought_mw,
        online_mw=outcome.online_mw,
        started_mw=outcome.started_mw,
        commitment_cost=market.commitment.cost_per_hour(outcome.online_mw, outcome.started_mw),
        online_worth_per_mwh=outcome.floor_value_per_mwh - outcome.ceiling_value_per_mwh,
    )
