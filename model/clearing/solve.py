"""Clear a market: the fast solver first, then a slower one for whatever it could not prove."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from typing import NoReturn

import numpy as np

from model.arrays import Ints
from model.clearing import progress, threads, windows
from model.clearing.interior_point import minimise
from model.clearing.optimality import POWER_TOLERANCE_SHARE, worst_violation
from model.clearing.program import Program, within_supply
from model.clearing.steps import priced_for_one_more_mw
from model.errors import CheviotError, InputError
from model.market.market import Market, Outcome
from model.market.orders import Orders
from model.market.stores import whole_windows

LARGEST_DENSE_NETWORK = 40  # nodes and free links; beyond this, model.large is faster
CHUNK_SCENARIOS = 2048
CHUNK_NUMBERS = 200_000  # scenarios x nodes, when the prices of a large network are settled
SLIVER_SHARE = POWER_TOLERANCE_SHARE / 10
FALLBACK_S = 10.0  # for each scenario


def solve(market: Market) -> Outcome:
    """The verified optimum of every scenario, or an error that says why there is none."""
    outcome = try_solve(market, until_failure=True)
    if not outcome.solved.all():
        first = np.arange(len(market)) == np.argmin(outcome.solved)
        if market.window is not None and len(market.stores):
            first = whole_windows(market.window, first)
        explain_failure(market.take(first))
    return outcome


def try_solve(market: Market, until_failure: bool = False) -> Outcome:
    """As `solve`, but a scenario with no optimum is only marked unsolved."""
    if len(market.stores):
        return _solve_with_stores(market, until_failure)
    ports = len(market.network.nodes) + len(market.network.free_links)
    if market.engine == "reference":
        outcome = Outcome.unsolved(market)
    elif ports <= LARGEST_DENSE_NETWORK:
        outcome = _in_parts(market, solve_fast, _chunks(len(market), CHUNK_SCENARIOS))
    else:
        from model.large.solve import solve_large

        outcome = solve_large(market)
        _settle_steps(market, outcome, np.flatnonzero(outcome.solved))
    rest = np.flatnonzero(~outcome.solved)
    if len(rest) and market.engine == "auto":
        outcome.put(rest, _without_slivers(market.take(rest)))
    for number, row in enumerate(np.flatnonzero(~outcome.solved)[:, None]):
        from model.clearing.reference import solve_reference  # Pyomo is slow to import

        progress.report(number, len(rest))
        limit = {} if market.engine == "reference" else {"time_limit_s": FALLBACK_S}
        outcome.put(row, solve_reference(market.take(row), **limit))
        if until_failure and not outcome.solved[row].all():
            break
    _settle_steps(market, outcome, rest[outcome.solved[rest]])
    return outcome


def solve_fast(market: Market) -> Outcome:
    """Independent scenarios of a small network, by the interior-point method alone."""
    program = Program(within_supply(market))
    if not len(program.batch.width):
        return Outcome.unsolved(market)
    outcome = program.outcome(minimise(program.grid, program.batch))
    outcome.violation[:] = worst_violation(market, outcome)
    if outcome.solved.all():
        return priced_for_one_more_mw(market, outcome)
    _settle_steps(market, outcome, np.flatnonzero(outcome.solved))
    return outcome


def _without_slivers(market: Market) -> Outcome:
    """Try again, by the solver that has cautious steps to fall back on, with each offer fixed if
    its range is far inside the tolerance. Newton's method cycles when such an offer is marginal."""
    from model.large.solve import solve_large

    offers = market.offers
    sliver = offers.max_mw - offers.min_mw < SLIVER_SHARE * market.size_mw
    offers = replace(offers, max_mw=np.where(sliver, offers.min_mw, offers.max_mw))
    with progress.listening(None):
        outcome = solve_large(replace(market, offers=offers))
    return replace(outcome, violation=worst_violation(market, outcome))


def _solve_with_stores(market: Market, until_failure: bool) -> Outcome:
    if market.window is None:
        raise InputError("stores need consecutive half-hours, and these scenarios have no order.")
    if market.pooled:
        raise InputError("stores cannot be scheduled while all consumers respond to one price.")

    def solve_group(part: Market) -> Outcome:
        return windows.solve_windows(part, until_failure)

    # Pyomo redirects the process's output while it solves, which threads cannot share.
    with threads.at_most(1 if market.engine == "reference" else threads.available()):
        return _in_parts(market, solve_group, windows.groups(market.window), until_failure)


def _chunks(count: int, size: int) -> list[Ints]:
    return np.array_split(np.arange(count), -(-count // size)) if count else []


def _in_parts(
    market: Market,
    work: Callable[[Market], Outcome],
    parts: list[Ints],
    until_failure: bool = False,
) -> Outcome:
    outcome = Outcome.unsolved(market)
    progress.report(0, len(market))
    answers = threads.each(lambda rows: work(market.take(rows)), parts)
    with closing(answers):
        for rows, answer in zip(parts, answers, strict=True):
            outcome.put(rows, answer)
            progress.report(int(rows[-1]) + 1, len(market))
            if until_failure and not answer.solved.all():
                break
    return outcome


def _settle_steps(market: Market, outcome: Outcome, solved: Ints) -> None:
    size = max(CHUNK_NUMBERS // len(market.network.nodes), 1)
    parts = [solved[chunk] for chunk in _chunks(len(solved), size)]
    answers = threads.each(
        lambda rows: priced_for_one_more_mw(market.take(rows), outcome.take(rows)), parts
    )
    for rows, answer in zip(parts, answers, strict=True):
        outcome.put(rows, answer)


def explain_failure(market: Market) -> NoReturn:
    """Find where one scenario, or one window, cannot be balanced, by letting every node spill
    and borrow."""
    names, nodes = market.network.nodes, np.arange(len(market.network.nodes))
    most_mw = market.size_mw + np.abs(market.offers.min_mw).sum(axis=1).max()
    ample_mw = np.full((len(market), len(nodes)), most_mw)
    penalty = np.array(10 * market.demand.lost_load_per_mwh)
    borrow = Orders.steps(nodes, ample_mw, penalty)
    spill = replace(Orders.steps(nodes, 0 * ample_mw, -penalty), min_mw=-ample_mw)
    offers = market.offers.beside(borrow).beside(spill)
    with progress.listening(None):
        relaxed = try_solve(replace(market, offers=offers, network=market.network.lossless()))
    used_mw = np.abs(relaxed.output_mw[:, -2 * len(nodes) :])
    worst = np.argmax(used_mw.sum(axis=1))
    borrowed_mw, spilled_mw = used_mw[worst].reshape(2, -1)
    for amount_mw, cause in (
        (spilled_mw, "of output that cannot be turned down has nowhere to go"),
        (borrowed_mw, "of exports or pumping that cannot be cut has no supply"),
    ):
        where = np.flatnonzero(amount_mw > POWER_TOLERANCE_SHARE * market.size_mw)
        if len(where):
            raise InputError(
                f"scenario {market.scenarios[worst]} is infeasible: about {amount_mw.sum():,.1f} "
                f"MW {cause} (at {', '.join(names[n] for n in where[:6])}). Check minimum "
                "outputs, line and boundary limits, and what may be redispatched."
            )
    place = "the window from scenario" if len(market) > 1 else "scenario"
    raise CheviotError(
        f"{place} {market.scenarios[0]}: no solver found an answer that passes the optimality "
        "check. Look for limits that no flow can meet, or loss coefficients far too large."
    )
