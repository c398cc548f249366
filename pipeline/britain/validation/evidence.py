"""One result of the `national` design, beside all that it is tested against."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from model.periods.calendar import to_local
from pipeline.britain.regions.names import SCOTLAND
from pipeline.britain.validation.scores import Baseline, Comparison, constant, regression
from pipeline.studies.study import Case
from pipeline.system.interconnectors import NEIGHBOUR_PRICE
from pipeline.system.plant import cost_range

WEATHER = ["demand_mw", "embedded_wind_mw", "embedded_solar_mw", "wind_mw", SCOTLAND]


def by_day(table: pd.DataFrame, start_utc: pd.Index) -> pd.DataFrame:
    """Half-hours, labelled by their settlement day."""
    return table.set_axis(to_local(pd.DatetimeIndex(start_utc)).normalize().rename("day"))


@dataclass(frozen=True, eq=False)
class Evidence:
    """The tables have a row for each half-hour, and are indexed by its settlement day."""

    case: Case
    fleet: pd.DataFrame
    links: pd.DataFrame
    periods: pd.DataFrame
    observed: pd.DataFrame

    def seen(self, name: str) -> pd.Series:
        return self.observed.get(name, pd.Series(np.nan, self.observed.index))

    def held_out(self, comparison: Comparison) -> list[Comparison]:
        return comparison.held_out(self.case.settings.outturn.fitted_months)

    @cached_property
    def running_cost(self) -> Baseline | None:
        """That of the commonest kind of fuelled plant."""
        fuelled = self.fleet[self.fleet.fuel.notna()]
        if fuelled.empty:
            return None
        kind = fuelled.groupby("technology").capacity_mw.sum().idxmax()
        plant = fuelled[fuelled.technology == kind].reset_index(drop=True)
        costs = np.mean(cost_range(self.case, plant, self.periods), axis=0)
        cost = pd.Series(np.average(costs, axis=1, weights=plant.capacity_mw), self.observed.index)
        return Baseline(cost, f"the day's mean cost of {kind}")

    @cached_property
    def market_terms(self) -> pd.DataFrame:
        """Neighbours' prices and the cost of gas; or nothing, if no neighbour has a price."""
        terms = self.periods.filter(like=NEIGHBOUR_PRICE).dropna(axis=1, how="all")
        if self.running_cost and len(terms.columns):
            terms = terms.assign(cost=self.running_cost.values.to_numpy())
        return terms

    def price_baseline(self, seen: pd.Series) -> Baseline:
        fitted = regression(seen, self.market_terms, "neighbours' prices and the cost of gas")
        return fitted or self.running_cost or constant(seen)

    def baseline(self, seen: pd.Series, otherwise: Baseline | None = None) -> Baseline:
        """For a series by half-hour or by day."""
        terms = self.market_terms
        if len(terms.columns):
            terms = pd.concat([terms, self.observed.reindex(columns=WEATHER)], axis=1)
        if len(seen) < len(terms):
            terms = terms.groupby("day").mean()
        on = "neighbours' prices, the cost of gas, demand, wind and sun"
        return regression(seen, terms, on) or otherwise or constant(seen)
