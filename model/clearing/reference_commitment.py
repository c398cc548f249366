"""The committed plant of the reference formulation, as a Pyomo block."""

import numpy as np
import pyomo.environ as pyo

from model.market.commitment import rises_mw
from model.market.market import Market, Outcome
from model.market.stores import PERIOD_HOURS, previous_rows


class CommitmentBlock:
    """Variables are by scenario and unit. `outputs` has each scenario's variables by offer."""

    def __init__(
        self, block: pyo.Block, market: Market, unit_mw: float, outputs: list[pyo.Var]
    ) -> None:
        self.model, self.market, self.unit_mw = block, market, unit_mw
        units, may = market.commitment, market.commitment.running
        self.index = list(np.ndindex(len(market), len(units)))
        before = [] if market.window is None else previous_rows(market.window).tolist()
        block.online = pyo.Var(
            self.index,
            bounds=lambda _, *at: (
                may.min_online_mw[at] / unit_mw,
                may.max_online_mw[at] / unit_mw,
            ),
        )
        block.planned = pyo.Var(
            self.index, bounds=lambda _, *at: (0.0, may.planned_start_mw[at] / unit_mw)
        )
        block.unplanned = pyo.Var(self.index, domain=pyo.NonNegativeReals)

        def output(t: int, k: int) -> pyo.Expression:
            return sum(outputs[t][offer] for offer in units.offer[units.unit == k].tolist())

        def floor(_: pyo.Block, t: int, k: int) -> pyo.Expression:
            return output(t, k) - units.min_stable_share[k] * block.online[t, k] >= 0

        def ceiling(_: pyo.Block, t: int, k: int) -> pyo.Expression:
            return block.online[t, k] - output(t, k) >= 0

        def starts(_: pyo.Block, t: int, k: int) -> pyo.Expression:
            started = block.planned[t, k] + block.unplanned[t, k]
            return block.online[before[t], k] + started - block.online[t, k] >= 0

        block.floor = pyo.Constraint(self.index, rule=floor)
        block.ceiling = pyo.Constraint(self.index, rule=ceiling)
        block.starts = pyo.Constraint(self.index, rule=starts)

    def cost(self) -> pyo.Expression | float:
        model, may = self.model, self.market.commitment.running
        return sum(
            may.no_load_per_mw_hour[at] * model.online[at]
            + may.start_per_mw[at] / PERIOD_HOURS * (model.planned[at] + model.unplanned[at])
            + may.unplanned_per_mw[at] / PERIOD_HOURS * model.unplanned[at]
            for at in self.index
        )

    def read(self, duals: dict, outcome: Outcome) -> None:
        model = self.model
        for at in self.index:
            outcome.online_mw[at] = model.online[at].value * self.unit_mw
            outcome.online_value_per_mwh[at] = duals[model.starts[at]]
            outcome.floor_value_per_mwh[at] = duals[model.floor[at]]
            outcome.ceiling_value_per_mwh[at] = duals[model.ceiling[at]]
        if self.market.window is not None:
            outcome.started_mw[:] = rises_mw(outcome.online_mw, self.market.window)
