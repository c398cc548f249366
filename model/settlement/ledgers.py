"""Who receives and who pays what in each scenario. Arrays are scenario x place, per hour."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from model.arrays import Flags, Floats, Ints, ratio
from model.clearing.optimality import POWER_TOLERANCE_SHARE
from model.designs.rules import Cleared
from model.market.interconnectors import Interconnectors
from model.market.market import Market
from model.market.orders import Orders
from model.settlement.accounts import consumer_payment, generator_revenue, store_revenue


@dataclass(frozen=True, eq=False)
class Ledger:
    def over(self, hours: Floats) -> Self:
        """Each figure summed over the scenarios: MW become MWh, and money per hour money."""
        return type(self)(*(hours @ values for values in vars(self).values()))

    def __add__(self, other: Self) -> Self:
        return type(self)(*map(np.add, vars(self).values(), vars(other).values()))

    def beside(self, other: Self) -> Self:
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return type(self)(*map(np.hstack, pairs))


@dataclass(frozen=True, eq=False)
class Consumers(Ledger):
    demand_mw: Floats
    unserved_mw: Floats
    benefit_per_hour: Floats
    payment_per_hour: Floats
    compensation_per_hour: Floats
    refund_per_hour: Floats


@dataclass(frozen=True, eq=False)
class Bids(Ledger):
    bought_mw: Floats
    payment_per_hour: Floats
    surplus_per_hour: Floats


@dataclass(frozen=True, eq=False)
class Plant(Ledger):
    output_mw: Floats
    redispatch_mw: Floats
    curtailed_mw: Floats
    revenue_per_hour: Floats
    redispatch_payment_per_hour: Floats
    cost_per_hour: Floats


@dataclass(frozen=True, eq=False)
class Committed(Ledger):
    online_mw: Floats
    started_mw: Floats
    cost_per_hour: Floats  # no-load and starts


@dataclass(frozen=True, eq=False)
class Storage(Ledger):
    charge_mw: Floats
    discharge_mw: Floats
    stored_mwh: Floats
    redispatch_mw: Floats
    revenue_per_hour: Floats
    redispatch_payment_per_hour: Floats
    cost_per_hour: Floats


@dataclass(frozen=True, eq=False)
class Trade(Ledger):
    import_mw: Floats
    redispatch_mw: Floats
    neighbour_price_per_mwh: Floats
    revenue_per_hour: Floats
    redispatch_payment_per_hour: Floats
    rent_per_hour: Floats


@dataclass(frozen=True, eq=False)
class Lines(Ledger):
    flow_mw: Floats
    loss_mw: Floats
    shadow_price_per_mwh: Floats
    at_limit: Flags
    congestion_rent_per_hour: Floats
    loss_rent_per_hour: Floats


@dataclass(frozen=True, eq=False)
class Boundaries(Ledger):
    flow_mw: Floats
    limit_mw: Floats
    shadow_price_per_mwh: Floats
    at_limit: Flags


@dataclass(frozen=True, eq=False)
class OnlineEmissions:
    """What committed units emit, besides what goes with their output."""

    offer: Ints
    no_load_t_per_mw_hour: Floats
    start_t_per_mw: Floats


@dataclass(frozen=True, eq=False)
class Books:
    """What settlement needs to know, beside the cleared market.

    The market's offers are the plant's, then the links' imports and exports, then one for each
    store that follows a given schedule.
    """

    costs: Orders  # of plant
    fixed_cost_per_hour: Floats
    wind: Flags
    emission_t_per_mwh: Floats
    links: Interconnectors
    store_node: Ints  # of those that answer to prices, then of those that follow
    markup_cost_share: float = 0.0  # of a redispatch premium: a real cost, not a transfer
    rent_share: float = 1.0  # of interconnectors' rent, which stays at home
    store_wear_per_mwh: Floats | float = 0.0
    online_emissions: OnlineEmissions | None = None


@dataclass(frozen=True, eq=False)
class Ledgers:
    consumers: Consumers
    plant: Plant
    stores: Storage
    links: Trade
    lines: Lines
    boundaries: Boundaries
    bids: Bids  # a part of `consumers`
    committed: Committed  # a part of `plant`

    @property
    def redispatch_cost_per_hour(self) -> Floats:
        paid = (
            *(party.redispatch_payment_per_hour for party in (self.plant, self.stores, self.links)),
            self.consumers.compensation_per_hour,
            self.consumers.refund_per_hour,
        )
        return sum((amounts.sum(axis=-1) for amounts in paid), np.zeros(()))

    @property
    def surplus_per_hour(self) -> Floats:
        """Welfare, counting the interconnectors' rent in full whoever owns it."""
        cost_abroad = self.links.revenue_per_hour - self.links.rent_per_hour
        costs = (self.plant.cost_per_hour, self.stores.cost_per_hour, cost_abroad)
        return self.consumers.benefit_per_hour.sum(axis=-1) - sum(c.sum(axis=-1) for c in costs)


def settle(market: Market, cleared: Cleared, books: Books) -> Ledgers:
    """Everyone is paid the market price for the schedule, and as offered for each move from it."""
    count, links = len(books.costs.node), len(books.links)
    other_costs = books.markup_cost_share * cleared.redispatch_premium
    other_costs[:, market.commitment.offer] += cleared.commitment_cost
    by_offer = (
        cleared.output_mw,
        cleared.redispatch_mw,
        generator_revenue(market, cleared),
        cleared.redispatch_payment,
        other_costs,
    )
    plant, imports, exports, followed = zip(
        *(np.hsplit(values, [count, count + links, count + 2 * links]) for values in by_offer),
        strict=True,
    )
    consumers = Consumers(
        cleared.demand_mw, cleared.unserved_mw, cleared.benefit, consumer_payment(cleared),
        cleared.compensation, cleared.refund,
    )  # fmt: skip
    stores = _stores(market, cleared, books).beside(_followed_stores(*followed))
    wear = books.store_wear_per_mwh * stores.discharge_mw
    return Ledgers(
        consumers,
        _plant(books, *plant),
        replace(stores, cost_per_hour=stores.cost_per_hour + wear),
        _trade(books.links, *map(np.add, imports, exports)),
        *_network(market, cleared),
        _bids(market.bids, cleared),
        Committed(cleared.online_mw, cleared.started_mw, cleared.commitment_cost),
    )


def _bids(bids: Orders, cleared: Cleared) -> Bids:
    """Demand that is shed at a node is shared among its buyers in proportion."""
    served_mw, unserved_mw = cleared.demand_mw[:, bids.node], cleared.unserved_mw[:, bids.node]
    bought_mw = cleared.bought_mw * ratio(served_mw, served_mw + unserved_mw, 1.0)
    payment = cleared.price_per_mwh[:, bids.node] * bought_mw
    return Bids(bought_mw, payment, bids.value(bought_mw) - payment)


def _plant(
    books: Books, output_mw: Floats, moved_mw: Floats, revenue: Floats, paid: Floats, cost: Floats
) -> Plant:
    curtailed_mw = np.maximum(books.costs.max_mw - output_mw, 0.0) * books.wind
    cost = cost + books.costs.value(output_mw) + books.fixed_cost_per_hour
    return Plant(output_mw, moved_mw, curtailed_mw, revenue, paid, cost)


def _stores(market: Market, cleared: Cleared, books: Books) -> Storage:
    return Storage(
        cleared.charge_mw, cleared.discharge_mw, cleared.stored_mwh, cleared.store_redispatch_mw,
        store_revenue(market, cleared), cleared.store_redispatch_payment,
        books.markup_cost_share * cleared.store_redispatch_premium,
    )  # fmt: skip


def _followed_stores(output_mw: Floats, *moved_and_money: Floats) -> Storage:
    charge_mw, discharge_mw = np.maximum(-output_mw, 0.0), np.maximum(output_mw, 0.0)
    return Storage(charge_mw, discharge_mw, np.full_like(output_mw, np.nan), *moved_and_money)


def _trade(
    links: Interconnectors,
    import_mw: Floats,
    moved_mw: Floats,
    revenue: Floats,
    paid: Floats,
    cost: Floats,
) -> Trade:
    """Congestion rent is what the flow earns at home, less what it costs abroad."""
    price = links.neighbour_price(import_mw)
    rent = revenue - price * links.bought_abroad_mw(import_mw) - cost
    known = np.where(links.priced, price, np.nan)
    return Trade(import_mw, moved_mw, known, revenue, paid, rent)


def _network(market: Market, cleared: Cleared) -> tuple[Lines, Boundaries]:
    network, count = market.network, len(market.network.lines)
    flow_mw = network.monitored(cleared.flow_mw)
    room_mw = np.minimum(market.upper_limit_mw - flow_mw, flow_mw - market.lower_limit_mw)
    at_limit = room_mw < 10 * POWER_TOLERANCE_SHARE * market.size_mw
    shadow, limit_mw = np.abs(cleared.shadow_price_per_mwh), market.upper_limit_mw[:, count:]
    lines = Lines(
        cleared.flow_mw, network.losses(cleared.flow_mw), shadow[:, :count], at_limit[:, :count],
        cleared.congestion_rent, cleared.loss_rent,
    )  # fmt: skip
    stated_mw = np.where(np.isfinite(limit_mw), limit_mw, np.nan)
    return lines, Boundaries(flow_mw[:, count:], stated_mw, shadow[:, count:], at_limit[:, count:])


def plant_only(cleared: Cleared, count: int) -> Cleared:
    """Without the offers that stand for links and stores."""
    names = ("output_mw", "redispatch_mw", "redispatch_payment", "redispatch_premium")
    return replace(cleared, **{name: getattr(cleared, name)[:, :count] for name in names})
