"""The one market model, and what clearing it yields."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal, Protocol

import numpy as np

from model.arrays import ByScenario, Flags, Floats, Ints, sum_by
from model.market.demand import Demand
from model.market.network import Network
from model.market.orders import Orders
from model.market.stores import Stores

Engine = Literal["auto", "reference"]
OPTIONAL: Any = None  # the default of a result's field that `fill_in` supplies if it is left out


class Subsidies(Protocol):
    """Support whose effect on offers depends on the price that the schedule sets."""

    def take(self, rows: Ints | Flags) -> "Subsidies": ...

    def in_redispatch(self, offers: Orders, generator_price_per_mwh: Floats) -> Orders:
        """The offers made to the system operator, given the prices (scenario x node)."""
        ...


def fill_in(result: ByScenario, **defaults: np.ndarray) -> None:
    for name, default in defaults.items():
        if getattr(result, name) is None:
            object.__setattr__(result, name, default)


@dataclass(frozen=True, eq=False)
class Terms(ByScenario):
    """What a design imposes on consumers. Arrays are scenario x 1, or by node if not pooled."""

    levy_per_mwh: Floats  # added to the market price
    floor_per_mwh: Floats  # demand behaves as if its price lay between floor and ceiling
    ceiling_per_mwh: Floats
    shed_level: Floats  # the most that pooled demand can lose, as a level

    @classmethod
    def free(cls, scenarios: int) -> "Terms":
        return cls(*(np.full((scenarios, 1), value) for value in (0.0, -np.inf, np.inf, np.inf)))


@dataclass(frozen=True, eq=False)
class Market:
    """Many scenarios of one market. Each is cleared by itself, unless stores join it to others."""

    scenarios: np.ndarray  # names, for messages
    network: Network
    lower_limit_mw: Floats  # scenario x (lines, then boundaries)
    upper_limit_mw: Floats
    offers: Orders
    bids: Orders
    demand: Demand
    terms: Terms
    pooled: bool = False  # every node's demand moves to the same level
    # If set, losses are those of this network: they must be supplied, but steer nothing.
    metered: Network | None = None
    engine: Engine = "auto"
    stores: Stores = field(default_factory=Stores.none)
    window: Ints | None = None  # by scenario; a window's scenarios are consecutive half-hours
    subsidies: Subsidies | None = None

    def __post_init__(self) -> None:
        if self.stores is None:
            object.__setattr__(self, "stores", Stores.none())

    def __len__(self) -> int:
        return len(self.scenarios)

    def take(self, rows: Ints | Flags) -> "Market":
        return replace(
            self,
            scenarios=self.scenarios[rows],
            lower_limit_mw=self.lower_limit_mw[rows],
            upper_limit_mw=self.upper_limit_mw[rows],
            offers=self.offers.take(rows),
            bids=self.bids.take(rows),
            demand=self.demand.take(rows),
            terms=self.terms.take(rows),
            stores=self.stores.take(rows),
            window=None if self.window is None else self.window[rows],
            subsidies=None if self.subsidies is None else self.subsidies.take(rows),
        )

    def on_terms(self, **changes: Floats) -> "Market":
        columns = {name: np.reshape(values, (-1, 1)) for name, values in changes.items()}
        return replace(self, terms=replace(self.terms, **columns))

    def by_node(self, orders: Orders | Stores, values: Floats) -> Floats:
        return sum_by(values, orders.node, len(self.network.nodes))

    @property
    def level_range(self) -> tuple[Floats, Floats]:
        level = self.demand.level
        return level(self.terms.ceiling_per_mwh), level(self.terms.floor_per_mwh)

    @property
    def sheddable_mw(self) -> Floats:
        """Scenario x node: demand that price alone cannot turn away."""
        least, most = self.level_range
        level = np.minimum(most, self.terms.shed_level) if self.pooled else least
        on_curve_mw = np.maximum(self.demand.reference_mw, 0.0) * level
        return on_curve_mw + self.by_node(self.bids, self.bids.min_mw)

    @property
    def size_mw(self) -> float:
        """A typical total, for scaling and for tolerances."""
        wanted_mw = np.abs(self.demand.reference_mw).sum() + self.bids.max_mw.sum()
        return max(float(wanted_mw) / len(self), 1.0)

    @property
    def ample_mw(self) -> Floats:
        """Scenario x 1: more than any flow can be, to stand for no limit."""
        reach_mw = np.maximum(np.abs(self.offers.max_mw), np.abs(self.offers.min_mw))
        shift_mw = np.abs(self.network.shift_mw).sum()
        store_mw = np.sum(self.stores.power_mw, axis=-1, keepdims=True)
        return 4 * (reach_mw.sum(axis=1, keepdims=True) + store_mw + self.size_mw + shift_mw)


@dataclass(frozen=True, eq=False)
class Outcome(ByScenario):
    """Quantities and shadow prices that clear a market."""

    output_mw: Floats  # by offer
    bought_mw: Floats  # by bid
    level: Floats  # of demand, by node
    unserved_mw: Floats  # by node
    flow_mw: Floats  # by line
    price_per_mwh: Floats  # by node: the cost of one more MW there
    shadow_price_per_mwh: Floats  # by limit: above zero at an upper limit, below at a lower
    violation: Floats  # the worst breach of an optimality condition; at most 1 passes
    # By store
    charge_mw: Floats = OPTIONAL
    discharge_mw: Floats = OPTIONAL
    stored_mwh: Floats = OPTIONAL  # at the end of the half-hour
    stored_value_per_mwh: Floats = OPTIONAL  # of one more MWh in the store
    store_direction: Floats = OPTIONAL  # 1 if held to discharging, -1 to charging, 0 if free
    # By node: false where prices that clear together cannot all be the cost of one more MW
    price_unique: Flags = OPTIONAL

    def __post_init__(self) -> None:
        none = np.zeros((len(self.violation), 0))
        fill_in(self, charge_mw=none, discharge_mw=none, stored_mwh=none)
        fill_in(self, stored_value_per_mwh=np.zeros_like(self.charge_mw))
        fill_in(self, store_direction=np.zeros_like(self.charge_mw))
        fill_in(self, price_unique=np.ones(self.price_per_mwh.shape, bool))

    @classmethod
    def unsolved(cls, market: Market) -> "Outcome":
        nodes, lines = len(market.network.nodes), len(market.network.lines)
        orders = len(market.offers.node), len(market.bids.node)
        widths = (*orders, nodes, nodes, lines, nodes, market.upper_limit_mw.shape[1])
        arrays: list[Floats] = [np.full((len(market), width), np.nan) for width in widths]
        arrays.append(np.full(len(market), np.inf))
        arrays += [np.full((len(market), len(market.stores)), np.nan) for _ in range(4)]
        return cls(*arrays)  # type: ignore[arg-type]

    @property
    def solved(self) -> Flags:
        return self.violation <= 1


def served_mw(market: Market, outcome: Outcome) -> Floats:
    on_curve_mw = market.demand.reference_mw * outcome.level
    return on_curve_mw + market.by_node(market.bids, outcome.bought_mw) - outcome.unserved_mw


def injection_mw(market: Market, outcome: Outcome) -> Floats:
    net_mw = market.by_node(market.offers, outcome.output_mw) - served_mw(market, outcome)
    if len(market.stores):
        net_mw += market.by_node(market.stores, outcome.discharge_mw - outcome.charge_mw)
    return net_mw


def loss_mw(market: Market, flow_mw: Floats, net_mw: Floats) -> Floats:
    """By scenario: the losses to be supplied, given the market's flows and its injections."""
    physical = market.metered or market.network
    if not physical.has_lines_of(market.network):
        flow_mw = physical.flows(net_mw)
    return physical.losses(flow_mw).sum(axis=1)


def consumer_benefit(market: Market, outcome: Outcome) -> Floats:
    """Scenario x node: what the energy served is worth, per hour."""
    from_bids = market.by_node(market.bids, market.bids.value(outcome.bought_mw))
    lost = market.demand.lost_load_per_mwh * outcome.unserved_mw
    return market.demand.benefit(outcome.level) + from_bids - lost
