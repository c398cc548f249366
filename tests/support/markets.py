"""Small markets written by hand, and seeded random ones."""

import numpy as np

from model.market.demand import Demand
from model.market.market import Market, Terms
from model.market.network import Network
from model.market.orders import Orders
from model.settlement.accounts import generator_revenue


def market(demand_mw, offers, lines=(), *, bids=(), swing=0, curve="fixed", elasticity=-0.25):
    """Offers are (node, MW, price[, slope[, minimum]]); lines (from, to, MW[, loss[, x]])."""
    offers = np.array([(*o, *(0, 0)[len(o) - 3 :]) for o in offers], float).reshape(-1, 5)
    lines = np.array([(*k, *(0, 1)[len(k) - 3 :]) for k in lines], float).reshape(-1, 5)
    bids = np.array(bids, float).reshape(-1, 3)
    network = Network(
        nodes=tuple("ABCDEFGHIJKL"[: len(demand_mw)]),
        lines=tuple(f"L{k}" for k in range(len(lines))),
        from_node=lines[:, 0].astype(int),
        to_node=lines[:, 1].astype(int),
        reactance=lines[:, 4],
        shift_mw=np.zeros(len(lines)),
        loss_coefficient_per_mw=lines[:, 3],
        swing=swing,
        boundaries=(),
        boundary_signs=np.zeros((0, len(lines))),
    )
    node, size, price, slope, least = offers.T[:, None]
    return Market(
        scenarios=np.array(["only"]),
        network=network,
        lower_limit_mw=-lines[None, :, 2],
        upper_limit_mw=lines[None, :, 2],
        offers=Orders(node[0].astype(int), least, size, price, slope),
        bids=Orders.steps(bids[:, 0].astype(int), bids[None, :, 1], bids[None, :, 2]),
        demand=Demand(np.array([demand_mw], float), np.array([[50.0]]), curve, elasticity, 6000.0),
        terms=Terms.free(1),
    )


def random_market(
    seed, scenarios=6, *, meshed=True, losses=True, curve="fixed", bids=False, ties=False,
    sloped=True, cheapest=5, short=False,
):  # fmt: skip
    """Unless `short`, every node can meet its own demand, so none goes unserved."""
    rng = np.random.default_rng(seed)
    nodes = int(rng.integers(3, 9))
    ends = [(int(rng.integers(n)), n) for n in range(1, nodes)]
    ends += [tuple(rng.choice(nodes, 2, replace=False)) for _ in range(3 * meshed)]
    lines = [
        (a, b, rng.uniform(30, 250), losses * rng.uniform(2e-5, 2e-4), rng.uniform(0.05, 0.4))
        for a, b in ends
    ]
    offers = [
        (
            rng.integers(nodes),
            rng.uniform(50, 400),
            rng.choice([cheapest, 20, 40]) if ties else rng.uniform(cheapest, 80),
            rng.uniform(0.01, 0.2) * (sloped and not ties and rng.random() < 0.3),
        )
        for _ in range(2 * nodes)
    ]
    offers += [(n, 5 if short else 900, rng.uniform(90, 150)) for n in range(nodes)]
    buyers = [(rng.integers(nodes), rng.uniform(10, 80), rng.uniform(10, 120)) for _ in range(3)]
    one = market([0] * nodes, offers, lines, bids=buyers * bids, curve=curve)
    many = one.take(np.zeros(scenarios, int))
    many.demand.reference_mw[:] = rng.uniform(20, 300, (scenarios, nodes))
    return many


def cost(market, cleared):
    return market.offers.value(cleared.output_mw).sum(axis=1)


def welfare(market, cleared):
    return cleared.benefit.sum(axis=1) - cost(market, cleared)


def profit(market, cleared):
    return generator_revenue(market, cleared) - market.offers.value(cleared.output_mw)
