"""How far prices could move while every trader stayed content with an outcome.

Prices at the ports are p = mu a - F' lambda (newton.py), over the limits that are reached. A
trader between its bounds pins its port's price, and one at a bound confines it on one side. What
the pins leave free is a null space, which is nearly always empty.
"""

from dataclasses import dataclass

import numpy as np

from model.arrays import Flags, Floats, Ints, ratio
from model.clearing.directions import held
from model.clearing.legs import Legs
from model.clearing.optimality import PRICE_TOLERANCE_PER_MWH
from model.market.market import Market, Outcome
from model.market.stores import previous_rows

AT_BOUND_SHARE = 1e-8  # of total demand
SINGULAR = 1e-13
NO_EFFECT = 1e-7


@dataclass(frozen=True, eq=False)
class Range:
    """The least and the most that something may change by. Zero is always within it."""

    fall: Floats
    rise: Floats

    @classmethod
    def content(cls, above_least: Floats, below_most: Floats, gain: Floats, eps: float) -> "Range":
        """For the price facing a trader, who would gain `gain` from one more unit."""
        could_add = (below_most > eps) & (gain < PRICE_TOLERANCE_PER_MWH)
        could_cut = (above_least > eps) & (gain > -PRICE_TOLERANCE_PER_MWH)
        gain = gain * ~(could_add & could_cut)
        fall = np.where(could_cut, np.minimum(-gain, 0.0), -np.inf)
        return cls(fall, np.where(could_add, np.maximum(-gain, 0.0), np.inf))

    @property
    def pinned(self) -> Flags:
        return self.rise - self.fall < 1e-7


class PriceRanges:
    """Multipliers are mu, then the limits that each scenario reaches, padded with unused places."""

    def __init__(self, market: Market, outcome: Outcome) -> None:
        self.market, self.outcome = market, outcome
        self.eps = AT_BOUND_SHARE * market.size_mw
        self.ports = self._port_ranges()
        self._find_multipliers()
        if len(market.stores):
            self._find_store_ranges()

    def _port_ranges(self) -> Range:
        market, outcome = self.market, self.outcome
        offers, bids, demand = market.offers, market.bids, market.demand
        price, levy = outcome.price_per_mwh, market.terms.levy_per_mwh
        nodes, links = np.arange(price.shape[1]), len(market.network.free_links)
        fall = np.full((len(nodes) + links + market.pooled, len(market)), -np.inf)
        rise = -fall
        fall[len(nodes) :][:links] = rise[len(nodes) :][:links] = 0.0
        curve_ports, curve_mw = nodes, demand.reference_mw
        curve_gain = price + levy - demand.price(outcome.level)
        least, most = market.level_range
        above_mw, below_mw = curve_mw * (most - outcome.level), curve_mw * (outcome.level - least)
        if market.pooled:
            curve_ports = np.array([len(fall) - 1])
            curve_gain = (curve_gain * self._pool_share).sum(axis=1, keepdims=True)
            above_mw, below_mw = (mw.sum(axis=1, keepdims=True) for mw in (above_mw, below_mw))
        output_mw, bought_mw, shed_mw = outcome.output_mw, outcome.bought_mw, outcome.unserved_mw
        for ports, above, below, gain in (
            (offers.node, output_mw - offers.min_mw, offers.max_mw - output_mw,
             price[:, offers.node] - offers.marginal(output_mw)),
            (bids.node, bids.max_mw - bought_mw, bought_mw - bids.min_mw,
             price[:, bids.node] + levy - bids.marginal(bought_mw)),
            (nodes, shed_mw, market.sheddable_mw - shed_mw, price - demand.lost_load_per_mwh),
            (curve_ports, above_mw, below_mw, curve_gain),
        ):  # fmt: skip
            allowed = Range.content(above, below, gain, self.eps)
            left = np.arange(len(ports))
            while len(left):  # one trader from each port at a time
                port, first = np.unique(ports[left], return_index=True)
                fall[port] = np.maximum(fall[port], allowed.fall.T[left[first]])
                rise[port] = np.minimum(rise[port], allowed.rise.T[left[first]])
                left = np.delete(left, first)
        return Range(fall.T, rise.T)

    @property
    def _pool_share(self) -> Floats:
        reference_mw = self.market.demand.reference_mw
        return ratio(reference_mw, reference_mw.sum(axis=1, keepdims=True))

    def _find_multipliers(self) -> None:
        market, network, shadow = (
            self.market,
            self.market.network,
            self.outcome.shadow_price_per_mwh,
        )
        flow_mw = network.monitored(self.outcome.flow_mw)
        priced = np.abs(shadow) > PRICE_TOLERANCE_PER_MWH
        at_upper = (market.upper_limit_mw - flow_mw < 3 * self.eps) | (priced & (shadow > 0))
        at_lower = (flow_mw - market.lower_limit_mw < 3 * self.eps) | (priced & (shadow < 0))
        reached = at_upper | at_lower
        places = reached.sum(axis=1).max()
        self.limit: Ints = np.argsort(~reached, axis=1, kind="stable")[:, :places]
        at = np.arange(len(market))[:, None], self.limit
        used, shadow, at_upper, at_lower = reached[at], shadow[at], at_upper[at], at_lower[at]
        self.limits = Range(
            np.where(at_lower, -np.inf, np.minimum(-shadow, 0.0)),
            np.where(at_upper, np.inf, np.maximum(-shadow, 0.0)),
        )
        self.used = np.hstack([np.ones((len(market), 1), bool), used])
        distinct, which = np.unique(self.limit * used, return_inverse=True)
        by_limit = -network.port_factors(network.limit_weights(distinct))
        delivery = np.zeros((len(market), by_limit.shape[1]))
        delivery[:, : len(network.nodes)] = 1.0
        if network.loss_coefficient_per_mw.any():
            delivery -= network.port_factors(
                2 * network.loss_coefficient_per_mw * self.outcome.flow_mw
            )
        # Scenario x multiplier x port
        effect = np.hstack(
            [delivery[:, None], by_limit[which.reshape(used.shape)] * used[..., None]]
        )
        if market.pooled:
            pool = effect[..., : len(network.nodes)] @ self._pool_share[..., None]
            effect = np.dstack([effect, pool])
        self.effect = effect

    def _find_store_ranges(self) -> None:
        """A *stretch* is a run of half-hours over which a store is neither full nor empty, and so
        has one value."""
        market, outcome = self.market, self.outcome
        assert market.window is not None
        self.legs = legs = Legs.of(held(market, outcome.store_direction))
        value, mwh = outcome.stored_value_per_mwh, outcome.stored_mwh
        leg_mw = legs.split(outcome.discharge_mw - outcome.charge_mw)
        gain = outcome.price_per_mwh[:, legs.offers.node] - legs.offers.price_per_mwh
        gain -= legs.drawn_per_mwh * value[:, legs.store]
        self.leg_margins = Range.content(
            leg_mw - legs.offers.min_mw, legs.offers.max_mw - leg_mw, gain, self.eps
        )
        previous = previous_rows(market.window)
        self.following = np.argsort(previous)
        self.appreciation = Range.content(
            mwh - legs.min_mwh, legs.max_mwh - mwh, value[self.following] - value, self.eps
        )
        first, joined = previous >= np.arange(len(market)), self.appreciation.pinned[previous]
        stretch = np.cumsum((~joined | first[:, None]).T).reshape(-1, len(market)).T - 1
        same = np.arange(stretch.max() + 1)  # a window's last stretch may run on into its first
        same[stretch[previous[first]][joined[first]]] = stretch[first][joined[first]]
        self.stretch = same[stretch]

    def freedom(self) -> tuple[Ints, Floats, Flags]:
        """The scenarios whose prices are not pinned; a basis for how their multipliers may move
        together (scenario x direction x multiplier); and the stretches whose value is pinned."""
        rows, pinned = np.arange(len(self.market)), self.ports.pinned
        nodes, stores = len(self.market.network.nodes), len(self.market.stores)
        settled = np.zeros(self.stretch.max() + 1 if stores else 0, bool)
        loose = np.zeros((len(rows), nodes), bool)
        while True:
            basis = self._null_space(rows, pinned[rows])
            loose[rows] = (np.abs(basis @ self.effect[rows, :, :nodes]) > NO_EFFECT).any(axis=1)
            keep = loose[rows].any(axis=1)
            rows, basis = rows[keep], basis[keep]
            if not (stores and len(rows)):
                return rows, basis, settled
            # A store between its bounds carries a pinned price to its value, and on to others.
            when, leg = np.nonzero(self.leg_margins.pinned)
            node, stretch = self.legs.offers.node[leg], self.stretch[when, self.legs.store[leg]]
            settled[stretch[~loose[when, node]]] = True
            carried = settled[stretch] & ~pinned[when, node] & loose[when, node]
            if not carried.any():
                return rows, basis, settled
            pinned[when[carried], node[carried]] = True

    def _null_space(self, rows: Ints, pinned: Flags) -> Floats:
        somewhere = pinned.any(axis=0)
        at_pins = self.effect[..., somewhere][rows] * pinned[:, None, somewhere]
        gram = at_pins @ at_pins.transpose(0, 2, 1)
        diagonal = np.arange(gram.shape[1])
        gram[:, diagonal, diagonal] += ~self.used[rows]
        basis = np.zeros_like(gram)
        size = np.maximum(np.trace(gram, axis1=1, axis2=2), 1.0)[:, None]
        # The determinant is cheap, and over this it shows that no eigenvalue is near zero.
        doubtful = ~(np.linalg.det(gram / size[..., None]) > SINGULAR)
        values, vectors = np.linalg.eigh(gram[doubtful])
        basis[doubtful] = (
            vectors.transpose(0, 2, 1) * (values < SINGULAR * size[doubtful])[..., None]
        )
        # Eigenvalues rise, so the directions of freedom come first, and they are few.
        return basis[:, : max(basis.any(axis=2).sum(axis=1).max(initial=0), 1)]
