"""The long-run equilibria that a search can find.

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
from model.investment.formulation import LongRunProgram
from model.market.market import Market, injection_mw

LOSS_PASSES = 12
SETTLED_LOSS_SHARE = 1e-6  # of total demand
SAME_LINES = 0.01  # optima that differ by less on every corridor are one


def expand(problem: Expansion, starts: int, seed: int) -> Equilibrium:
    """The best equilibrium that is found."""
    return local_optima(problem, starts, seed)[0]


def local_optima(problem: Expansion, starts: int, seed: int) -> list[Equilibrium]:
    """The distinct equilibria that are found, best first.

    Where losses are bought but not priced, they are held fixed and the problem is repeated.
    """
    market = problem.market
    priced, loss_mw = replace(problem, market=replace(market, metered=None)), np.zeros(len(market))
    for _ in range(LOSS_PASSES):
        optima = _search(priced, loss_mw, starts, seed)
        if market.metered is None:
            break
        flow_mw = market.metered.flows(injection_mw(market, optima[0].outcome))
        before_mw, loss_mw = loss_mw, market.metered.losses(flow_mw).sum(axis=1)
        if np.abs(loss_mw - before_mw).max() < SETTLED_LOSS_SHARE * market.size_mw:
            break
    return optima


def is_convex(problem: Expansion, found: Equilibrium) -> bool:
    network = problem.market.network
    gains_by_losing = (found.outcome.price_per_mwh[:, network.swing] < -1e-6).any()
    return not len(problem.corridors.from_node) and not (
        gains_by_losing and network.loss_coefficient_per_mw.any()
    )


def _search(problem: Expansion, loss_mw: Floats, starts: int, seed: int) -> list[Equilibrium]:
    """Even one line in a loop ties its angles, so no small step leads from a network with the loop
    to one without. After the random starts, each corridor is therefore left out in turn: first of
    the whole network, then of the best so far, until that finds nothing better."""
    formulation, rng = LongRunProgram(problem, loss_mw), np.random.default_rng(seed)
    corridors, optima, tried = problem.corridors, list[Equilibrium](), set[bytes]()
    count, barred = len(corridors.from_node), corridors.cap_lines == 0
    ample = np.minimum(corridors.cap_lines, problem.market.size_mw / corridors.limit_mw)

    def start_from(lines: Floats, closed: Flags) -> None:
        tried.add(closed.tobytes())
        if found := _descend(formulation, lines, closed):
            _keep_if_new(optima, _verified(problem, found, loss_mw))

    def leave_each_out(unbuilt: Flags) -> None:
        for k in np.flatnonzero(~unbuilt).tolist():
            closed = _closable(problem, unbuilt | (np.arange(count) == k), first=k)
            if closed[k] and closed.tobytes() not in tried:
                start_from(ample / 2, closed)

    for start in range(starts if count else 1):
        shut = _closable(problem, (rng.random(count) < 0.4) & (start > 0) | barred)
        start_from(ample * (rng.random(count) if start else 0.5), shut)
    leave_each_out(barred)
    if not optima:
        solve(_with_everything_built(problem))  # raises, naming the cause, if that is infeasible
        raise CheviotError(
            f"none of {starts} starts reached an equilibrium that passes the optimality check. "
            "Raise investment.starts, or change investment.seed."
        )
    best = None
    while best is not optima[0]:
        best = optima[0]
        leave_each_out(best.lines_built < conditions.UNBUILT_LINES)
    return optima


def _verified(problem: Expansion, found: Equilibrium, loss_mw: Floats) -> Equilibrium:
    violation = conditions.operating_violation(problem, found, loss_mw)
    violation = np.maximum(violation, conditions.investment_violation(problem, found))
    return replace(found, outcome=replace(found.outcome, violation=violation))


def _keep_if_new(optima: list[Equilibrium], found: Equilibrium) -> None:
    known = any(np.allclose(found.lines_built, o.lines_built, 0, SAME_LINES) for o in optima)
    if found.outcome.solved.all() and not known:
        optima.append(found)
        optima.sort(key=lambda optimum: -optimum.net_welfare)


def _descend(formulation: LongRunProgram, lines: Floats, closed: Flags) -> Equilibrium | None:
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


def _closable(problem: Expansion, wanted: Flags, first: int = 0) -> Flags:
    """As many of the wanted corridors as can be closed with the network still in one piece,
    taken in turn from `first`. One with a floor is never closed."""
    network, corridors, closed = problem.market.network, problem.corridors, np.zeros_like(wanted)
    allowed = wanted & (corridors.floor_lines == 0)
    for k in np.roll(np.arange(len(wanted)), -first):
        if not allowed[k]:
            continue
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
