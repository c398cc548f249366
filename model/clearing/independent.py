"""Clear scenarios that nothing links."""

from dataclasses import replace

import numpy as np

from model.arrays import Flags, Ints
from model.clearing import working_set
from model.clearing.grid import is_small
from model.clearing.interior_point import Pace, Tolerance, minimise
from model.clearing.optimality import POWER_TOLERANCE_SHARE, worst_violation
from model.clearing.point import start
from model.clearing.problem import WorkingSet
from model.clearing.program import Program
from model.market.market import Market, Outcome

BRISK = Pace(iterations=80, first_gap=0.3)
# A step of the gain is wanted for its welfare, so it takes the quicker steps that windows do.
PROJECTED = Pace(iterations=60, first_gap=0.1, projected=True)
CAUTIOUS = (
    Pace(200, 1.0, weak_coupling=0.02, mispricing_share=1e-2, lagged_losses=True),
    Pace(400, 10.0, weak_coupling=0.002, mispricing_share=1e-1),
    Pace(400, 1.0, damping=1e-4, weak_coupling=0.002, lagged_losses=True),
)
FINE = Tolerance(gap=1e-13, imbalance=1e-9, mispricing=1e-8)
FINE_IF_PROJECTED = Tolerance(gap=1e-12, imbalance=1e-8, mispricing=1e-6)
BALANCED = 1e-6
BATCH_NUMBERS = 120_000  # scenarios x variables in one run of the method; more leave the cache
PILOT_EVERY = 16  # one scenario in so many is cleared first, to learn which limits matter
PROBED = 4  # of the scenarios that fail, before the others are tried again
SLIVER_SHARE = POWER_TOLERANCE_SHARE / 10


def solve_independent(market: Market) -> Outcome:
    """The optimum of each scenario, checked against every limit, or else marked unsolved."""
    outcome, rows = Outcome.unsolved(market), np.arange(len(market))
    working = working_set.at_first(market)
    if len(market) > 2 * PILOT_EVERY and not is_small(market):
        pilot = rows[PILOT_EVERY // 2 :: PILOT_EVERY]
        add_until_optimal(market, pilot, working, BRISK, outcome)
        working, rows = working_set.in_use(market, outcome.take(pilot)), np.delete(rows, pilot)
    pace = PROJECTED if market.held and is_small(market) else BRISK
    working = add_until_optimal(market, rows, working, pace, outcome)
    outcome.violation[:] = worst_violation(market, outcome)
    # A few are tried again first. If no care helps those, the method is stuck, and gives up.
    for rows in np.split(np.flatnonzero(~outcome.solved), [PROBED]):
        if len(rows):
            outcome.put(rows, _with_care(market.take(rows), working))
            if not outcome.solved[rows].any():
                break
    return outcome


def _with_care(market: Market, working: WorkingSet) -> Outcome:
    outcome, plain = Outcome.unsolved(market), _without_slivers(market)
    for pace in CAUTIOUS:
        if len(rows := np.flatnonzero(~outcome.solved)):
            add_until_optimal(plain, rows, working, pace, outcome)
            outcome.violation[rows] = worst_violation(market.take(rows), outcome.take(rows))
    # Alone, a scenario has its own scale and working set, and so takes another path.
    for row in np.flatnonzero(~outcome.solved)[:, None]:
        alone = working_set.at_first(market)
        for pace in (BRISK, *CAUTIOUS):
            if not outcome.solved[row].all():
                add_until_optimal(plain, row, alone, pace, outcome)
                outcome.violation[row] = worst_violation(market.take(row), outcome.take(row))
    return outcome


def _without_slivers(market: Market) -> Market:
    """With each offer fixed if its range is far inside the tolerance. Newton's method cycles when
    such an offer is marginal."""
    offers = market.offers
    sliver = offers.max_mw - offers.min_mw < SLIVER_SHARE * market.size_mw
    most_mw = np.where(sliver, offers.min_mw, offers.max_mw)
    return replace(market, offers=replace(offers, max_mw=most_mw))


def add_until_optimal(
    whole: Market, rows: Ints, working: WorkingSet, pace: Pace, best: Outcome
) -> WorkingSet:
    """Put each of these scenarios' answers in `best`, and return the working set that gave them."""
    rounds = 0
    while len(rows):
        market = whole if len(rows) == len(whole) else whole.take(rows)
        outcome, balanced = _solve_relaxed(market, working, pace)
        best.put(rows, outcome)
        added, again = working_set.lacking(market, outcome, balanced, working, rounds)
        rows, working, rounds = rows[again], working | added, rounds + 1
    return working


def _solve_relaxed(market: Market, working: WorkingSet, pace: Pace) -> tuple[Outcome, Flags]:
    program = Program(market, working)
    if not len(program.grid.ports):
        return Outcome.unsolved(market), np.zeros(len(market), bool)
    count = min(-(-program.batch.width.size // BATCH_NUMBERS), len(market))
    answers, imbalances, within = [], [], FINE_IF_PROJECTED if pace.projected else FINE
    for columns in np.array_split(np.arange(len(market)), count):
        batch = program.batch.take(columns)
        point = start(program, batch, pace.first_gap)
        imbalances.append(minimise(program, batch, point, pace, within))
        answers.append(point.answer())
    outcome = program.outcome(*(np.concatenate(part, -1) for part in zip(*answers, strict=True)))
    return outcome, np.concatenate(imbalances) < BALANCED
