"""The reference formulation, in Pyomo, solved by HiGHS one scenario or window at a time.

Losses and constant-elasticity benefit are not quadratic programs as they stand, so each is
expanded about the last answer and the problem is solved again until it passes the optimality
check. The expansion is exact at the point where that ends.
"""

import threading
import time
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.solver.common.results import SolutionStatus
from pyomo.contrib.solver.solvers.highs import Highs

from model.clearing.optimality import ONE_WAY, worst_violation
from model.clearing.reference_commitment import CommitmentBlock
from model.clearing.reference_period import Period
from model.clearing.reference_stores import StoreBlock
from model.market.market import Market, Outcome

MAX_EXPANSIONS = 40
CLOSE_ENOUGH = 0.25  # of the optimality tolerances
HIGHS_OPTIONS = {
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}
# HiGHS's QP method stalls on some problems and not on the same ones rescaled. Each attempt is the
# size given to total demand, and the regularisation, which is small because it biases prices.
ATTEMPTS = ((10, 1e-10), (300, 1e-9), (1, 1e-7), (3000, 1e-10), (50, 1e-7))

_one_at_a_time = threading.Lock()  # Pyomo redirects the whole process's output while it solves


def solve_reference(market: Market, time_limit_s: float = 600.0) -> Outcome:
    """Clear one scenario, or one window in which stores may charge and discharge at once.

    The outcome is unsolved if HiGHS finds no answer in the time.
    """
    with _one_at_a_time:
        return _by_expansions(market, time_limit_s)


def _by_expansions(market: Market, time_limit_s: float) -> Outcome:
    best, last, deadline = Outcome.unsolved(market), None, time.monotonic() + time_limit_s
    for _ in range(MAX_EXPANSIONS):
        attempts = (
            Formulation(market, last, size).solve(regularisation, left_s)
            for size, regularisation in ATTEMPTS
            if (left_s := deadline - time.monotonic()) > 0
        )
        found = next((outcome for outcome in attempts if outcome is not None), None)
        if found is None:
            break
        last = replace(found, violation=worst_violation(market, found, ignoring=ONE_WAY))
        best = last if last.violation.max() < best.violation.max() else best
        if best.violation.max() <= CLOSE_ENOUGH:
            break
    return best


class Formulation:
    """Maximise welfare over some scenarios. Power is scaled so that demand is about `size`."""

    def __init__(self, market: Market, about: Outcome | None, size: float) -> None:
        self.market, self.model, unit_mw = market, pyo.ConcreteModel(), market.size_mw / size
        self.model.stores, self.model.periods = pyo.Block(), pyo.Block(range(len(market)))
        self.stores = StoreBlock(self.model.stores, market, unit_mw)
        self.periods = [
            Period(
                block, market.take(row), about and about.take(row), unit_mw, self.stores.outputs(t)
            )
            for t, block in self.model.periods.items()
            for row in [np.array([t])]
        ]
        self.model.commitment = pyo.Block()
        outputs = [block.output for block in self.model.periods.values()]
        self.commitment = CommitmentBlock(self.model.commitment, market, unit_mw, outputs)
        net_cost = sum(period.net_cost() for period in self.periods)
        net_cost += self.stores.cost() + self.commitment.cost()
        self.model.objective = pyo.Objective(expr=net_cost)

    def solve(self, regularisation: float, time_limit_s: float) -> Outcome | None:
        options = {
            "qp_regularization_value": regularisation,
            "qp_iteration_limit": 20_000 + 2_000 * (len(self.market) - 1),
            "time_limit": time_limit_s,
        }
        results = Highs().solve(
            self.model,
            solver_options=HIGHS_OPTIONS | options,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
        )
        if results.solution_status != SolutionStatus.optimal:
            return None
        results.solution_loader.load_vars()
        duals, outcome = results.solution_loader.get_duals(), Outcome.unsolved(self.market)
        for row, period in enumerate(self.periods):
            period.read(duals, outcome, row)
        self.stores.read(duals, outcome)
        self.commitment.read(duals, outcome)
        return outcome
