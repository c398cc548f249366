"""Markets with stores, commitment and links, and a linear program that shares nothing with them."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from model.market.commitment import Commitment, Running
from model.market.orders import Orders
from model.market.stores import Stores
from tests.support.grids import random_grid
from tests.support.markets import market


def committed(many, units):
    """Units are (offer, least stable share, no-load cost, start cost)."""
    offer, share, no_load, start = np.array(units, float).T
    offer = offer.astype(int)
    running = Running.freely(many.offers.max_mw[:, offer], no_load, start)
    window = np.zeros(len(many), int) if many.window is None else many.window
    units = Commitment(offer, np.arange(len(offer)), share, running)
    return replace(many, commitment=units, window=window)


def half_hours(demand_mw, offers, units, lines=()):
    demand_mw = np.array(demand_mw, float).reshape(len(demand_mw), -1)
    many = market(demand_mw[0], offers, lines).take(np.zeros(len(demand_mw), int))
    many.demand.reference_mw[:] = demand_mw
    return committed(replace(many, scenarios=np.arange(len(many)).astype(str)), units)


def random_linked(seed, nodes, lengths=(8, 5), losses=False, cheapest=5):
    """A meshed network with controllable lines, an interconnector, stores and committed plant."""
    rng, count = np.random.default_rng(seed + 2000), sum(lengths)
    many = random_grid(
        seed, nodes, count, losses=losses, links=seed % 3 * (nodes > 3), sloped=losses,
        rating_mw=(120, 400),
    )  # fmt: skip
    many.offers.price_per_mwh[:, ::3] += cheapest - 5
    many.demand.reference_mw[:] *= rng.uniform(0.5, 1.5, (count, 1))
    abroad, size_mw = rng.uniform(20, 70, (count, 1)), np.full((count, 1), 60.0)
    imports = Orders.steps(rng.integers(nodes, size=1), size_mw, abroad)
    exports = replace(Orders.steps(imports.node, 0 * size_mw, 0.97 * abroad), min_mw=-size_mw)
    power_mw = rng.uniform(20, 80, rng.integers(1, 5))
    stores = Stores(
        rng.integers(nodes, size=len(power_mw)),
        power_mw,
        power_mw * rng.choice([0.5, 1.3, 4], len(power_mw)),
        rng.choice([0.75, 0.87], len(power_mw)),
        wear_per_mwh=rng.choice([0.0, 3.0], len(power_mw)),
    )
    many = replace(
        many,
        offers=many.offers.beside(imports).beside(exports),
        stores=stores,
        window=np.repeat(np.arange(len(lengths)), lengths),
    )
    chosen = rng.choice(2 * nodes, min(nodes, 8), replace=False)
    return committed(
        many,
        [(k, rng.choice([0, 0.3, 0.5]), rng.uniform(0, 15), rng.uniform(0, 30)) for k in chosen],
    )


def whole_cost(many, result):
    """Summed over half-hours, per hour, with every start at its planned cost."""
    running = many.commitment.running
    cost = many.offers.value(result.output_mw).sum()
    cost += many.demand.lost_load_per_mwh * result.unserved_mw.sum()
    cost += (many.stores.wear_per_mwh * result.discharge_mw).sum()
    cost += (running.no_load_per_mw_hour * result.online_mw).sum()
    return cost + 2 * (running.start_per_mw * result.started_mw).sum()


class Program:
    """Columns and rows are added as arrays with the half-hour first."""

    def __init__(self, count):
        self.count, self.bounds, self.cost, self.size = count, [], [], 0
        self.rows = {"eq": [], "ub": []}

    def add(self, width, least, most, cost=0.0):
        least, most, cost = (np.broadcast_to(v, (self.count, width)) for v in (least, most, cost))
        self.bounds.append(np.column_stack([least.ravel(), most.ravel()]))
        self.cost.append(cost.ravel())
        self.size += least.size
        return np.arange(self.size - least.size, self.size).reshape(least.shape)

    def require(self, kind, right, *terms):
        """Each term is a matrix, and the columns that it multiplies in every half-hour."""
        self.rows[kind].append((right, terms))

    def _stacked(self, kind):
        blocks, rights = [], []
        for right, terms in self.rows[kind]:
            pick = sparse.eye_array(self.size, format="csr")
            each = sparse.eye_array(self.count)
            block = sum(sparse.kron(each, matrix) @ pick[at.ravel()] for matrix, at in terms)
            blocks.append(block)
            rights.append(np.broadcast_to(right, (self.count, terms[0][0].shape[0])).ravel())
        return sparse.vstack(blocks), np.concatenate(rights)

    def least_cost(self):
        cost, bounds = np.concatenate(self.cost), np.vstack(self.bounds)
        found = linprog(cost, *self._stacked("ub"), *self._stacked("eq"), bounds)
        assert found.success, found.message
        return found.fun


def least_cost(many, outages=(), post_fault_mw=None):
    """With no losses or slopes. The intact network, and each outage, has angles of its own."""
    network, offers, stores, units = many.network, many.offers, many.stores, many.commitment
    nodes, lines, load_mw = len(network.nodes), len(network.lines), many.demand.reference_mw
    program, at, before = Program(len(many)), np.eye(nodes), np.arange(len(many))
    for number in set(many.window):
        before[many.window == number] = np.roll(before[many.window == number], 1)
    output = program.add(len(offers.node), offers.min_mw, offers.max_mw, offers.price_per_mwh)
    unserved = program.add(nodes, 0, load_mw, many.demand.lost_load_per_mwh)
    charge = program.add(len(stores), 0, stores.power_mw)
    discharge = program.add(len(stores), 0, stores.power_mw, stores.wear_per_mwh)
    level, one = program.add(len(stores), 0, stores.energy_mwh), np.eye(len(stores))
    root = np.sqrt(stores.round_trip_efficiency)
    program.require(
        "eq", 0, (one, level[before]), (-one, level), (one * root / 2, charge),
        (-one / root / 2, discharge),
    )  # fmt: skip
    running, one = units.running, np.eye(len(units))
    online = program.add(len(units), 0, running.max_online_mw, running.no_load_per_mw_hour)
    started = program.add(len(units), 0, np.inf, 2 * running.start_per_mw)
    program.require("ub", 0, (one, output[:, units.offer]), (-one, online))
    program.require("ub", 0, (-one, output[:, units.offer]), (one * units.min_stable_share, online))
    program.require("ub", 0, (one, online), (-one, online[before]), (-one, started))

    ends = at[network.from_node] - at[network.to_node]
    steered = np.isnan(network.reactance)
    sent = program.add(steered.sum(), -np.inf, np.inf)
    supply = [(at[:, offers.node], output), (at, unserved)]
    supply += [(at[:, stores.node], discharge), (-at[:, stores.node], charge)]
    for lost in [(), *outages]:
        angle = program.add(nodes, -np.inf, np.inf)
        flow = [(np.nan_to_num(ends / network.reactance[:, None]), angle)]
        flow.append((np.eye(lines)[:, steered], sent))
        for matrix, _ in flow:
            matrix[list(lost)] = 0
        program.require("eq", load_mw, *supply, *((-ends.T @ matrix, x) for matrix, x in flow))
        sums = np.eye(lines) if lost else np.vstack([np.eye(lines), network.boundary_signs])
        for sign, own_mw in ((1, many.upper_limit_mw), (-1, -many.lower_limit_mw)):
            limit_mw = post_fault_mw if lost else own_mw
            program.require("ub", limit_mw, *((sign * sums @ matrix, x) for matrix, x in flow))
    return program.least_cost()
