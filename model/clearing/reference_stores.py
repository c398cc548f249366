"""The stores of the reference formulation, as a Pyomo block."""

import numpy as np
import pyomo.environ as pyo

from model.arrays import Floats
from model.clearing.problem import THROUGHPUT_PER_MWH
from model.market.market import Market, Outcome
from model.market.stores import PERIOD_HOURS, previous_rows


class StoreBlock:
    """Variables are by scenario and store."""

    def __init__(self, block: pyo.Block, market: Market, unit_mw: float) -> None:
        self.model, self.market, self.unit_mw = block, market, unit_mw
        self.may = may = market.stores.latitude(len(market))
        self.index = list(np.ndindex(may.min_mw.shape))
        block.charge = self._between(np.maximum(-may.max_mw, 0.0), np.maximum(-may.min_mw, 0.0))
        block.discharge = self._between(np.maximum(may.min_mw, 0.0), np.maximum(may.max_mw, 0.0))
        block.stored = self._between(may.min_mwh, may.max_mwh)
        self.add_energy_balance()
        self.premiums = self.add_moves_from_schedule()

    def _between(self, least: Floats, most: Floats) -> pyo.Var:
        least, most = least / self.unit_mw, most / self.unit_mw
        return pyo.Var(self.index, bounds=lambda _, t, s: (least[t, s], most[t, s]))

    def add_energy_balance(self) -> None:
        """stored = stored before + (efficiency x charge - discharge / efficiency) x hours"""
        model, window, efficiency = self.model, self.market.window, self.market.stores.efficiency
        before = [] if window is None else previous_rows(window).tolist()

        def balance(_: pyo.Block, t: int, s: int) -> pyo.Expression:
            gain = efficiency[s] * model.charge[t, s] - model.discharge[t, s] / efficiency[s]
            return (model.stored[before[t], s] - model.stored[t, s]) / PERIOD_HOURS + gain == 0

        model.energy = pyo.Constraint(self.index, rule=balance)

    def add_moves_from_schedule(self) -> list[pyo.Expression]:
        """output - scheduled output = up - down, for charging and for discharging"""
        model, may, premiums = self.model, self.may, []
        model.move = pyo.VarList(domain=pyo.NonNegativeReals)
        model.moved = pyo.ConstraintList()
        for at in self.index:
            if not (may.up_per_mwh[at] or may.down_per_mwh[at]):
                continue
            scheduled = may.scheduled_mw[at] / self.unit_mw
            for change in (
                model.discharge[at] - max(scheduled, 0.0),
                -model.charge[at] - min(scheduled, 0.0),
            ):
                up, down = model.move.add(), model.move.add()
                model.moved.add(change == up - down)
                premiums.append(may.up_per_mwh[at] * up + may.down_per_mwh[at] * down)
        return premiums

    def outputs(self, t: int) -> list[pyo.Expression]:
        stores = range(len(self.market.stores))
        return [self.model.discharge[t, s] - self.model.charge[t, s] for s in stores]

    def cost(self) -> pyo.Expression | float:
        throughput = sum(self.model.charge[at] + self.model.discharge[at] for at in self.index)
        wear = self.market.stores.wear_per_mwh + np.zeros(len(self.market.stores))
        worn = sum(wear[s] * self.model.discharge[t, s] for t, s in self.index if wear[s])
        return sum(self.premiums) + worn + THROUGHPUT_PER_MWH * throughput

    def read(self, duals: dict, outcome: Outcome) -> None:
        model = self.model
        for at in self.index:
            outcome.charge_mw[at] = max(model.charge[at].value, 0.0) * self.unit_mw
            outcome.discharge_mw[at] = max(model.discharge[at].value, 0.0) * self.unit_mw
            # A window of one half-hour leaves the level out of every equation.
            stored = model.stored[at]
            outcome.stored_mwh[at] = (
                stored.lb if stored.value is None else stored.value
            ) * self.unit_mw
            outcome.stored_value_per_mwh[at] = duals[model.energy[at]]
