"""Clear windows of half-hours that stores or commitment link."""

from collections.abc import Iterator

import numpy as np

from model.arrays import Floats, Ints
from model.clearing import directions, independent, working_set
from model.clearing.grid import is_small
from model.clearing.interior_point import Pace, Tolerance, minimise
from model.clearing.point import Point, restart, start
from model.clearing.price_ranges import firm_prices
from model.clearing.problem import WorkingSet
from model.clearing.program import Program
from model.clearing.steps import priced_for_one_more_mw
from model.market.market import Market, Outcome
from model.market.stores import window_rows

BRISK = Pace(iterations=60, first_gap=0.1, damping=1e-6, projected=True)
STEADY = Pace(
    80, 0.1, 1e-7, True, centring=0.3, last_centring=0.3, length=0.7, trust=1.0, weak_coupling=0.02
)
USUAL = Pace(200, 0.3, 1e-7, weak_coupling=0.02)
CAUTIOUS = Pace(400, 3.0, 1e-6, weak_coupling=0.002, mispricing_share=1e-2)
FEW_NUMBERS = 2000  # scenarios x offers. With fewer, the usual steps are as fast, and safer
GROUP_SCENARIOS = 300  # short windows are solved together, to spread the cost of calling NumPy
PILOT_EVERY = 8  # on a large network, one scenario in so many is first cleared by itself
BALANCED = 1e-2
# The method stops at each tolerance. It adds the limits whose flows are within the margin, and
# gives the stores directions if they plainly go both ways in so many half-hours.
STOPS = [
    (Tolerance(1e-5, 3e-2, 1.0), 1e-4, 20),
    (Tolerance(1e-7, 1e-3, 1.0), 1e-6, 1),
    (Tolerance(1e-12, 1e-8, 1e-6), 1e-7, np.inf),
]


def groups(window: Ints) -> list[Ints]:
    """The scenarios of each run of windows that is solved in one piece."""
    found: list[Ints] = []
    for rows in window_rows(window):
        if found and len(found[-1]) + len(rows) <= GROUP_SCENARIOS:
            rows = np.concatenate([found.pop(), rows])
        found.append(rows)
    return found


def solve_windows(market: Market, until_failure: bool = False) -> Outcome:
    """A window is solved in every scenario or in none."""
    assert market.window is not None
    windows, outcome = window_rows(market.window), Outcome.unsolved(market)
    if len(windows) > 1 and market.engine == "auto":
        together = _proved(market, FastEngine(_paces(market)[0]), cycling=True)
        if together is not None:
            return together
    for rows in windows:
        part = market.take(rows)
        attempts = (_proved(part, *attempt) for attempt in _attempts(part))
        found = next((attempt for attempt in attempts if attempt is not None), None)
        if found is not None:
            outcome.put(rows, found)
        elif until_failure:
            break
    return outcome


def _paces(market: Market) -> list[Pace]:
    if len(market) * len(market.offers.node) < FEW_NUMBERS:
        return [USUAL, CAUTIOUS, BRISK, STEADY]
    return [BRISK, STEADY, USUAL, CAUTIOUS]


def _attempts(market: Market) -> Iterator[tuple[directions.Engine, bool]]:
    """Each engine to try, and whether stores may take turns at charging and discharging."""
    if market.engine == "auto":
        for number, pace in enumerate(_paces(market)):
            yield FastEngine(pace), number % 2 == 0
        return
    from model.clearing.reference import solve_reference  # Pyomo is slow to import

    yield solve_reference, True
    yield solve_reference, False


def _proved(market: Market, engine: directions.Engine, cycling: bool) -> Outcome | None:
    outcome = directions.one_way(market, engine, cycling)
    if not outcome.solved.all():
        return None
    # No one is paid the prices of redispatch, and what is left on schedule is on a step.
    if market.balancing or market.any_prices:
        return outcome
    if isinstance(engine, FastEngine) and engine.last and engine.answer is outcome.output_mw:
        return priced_for_one_more_mw(market, outcome, firm_prices(*engine.last, engine.pace))
    return priced_for_one_more_mw(market, outcome)


class FastEngine:
    """The interior-point method. Each call takes up where the last left off."""

    def __init__(self, pace: Pace) -> None:
        self.pace, self.working, self.rounds = pace, WorkingSet(), 0
        self.last: tuple[Program, Point] | None = None
        self.stops = STOPS
        self.answer: Floats | None = None  # the output at that point, once it has converged

    def __call__(self, market: Market) -> Outcome:
        self.answer = None
        if self.last is None:
            self.working = _likely(market)
        program, point = self._begin(market)
        nothing_to_add = is_small(market) and not len(market.stores)
        for within, margin_share, enough in self.stops[-1:] if nothing_to_add else self.stops:
            while True:
                balanced = np.zeros(len(market), bool)
                if len(program.grid.ports):
                    imbalance = minimise(program, program.batch, point, self.pace, within)
                    balanced = imbalance < max(within.imbalance, BALANCED)
                outcome = point.outcome(program)
                added, again = working_set.lacking(
                    market, outcome, balanced, self.working, self.rounds, margin_share
                )
                if not again.any():
                    break
                self.working, self.rounds = self.working | added, self.rounds + 1
                if not balanced.all():
                    self.last = None
                program, point = self._begin(market)
            if not balanced.all():
                return Outcome.unsolved(market)
            rough = directions.plainly_both(market, outcome, enough)
            if rough is not None:
                self.stops = STOPS[1:]
                return rough
        self.stops, self.answer = STOPS[1:], outcome.output_mw
        return outcome

    def _begin(self, market: Market) -> tuple[Program, Point]:
        program = Program(market, self.working)
        if self.last is None:
            self.last = program, start(program, program.batch, self.pace.first_gap)
        else:
            self.last = program, restart(program, *self.last)
        return self.last


def _likely(market: Market) -> WorkingSet:
    """What a sample of the scenarios needs when nothing links them."""
    if is_small(market):
        return working_set.at_first(market)
    sample = market.take(np.arange(0, len(market), PILOT_EVERY)).unlinked()
    outcome = Outcome.unsolved(sample)
    every = np.arange(len(sample))
    independent.add_until_optimal(sample, every, WorkingSet(), independent.BRISK, outcome)
    return working_set.in_use(sample, outcome)
