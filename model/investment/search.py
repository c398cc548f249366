"""The best long-run equilibrium that several starts can find.

A corridor's flow is its number of lines times a function of the angles, so with corridors the
problem is not convex and the answer is a local optimum.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import connected_components

from model.arrays import Flags, Floats
from model.clearing.solve import solve
from model.errors import CheviotError
from model.investment import conditions
from model.investment.candidates import Equilibrium, Expansion
from model.investment.formulation import Formulation
from model.market.market import Market, injection_mw

LOSS_PASSES = 12
SETTLED_LOSS_SHARE = 1e-6  # of total demand


def expand(problem: Expansion, starts: int, seed: int) -> Equilibrium:
    """Where losses are bought but not priced, they are held fixed and the problem is repeated."""
    market = problem.market
    priced, loss_mw = replace(problem, market=replace(market, metered=None)), np.zeros(len(market))
    for _ in range(LOSS_PASSES):
        best = _best_start(priced, loss_mw, starts, seed)
        if market.metered is None:
            break
        flow_mw = market.metered.flows(injection_mw(market, best.outcome))
        before_mw, loss_mw = loss_mw, market.metered.losses(flow_mw).sum(axis=1)
        if np.abs(loss_mw - before_mw).max() < SETTLED_LOSS_SHARE * market.size_mw:
            break
    return best


def is_convex(problem: Expansion, found: Equilibrium) -> bool:
    network = problem.market.network
    gains_by_losing = (found.outcome.price_per_mwh[:, network.swing] < -1e-6).any()
    return not len(problem.corridors.from_node) and not (
        gains_by_losing and network.loss_coefficient_per_mw.any()
    )


def _best_start(problem: Expansion, loss_mw: Floats, starts: int, seed: int) -> Equilibrium:
    formulation, rng = Formulation(problem, loss_mw), np.random.default_rng(seed)
    corridors, verified = problem.corridors, []
    count = len(corridors.from_node)
    ample = np.minimum(corridors.cap_lines, problem.market.size_mw / corridors.limit_mw)
    for start in range(starts if count else 1):
        # Even one line in a loop ties its angles, so later starts also try a loop left open.
        shut = _closable(
            problem, (rng.random(count) < 0.4) & (start > 0) | (corridors.cap_lines == 0)
        )
        found = _descend(formulation, ample * (rng.random(count) if start else 0.5), shut)
        if found:
            violation = conditions.operating_violation(problem, found, loss_mw)
            violation = np.maximum(violation, conditions.investment_violation(problem, found))
            if violation.max() <= 1:
                verified.append(replace(found, outcome=replace(found.outcome, violation=violation)))
    if not verified:
        solve(_with_everything_built(problem))  # raises, naming the cause, if that is infeasible
        raise CheviotError(
            f"none of {starts} starts reached an equilibrium that passes the optimality check. "
            "Raise investment.starts, or change investment.seed."
        )
    return max(verified, key=lambda found: found.net_welfare)


def _descend(formulation: Formulation, lines: Floats, closed: Flags) -> Equilibrium | None:
    """Close corridors that stay empty, and reopen those that would pay, until neither is left."""
    problem, tried = formulation.problem, set()
    while True:
        tried.add(closed.tobytes())
        found = formulation.solve(lines, closed)
        if found is None:
            return None
        would_pay = (conditions.unit_profits(problem, found)[1] > 0) & (
            problem.corridors.cap_lines > 0
        )
        closed = _closable(
            problem, (found.lines_built < conditions.UNBUILT_LINES) & ~(closed & would_pay)
        )
        if closed.tobytes() in tried:
            return found
        lines = np.maximum(found.lines_built, 0.1)


def _closable(problem: Expansion, wanted: Flags) -> Flags:
    """As many of the wanted corridors as can be closed with the network still in one piece."""
    network, corridors, closed = problem.market.network, problem.corridors, np.zeros_like(wanted)
    for k in np.flatnonzero(wanted):
        closed[k] = True
        joined = np.zeros((len(network.nodes),) * 2)
        joined[network.from_node, network.to_node] = 1
        joined[corridors.from_node[~closed], corridors.to_node[~closed]] = 1
        closed[k] = connected_components(joined, directed=False)[0] == 1
    return closed


def _with_everything_built(problem: Expansion) -> Market:
    """The most generous short-run market: every cap reached, and corridors free of loop laws."""
    market, network, corridors = problem.market, problem.market.network, problem.corridors
    ample_mw, count = 10 * market.size_mw, len(corridors.from_node)
    limit_mw = np.tile(
        np.minimum(corridors.cap_lines * corridors.limit_mw, ample_mw), (len(market), 1)
    )
    generous = replace(
        network,
        lines=(*map(str, range(count)), *network.lines),
        from_node=np.concatenate([corridors.from_node, network.from_node]),
        to_node=np.concatenate([corridors.to_node, network.to_node]),
        reactance=np.concatenate([np.full(count, np.nan), network.reactance]),
        shift_mw=np.pad(network.shift_mw, (count, 0)),
        loss_coefficient_per_mw=np.pad(network.loss_coefficient_per_mw, (count, 0)),
        boundary_signs=np.pad(network.boundary_signs, ((0, 0), (count, 0))),
    )
    return replace(
        market,
        network=generous,
        lower_limit_mw=np.hstack([-limit_mw, market.lower_limit_mw]),
        upper_limit_mw=np.hstack([limit_mw, market.upper_limit_mw]),
        offers=problem.plants.installed_in(
            market.offers, np.minimum(problem.plants.cap_mw, ample_mw)
        ),
    )
