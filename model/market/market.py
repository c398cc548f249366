"""The one market model, and what clearing it yields."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal, Protocol

import numpy as np

from model.arrays import ByScenario, Flags, Floats, Ints, sum_by
from model.market.commitment import Commitment
from model.market.demand import Demand
from model.market.network import Network
from model.market.orders import Orders
from model.market.stores import Stores, whole_windows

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
    """Many scenarios of one market. Each is cleared by itself, unless stores or commitment
    join it to the others of its window."""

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
    commitment: Commitment = field(default_factory=Commitment.none)
    balancing: bool = False  # it is the operator's redispatch of a schedule
    any_prices: bool = False  # only its welfare is wanted, so any prices that clear it will do
    held: bool = False  # a step of the gain: some traders keep to an earlier answer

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
            commitment=self.commitment.take(rows),
        )

    @property
    def linked(self) -> bool:
        """Whether anything joins one half-hour to the next."""
        return bool(len(self.stores) or len(self.commitment))

    def with_linked(self, chosen: Flags) -> Flags:
        """These scenarios, and all that can only be cleared together with them."""
        if self.linked and self.window is not None:
            return whole_windows(self.window, chosen)
        return chosen

    def unlinked(self) -> "Market":
        """For scenarios that do not follow one another: stores stand idle, and committed plant
        offers its cost at full load."""
        units, price = self.commitment, self.offers.price_per_mwh.copy()
        price[:, units.offer] += units.running.no_load_per_mw_hour[:, units.unit]
        offers = replace(self.offers, price_per_mwh=price)
        return replace(
            self, offers=offers, stores=Stores.none(), commitment=Commitment.none(), window=None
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
    # By committed unit. Each value is of one more MW, for the half-hour, per hour.
    online_mw: Floats = OPTIONAL
    started_mw: Floats = OPTIONAL
    online_value_per_mwh: Floats = OPTIONAL  # of having been online already
    floor_value_per_mwh: Floats = OPTIONAL  # of room to run below the minimum stable share
    ceiling_value_per_mwh: Floats = OPTIONAL  # of room to run above what is online

    def __post_init__(self) -> None:
        none = np.zeros((len(self.violation), 0))
        fill_in(self, charge_mw=none, discharge_mw=none, stored_mwh=none)
        fill_in(self, stored_value_per_mwh=np.zeros_like(self.charge_mw))
        fill_in(self, store_direction=np.zeros_like(self.charge_mw))
        fill_in(self, online_mw=none, started_mw=none, online_value_per_mwh=none)
        fill_in(self, floor_value_per_mwh=none, ceiling_value_per_mwh=none)
        fill_in(self, price_unique=np.ones(self.price_per_mwh.shape, bool))

    @classmethod
    def unsolved(cls, market: Market) -> "Outcome":
        def unknown(width: int) -> Floats:
            return np.full((len(market), width), np.nan)

        nodes, stores, units = len(market.network.nodes), len(market.stores), len(market.commitment)
        return cls(
            output_mw=unknown(len(market.offers.node)),
            bought_mw=unknown(len(market.bids.node)),
            level=unknown(nodes),
            unserved_mw=unknown(nodes),
            flow_mw=unknown(len(market.network.lines)),
            price_per_mwh=unknown(nodes),
            shadow_price_per_mwh=unknown(market.upper_limit_mw.shape[1]),
            violation=np.full(len(market), np.inf),
            charge_mw=unknown(stores),
            discharge_mw=unknown(stores),
            stored_mwh=unknown(stores),
            stored_value_per_mwh=unknown(stores),
            online_mw=unknown(units),
            started_mw=unknown(units),
            online_value_per_mwh=unknown(units),
            floor_value_per_mwh=unknown(units),
            ceiling_value_per_mwh=unknown(units),
        )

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
