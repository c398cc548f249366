"""Clear a large network by monitoring a limit only once it is broken.

Few limits ever bind, and little load is ever shed. So a program holds only the limits that an
answer has broken, and sheds load only where an answer has needed to. An answer that keeps every
other limit, and prices no other node above the value of lost load, is the optimum of the whole.
"""

from dataclasses import dataclass

import numpy as np

from model.arrays import Flags, Floats, Ints
from model.clearing import progress, threads
from model.clearing.optimality import POWER_TOLERANCE_SHARE, worst_violation
from model.clearing.program import within_supply
from model.large.factors import LossCurvature
from model.large.interior_point import BRISK, CAUTIOUS, Pace, minimise
from model.large.program import Program
from model.market.market import Market, Outcome

CHUNK_NUMBERS = 500_000  # scenarios x (lines + offers) in a chunk
BATCH_NUMBERS = 60_000  # scenarios x units in one run of the solver, to stay in the cache
PILOT_EVERY = 16  # one scenario in so many is cleared first, to learn which limits matter
FIRST_ADDED = 6  # of each scenario's broken limits, in the first round; twice as many in the next
PROBED = 4  # of the scenarios that fail, before the others are tried again
BROKEN_SHARE = POWER_TOLERANCE_SHARE / 100
NONE: Ints = np.zeros(0, np.intp)


@dataclass(frozen=True, eq=False)
class WorkingSet:
    limits: Ints
    shedding: Ints  # nodes


def solve_large(market: Market) -> Outcome:
    """The optimum of each scenario, checked against every limit, or else marked unsolved."""
    outcome, losses = Outcome.unsolved(market), LossCurvature(market)
    size = max(CHUNK_NUMBERS // (len(market.network.lines) + len(market.offers.node) + 1), 64)
    pairs = -(-len(market) // (2 * size))  # so that two cores finish together
    chunks = np.array_split(np.arange(len(market)), 2 * pairs if len(market) > 64 else 1)
    progress.report(0, len(market))
    answers = threads.each(lambda rows: _solve_chunk(market.take(rows), losses), chunks)
    for rows, answer in zip(chunks, answers, strict=True):
        outcome.put(rows, answer)
        progress.report(int(rows[-1]) + 1, len(market))
    return outcome


def _solve_chunk(market: Market, losses: LossCurvature) -> Outcome:
    outcome, rows, working = (
        Outcome.unsolved(market),
        np.arange(len(market)),
        WorkingSet(NONE, NONE),
    )
    if len(market) > 2 * PILOT_EVERY:
        pilot = rows[PILOT_EVERY // 2 :: PILOT_EVERY]
        _add_until_optimal(market, losses, pilot, working, BRISK, outcome)
        working, rows = _in_use(market, outcome, pilot), np.delete(rows, pilot)
    working = _add_until_optimal(market, losses, rows, working, BRISK, outcome)
    outcome.violation[:] = worst_violation(market, outcome)
    # A few are tried again first. If no care helps those, the solver is stuck, and gives up.
    for rows in np.split(np.flatnonzero(~outcome.solved), [PROBED]):
        tried = len(rows)
        for pace in CAUTIOUS:
            if len(rows):
                _add_until_optimal(market, losses, rows, working, pace, outcome)
                outcome.violation[rows] = worst_violation(market.take(rows), outcome.take(rows))
                rows = rows[~outcome.solved[rows]]
        # Alone, a scenario has its own scale and working set, and so takes another path.
        for row in rows[:, None] if len(market) > 1 else []:
            outcome.put(row, _solve_chunk(market.take(row), losses))
        if not outcome.solved[rows].any() and len(rows) == tried:
            break
    return outcome


def _in_use(market: Market, outcome: Outcome, rows: Ints) -> WorkingSet:
    priced = np.flatnonzero((np.abs(outcome.shadow_price_per_mwh[rows]) > 1e-7).any(axis=0))
    shed = (outcome.unserved_mw[rows] > 0).any(axis=0)
    return WorkingSet(np.setdiff1d(priced, market.network.free_links), np.flatnonzero(shed))


def _add_until_optimal(
    whole: Market, losses: LossCurvature, rows: Ints, working: WorkingSet, pace: Pace, best: Outcome
) -> WorkingSet:
    """Put each of these scenarios' answers in `best`, and return the working set that gave them."""
    added = FIRST_ADDED
    while len(rows):
        market = within_supply(whole.take(rows))
        outcome, balanced = _solve_relaxed(market, losses, working, pace)
        best.put(rows, outcome)
        broken = _worst_broken(market, outcome, working.limits, added) & balanced[:, None]
        dear = outcome.price_per_mwh > market.demand.lost_load_per_mwh
        # With no balance there are no prices to go by, so any node may have to shed.
        short = (dear | ~balanced[:, None]) & (market.sheddable_mw > 0)
        short[:, working.shedding] = False
        working = WorkingSet(
            np.union1d(working.limits, np.flatnonzero(broken.any(axis=0))),
            np.union1d(working.shedding, np.flatnonzero(short.any(axis=0))),
        )
        rows, added = rows[broken.any(axis=1) | short.any(axis=1)], 2 * added
    return working


def _solve_relaxed(
    market: Market, losses: LossCurvature, working: WorkingSet, pace: Pace
) -> tuple[Outcome, Flags]:
    program = Program(market, losses, working.limits, working.shedding)
    if not len(program.moving):
        return Outcome.unsolved(market), np.zeros(len(market), bool)
    batches = min(-(-program.batch.width.size // BATCH_NUMBERS), len(market))
    answers = [
        minimise(program.grid, program.batch.take(rows), pace)
        for rows in np.array_split(np.arange(len(market)), batches)
    ]
    fill, prices, balanced = map(np.concatenate, zip(*answers, strict=True))
    with np.errstate(all="ignore"):
        return program.outcome(fill, prices[:, 0], prices[:, 1:]), balanced


def _worst_broken(market: Market, outcome: Outcome, monitored: Ints, most: int) -> Flags:
    """Scenario x limit: flags for the few that each scenario breaks by the largest share."""
    flow_mw = market.network.monitored(outcome.flow_mw)
    excess_mw = np.maximum(flow_mw - market.upper_limit_mw, market.lower_limit_mw - flow_mw)
    broken = excess_mw > BROKEN_SHARE * market.size_mw
    broken[:, monitored] = broken[:, market.network.free_links] = False
    crowded = np.flatnonzero(broken.sum(axis=1) > most)
    if len(crowded):
        share: Floats = excess_mw[crowded] / (np.abs(flow_mw[crowded]) + 1e-9)
        share[~broken[crowded]] = 0.0
        broken[crowded] &= share >= np.partition(share, -most, axis=1)[:, [-most]]
    return broken
