"""The problem as the solver takes it, and the solver's answer as an outcome.

Each variable that can move becomes x = least + w s for s in [0, 1], at a marginal cost of c + q s.
Power is scaled by total demand, and prices by a typical offer. Arrays have the scenario last, so
that each step of the solver is one long vector operation.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from model.arrays import Floats, Ints, ratio
from model.clearing import problem
from model.clearing.barrier import Terms
from model.clearing.grid import Grid
from model.clearing.links import Links
from model.clearing.problem import CEILING, FLOOR, LIMIT, LINKED, PORT, WorkingSet
from model.market.commitment import rises_mw
from model.market.market import Market, Outcome
from model.market.stores import PERIOD_HOURS, previous_rows, window_starts

SAMPLED = 17  # one scenario in so many is enough to find a typical price
GROUP_IDS = 2**32  # set aside for each group of variables


@dataclass(frozen=True, eq=False)
class Batch:
    """The part of a program that varies by scenario."""

    window: Ints
    width: Floats  # w
    cost: Floats  # c
    rise: Floats  # q
    # With every s at zero:
    offset: Floats  # by row: its residual
    injection: Floats  # over all nodes
    loss: Floats  # l0
    loss_gradient: Floats  # g, by port
    pool_share: Floats  # by port; no rows unless demand is pooled
    # For demand on a constant-elasticity curve:
    curve_prices: Floats  # the reference price and the levy
    least_level: Floats
    most_level: Floats

    @cached_property
    def total_width(self) -> Floats:
        return self.width.sum(axis=0)

    @cached_property
    def previous(self) -> Ints:
        return previous_rows(self.window)

    @cached_property
    def edges(self) -> Ints:
        """Where each window starts, and then where the last ends."""
        return np.append(window_starts(self.window), len(self.window))

    @cached_property
    def window_size(self) -> Floats:
        return self.over_window(np.add, np.ones(len(self.window)))

    def over_window(self, combine: np.ufunc, values: Floats) -> Floats:
        """For each scenario, the values of its whole window combined."""
        edges = self.edges
        if len(edges) > len(values):
            return values
        return combine.reduceat(values, edges[:-1]).repeat(edges[1:] - edges[:-1])

    def take(self, columns: Ints) -> "Batch":
        return Batch(*(getattr(self, f.name).take(columns, axis=-1) for f in fields(self)))


class Program:
    def __init__(self, market: Market, working: WorkingSet) -> None:
        self.market = market = _within_supply(market)
        self.working, self.scale_mw = working, market.size_mw
        sample = market.offers.take(np.arange(0, len(market), SAMPLED))
        offered = np.abs(sample.marginal(sample.max_mw))
        self.scale_per_mwh = max(float(np.median(offered)) if offered.size else 1.0, 10.0)
        # Prices grow past this only when the program is infeasible.
        dearest = np.abs(market.offers.price_per_mwh).max(initial=market.demand.lost_load_per_mwh)
        self.runaway_price = 1e4 * dearest / self.scale_per_mwh

        self.groups = groups = problem.variables_of(market, working)
        self.columns = problem.spans({name: len(group) for name, group in groups.items()})
        self.least_mw = self._stacked("least_mw")
        width_mw = self._stacked("most_mw") - self.least_mw
        self.moving = np.flatnonzero((width_mw > 0).any(axis=1))
        self.width_mw = np.maximum(width_mw[self.moving], 0.0)
        ids = [GROUP_IDS * number + group.place for number, group in enumerate(groups.values())]
        self.ids = np.concatenate(ids)[self.moving]  # the same under any working set

        counts = problem.row_counts(market, working)
        self.all_terms, self.all_ports = problem.term_matrix(groups, counts), counts[PORT]
        terms = self.all_terms[:, self.moving]
        reach_mw = np.minimum(self.width_mw.mean(axis=1), self.scale_mw / 10)
        reach_mw = abs(terms[: self.all_ports]) @ reach_mw
        if market.pooled:
            reach_mw[:-1] += np.abs(self._pool_share()).mean(axis=0) * self.scale_mw / 10
            reach_mw[-1] = 1.0
        ports = np.flatnonzero(reach_mw)
        self.kept_rows = np.append(ports, np.arange(self.all_ports, terms.shape[0]))
        self.rows = problem.spans(counts | {PORT: len(ports)})
        self.terms = terms[self.kept_rows]  # A
        self.links = None
        if market.linked and len(ports):
            self.links = Links(self.terms, self.rows, len(market))
        products = self._products()
        self.faces, self.products = _by_variable(self.terms), _by_variable(products)
        self.response_rows = products.shape[0]
        ports = ports[: len(ports) - market.pooled]
        self.grid = Grid(market, ports, working.limits, reach_mw[ports])

        demand = self.columns["demand"]
        first, last = np.searchsorted(self.moving, [demand.start, demand.stop]).tolist()
        self.curved = slice(first, last if market.demand.curve == "constant-elasticity" else first)
        self.curved_ports = self.faces[1][self.faces[0][self.curved]]
        self.idle_flow_mw = market.network.flows(np.zeros((1, len(market.network.nodes))))
        self.batch, self._scratch = self._batch(), np.empty(0)

    def scratch(self, scenarios: int) -> tuple[Floats, Floats, Floats]:
        """Room for margins, thetas and responses. Every step reuses it, as new memory is slow."""
        count, rows = len(self.moving), 2 * len(self.moving) + self.response_rows
        if len(self._scratch) < rows * scenarios:
            self._scratch = np.empty(rows * scenarios)
        room = self._scratch[: rows * scenarios].reshape(rows, scenarios)
        return room[:count], room[count : 2 * count], room[2 * count :]

    def _products(self) -> sparse.csr_array:
        """What takes w theta to the responses of the ports and limits, and then of the links."""
        squares = self.terms[: self.rows[LIMIT].stop].power(2)
        if self.links is None:
            return squares
        squares.data[self.links.owned[squares.indices]] = 0.0
        squares.eliminate_zeros()
        return sparse.vstack([squares, self.links.products], format="csr")

    def _stacked(self, attribute: str) -> Floats:
        """Variable x scenario."""
        stacked = np.empty((sum(map(len, self.groups.values())), len(self.market)))
        for name, group in self.groups.items():
            stacked[self.columns[name]].T[:] = getattr(group, attribute)
        return stacked

    def _pool_share(self) -> Floats:
        """Scenario x any port: where each MW of pooled demand is."""
        reference_mw = self.market.demand.reference_mw
        share = ratio(reference_mw, reference_mw.sum(axis=1, keepdims=True))
        return np.pad(share, ((0, 0), (0, len(self.market.network.free_links))))

    def _port_mw(self, by_row: Floats) -> Floats:
        """Scenario x (every node, then every free link)."""
        port_mw = by_row[: self.all_ports].T
        if self.market.pooled:
            return port_mw[:, :-1] + port_mw[:, -1:] * self._pool_share()
        return port_mw

    def _batch(self) -> Batch:
        market, network, grid = self.market, self.market.network, self.grid
        offset_mw = self.all_terms @ self.least_mw
        port_mw, offset_mw = self._port_mw(offset_mw), offset_mw[self.kept_rows]
        offset_mw[self.rows[PORT]] = 0.0
        idle_mw = network.monitored(self.idle_flow_mw)[:, self.working.limits]
        offset_mw[self.rows[LIMIT]] -= grid.everywhere @ port_mw.T + idle_mw.T
        loss, loss_gradient = grid.losses_at(port_mw)
        slope = self._stacked("slope_per_mwh_per_mw")[self.moving]
        cost = self._stacked("cost_per_mwh")[self.moving] + slope * self.least_mw[self.moving]
        pool_share = np.zeros((0, len(market)))
        if market.pooled:
            pool_share = self._pool_share()[:, grid.ports].T
        curves = self.moving[self.curved] - self.columns["demand"].start
        _, _, least, most = problem.demand_curves(market)
        prices = np.hstack([market.demand.reference_price_per_mwh, market.terms.levy_per_mwh])
        window = market.window if market.linked else None
        return Batch(
            window=np.arange(len(market)) if window is None else window,
            width=self.width_mw / self.scale_mw,
            cost=cost / self.scale_per_mwh,
            rise=slope * self.width_mw / self.scale_per_mwh,
            offset=offset_mw / self.scale_mw,
            injection=port_mw[:, : len(network.nodes)].sum(axis=1) / self.scale_mw,
            loss=loss,
            loss_gradient=loss_gradient,
            pool_share=pool_share,
            curve_prices=prices.T / self.scale_per_mwh,
            least_level=least[:, curves].T,
            most_level=most[:, curves].T,
        )

    @np.errstate(all="ignore")  # an answer that has run away fails the check
    def outcome(self, fill: Floats, energy_price: Floats, multipliers: Floats) -> Outcome:
        """Flows on every line, and prices at every node: mu (1 + dl/dd) + shadow prices x dz/dd."""
        market, network = self.market, self.market.network
        nodes, links = len(network.nodes), network.free_links
        amount_mw = self.least_mw.copy()
        amount_mw[self.moving] += self.width_mw * fill
        found = {name: amount_mw[columns].T for name, columns in self.columns.items()}
        value = {kind: multipliers[rows].T * self.scale_per_mwh for kind, rows in self.rows.items()}
        flow_mw = network.port_flows(self._port_mw(self.all_terms @ amount_mw)) + self.idle_flow_mw
        unserved_mw = np.zeros((len(market), nodes))
        unserved_mw[:, self.working.shedding] = found["unserved"]

        energy = energy_price[:, None] * self.scale_per_mwh
        price = -value[LIMIT] @ self.grid.everywhere
        price[:, :nodes] += energy
        if network.loss_coefficient_per_mw.any():
            price -= energy * network.port_factors(2 * network.loss_coefficient_per_mw * flow_mw)
        shadow = np.zeros(market.upper_limit_mw.shape)
        shadow[:, self.working.limits] = value[LIMIT]
        # A link's own limits are the bounds of its variable, and what it would gain is their price.
        ends_mw = market.lower_limit_mw[:, links], market.upper_limit_mw[:, links]
        shadow[:, links] = price[:, nodes:] * np.isfinite(ends_mw).any(axis=0)
        outcome = Outcome(
            output_mw=found["output"],
            bought_mw=found["bought"],
            level=self._level(found["demand"]),
            unserved_mw=unserved_mw,
            flow_mw=flow_mw,
            price_per_mwh=price[:, :nodes],
            shadow_price_per_mwh=shadow,
            violation=np.full(len(market), np.inf),
        )
        if len(market.stores):
            outcome = replace(
                outcome,
                charge_mw=found["kept charge"] + found["charge"],
                discharge_mw=found["kept discharge"] + found["discharge"],
                stored_mwh=found["stored"] * PERIOD_HOURS,
                store_direction=np.zeros_like(found["stored"]),
            )
        if len(market.commitment):
            started_mw = rises_mw(found["online"], self.batch.window)
            outcome = replace(outcome, online_mw=found["online"], started_mw=started_mw)
        return problem.with_own_values(outcome, {k: value[k] for k in (LINKED, FLOOR, CEILING)})

    def _level(self, demand_mw: Floats) -> Floats:
        market, (ports, reference_mw, least, most) = self.market, problem.demand_curves(self.market)
        level = np.empty(market.demand.reference_mw.shape)
        chosen = np.clip(ratio(demand_mw, reference_mw), least, most)
        if market.pooled:
            level[:] = chosen
        else:
            level[:] = market.level_range[0]
            level[:, ports] = chosen
        return level


def _by_variable(matrix: sparse.csr_array) -> Terms:
    by_column = matrix.tocsc()
    return by_column.indptr.astype(np.intp), by_column.indices.astype(np.intp), by_column.data


def _within_supply(market: Market) -> Market:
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
