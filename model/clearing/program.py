"""A market restated as the bounded, scaled program that the fast solver takes.

Every decision becomes a *unit* that injects low + width x s at a *port*, for s in [0, 1], at a
marginal cost of cost + rise x s. Ports are the nodes, then the free links, then pooled demand.
Arrays here have the scenario last, so that each step of the solver is one long vector operation.
"""

from dataclasses import dataclass, fields, replace

import numpy as np

from model.arrays import Flags, Floats, Ints, ratio
from model.market.market import Market, Outcome


@dataclass(frozen=True, eq=False)
class Grid:
    """The part of the program that all scenarios share."""

    port_of_unit: Ints
    gather: Floats  # port x unit
    supplies: Floats  # port x 1: one at a node, zero at a link
    limit_factors: Floats  # limit x port
    loss_factors: Floats  # line x port, times the root of the line's loss coefficient
    losses_priced: bool
    curved: slice  # the units on a constant-elasticity curve
    elasticity: float


@dataclass(frozen=True, eq=False)
class Batch:
    """The part that varies. Rows of width, cost and rise are the units, then the limits."""

    width: Floats
    cost: Floats
    rise: Floats
    base: Floats  # by port: the injection with every unit at zero
    limit_offset: Floats  # flow with no injections, less the lower limit
    loss_offset: Floats
    pool_share: Floats  # by port; no rows unless demand is pooled
    curve_prices: Floats  # the reference price and the levy
    top_level: Floats  # by curved unit
    level_span: Floats

    def take(self, columns: Ints | Flags | slice) -> "Batch":
        parts = (getattr(self, field.name)[:, columns] for field in fields(self))
        return Batch(*(np.ascontiguousarray(part) for part in parts))


class Program:
    """Translates a market for the solver, and the solver's answer back."""

    def __init__(self, market: Market) -> None:
        self.market = market
        network, self.scale_mw = market.network, market.size_mw
        offered = np.abs(market.offers.marginal(market.offers.max_mw))
        self.scale_per_mwh = max(float(np.median(offered)) if offered.size else 1.0, 10.0)

        self.ample_mw = market.ample_mw
        links = network.free_links
        self.flow_factors = np.hstack([network.shift_factors, self._link_factors(links)])
        self.idle_flow_mw = network.flows(np.zeros((1, len(network.nodes))))
        limited = np.isfinite(market.lower_limit_mw) | np.isfinite(market.upper_limit_mw)
        self.limits = np.flatnonzero(limited.any(axis=0))

        groups = self._unit_groups()
        self.ends = np.cumsum([len(group[0]) for group in groups])
        self.port = np.concatenate([group[0] for group in groups])
        self.low_mw, high_mw, cost, slope = (
            np.hstack([np.broadcast_to(g[part], (len(market), len(g[0]))) for g in groups])
            for part in range(1, 5)
        )
        self.width_mw = high_mw - self.low_mw
        self.moving = np.flatnonzero(self.width_mw.any(axis=0))
        self.grid = self._grid()
        self.batch = self._batch(cost + slope * self.low_mw, slope * self.width_mw)

    def _link_factors(self, links: Ints) -> Floats:
        network = self.market.network
        own = np.eye(len(network.lines))[:, links]
        return own - network.shift_factors @ network.incidence[links].T.toarray()

    def _unit_groups(self) -> list[tuple]:
        """Port, least and most injection, marginal cost at zero, and slope, for each kind."""
        market = self.market
        offers, bids, demand = market.offers, market.bids, market.demand
        levy = market.terms.levy_per_mwh
        nodes = np.arange(len(market.network.nodes))
        links = len(nodes) + np.arange(len(market.network.free_links))
        reference_mw, ports = demand.reference_mw, nodes
        if market.pooled:
            reference_mw = reference_mw.sum(axis=1, keepdims=True)
            ports = np.array([len(nodes) + len(links)])
        least, most = market.level_range
        top, bottom = demand.price(least), demand.price(most)
        slope = ratio(top - bottom, reference_mw * (most - least))
        at_zero = top - levy + slope * reference_mw * least
        return [
            (offers.node, offers.min_mw, offers.max_mw, offers.price_per_mwh,
             offers.slope_per_mwh_per_mw),
            (bids.node, -bids.max_mw, -bids.min_mw, bids.price_per_mwh - levy, 0.0),
            (nodes, 0.0, market.sheddable_mw, demand.lost_load_per_mwh, 0.0),
            (links, -self.ample_mw, self.ample_mw, 0.0, 0.0),
            (ports, -reference_mw * most, -reference_mw * least, at_zero, slope),
        ]  # fmt: skip

    def _grid(self) -> Grid:
        market = self.market
        nodes, ports = len(market.network.nodes), self.flow_factors.shape[1]
        physical = market.metered or market.network
        lossy = np.flatnonzero(physical.loss_coefficient_per_mw)
        root = np.sqrt(physical.loss_coefficient_per_mw[lossy, None] * self.scale_mw)
        factors = np.pad(physical.shift_factors, ((0, 0), (0, ports - nodes)))
        if market.metered is None:
            factors = self.flow_factors
        self.loss_offset = root * physical.flows(np.zeros((1, nodes))).T[lossy] / self.scale_mw
        first_demand = int(np.searchsorted(self.moving, self.ends[3]))
        bends = market.demand.curve == "constant-elasticity"
        return Grid(
            port_of_unit=self.port[self.moving],
            gather=np.eye(ports + market.pooled)[:, self.port[self.moving]],
            supplies=(np.arange(ports) < nodes).astype(float)[:, None],
            limit_factors=market.network.monitored(self.flow_factors.T).T[self.limits],
            loss_factors=root * factors[lossy],
            losses_priced=market.metered is None,
            curved=slice(first_demand, len(self.moving) if bends else first_demand),
            elasticity=market.demand.elasticity,
        )

    def _batch(self, cost: Floats, rise: Floats) -> Batch:
        market, count = self.market, len(self.market)
        lower_mw = np.maximum(market.lower_limit_mw[:, self.limits], -self.ample_mw)
        upper_mw = np.minimum(market.upper_limit_mw[:, self.limits], self.ample_mw)
        idle_mw = market.network.monitored(self.idle_flow_mw)[:, self.limits]
        free = np.zeros_like(lower_mw)
        # A unit with no width this time is priced out, so that it never holds back a step.
        cost = np.where(self.width_mw > 0, cost, 10 * market.demand.lost_load_per_mwh)
        ports = len(self.grid.supplies)
        share = np.zeros((count, 0))
        if market.pooled:
            share = np.pad(
                market.demand.reference_mw, ((0, 0), (0, len(market.network.free_links)))
            )
            share = ratio(share, share.sum(axis=1, keepdims=True))
        shape = count, self.ends[4] - self.ends[3]
        curved = self.moving[self.grid.curved] - self.ends[3]
        least, most = (np.broadcast_to(level, shape)[:, curved] for level in market.level_range)
        prices = np.hstack([market.demand.reference_price_per_mwh, market.terms.levy_per_mwh])
        return Batch(
            width=np.hstack([self.width_mw[:, self.moving], upper_mw - lower_mw]).T / self.scale_mw,
            cost=np.hstack([cost[:, self.moving], free]).T / self.scale_per_mwh,
            rise=np.hstack([rise[:, self.moving], free]).T / self.scale_per_mwh,
            base=np.eye(ports + market.pooled)[:, self.port] @ self.low_mw.T / self.scale_mw,
            limit_offset=(idle_mw - lower_mw).T / self.scale_mw,
            loss_offset=np.repeat(self.loss_offset, count, axis=1),
            pool_share=share.T,
            curve_prices=prices.T / self.scale_per_mwh,
            top_level=most.T,
            level_span=(most - least).T,
        )

    def outcome(self, fill: Floats, port_price: Floats, limit_price: Floats) -> Outcome:
        market, network = self.market, self.market.network
        share = np.zeros_like(self.low_mw)
        share[:, self.moving] = fill[: len(self.moving)].T
        injected_mw = self.low_mw + self.width_mw * share
        output_mw, sold_mw, unserved_mw, link_mw, _ = np.hsplit(injected_mw, self.ends[:-1])
        least, most = market.level_range
        level = most - (most - least) * share[:, self.ends[3] :]
        level = np.broadcast_to(level, unserved_mw.shape).copy()
        net_mw = market.by_node(market.offers, output_mw) + market.by_node(market.bids, sold_mw)
        net_mw += unserved_mw - market.demand.reference_mw * level
        shadow = np.zeros(market.upper_limit_mw.shape)
        shadow[:, self.limits] = limit_price.T * self.scale_per_mwh
        return replace(
            Outcome.unsolved(market),
            output_mw=output_mw,
            bought_mw=-sold_mw,
            level=level,
            unserved_mw=unserved_mw,
            flow_mw=np.hstack([net_mw, link_mw]) @ self.flow_factors.T + self.idle_flow_mw,
            price_per_mwh=port_price[: len(network.nodes)].T * self.scale_per_mwh,
            shadow_price_per_mwh=shadow,
        )
