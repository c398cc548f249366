"""Scoring a modelled series against the observed one, beside a baseline."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from model.periods.calendar import PERIOD_HOURS

INPUT, FITTED, PREDICTED = "input", "fitted", "predicted"
SCORES = ("mean_absolute_error", "daily_correlation", "correlation")
CONSTANT = "a constant: the observed mean"
LEAST_ROWS_PER_TERM = 5  # with fewer, a regression is too easy to beat


class Row(NamedTuple):
    quantity: str
    statistic: str
    unit: str
    model: float
    observed: float
    baseline: float
    baseline_method: str
    role: str


@dataclass(frozen=True, eq=False)
class Baseline:
    values: pd.Series
    method: str


@dataclass(frozen=True, eq=False)
class Comparison:
    """Series by half-hour or by day, indexed by the settlement day."""

    quantity: str
    unit: str
    model: pd.Series
    observed: pd.Series
    baseline: Baseline
    role: str = PREDICTED

    def row(self, statistic: str, unit: str, model: float, seen: float, baseline: float) -> Row:
        method = self.baseline.method if pd.notna(baseline) else ""
        return Row(self.quantity, statistic, unit, model, seen, baseline, method, self.role)

    @property
    def paired(self) -> pd.DataFrame:
        """Where there is an observation; or everywhere, if there is none."""
        series = {"model": self.model, "seen": self.observed, "baseline": self.baseline.values}
        table = pd.DataFrame({k: s.to_numpy(float) for k, s in series.items()}, self.model.index)
        return table.dropna(subset="seen") if table.seen.notna().any() else table

    def mean(self) -> Row:
        return self.row("mean", self.unit, *self.paired.mean())

    def total_twh(self) -> Row:
        """Of a series in MW. A gap in the observations is taken at their mean."""
        means_mw = (s.mean() for s in (self.model, self.observed, self.baseline.values))
        hours = len(self.model) * PERIOD_HOURS
        return self.row("total", "TWh", *(mw * hours / 1e6 for mw in means_mw))

    def scores(self, half_hourly: bool = False) -> Iterator[Row]:
        """An input is never scored."""
        if self.role == INPUT or self.observed.isna().all():
            return
        table = self.paired
        yield self.error(table)
        yield self.correlation("daily_correlation", table.groupby(level=0).mean())
        if half_hourly:
            yield self.correlation("correlation", table)

    def error(self, table: pd.DataFrame) -> Row:
        errors = table.sub(table.seen, axis=0).abs().mean()
        return self.row("mean_absolute_error", self.unit, errors.model, np.nan, errors.baseline)

    def correlation(self, statistic: str, table: pd.DataFrame) -> Row:
        scores = table.round(6).corr().seen
        return self.row(statistic, "", scores.model, np.nan, scores.baseline)

    def held_out(self, fitted_months: list[str]) -> list["Comparison"]:
        """All of it; and if it has months that were fitted, it is marked so and the rest follow."""
        months = pd.PeriodIndex(fitted_months, freq="M")
        fitted = pd.DatetimeIndex(self.model.index).to_period("M").isin(months)
        if self.role == INPUT or not fitted.any():
            return [self]
        rest = replace(
            self,
            quantity=f"{self.quantity}, months not fitted",
            model=self.model[~fitted],
            observed=self.observed[~fitted],
            baseline=replace(self.baseline, values=self.baseline.values[~fitted]),
        )
        whole = replace(self, role=FITTED)
        return [whole, rest] if rest.observed.notna().any() else [whole]


def constant(observed: pd.Series) -> Baseline:
    return Baseline(observed * 0 + observed.mean(), CONSTANT)


def regression(observed: pd.Series, terms: pd.DataFrame, on: str) -> Baseline | None:
    """Least squares, fitted to the odd months to predict the even ones, and the other way round.

    It thus sees half of the very year that it predicts, which the model does in one year at most.
    """
    terms = terms.dropna(axis=1, how="all")
    design = terms.fillna(terms.mean()).assign(constant=1.0).to_numpy(float)
    seen, odd = observed.to_numpy(float), pd.DatetimeIndex(observed.index).month % 2 == 1
    values = np.empty(len(seen))
    for predicted in (odd, ~odd):
        known = ~predicted & ~np.isnan(seen)
        if terms.empty or known.sum() < LEAST_ROWS_PER_TERM * design.shape[1]:
            return None
        values[predicted] = design[predicted] @ np.linalg.lstsq(design[known], seen[known])[0]
    method = f"a regression on {on}, fitted to the year's alternate months"
    return Baseline(pd.Series(values, observed.index), method)
