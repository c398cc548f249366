"""Neighbours' day-ahead prices in pounds."""

import pandas as pd

from pipeline.britain.publishers import ecb, ember
from pipeline.britain.publishers import neighbour_prices as continent
from pipeline.reading.issues import Issue, runs_of
from pipeline.sources.pinned import Files

NEIGHBOUR_DATASETS = (continent.DATASET.name, ember.DATASET.name, ecb.DATASET.name)
ZONES = (*continent.ZONES, "IE")
USUAL_GBP_PER_EUR = 0.86  # each year's mean from 2021 to 2025 is within about 0.015 of it


def neighbour_prices(files: Files, issues: list[Issue]) -> pd.DataFrame:
    """GBP/MWh by half-hour, with a column for each zone. A price that nobody gives is blank."""
    columns = {continent.price_column(zone): zone for zone in ZONES}
    first, second = (
        files.values(dataset, issues).rename(columns=columns).reindex(columns=ZONES)
        for dataset in NEIGHBOUR_DATASETS[:2]
    )
    for zone in continent.ZONES:
        from_ember = first.index[first[zone].isna() & second[zone].notna()]
        reason = f"has no price for {zone}, so Ember's is used"
        issues += Issue.over(from_ember, continent.DATASET.name, "filled", reason)
    eur_per_mwh = first.fillna(second)
    priced = eur_per_mwh.notna().any(axis=1)
    return eur_per_mwh.mul(_gbp_per_eur(files, priced, issues), axis=0)


def _gbp_per_eur(files: Files, needed: pd.Series, issues: list[Issue]) -> pd.Series:
    source = ecb.DATASET.name
    rate = files.values(source, issues).reindex(columns=["gbp_per_eur"]).gbp_per_eur
    if rate.isna().all() and needed.any():
        reason = f"no exchange rate was found, so a euro is taken as {USUAL_GBP_PER_EUR} pounds"
        issues.append(Issue.announced(source, "assumed", reason))
    if rate.isna().all():
        return rate.fillna(USUAL_GBP_PER_EUR)
    for gap in runs_of(pd.DatetimeIndex(rate.index[rate.isna() & needed])):
        issues += Issue.over(gap, source, "filled", "no rate was published, so the last is kept")
    return rate.ffill().bfill()
