"""Constraint costs, curtailment and payments under contracts for difference."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from model.periods.calendar import PERIOD_HOURS
from pipeline.britain.contracts.cfd import daily_totals
from pipeline.britain.validation.evidence import Evidence
from pipeline.britain.validation.flows import NO_NETWORK
from pipeline.britain.validation.prices import DAY_AHEAD, INDEX
from pipeline.britain.validation.scores import FITTED, PREDICTED, Comparison, Row

TODAY = "national"
LAST_YEAR = "the year before's published figure"
LEAST_DAYS = 28


def days_of(evidence: Evidence, model: pd.DataFrame) -> pd.DataFrame:
    """The columns of `backtest_days`, by day."""
    hours = model.groupby("day").size() * PERIOD_HOURS
    columns = {
        "model_per_mwh": model.price_per_mwh,
        "observed_per_mwh": evidence.seen(INDEX),
        "day_ahead_per_mwh": evidence.seen(DAY_AHEAD),
        "model_cost": model.redispatch_cost_per_hour,
        "observed_cost": evidence.seen("thermal_cost_per_day"),
        "model_curtailed_mwh": model.curtailed_mw,
        "observed_volume_mwh": -evidence.seen("thermal_volume_mwh_per_day"),
    }
    days = pd.DataFrame(columns).groupby("day").mean()
    return days.assign(**days[["model_cost", "model_curtailed_mwh"]].mul(hours, axis=0))


def constraint_rows(
    evidence: Evidence, model: pd.DataFrame, days: pd.DataFrame, summary: pd.Series, year: int
) -> Iterator[Row]:
    """NESO gives thermal constraints' cost and volume by day. No open series gives curtailment, so
    its total is set beside the study's published one, and its days beside NESO's volume."""
    money = f"{evidence.case.settings.currency} million"
    published = evidence.case["published"]
    published = published[published.design == TODAY]
    whole_year = days.index[0].day_of_year == 1
    fitted = days.index.strftime("%Y-%m").isin(evidence.case.settings.outturn.fitted_months).any()

    def stated(measure: str, of_year: int) -> float:
        rows = (published.measure == measure) & published.year.isin([of_year])
        return float(published.value[rows].mean()) if whole_year else np.nan

    def total(quantity: str, unit: str, measure: str, seen: float, unconstrained: float) -> Row:
        baseline, method = stated(measure, year - 1), LAST_YEAR
        if np.isnan(baseline) or not evidence.market_terms.size:
            baseline, method = unconstrained, NO_NETWORK
        values = summary[measure] / 1e6, seen / 1e6, baseline / 1e6
        return Row(quantity, "total", unit, *values, method, FITTED if fitted else PREDICTED)

    scheduled_mwh = summary.wind_curtailed_mwh - model.wind_turned_down_mw.sum() * PERIOD_HOURS
    measure = "wind_curtailed_mwh"
    yield total("curtailed wind", "TWh", measure, stated(measure, year), scheduled_mwh)
    cost = days.observed_cost.sum(skipna=False)
    cost = stated("redispatch_cost", year) if np.isnan(cost) else cost
    yield total("constraint cost", money, "redispatch_cost", cost, 0.0)

    def daily(quantity: str, unit: str, ours: str, theirs: str) -> list[Comparison]:
        seen = days[theirs] / 1e6
        test = Comparison(quantity, unit, days[ours] / 1e6, seen, evidence.baseline(seen))
        return evidence.held_out(test) if seen.count() >= LEAST_DAYS else []

    for part in daily("constraint cost", f"{money} a day", "model_cost", "observed_cost"):
        yield part.mean()
        yield from part.scores()
    for part in daily("curtailed wind", "TWh", "model_curtailed_mwh", "observed_volume_mwh"):
        yield part.correlation("daily_correlation", part.paired)


def cfd_rows(evidence: Evidence, support: pd.DataFrame, days: pd.DataFrame | None) -> Iterator[Row]:
    """`days` is LCCC's, by contract. It counts only if it has every day, with no blanks."""
    paid = support[support.scheme == "cfd"] if len(support) else support
    if paid.empty:
        return
    money, span = f"{evidence.case.settings.currency} million", evidence.observed.index.unique()
    for quantity, unit, column in (
        ("cfd payments", money, "payment"),
        ("cfd output", "TWh", "generation_mwh"),
    ):
        by_day = daily_totals(days, column)
        seen, before = (
            by_day.reindex(dates).sum(skipna=False) / 1e6
            for dates in (span, span - pd.DateOffset(years=1))
        )
        method = LAST_YEAR if pd.notna(before) else ""
        yield Row(
            quantity, "total", unit, paid[column].sum() / 1e6, seen, before, method, PREDICTED
        )
