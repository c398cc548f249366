"""Markets with stores, and a linear program for them that shares nothing with the model."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, linprog, milp

from model.market.stores import Stores
from tests.support.markets import market, random_market


def over_time(demand_mw, offers, stores, lines=(), window=None, **options):
    """Demand is half-hour x node, and stores are (node, MW, MWh, round-trip efficiency)."""
    demand_mw = np.array(demand_mw, float).reshape(len(demand_mw), -1)
    many = market(demand_mw[0], offers, lines, **options).take(np.zeros(len(demand_mw), int))
    many.demand.reference_mw[:] = demand_mw
    node, power_mw, energy_mwh, efficiency = np.array(stores, float).T
    return replace(
        many,
        scenarios=np.array([f"t{t}" for t in range(len(many))]),
        stores=Stores(node.astype(int), power_mw, energy_mwh, efficiency),
        window=np.array(window or [0] * len(many)),
    )


def random_with_stores(seed, lengths=(9, 5), **options):
    """The first two offers come and go, like wind."""
    many, rng = random_market(seed, sum(lengths), **options), np.random.default_rng(seed + 1000)
    many.offers.max_mw[:, :2] *= rng.uniform(0, 3, (len(many), 2))
    count = int(rng.integers(1, 5))
    power_mw = rng.uniform(20, 200, count)
    stores = Stores(
        rng.integers(len(many.network.nodes), size=count),
        power_mw,
        power_mw * rng.choice([0.5, 1, 1.7, 4], count),
        rng.choice([0.75, 0.85, 0.9, 1.0], count),
    )
    return replace(many, stores=stores, window=np.repeat(np.arange(len(lengths)), lengths))


def total_cost(many, result):
    """Summed over half-hours, per hour."""
    lost = many.demand.lost_load_per_mwh * result.unserved_mw.sum()
    return many.offers.value(result.output_mw).sum() + lost


def least_cost(many, one_way=False):
    """Cost and prices, with no losses, slopes or bids. `one_way` adds integers, and has no prices.

    Each half-hour's columns: output, unserved, angles, charge, discharge, level, may discharge.
    """
    network, offers, stores, count = many.network, many.offers, many.stores, len(many)
    nodes, size = len(network.nodes), len(stores)
    widths = [len(offers.node), nodes, nodes, size, size, size, size]
    output, unserved, angle, charge, discharge, level, mode = np.vsplit(
        np.eye(sum(widths)), np.cumsum(widths)[:-1]
    )
    incidence, at = network.incidence.toarray(), np.eye(nodes)
    flow = incidence / network.reactance[:, None] @ angle
    balance = at[:, offers.node] @ output + unserved - incidence.T @ flow
    balance += at[:, stores.node] @ (discharge - charge)
    root, power = np.sqrt(stores.round_trip_efficiency)[:, None], stores.power_mw[:, None]
    before = np.zeros((count, count))
    for number in set(many.window):
        rows = np.flatnonzero(many.window == number)
        before[rows, np.roll(rows, 1)] = 1

    def each(block):
        return sparse.kron(np.eye(count), block)

    energy = each((root * charge - discharge / root) / 2 - level) + sparse.kron(before, level)
    equal = sparse.vstack([each(balance), energy])
    wanted = np.append(many.demand.reference_mw, np.zeros(count * size))
    below = each(np.vstack([flow, -flow, discharge - power * mode, charge + power * mode]))
    rating = np.minimum(many.upper_limit_mw, 1e9)
    one_at_a_time = np.tile(np.append(0 * power, power), (count, 1))
    room = np.hstack([rating, rating, one_at_a_time + (0 if one_way else 1e9)]).ravel()
    ratings = stores.power_mw @ (charge + discharge) + stores.energy_mwh @ level + mode.sum(axis=0)
    most = offers.max_mw @ output + many.demand.reference_mw @ unserved + ratings
    free = angle[1:].any(axis=0)
    least, most = np.where(free, -np.inf, offers.min_mw @ output), np.where(free, np.inf, most)
    cost = offers.price_per_mwh @ output + many.demand.lost_load_per_mwh * unserved.sum(axis=0)
    if one_way:
        found = milp(
            cost.ravel(),
            constraints=[(equal, wanted, wanted), (below, -np.inf, room)],
            integrality=np.tile(mode.sum(axis=0), count),
            bounds=Bounds(least.ravel(), most.ravel()),
            options={"mip_rel_gap": 1e-9},
        )
        return found.fun, None
    bounds = np.column_stack([least.ravel(), most.ravel()])
    found = linprog(cost.ravel(), below, room, equal, wanted, bounds)
    return found.fun, found.eqlin.marginals[: count * nodes].reshape(count, nodes)
