"""A market restated with only some of its limits, and with load shedding at only some nodes.

Every decision becomes a *unit* that injects low + width x s at a port, for s in [0, 1], at a
marginal cost of cost + rise x s. Each monitored limit has a unit too: its flow, between its
bounds. Power is scaled by total demand, and prices by a typical offer.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from model.arrays import ByScenario, Floats, Ints, ratio
from model.large.factors import Factors, LossCurvature, leading_modes
from model.market.market import Market, Outcome


@dataclass(frozen=True, eq=False)
class Grid:
    """The part of the program that all scenarios share."""

    port_of_unit: Ints
    gather: sparse.csr_array  # port x unit
    supplies: Floats  # by port: one at a node, zero at a link
    factors: Floats  # (monitored limits, then loss modes U') x port
    limits: int
    curvature: Floats | None  # Q, if there are losses
    local_curvature: Floats | None  # Q - U U', if they are priced
    curved: slice  # the units on a constant-elasticity curve
    elasticity: float
    runaway_price: float  # prices grow past this only when the program is infeasible


@dataclass(frozen=True, eq=False)
class Batch(ByScenario):
    """The part that varies. Columns of width, cost and rise are the units, then the limits."""

    width: Floats
    cost: Floats
    rise: Floats
    # With every unit at zero:
    shortfall: Floats  # of injections, leaving losses aside
    surplus: Floats  # injections less losses
    limit_offset: Floats  # each flow less its lower limit
    loss_gradient: Floats  # by port, halved
    # No columns unless demand is pooled:
    pool_factors: Floats
    pool_curvature: Floats
    # For units on a constant-elasticity curve:
    curve_prices: Floats  # the reference price and the levy
    top_level: Floats
    level_span: Floats

    def factors(self, grid: Grid) -> Factors:
        return Factors(grid.factors, self.pool_factors)


class Program:
    """Translates a market for the solver, and the solver's answer back."""

    def __init__(self, market: Market, losses: LossCurvature, limits: Ints, shedding: Ints) -> None:
        self.market, self.losses, self.limits, self.shedding = market, losses, limits, shedding
        self.scale_mw, self.ample_mw = market.size_mw, market.ample_mw
        offered = np.abs(market.offers.marginal(market.offers.max_mw))
        self.scale_per_mwh = max(float(np.median(offered)) if offered.size else 1.0, 10.0)

        groups = self._unit_groups()
        self.ends = np.cumsum([len(group[0]) for group in groups])
        self.place = np.concatenate([group[0] for group in groups])
        self.low_mw, high_mw, cost, slope = (
            np.hstack([np.broadcast_to(g[part], (len(market), len(g[0]))) for g in groups])
            for part in range(1, 5)
        )
        self.width_mw = high_mw - self.low_mw
        self.moving = np.flatnonzero(self.width_mw.any(axis=0))
        self.ports, port_of_unit = np.unique(self.place[self.moving], return_inverse=True)
        self.pooled = losses.all_ports in self.ports
        self.own_ports = self.ports[: len(self.ports) - self.pooled]
        self.grid = self._grid(port_of_unit)
        self.batch = self._batch(cost + slope * self.low_mw, slope * self.width_mw)

    def _unit_groups(self) -> list[tuple]:
        """Place, least and most injection, marginal cost at zero, and slope, for each kind."""
        market, demand, links = self.market, self.market.demand, self.market.network.free_links
        offers, bids, levy = market.offers, market.bids, market.terms.levy_per_mwh
        self.loaded = np.flatnonzero(demand.reference_mw.any(axis=0))
        reference_mw, places = demand.reference_mw[:, self.loaded], self.loaded
        least, most = self.level_range = tuple(
            level[:, self.loaded] if level.shape[1] > 1 else level for level in market.level_range
        )
        if market.pooled:
            reference_mw = reference_mw.sum(axis=1, keepdims=True)
            places = np.array([self.losses.all_ports])
        top, bottom = demand.price(least), demand.price(most)
        slope = ratio(top - bottom, reference_mw * (most - least)) if demand.elastic else 0.0
        sheddable_mw = market.sheddable_mw[:, self.shedding] if len(self.shedding) else 0.0
        return [
            (offers.node, offers.min_mw, offers.max_mw, offers.price_per_mwh,
             offers.slope_per_mwh_per_mw),
            (bids.node, -bids.max_mw, -bids.min_mw, bids.price_per_mwh - levy, 0.0),
            (self.shedding, 0.0, sheddable_mw, demand.lost_load_per_mwh, 0.0),
            (len(market.network.nodes) + np.arange(len(links)), *self._bounds_mw(links), 0.0, 0.0),
            (places, -reference_mw * most, -reference_mw * least,
             top - levy + slope * reference_mw * least, slope),
        ]  # fmt: skip

    def _bounds_mw(self, limits: Ints) -> tuple[Floats, Floats]:
        lower_mw = np.maximum(self.market.lower_limit_mw[:, limits], -self.ample_mw)
        return lower_mw, np.minimum(self.market.upper_limit_mw[:, limits], self.ample_mw)

    def _grid(self, port_of_unit: Ints) -> Grid:
        market, network, units = self.market, self.market.network, len(port_of_unit)
        gather = sparse.csr_array(
            (np.ones(units), (port_of_unit, np.arange(units))), shape=(len(self.ports), units)
        )
        self.limit_factors = network.port_factors(network.limit_weights(self.limits))
        factors = np.pad(self.limit_factors[:, self.own_ports], ((0, 0), (0, self.pooled)))
        curvature = local = None
        self.basis = np.zeros((len(self.ports), 0))
        if self.losses.lossy:
            curvature = self.losses.among(self.ports) * self.scale_mw
        if curvature is not None and market.metered is None and units:
            reach_mw = np.minimum(self.width_mw[:, self.moving].mean(axis=0), self.scale_mw / 10)
            self.basis = leading_modes(curvature, gather @ reach_mw)
            modes = curvature @ self.basis
            factors, local = np.vstack([factors, modes.T]), curvature - modes @ modes.T
        first_demand = int(np.searchsorted(self.moving, self.ends[3]))
        bends = market.demand.curve == "constant-elasticity"
        dearest = np.abs(market.offers.price_per_mwh).max(initial=market.demand.lost_load_per_mwh)
        return Grid(
            port_of_unit=port_of_unit,
            gather=gather,
            supplies=1.0
            * ((self.ports < len(network.nodes)) | (self.ports == self.losses.all_ports)),
            factors=factors,
            limits=len(self.limits),
            curvature=curvature,
            local_curvature=local,
            curved=slice(first_demand, units if bends else first_demand),
            elasticity=market.demand.elasticity,
            runaway_price=1e4 * dearest / self.scale_per_mwh,
        )

    def _pool_share(self) -> Floats:
        """Scenario x port: where each MW of pooled demand is."""
        reference_mw = self.market.demand.reference_mw
        share = ratio(reference_mw, reference_mw.sum(axis=1, keepdims=True))
        return np.pad(share, ((0, 0), (0, len(self.market.network.free_links))))

    def _by_port(self, unit_mw: Floats) -> Floats:
        """Scenario x (every node, then every free link)."""
        units, ports = len(self.place), self.losses.all_ports
        gather = sparse.csr_array(
            (np.ones(units), (self.place, np.arange(units))), shape=(ports + 1, units)
        )
        port_mw = (gather @ unit_mw.T).T
        if self.market.pooled:
            return port_mw[:, :-1] + port_mw[:, -1:] * self._pool_share()
        return port_mw[:, :-1]

    def _batch(self, cost: Floats, rise: Floats) -> Batch:
        market, network, losses = self.market, self.market.network, self.losses
        base_mw, nodes = self._by_port(self.low_mw), len(network.nodes)
        surplus_mw = base_mw[:, :nodes].sum(axis=1)
        gradient = pool_factors = pool_curvature = np.zeros((len(market), 0))
        if self.pooled:
            share = self._pool_share()
            pool_factors = share @ self.limit_factors.T
        if losses.lossy:
            flow_mw = losses.flows(base_mw) + losses.network.flows(np.zeros((1, nodes)))
            surplus_mw -= losses.network.losses(flow_mw).sum(axis=1)
            everywhere = losses.half_gradient(flow_mw)
            gradient = everywhere[:, self.own_ports]
            if self.pooled:
                gradient = np.column_stack([gradient, (everywhere * share).sum(axis=1)])
                cross = losses.half_gradient(losses.flows(share)) * self.scale_mw
                own = (cross * share).sum(axis=1)
                pool_curvature = np.column_stack([cross[:, self.own_ports], own])
                modes = pool_curvature[:, :-1] @ self.basis[:-1]
                pool_factors = np.hstack([pool_factors, modes])
        lower_mw, upper_mw = self._bounds_mw(self.limits)
        self.idle_flow_mw = network.flows(np.zeros((1, nodes)))
        monitored_mw = base_mw @ self.limit_factors.T
        monitored_mw += network.monitored(self.idle_flow_mw)[:, self.limits]
        free, shape = np.zeros_like(lower_mw), (len(market), self.ends[4] - self.ends[3])
        curved = self.moving[self.grid.curved] - self.ends[3]
        least, most = (np.broadcast_to(level, shape)[:, curved] for level in self.level_range)
        prices = np.hstack([market.demand.reference_price_per_mwh, market.terms.levy_per_mwh])
        return Batch(
            width=np.hstack([self.width_mw[:, self.moving], upper_mw - lower_mw]) / self.scale_mw,
            cost=np.hstack([cost[:, self.moving], free]) / self.scale_per_mwh,
            rise=np.hstack([rise[:, self.moving], free]) / self.scale_per_mwh,
            shortfall=-base_mw[:, :nodes].sum(axis=1) / self.scale_mw,
            surplus=surplus_mw / self.scale_mw,
            limit_offset=(monitored_mw - lower_mw) / self.scale_mw,
            loss_gradient=gradient,
            pool_factors=pool_factors,
            pool_curvature=pool_curvature,
            curve_prices=prices / self.scale_per_mwh,
            top_level=most,
            level_span=most - least,
        )

    def outcome(self, fill: Floats, energy_price: Floats, limit_price: Floats) -> Outcome:
        """Flows on every line, and prices at every node: mu (1 + dl/dd) + shadow prices x dz/dd."""
        market, network = self.market, self.market.network
        nodes, links = len(network.nodes), network.free_links
        share = np.zeros_like(self.low_mw)
        share[:, self.moving] = fill[:, : len(self.moving)]
        unit_mw = self.low_mw + self.width_mw * share
        output_mw, sold_mw, shed_mw, _, _ = np.hsplit(unit_mw, self.ends[:-1])
        flow_mw = network.port_flows(self._by_port(unit_mw)) + self.idle_flow_mw
        unserved_mw = np.zeros((len(market), nodes))
        unserved_mw[:, self.shedding] = shed_mw

        energy, limit = energy_price[:, None] * self.scale_per_mwh, limit_price * self.scale_per_mwh
        price = -limit @ self.limit_factors
        price[:, :nodes] += energy
        if network.loss_coefficient_per_mw.any():
            price -= energy * network.port_factors(2 * network.loss_coefficient_per_mw * flow_mw)
        shadow = np.zeros(market.upper_limit_mw.shape)
        shadow[:, self.limits] = limit
        # A link's own limits are the bounds of its unit, and what it would gain is their price.
        bounded = np.isfinite(market.lower_limit_mw[:, links])
        shadow[:, links] = price[:, nodes:] * (
            bounded | np.isfinite(market.upper_limit_mw[:, links])
        )

        least, most = self.level_range
        chosen = most - (most - least) * share[:, self.ends[3] :]
        level = np.empty_like(unserved_mw)
        level[:] = chosen if market.pooled else market.level_range[0]
        level[:, self.loaded] = chosen
        return Outcome(
            output_mw=output_mw,
            bought_mw=-sold_mw,
            level=level,
            unserved_mw=unserved_mw,
            flow_mw=flow_mw,
            price_per_mwh=price[:, :nodes],
            shadow_price_per_mwh=shadow,
            violation=np.full(len(market), np.inf),
        )
