"""Clear windows of half-hours that stores join."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from model.arrays import Floats, Ints
from model.clearing import directions, projected_steps
from model.clearing.conditions import Conditions, start
from model.clearing.newton import Point
from model.clearing.optimality import POWER_TOLERANCE_SHARE, worst_violation
from model.clearing.program import Program, within_supply
from model.clearing.projected_steps import BRISK, CAUTIOUS, Pace, Tolerance, converge
from model.clearing.sparse_window import solve_sparse
from model.clearing.steps import priced_for_one_more_mw
from model.clearing.store_system import StoreSystem
from model.market.market import Market, Outcome
from model.market.stores import window_rows

# Clears a market in which stores may charge and discharge at once, unless they are held.
Engine = Callable[[Market], Outcome]

LARGEST_DENSE_NETWORK = 100  # nodes and free links; beyond this, PIQP is faster
GROUP_SCENARIOS = 400  # short windows are solved together, to spread the cost of calling NumPy
PATIENT_ROUNDS = 4  # of choosing directions; then every half-hour is given one
SHORT_SCENARIOS = 96  # a short market can afford to try other directions
FINE = Tolerance(gap=1e-12, residual=1e-8)
# On the way there, the fast method stops if stores plainly do both in so many half-hours.
EARLY_STOPS = [(Tolerance(1e-5, 3e-2), 50), (Tolerance(1e-9, 1e-5), 1)]
BALANCED = 1e-4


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
    if len(windows) > 1 and _is_dense(market):
        together = one_way(market, FastEngine(BRISK), cycling=True)
        if together.solved.all():
            return _priced(market, together)
    for rows in windows:
        part = market.take(rows)
        attempts = (one_way(part, *attempt) for attempt in _attempts(part))
        found = next((attempt for attempt in attempts if attempt.solved.all()), None)
        if found is not None:
            outcome.put(rows, _priced(part, found))
        elif until_failure:
            break
    return outcome


def _priced(market: Market, outcome: Outcome) -> Outcome:
    """In redispatch no one is paid the prices, and stores left on schedule are always on a step."""
    return outcome if market.stores.restricted else priced_for_one_more_mw(market, outcome)


def _is_dense(market: Market) -> bool:
    ports = len(market.network.nodes) + len(market.network.free_links)
    return market.engine == "auto" and ports <= LARGEST_DENSE_NETWORK


def _attempts(market: Market) -> Iterator[tuple[Engine, bool]]:
    """Each engine to try, and whether stores may take turns at charging and discharging."""
    if market.engine == "reference":
        from model.clearing.reference import solve_reference  # Pyomo is slow to import

        yield from ((solve_reference, True), (solve_reference, False))
        return
    if _is_dense(market):
        yield from ((FastEngine(BRISK), True), (FastEngine(CAUTIOUS), False))
    yield from ((solve_sparse, False), (solve_sparse, True))


def one_way(market: Market, engine: Engine, cycling: bool) -> Outcome:
    """Clear, and clear again with directions chosen, until no store does both at once."""
    outcome, direction = _rounded(market, engine, cycling)
    # A store held idle is as well off idle the other way, so turning it round can only help.
    idle = outcome.charge_mw + outcome.discharge_mw < POWER_TOLERANCE_SHARE * market.size_mw
    turned = idle & (outcome.store_direction != 0)
    if cycling and len(market) <= SHORT_SCENARIOS and turned.any() and outcome.solved.all():
        trial, _ = _rounded(market, engine, cycling, np.where(turned, -direction, direction))
        return trial if trial.solved.all() else outcome
    return outcome


def _rounded(
    market: Market, engine: Engine, cycling: bool, direction: Floats | None = None
) -> tuple[Outcome, Floats]:
    if direction is None:
        direction = np.zeros((len(market), len(market.stores)))
    for number in range(PATIENT_ROUNDS + 2):
        outcome = directions.netted(market, engine(directions.held(market, direction)))
        both = directions.doing_both(outcome)
        if not both.any():
            break
        chosen = directions.choose(market, outcome, both, cycling, number >= PATIENT_ROUNDS)
        direction = np.where(direction == 0, chosen, direction)
    outcome = replace(outcome, store_direction=directions.binding(market, outcome, direction))
    return replace(outcome, violation=worst_violation(market, outcome)), direction


class FastEngine:
    """Each call takes up where the last left off."""

    def __init__(self, pace: Pace) -> None:
        self.pace = pace
        self.point: Point | None = None

    def __call__(self, market: Market) -> Outcome:
        program = Program(within_supply(market))
        stores = StoreSystem(program.grid, program.storage())
        stops = EARLY_STOPS
        if self.point is None:
            self.point = start(program.grid, program.batch, stores)
        else:
            projected_steps.back_from_bounds(self.point)
            stops = stops[1:]
        now = Conditions(program.grid, program.batch, self.point, stores)
        every = np.arange(len(market))
        for within, enough in stops:
            now, reached = converge(now, self.pace, within)
            if not reached:
                break
            if stores.plainly_both(program.batch.width, self.point).sum() >= enough:
                rough = program.outcome(now.solution(every))
                both = stores.plainly_both(program.batch.width, self.point).T
                return directions.netted(market, rough, where=~both)
        else:
            now, _ = converge(now, self.pace, FINE)
        if not now.infeasibility.max() < BALANCED:
            return Outcome.unsolved(market)
        return program.outcome(now.solution(every))
