"""Seeded meshed networks, and a linear program that shares nothing with Cheviot's solvers."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.optimize import linprog
from scipy.sparse.csgraph import connected_components

from model.market.demand import Demand
from model.market.market import Market, Terms
from model.market.network import Network
from model.market.orders import Orders


def random_grid(
    seed, nodes=12, scenarios=3, *, losses=False, links=0, shifters=False, curve="fixed",
    sloped=False, prices=None, rating_mw=(80, 260),
):  # fmt: skip
    """A tree with half as many lines again, a boundary, and plant at about half of the nodes."""
    rng = np.random.default_rng(seed)
    ends = [(int(rng.integers(max(n - 5, 0), n)), n) for n in range(1, nodes)]
    ends += [tuple(rng.choice(nodes, 2, replace=False)) for _ in range(nodes // 2 + links)]
    start, end = np.array(ends).T
    count = len(ends)
    alternating = np.arange(count) < count - links
    north = np.arange(nodes) < nodes // 2
    network = Network(
        nodes=tuple(f"N{n}" for n in range(nodes)),
        lines=tuple(f"L{k}" for k in range(count)),
        from_node=start,
        to_node=end,
        reactance=np.where(alternating, rng.uniform(0.05, 0.4, count), np.nan),
        shift_mw=shifters * alternating * rng.choice([0, 0, 0, 15.0, -15.0], count),
        loss_coefficient_per_mw=losses * rng.uniform(1e-5, 1e-4, count),
        swing=int(rng.integers(nodes)),
        boundaries=("middle",),
        boundary_signs=(1.0 * north[start] - north[end])[None],
    )
    plant = 2 * nodes
    at = rng.choice(rng.choice(nodes, nodes // 2 + 1, replace=False), plant)
    price = rng.uniform(5, 90, plant) if prices is None else rng.choice(prices, plant)
    offers = Orders.steps(at, rng.uniform(20, 140, (scenarios, plant)), price[None])
    slope = sloped * rng.choice([0, 0, 0.05, 0.2], plant) + offers.min_mw
    limit_mw = np.tile([*rng.uniform(*rating_mw, count), 12.0 * nodes], (scenarios, 1))
    load_mw = rng.uniform(10, 90, (scenarios, nodes)) * (rng.random(nodes) < 0.8)
    return Market(
        scenarios=np.arange(scenarios).astype(str),
        network=network,
        lower_limit_mw=-limit_mw,
        upper_limit_mw=limit_mw,
        offers=replace(offers, slope_per_mwh_per_mw=slope),
        bids=Orders.steps(at[:0], np.zeros((scenarios, 0)), np.zeros(0)),
        demand=Demand(load_mw, np.full((scenarios, 1), 50.0), curve, -0.25, 6000.0),
        terms=Terms.free(scenarios),
    )


def survives(network, lost):
    """Whether the lines whose flows follow the angles still join every node."""
    left = ~np.isnan(network.reactance)
    left[list(lost)] = False
    ends, nodes = (network.from_node[left], network.to_node[left]), len(network.nodes)
    graph = sparse.coo_array((np.ones(left.sum()), ends), shape=(nodes, nodes))
    return connected_components(graph, directed=False)[0] == 1


def linear_program(market, row=0, outages=(), post_fault_mw=None):
    """The cost and prices of one lossless scenario, with a network and angles for each outage."""
    network, offers, load_mw = market.network, market.offers, market.demand.reference_mw[row]
    nodes, lines, plant = len(network.nodes), len(network.lines), len(offers.node)
    links = np.flatnonzero(np.isnan(network.reactance))
    states = [(), *outages]
    ends = np.zeros((lines, nodes))
    ends[np.arange(lines), network.from_node], ends[np.arange(lines), network.to_node] = 1, -1
    shared = plant + nodes + len(links)  # output, unserved demand and links; then the angles
    balances, demands, limits, bounds = [], [], [], []
    for state, lost in enumerate(states):
        flow = np.zeros((lines, shared + nodes * len(states)))
        flow[:, shared + state * nodes :][:, :nodes] = np.nan_to_num(
            ends / network.reactance[:, None]
        )
        flow[links, plant + nodes + np.arange(len(links))] = 1
        shift_mw = network.shift_mw.copy()
        flow[list(lost)], shift_mw[list(lost)] = 0, 0
        balance = -ends.T @ flow
        balance[offers.node, np.arange(plant)] += 1
        balance[:, plant : plant + nodes] += np.eye(nodes)
        balances.append(sparse.csr_array(balance))
        demands.append(load_mw + ends.T @ shift_mw)
        sums = np.eye(lines) if lost else np.vstack([np.eye(lines), network.boundary_signs])
        for sign, own_mw in ((1, market.upper_limit_mw), (-1, -market.lower_limit_mw)):
            limit_mw = post_fault_mw if lost else own_mw[row]
            limits.append(sparse.csr_array(sign * sums @ flow)[np.isfinite(limit_mw)])
            bounds.append((limit_mw - sign * sums @ shift_mw)[np.isfinite(limit_mw)])
    free = len(links) + nodes * len(states)
    answer = linprog(
        np.r_[offers.price_per_mwh[row], [market.demand.lost_load_per_mwh] * nodes, [0] * free],
        sparse.vstack(limits),
        np.concatenate(bounds),
        sparse.vstack(balances),
        np.concatenate(demands),
        [
            *zip(offers.min_mw[row], offers.max_mw[row], strict=True),
            *((0, mw) for mw in load_mw),
            *[(None, None)] * free,
        ],
    )
    assert answer.success, answer.message
    return answer.fun, answer.eqlin.marginals.reshape(-1, nodes).sum(axis=0)


def total_cost(market, cleared):
    unserved = market.demand.lost_load_per_mwh * cleared.unserved_mw.sum(axis=1)
    return market.offers.value(cleared.output_mw).sum(axis=1) + unserved
