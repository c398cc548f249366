"""A market restated as the bounded, scaled program that the fast solver takes.

Every decision becomes a *unit* that injects low + width x s at a *port*, for s in [0, 1], at a
marginal cost of cost + rise x s. Ports are the nodes, then the free links, then pooled demand.
"""

from dataclasses import replace

import numpy as np

from model.arrays import Floats, Ints, ratio, sum_by
from model.clearing.batch import Batch, Grid, Storage
from model.clearing.conditions import Solution
from model.clearing.legs import Legs
from model.market.market import Market, Outcome
from model.market.stores import PERIOD_HOURS, previous_rows, window_rows

SAME_PER_MWH = 1e-10


def within_supply(market: Market) -> Market:
    """End each demand curve a little past all that could be supplied. A flat one would otherwise
    run to thousands of times as much, and the first steps would never recover."""
    if not market.demand.elastic:
        return market
    wanted_mw = np.abs(market.demand.reference_mw)
    if market.pooled:
        wanted_mw = wanted_mw.sum(axis=1, keepdims=True)
    supply_mw = np.maximum(market.offers.max_mw, 0.0).sum(axis=1, keepdims=True)
    supply_mw += np.sum(market.stores.power_mw, axis=-1, keepdims=True)
    price = market.demand.price(2 + ratio(supply_mw, wanted_mw))
    floor = np.clip(price, market.terms.floor_per_mwh, market.terms.ceiling_per_mwh)
    return replace(market, terms=replace(market.terms, floor_per_mwh=floor))


class Program:
    """Translates a market for the solver, and the solver's answer back.

    Arrays by decision are decision x scenario.
    """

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
        self.legs = Legs.of(market) if len(market.stores) else None

        groups = self._decisions()
        self.ends = np.cumsum([len(group[0]) for group in groups])
        self.port = np.concatenate([group[0] for group in groups])
        parts = np.empty((4, len(self.port), len(market)))
        for group, end in zip(groups, self.ends, strict=True):
            for part, values in zip(parts, group[1:], strict=True):
                part[end - len(group[0]) : end] = np.transpose(values)
        self.low_mw, self.width_mw, cost, rise = parts
        self.width_mw -= self.low_mw
        cost += rise * self.low_mw
        rise *= self.width_mw
        units = self._units(cost, rise)
        self.grid = self._grid()
        self.batch = self._batch(*units)

    def _link_factors(self, links: Ints) -> Floats:
        network = self.market.network
        own = np.eye(len(network.lines))[:, links]
        return own - network.shift_factors @ network.incidence[links].T.toarray()

    def _decisions(self) -> list[tuple]:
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
        legs = self.legs and self.legs.offers
        return [
            (offers.node, offers.min_mw, offers.max_mw, offers.price_per_mwh,
             offers.slope_per_mwh_per_mw),
            (bids.node, -bids.max_mw, -bids.min_mw, bids.price_per_mwh - levy, 0.0),
            (nodes, 0.0, market.sheddable_mw, demand.lost_load_per_mwh, 0.0),
            (links, -self.ample_mw, self.ample_mw, 0.0, 0.0),
            (ports, -reference_mw * most, -reference_mw * least, at_zero, slope),
            (legs.node, legs.min_mw, legs.max_mw, legs.price_per_mwh, 0.0) if legs
            else (nodes[:0], 0.0, 0.0, 0.0, 0.0),
        ]  # fmt: skip

    def _units(self, cost: Floats, rise: Floats) -> tuple[Floats, Floats, Floats]:
        """Width, cost and rise. Decisions that never move need no unit, and offers that share a
        port and a cost curve would move together, so in a window they share one.

        Without stores they do not: it would alter the iterates, and so how ties are broken.
        """
        idle = ~(self.width_mw > 0)
        idle[self.ends[4] :] = False  # a leg keeps its place, and its cost, when it is closed
        cost[idle], rise[idle] = -np.inf, 0.0
        self.moving = np.flatnonzero(~idle.all(axis=1))
        leader, width_mw = np.arange(len(cost)), self.width_mw.copy()
        keys = np.column_stack([self.port, cost.max(axis=1), rise.max(axis=1)]).round(6).tolist()
        seen: dict[tuple, int] = {}
        for offer in self.moving[self.moving < (self.ends[0] if self.legs else 0)]:
            first = seen.setdefault(tuple(keys[offer]), offer)
            if first == offer:
                continue
            both = ~idle[offer] & (width_mw[first] > 0)
            apart = np.abs(cost[first, both] - cost[offer, both])
            if (apart + np.abs(rise[first, both] - rise[offer, both]) <= SAME_PER_MWH).all():
                leader[offer] = first
                width_mw[first] += width_mw[offer]
                for curve in (cost, rise):
                    np.maximum(curve[first], curve[offer], out=curve[first])
        self.leaders, self.unit_of_moving = np.unique(leader[self.moving], return_inverse=True)
        width_mw, cost = width_mw[self.leaders], cost[self.leaders]
        # A unit with no width this time is priced out, so that it never holds back a step.
        cost[np.isneginf(cost)] = 10 * self.market.demand.lost_load_per_mwh
        return width_mw, cost, rise[self.leaders]

    def _grid(self) -> Grid:
        market = self.market
        nodes, ports = len(market.network.nodes), self.flow_factors.shape[1]
        physical = market.metered or market.network
        lossy = np.flatnonzero(physical.loss_coefficient_per_mw)
        root = np.sqrt(physical.loss_coefficient_per_mw[lossy, None] * self.scale_mw)
        factors = np.pad(physical.shift_factors, ((0, 0), (0, ports - nodes)))
        if physical.has_lines_of(market.network):
            factors = self.flow_factors
        first_demand, first_leg = np.searchsorted(self.leaders, self.ends[3:5]).tolist()
        bends = market.demand.curve == "constant-elasticity"
        return Grid(
            port_of_unit=self.port[self.leaders],
            gather=np.eye(ports + market.pooled)[:, self.port[self.leaders]],
            supplies=(np.arange(ports) < nodes).astype(float)[:, None],
            limit_factors=market.network.monitored(self.flow_factors.T).T[self.limits],
            loss_factors=root * factors[lossy],
            loss_offset=root * physical.flows(np.zeros((1, nodes))).T[lossy] / self.scale_mw,
            losses_priced=market.metered is None,
            curved=slice(first_demand, first_leg if bends else first_demand),
            elasticity=market.demand.elasticity,
        )

    def _batch(self, width_mw: Floats, cost: Floats, rise: Floats) -> Batch:
        market, count = self.market, len(self.market)
        lower_mw = np.maximum(market.lower_limit_mw[:, self.limits], -self.ample_mw)
        upper_mw = np.minimum(market.upper_limit_mw[:, self.limits], self.ample_mw)
        idle_mw = market.network.monitored(self.idle_flow_mw)[:, self.limits]
        others_mw = upper_mw - lower_mw
        if self.legs:
            others_mw = np.hstack(
                [others_mw, (self.legs.max_mwh - self.legs.min_mwh) / PERIOD_HOURS]
            )
        free = np.zeros(others_mw.T.shape)
        share = np.zeros((count, 0))
        if market.pooled:
            share = np.pad(
                market.demand.reference_mw, ((0, 0), (0, len(market.network.free_links)))
            )
            share = ratio(share, share.sum(axis=1, keepdims=True))
        shape = count, self.ends[4] - self.ends[3]
        curved = self.leaders[self.grid.curved] - self.ends[3]
        least, most = (np.broadcast_to(level, shape)[:, curved] for level in market.level_range)
        prices = np.hstack([market.demand.reference_price_per_mwh, market.terms.levy_per_mwh])
        parts = {
            "width": np.vstack([width_mw, others_mw.T]) / self.scale_mw,
            "cost": np.vstack([cost, free]) / self.scale_per_mwh,
            "rise": np.vstack([rise, free]) / self.scale_per_mwh,
            "base": np.eye(len(self.grid.gather))[:, self.port] @ self.low_mw / self.scale_mw,
            "limit_offset": (idle_mw - lower_mw).T / self.scale_mw,
            "pool_share": share.T,
            "curve_prices": prices.T / self.scale_per_mwh,
            "top_level": most.T,
            "level_span": (most - least).T,
        }
        return Batch(**{name: np.ascontiguousarray(part) for name, part in parts.items()})

    def storage(self) -> Storage:
        legs, window, stores = self.legs, self.market.window, self.market.stores
        assert legs is not None and window is not None
        previous = previous_rows(window)
        offset_mwh = legs.min_mwh[previous] - legs.min_mwh - legs.drawn_mwh(legs.offers.min_mw)
        folded = [np.column_stack([r, r[::-1]]).ravel()[: len(r)] for r in window_rows(window)]
        return Storage(
            legs=slice(len(self.leaders) - len(legs.store), len(self.leaders)),
            port=stores.node,
            drawn=np.ascontiguousarray(legs.drawn_per_mwh.T).reshape(-1, len(stores), len(window)),
            offset=offset_mwh.T / (PERIOD_HOURS * self.scale_mw),
            previous=previous,
            following=np.argsort(previous),
            position=np.argsort(np.concatenate(folded)),
        )

    def outcome(self, solution: Solution) -> Outcome:
        market, network = self.market, self.market.network
        share = np.zeros_like(self.low_mw)
        share[self.moving] = solution.fill[self.unit_of_moving]
        injected_mw = (self.low_mw + self.width_mw * share).T
        output_mw, sold_mw, unserved_mw, _, _, leg_mw = np.hsplit(injected_mw, self.ends[:-1])
        least, most = market.level_range
        level = most - (most - least) * share[self.ends[3] : self.ends[4]].T
        level = np.broadcast_to(level, unserved_mw.shape).copy()
        # Demand is taken from its level, which also covers the pool.
        trades = np.delete(np.arange(len(share)), slice(*self.ends[3:5]))
        net_mw = sum_by(injected_mw[:, trades], self.port[trades], self.flow_factors.shape[1])
        net_mw[:, : len(network.nodes)] -= market.demand.reference_mw * level
        shadow = np.zeros(market.upper_limit_mw.shape)
        shadow[:, self.limits] = solution.limit_price.T * self.scale_per_mwh
        outcome = Outcome(
            output_mw=output_mw,
            bought_mw=-sold_mw,
            level=level,
            unserved_mw=unserved_mw,
            flow_mw=net_mw @ self.flow_factors.T + self.idle_flow_mw,
            price_per_mwh=solution.port_price[: len(network.nodes)].T * self.scale_per_mwh,
            shadow_price_per_mwh=shadow,
            violation=np.full(len(market), np.inf),
        )
        if (legs := self.legs) is None:
            return outcome
        mwh = legs.min_mwh + (legs.max_mwh - legs.min_mwh) * solution.fill[self.grid.levels].T
        return legs.added_to(outcome, leg_mw, mwh, solution.stored_value.T * self.scale_per_mwh)
