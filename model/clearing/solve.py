"""Clear a market: the fast solver first, then a slower one for whatever it could not prove."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NoReturn

import numpy as np

from model.arrays import Ints
from model.clearing import progress, windows
from model.clearing.independent import solve_independent
from model.clearing.optimality import POWER_TOLERANCE_SHARE
from model.clearing.processes import in_worker
from model.clearing.steps import priced_for_one_more_mw
from model.errors import CheviotError, InputError
from model.market.market import Market, Outcome
from model.market.orders import Orders

CHUNK_SCENARIOS = 64, 2048  # the least and the most
CHUNK_NUMBERS = 500_000  # scenarios x (lines + offers)
FALLBACK_S = 10.0  # for each scenario


def solve(market: Market) -> Outcome:
    """The verified optimum of every scenario, or an error that says why there is none."""
    outcome = try_solve(market, until_failure=True)
    if not outcome.solved.all():
        first = np.arange(len(market)) == np.argmin(outcome.solved)
        explain_failure(market.take(market.with_linked(first)))
    return outcome


def try_solve(market: Market, until_failure: bool = False) -> Outcome:
    """As `solve`, but a scenario with no optimum is only marked unsolved."""
    outcome = Outcome.unsolved(market)
    if market.linked:
        work = partial(windows.solve_windows, until_failure=until_failure)
        _solve_parts(market, work, windows.groups(_windows_of(market)), outcome, until_failure)
        return outcome
    if market.engine == "auto":
        _solve_parts(market, solve_fast, _chunks(market), outcome)
    rest = np.flatnonzero(~outcome.solved)
    for number, row in enumerate(rest[:, None]):
        from model.clearing.reference import solve_reference  # Pyomo is slow to import

        progress.report(number, len(rest))
        limit = {} if market.engine == "reference" else {"time_limit_s": FALLBACK_S}
        one = market.take(row)
        outcome.put(row, _priced(one, solve_reference(one, **limit)))
        if until_failure and not outcome.solved[row].all():
            break
    return outcome


def solve_fast(market: Market) -> Outcome:
    """Independent scenarios, by the interior-point method alone."""
    return _priced(market, solve_independent(market))


def _priced(market: Market, outcome: Outcome) -> Outcome:
    if outcome.solved.all():
        return priced_for_one_more_mw(market, outcome)
    if len(rows := np.flatnonzero(outcome.solved)):
        outcome.put(rows, priced_for_one_more_mw(market.take(rows), outcome.take(rows)))
    return outcome


def _windows_of(market: Market) -> Ints:
    what = "stores" if len(market.stores) else "committed plants"
    if market.window is None:
        raise InputError(f"{what} need consecutive half-hours, and these scenarios have no order.")
    if market.pooled:
        raise InputError(f"{what} cannot be scheduled while all consumers respond to one price.")
    return market.window


def _chunks(market: Market) -> list[Ints]:
    numbers = len(market.network.lines) + len(market.offers.node) + 1
    count = -(-len(market) // int(np.clip(CHUNK_NUMBERS // numbers, *CHUNK_SCENARIOS)))
    if count > 1:
        count += count % 2  # so that two cores finish together
    return np.array_split(np.arange(len(market)), count) if count else []


def _solve_parts(
    market: Market,
    work: Callable[[Market], Outcome],
    parts: list[Ints],
    outcome: Outcome,
    until_failure: bool = False,
) -> None:
    work, market = in_worker(work, market), replace(market, subsidies=None)  # no solver reads them
    for rows, answer in progress.through(lambda rows: work(market.take(rows)), parts):
        outcome.put(rows, answer)
        if until_failure and not answer.solved.all():
            break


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
