"""The Renewables Obligation's capacity and certificates, by technology and area."""

from collections.abc import Sequence

import pandas as pd

from pipeline.britain.contracts import dates
from pipeline.britain.publishers.ofgem_ro import NAME
from pipeline.reading.issues import note
from pipeline.reading.series import Publication

SCOTLAND, ENGLAND_AND_WALES = "scotland", "england-and-wales"
KEYS = ["technology", "area"]
# Landfill and sewage gas, and the rest, are not in the fleet: they are netted from demand.
TECHNOLOGIES = {
    "offshorewind": "Offshore wind", "onshorewind": "Onshore wind", "solarpv": "Solar",
    "hydro": "Hydro", "fuelled": "Biomass",
}  # fmt: skip
# England's mean for fuelled plant includes small stations. The fleet's are conversions, at 1.
CONVERSION_ROCS_PER_MWH = 1.0
# Support lasts 20 years. That of the first stations and the conversions ends on the first day here.
SUPPORT_YEARS = 20
FIRST_END, LAST_END = pd.Timestamp("2027-03-31"), pd.Timestamp("2037-03-31")


def published_totals(editions: Sequence[Publication], known: pd.DataFrame) -> pd.DataFrame:
    """Rows of `contracts_ro`: Ofgem's for the years that it gives, and `known` for the others.

    A report has the worth of a ROC in every earlier year, but only its own year's plant.
    """
    if not editions:
        return known
    totals = pd.concat(_by_area(edition.tables["totals"]) for edition in editions)
    totals = pd.concat([known, totals] if len(known) else [totals])
    totals = totals.drop_duplicates([*KEYS, "first_day"], keep="last")
    values = pd.concat(edition.tables["values"] for edition in editions)
    value_on = values.roc_value.groupby(_first_days(values.scheme_year).to_numpy()).last()
    days = pd.DatetimeIndex(value_on.index).union(pd.DatetimeIndex(totals.first_day.unique()))
    rows = dates.on_days(totals, KEYS, days)
    worth = rows.day.map(value_on).fillna(rows.get("roc_value", float("nan")))
    rows = rows.assign(first_day=rows.day, roc_value=worth).drop(columns="day")
    return rows.sort_values([*KEYS, "first_day"], ignore_index=True)


def _first_days(scheme_year: pd.Series) -> pd.Series:
    return pd.to_datetime(scheme_year.astype(str) + "-04-01").dt.as_unit("us")


def _by_area(totals: pd.DataFrame) -> pd.DataFrame:
    totals = totals.assign(
        technology=totals.technology.map(TECHNOLOGIES),
        area=totals.country.where(totals.country == SCOTLAND, ENGLAND_AND_WALES),
        first_day=_first_days(totals.scheme_year),
    )
    sums = totals.groupby([*KEYS, "first_day"])[["capacity_mw", "rocs", "generation_mwh"]].sum()
    sums = sums[sums.generation_mwh > 0].reset_index()
    conversions = (sums.technology == "Biomass") & (sums.area == ENGLAND_AND_WALES)
    banding = (sums.rocs / sums.generation_mwh).round(2).mask(conversions, CONVERSION_ROCS_PER_MWH)
    return sums[[*KEYS, "first_day"]].assign(
        capacity_mw=sums.capacity_mw.round(), rocs_per_mwh=banding
    )


def totals_on(totals: pd.DataFrame, ends: pd.DataFrame, days: pd.DatetimeIndex) -> pd.DataFrame:
    """A row for each scheme year of these days. Beyond those known, a ROC's worth is indexed, and
    capacity falls as stations' support ends."""
    if totals.empty:
        return totals.assign(last_day=totals.first_day)
    rows = dates.on_days(totals, KEYS, days).reset_index(drop=True)
    # One capacity for all the days, since each step in it would be an offer of its own.
    rows["capacity_mw"] = rows.groupby(KEYS).capacity_mw.transform("median")
    left = _share_left(ends, rows, rows.day) / _share_left(ends, rows, rows.first_day)
    left = left.fillna(0.0).clip(upper=1.0).where(rows.day <= LAST_END, 0.0)
    if (left < 1).any():
        reason = (
            f"RO support has ended for some stations by {days[-1]:%Y-%m-%d}, so capacity is "
            "reduced as in contracts_ro_ends.csv"
        )
        note(NAME, "assumed", reason, quiet=True)
    rows = rows.assign(capacity_mw=rows.capacity_mw * left)[left > 0]
    factor = dates.indexation(rows.first_day, rows.day)
    if len(unknown := rows.day[factor != 1]):
        reason = (
            f"no worth of a ROC for {unknown.min():%Y-%m-%d} to {unknown.max():%Y-%m-%d}; the "
            f"nearest year's is used, indexed by {dates.INDEXATION_RATE:.0%} each April"
        )
        note(NAME, "assumed", reason, lacking=NAME)
    rows = rows.assign(roc_value=(rows.roc_value * factor).round(2))
    return dates.spans(rows, KEYS, ["capacity_mw", "rocs_per_mwh", "roc_value"])


def _share_left(ends: pd.DataFrame, rows: pd.DataFrame, day: pd.Series) -> pd.Series:
    """Of each row's accredited capacity, on its day."""
    left = pd.Series(1.0, rows.index)
    for end in ends.sort_values("last_day").itertuples():
        own = (rows.technology == end.technology) & (rows.area == end.area)
        left = left.mask(own & (day > pd.Timestamp(str(end.last_day))), end.share_left)
    return left
