"""The one market model, and what clearing it yields."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from model.arrays import ByScenario, Flags, Floats, Ints, sum_by
from model.market.demand import Demand
from model.market.network import Network
from model.market.orders import Orders

Engine = Literal["auto", "reference"]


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
    """Many scenarios of one market. Each is cleared by itself, to maximise welfare."""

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
        )

    def on_terms(self, **changes: Floats) -> "Market":
        columns = {name: np.reshape(values, (-1, 1)) for name, values in changes.items()}
        return replace(self, terms=replace(self.terms, **columns))

    def by_node(self, orders: Orders, values: Floats) -> Floats:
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
        return 4 * (reach_mw.sum(axis=1, keepdims=True) + self.size_mw + shift_mw)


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

    @classmethod
    def unsolved(cls, market: Market) -> "Outcome":
        nodes, lines = len(market.network.nodes), len(market.network.lines)
        orders = len(market.offers.node), len(market.bids.node)
        widths = (*orders, nodes, nodes, lines, nodes, market.upper_limit_mw.shape[1])
        arrays = [np.full((len(market), width), np.nan) for width in widths]
        return cls(*arrays, np.full(len(market), np.inf))  # type: ignore[call-arg]

    @property
    def solved(self) -> Flags:
        return self.violation <= 1


def served_mw(market: Market, outcome: Outcome) -> Floats:
    on_curve_mw = market.demand.reference_mw * outcome.level
    return on_curve_mw + market.by_node(market.bids, outcome.bought_mw) - outcome.unserved_mw


def injection_mw(market: Market, outcome: Outcome) -> Floats:
    return market.by_node(market.offers, outcome.output_mw) - served_mw(market, outcome)


def consumer_benefit(market: Market, outcome: Outcome) -> Floats:
    """Scenario x node: what the energy served is worth, per hour."""
    from_bids = market.by_node(market.bids, market.bids.value(outcome.bought_mw))
    lost = market.demand.lost_load_per_mwh * outcome.unserved_mw
    return market.demand.benefit(outcome.level) + from_bids - lost
