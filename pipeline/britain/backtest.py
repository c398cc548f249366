"""Today's market, as modelled, against what happened."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
import pandas as pd

from model.periods.calendar import PERIOD_HOURS, to_local
from pipeline.britain.outturn import is_outturn
from pipeline.reading.issues import Issue, issue_table
from pipeline.results.days import by_half_hour
from pipeline.results.settlement import matching
from pipeline.sources.pinned import Files
from pipeline.stages import ByVariant, Cases, Datasets, Parts, Profiles, Reads, labelled, stage
from pipeline.storage.schema.tables import TABLES
from pipeline.studies.study import Case
from pipeline.system.plant import cost_range

TODAY = "national"
LEAST_PRICED_SHARE = 0.25  # scores on a stray week would pass for the year's
NO_NETWORK = "the market's schedule, as if there were no network"
CONSTANT = "a constant: the observed mean"
REPORTED = {
    "wind_curtailed_mwh": ("curtailed wind", "TWh"),
    "redispatch_cost": ("constraint cost", "{currency} million"),
}

Row = tuple[str, str, str, float, float, float, str]


@stage("validation", "backtest", "backtest_days", when=is_outturn)
def backtest(
    inputs: Annotated[Files, Datasets("elexon-prices", "elexon-fuel", "demand")],
    cases: Annotated[
        Cases, Reads.all_but(settings="title description assumptions sources compute")
    ],
    traces: pd.DataFrame,
    half_hour_blocks: pd.DataFrame,
    summary: pd.DataFrame,
    fleet: ByVariant,
    price_profiles: Profiles,
) -> Parts:
    """The `national` design against observed prices, output, transfers and curtailment."""
    issues = []
    datasets = ("elexon-prices", "elexon-fuel", "demand")
    observed = pd.concat([inputs.values(name, []) for name in datasets], axis=1)
    observed = observed.loc[:, ~observed.columns.duplicated()]
    priced = observed.reindex(columns=["price_per_mwh"]).price_per_mwh.notna()
    if priced.mean() < LEAST_PRICED_SHARE:
        observed["price_per_mwh"] = np.nan
        few = f" beyond {priced.sum():,} half-hours" * bool(priced.any())
        reason = f"there are no observed prices for {inputs.window}{few}, so prices are not tested"
        issues.append(Issue.announced("backtest", "assumed", reason))
    for labels, model in by_half_hour(traces, half_hour_blocks):
        if labels["design"] != TODAY:
            continue
        case = next(case for case in cases if case.variant == labels["variant"])
        year = matching(summary, labels).iloc[0]
        test = _Test(case, fleet[case.variant], price_profiles, model, year, observed)
        rows = [*test.prices(), *test.flows(), *test.reported(inputs.window.year)]
        table = pd.DataFrame(rows, columns=TABLES["backtest"].names[4:])
        yield "backtest", labelled(table, **labels)
        yield "backtest_days", labelled(test.days(), **labels)
    yield "data_issues", issue_table(issues)


class _Test:
    def __init__(
        self,
        case: Case,
        fleet: pd.DataFrame,
        fuel_prices: pd.DataFrame,
        model: pd.DataFrame,
        summary: pd.Series,
        observed: pd.DataFrame,
    ) -> None:
        self.case, self.fleet, self.fuel_prices = case, fleet, fuel_prices
        self.model, self.summary, self.observed = model, summary, observed
        self.day = to_local(pd.DatetimeIndex(observed.index)).normalize()
        self.price = model.price_per_mwh

    def seen(self, name: str) -> pd.Series:
        return self.observed.get(name, pd.Series(np.nan, self.observed.index))

    def days(self) -> pd.DataFrame:
        prices = {"model_per_mwh": self.price, "observed_per_mwh": self.seen("price_per_mwh")}
        return pd.DataFrame(prices).groupby(self.day.rename("day")).mean().reset_index()

    def prices(self) -> Iterator[Row]:
        """The naive price is the running cost of the commonest kind of fuelled plant."""
        unit, seen = f"{self.case.settings.currency}/MWh", self.seen("price_per_mwh")
        naive, method = seen * 0 + seen.mean(), CONSTANT
        if len(fuelled := self.fleet[self.fleet.fuel.notna()]):
            kind = fuelled.groupby("technology").capacity_mw.sum().idxmax()
            weights = self.fleet.capacity_mw * (self.fleet.technology == kind)
            costs = np.mean(cost_range(self.case, self.fleet, self.fuel_prices), axis=0)
            naive = pd.Series(np.average(costs, axis=1, weights=weights), seen.index)
            method = f"the day's mean cost of {kind}"
        both = seen.notna() | seen.isna().all()  # means are compared over the same half-hours
        means = self.price[both].mean(), seen.mean(), naive[both].mean()
        yield "price", "mean", unit, *means, method
        yield from self._scores("price", unit, self.price, seen, naive, method)

    def flows(self) -> Iterator[Row]:
        for name in sorted(self.fleet.observed_as.dropna().unique()):
            quantity, seen = f"{str(name).removesuffix('_mw')} output", self.seen(str(name))
            model, naive = self.model[f"output_mw:{name}"], self.model[f"scheduled_mw:{name}"]
            totals = (s.mean() * len(s) * PERIOD_HOURS / 1e6 for s in (model, seen, naive))
            yield quantity, "total", "TWh", next(totals), next(totals), next(totals), NO_NETWORK
            yield from self._scores(quantity, "MW", model, seen, naive, NO_NETWORK)
        for boundary, name in self.case["boundaries"].set_index("boundary").observed_as.items():
            if pd.notna(name):
                quantity, seen = name.removesuffix("_mw").replace("_", " "), self.seen(name)
                model = self.model[f"flow_mw:{boundary}"]
                yield quantity, "mean", "MW", model.mean(), seen.mean(), np.nan, ""
                yield from self._scores(
                    quantity, "MW", model, seen, seen * 0 + seen.mean(), CONSTANT
                )

    def reported(self, year: int) -> Iterator[Row]:
        """No public series has these, so they are set beside the study's published totals."""
        summary = self.summary
        published = self.case["published"]
        published = published[(published.design == TODAY) & published.year.isin([year])]
        turned_down_mw = self.model.wind_turned_down_mw.sum()
        naive = summary.wind_curtailed_mwh - turned_down_mw * PERIOD_HOURS, 0.0
        for (measure, (quantity, unit)), baseline in zip(REPORTED.items(), naive, strict=True):
            seen = published.value[published.measure == measure].mean()
            unit = unit.format(currency=self.case.settings.currency)
            model = summary[measure]
            yield quantity, "total", unit, model / 1e6, seen / 1e6, baseline / 1e6, NO_NETWORK

    def _scores(
        self,
        quantity: str,
        unit: str,
        model: pd.Series,
        seen: pd.Series,
        naive: pd.Series,
        how: str,
    ) -> Iterator[Row]:
        if seen.isna().all():
            return
        error, naive_error = ((series - seen).abs().mean() for series in (model, naive))
        yield quantity, "mean_absolute_error", unit, error, np.nan, naive_error, how
        daily = pd.concat([seen, model, naive], axis=1).dropna()
        daily = daily.groupby(self.day[seen.notna()]).mean().round(6)
        _, score, naive_score = daily.corr().iloc[0]
        yield quantity, "daily_correlation", "", score, np.nan, naive_score, how


STAGES = (backtest,)
