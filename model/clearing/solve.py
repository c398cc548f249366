"""Clear a market: the fast solver first, then the reference for whatever it could not prove."""

from dataclasses import replace
from typing import NoReturn

import numpy as np

from model.arrays import Flags, ratio
from model.clearing import progress, threads
from model.clearing.interior_point import minimise
from model.clearing.optimality import POWER_TOLERANCE_SHARE, worst_violation
from model.clearing.program import Program
from model.errors import CheviotError, InputError
from model.market.market import Market, Outcome
from model.market.orders import Orders

LARGEST_DENSE_NETWORK = 40  # nodes and free links; beyond this, model.large is faster
CHUNK_SCENARIOS = 2048  # fewer pay more for each call to NumPy; more fall out of the cache


def solve(market: Market) -> Outcome:
    """The verified optimum of every scenario, or an error that says why there is none."""
    outcome = try_solve(market)
    if not outcome.solved.all():
        explain_failure(market.take(np.flatnonzero(~outcome.solved)[:1]))
    return outcome


def try_solve(market: Market) -> Outcome:
    """As `solve`, but a scenario with no optimum is only marked unsolved."""
    outcome = Outcome.unsolved(market)
    ports = len(market.network.nodes) + len(market.network.free_links)
    if market.engine == "auto" and ports <= LARGEST_DENSE_NETWORK:
        size = max(1, min(CHUNK_SCENARIOS, 4_000_000 // ports**2))
        chunks = np.array_split(np.arange(len(market)), -(-len(market) // size))
        progress.report(0, len(market))
        answers = threads.each(lambda rows: solve_fast(market.take(rows)), chunks)
        for rows, answer in zip(chunks, answers, strict=True):
            outcome.put(rows, answer)
            progress.report(int(rows[-1]) + 1, len(market))
    elif market.engine == "auto":
        from model.large.solve import solve_large

        outcome = solve_large(market)
    for row in np.flatnonzero(~outcome.solved)[:, None]:
        from model.clearing.reference import solve_scenario  # Pyomo is slow to import

        outcome.put(row, solve_scenario(market.take(row)))
    return outcome


def solve_fast(market: Market) -> Outcome:
    outcome = _interior_point(market)
    outcome.violation[:] = worst_violation(market, outcome)
    rows = np.flatnonzero(outcome.solved & _on_a_step(market, outcome))
    if len(rows):
        settled = _priced_for_one_more_mw(market.take(rows), outcome.take(rows))
        outcome.put(rows[settled.solved], settled.take(settled.solved))
    return outcome


def _interior_point(market: Market) -> Outcome:
    program = Program(_within_supply(market))
    if not len(program.batch.width):
        return Outcome.unsolved(market)
    return program.outcome(minimise(program.grid, program.batch))


def _within_supply(market: Market) -> Market:
    """End each demand curve a little past all that could be supplied. A flat one would otherwise
    run to thousands of times as much, and the first steps would never recover."""
    if not market.demand.elastic:
        return market
    wanted_mw = np.abs(market.demand.reference_mw)
    if market.pooled:
        wanted_mw = wanted_mw.sum(axis=1, keepdims=True)
    supply_mw = np.maximum(market.offers.max_mw, 0.0).sum(axis=1, keepdims=True)
    price = market.demand.price(2 + ratio(supply_mw, wanted_mw))
    floor = np.clip(price, market.terms.floor_per_mwh, market.terms.ceiling_per_mwh)
    return replace(market, terms=replace(market.terms, floor_per_mwh=floor))


def _on_a_step(market: Market, outcome: Outcome) -> Flags:
    """Too few decisions are between their bounds to pin down the prices."""
    least, most = market.level_range
    has_demand = market.demand.reference_mw != 0
    between = (outcome.level > least) & (outcome.level < most) & has_demand
    free = between.any(axis=1) if market.pooled else between.sum(axis=1)
    free = free + ((outcome.unserved_mw > 0) & (outcome.unserved_mw < market.sheddable_mw)).sum(1)
    for orders, mw in ((market.offers, outcome.output_mw), (market.bids, outcome.bought_mw)):
        free += ((mw > orders.min_mw + 1e-9) & (mw < orders.max_mw - 1e-9)).sum(axis=1)
    binding = (np.abs(outcome.shadow_price_per_mwh) > 1e-6).sum(axis=1)
    return free + len(market.network.free_links) <= binding


def _priced_for_one_more_mw(market: Market, outcome: Outcome) -> Outcome:
    """On a step any price between two offers clears; take the cost of a little more demand."""
    nodes = np.arange(len(market.network.nodes))
    wanted_mw = np.abs(market.demand.reference_mw) + market.by_node(market.bids, market.bids.max_mw)
    extra_mw = ratio(wanted_mw, wanted_mw.sum(axis=1, keepdims=True))
    extra_mw *= POWER_TOLERANCE_SHARE * market.size_mw / 2
    load = replace(Orders.steps(nodes, -extra_mw, np.zeros(1)), min_mw=-extra_mw)
    nudged = _interior_point(replace(market, offers=market.offers.beside(load)))
    repriced = replace(
        outcome,
        price_per_mwh=nudged.price_per_mwh,
        shadow_price_per_mwh=nudged.shadow_price_per_mwh,
    )
    return replace(repriced, violation=worst_violation(market, repriced))


def explain_failure(market: Market) -> NoReturn:
    """Find where one scenario cannot be balanced, by letting every node spill and borrow."""
    names, nodes = market.network.nodes, np.arange(len(market.network.nodes))
    ample_mw = np.full((1, len(nodes)), market.size_mw + np.abs(market.offers.min_mw).sum())
    penalty = np.array(10 * market.demand.lost_load_per_mwh)
    borrow = Orders.steps(nodes, ample_mw, penalty)
    spill = replace(Orders.steps(nodes, 0 * ample_mw, -penalty), min_mw=-ample_mw)
    offers = market.offers.beside(borrow).beside(spill)
    relaxed = try_solve(replace(market, offers=offers, network=market.network.lossless()))
    borrowed_mw, spilled_mw = np.abs(relaxed.output_mw[0, -2 * len(nodes) :]).reshape(2, -1)
    for amount_mw, cause in (
        (spilled_mw, "of output that cannot be turned down has nowhere to go"),
        (borrowed_mw, "of exports or pumping that cannot be cut has no supply"),
    ):
        where = np.flatnonzero(amount_mw > POWER_TOLERANCE_SHARE * market.size_mw)
        if len(where):
            raise InputError(
                f"scenario {market.scenarios[0]} is infeasible: about {amount_mw.sum():,.1f} MW "
                f"{cause} (at {', '.join(names[n] for n in where[:6])}). Check minimum outputs, "
                "line and boundary limits, and who may be redispatched."
            )
    raise CheviotError(
        f"scenario {market.scenarios[0]}: no solver found an answer that passes the optimality "
        "check. Look for limits that no flow can meet, or loss coefficients far too large."
    )
