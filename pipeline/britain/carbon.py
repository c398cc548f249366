"""The price of a UK allowance by month, as rows of the table of dated prices."""

import pandas as pd

from model.periods.calendar import Span, to_local
from pipeline.britain.publishers.uk_ets import DATASET
from pipeline.britain.shipped import Shipped
from pipeline.reading.issues import note
from pipeline.reading.series import Publication
from pipeline.studies.tables import StudyTable

ALLOWANCE = {"fuel": "carbon", "component": "allowance"}
SOURCE = "UK ETS Authority: the month's mean futures price"

ALLOWANCES = Shipped(
    "dated_prices",
    ("first_day", "last_day", "price"),
    lambda rows: (rows.fuel == ALLOWANCE["fuel"]) & (rows.component == ALLOWANCE["component"]),
    "the UK ETS Authority's monthly prices",
)


def monthly_prices(publications: list[Publication]) -> pd.Series:
    """By month. Publications are oldest first, and a later one wins."""
    if not publications:
        return pd.Series([], pd.PeriodIndex([], freq="M"), dtype=float)
    price = pd.concat(publication.values.allowance_per_t for publication in publications)
    return price.groupby(to_local(pd.DatetimeIndex(price.index)).to_period("M")).last()


def with_months(old: pd.DataFrame, price: pd.Series) -> pd.DataFrame:
    """A row for each month priced, and what the old rows say of all other days."""
    rows = [
        {**ALLOWANCE, "first_day": month.start_time, "last_day": month.end_time.normalize()}
        | {"price": value, "source": SOURCE}
        for month, value in price.items()
    ]
    for row in old.to_dict("records"):
        days = pd.date_range(row["first_day"], row["last_day"]).to_series()
        priced = days.dt.to_period("M").isin(price.index)
        for _, run in days[~priced].groupby(priced.cumsum()):
            rows.append(row | {"first_day": run.iloc[0], "last_day": run.iloc[-1]})
    return pd.DataFrame(rows, columns=old.columns).sort_values("first_day")


def allowance_rows(
    own: StudyTable, publications: list[Publication], span: Span
) -> pd.DataFrame | None:
    """Only months that bear on the span are taken, so that a later one changes nothing."""
    months = pd.period_range(span.first_day, span.end_day - pd.Timedelta(days=1), freq="M")
    price = monthly_prices(publications)
    price = price[price.index <= months[-1]]
    price = price[price.index >= min(months[0], price.index.max())] if len(price) else price
    if len(missing := months.difference(price.index)):
        some = ", ".join(map(str, missing)) if len(missing) < len(months) else "any month studied"
        reason = f"no published carbon price was found for {some}, so the study's rows are used"
        note(own.file.path.name, "assumed", reason, quiet=True)
    old = own.rows[ALLOWANCES.covers(own.rows)]
    unknown = [
        month
        for month in missing
        if not ((old.first_day <= month.end_time) & (old.last_day >= month.start_time)).any()
    ]
    if unknown:
        reason = (
            f"neither the publisher nor the study has a carbon price for {len(unknown)} of the "
            f"months from {unknown[0]} to {unknown[-1]}, so the nearest is used"
        )
        note(own.file.path.name, "assumed", reason, lacking=DATASET.name)
    return None if price.empty else with_months(old, price)
