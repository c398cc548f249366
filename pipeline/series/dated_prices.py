"""Prices and plant that change by date, and tables that change by year."""

from collections.abc import Iterable
from typing import Annotated

import pandas as pd

from model.periods.calendar import Span, to_local
from pipeline.reading.issues import note
from pipeline.stages import Parts, Reads, stage
from pipeline.studies.study import Case
from pipeline.studies.tables import StudyTable

PRICE = "price:"  # followed by a fuel


@stage("time_series", "price_profiles", when=lambda case: len(case["dated_prices"]) > 0)
def dated_prices(study: Annotated[Case, Reads("dated_prices")], span: Span | None) -> Parts:
    """Fuel and carbon prices in every half-hour, from the prices that are listed by date."""
    if span:
        yield "price_profiles", dated_price_profiles(study, span.index)


def dated_price_profiles(case: Case, index: pd.DatetimeIndex) -> pd.DataFrame:
    """Each fuel's components, summed. A day with no row takes the nearest earlier price."""
    table, days = case.tables["dated_prices"], to_local(index).normalize()
    table.refuse(table.rows.last_day < table.rows.first_day, "last_day", "is before first_day")
    profiles = pd.DataFrame(index=index)
    for (fuel, component), rows in table.rows.sort_values("first_day").groupby(
        ["fuel", "component"]
    ):
        table.refuse((rows.first_day <= rows.last_day.shift()).reindex(table.rows.index),
                     "first_day", "overlaps the row before it in time")  # fmt: skip
        in_force = rows.iloc[(rows.first_day.searchsorted(days, "right") - 1).clip(0)]
        covered = (in_force.first_day.to_numpy() <= days) & (days <= in_force.last_day.to_numpy())
        if not covered.all():
            missing, used = days[~covered], in_force[~covered].iloc[-1]
            reason = (
                f"no {fuel} ({component}) price for {missing[0]:%Y-%m-%d} to "
                f"{missing[-1]:%Y-%m-%d}; the nearest, {used.price:g} from "
                f"{used.first_day:%Y-%m-%d}, is used"
            )
            note(table.file.label, "assumed", reason)
        profiles[PRICE + fuel] = profiles.get(PRICE + fuel, 0.0) + in_force.price.to_numpy()
    return profiles


def open_profile(last_day: pd.Timestamp) -> str:
    return f"open_pu:{last_day:%Y-%m-%d}"


def closure_profiles(cases: Iterable[Case], index: pd.DatetimeIndex) -> pd.DataFrame:
    """For each day on which some plant closes: one until that day ends, and then zero."""
    days = to_local(index).normalize()
    closures = {day for case in cases for day in case["generators"].closes_on.dropna()}
    return pd.DataFrame(
        {open_profile(day): (days <= day).astype(float) for day in sorted(closures)}, index
    )


def rows_for_year(table: StudyTable, year: int | None) -> pd.DataFrame:
    """Rows with no year, and those of the latest year that is not after this one."""
    rows, chosen = table.rows, _year_used(table, year)
    return rows if chosen is None else rows[(rows.year == chosen).fillna(True)]


def note_year_used(table: StudyTable, year: int | None) -> None:
    if (chosen := _year_used(table, year)) is None:
        return
    if year not in (None, chosen):
        note(table.file.label, "assumed", f"has no rows for {year}; those for {chosen} are used")
    if (table.rows.year.dropna() != chosen).any():
        reason = f"the rows for {chosen} are used; those for other years are left out"
        note(table.file.label, "inferred", reason)


def _year_used(table: StudyTable, year: int | None) -> int | None:
    years = table.rows.year.dropna()
    if years.empty:
        return None
    earlier = years if year is None else years[years <= year]
    return int(earlier.max() if len(earlier) else years.min())
