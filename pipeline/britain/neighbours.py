"""Neighbours' day-ahead prices in pounds."""

from collections.abc import Sequence

import pandas as pd

from model.periods.alignment import LEAST_PERIODS, TRIAL_DAYS, days_late, moved_back, shared_periods
from model.periods.calendar import Span
from pipeline.britain.observed import NOTABLE_SHARE
from pipeline.britain.publishers import ecb, ember
from pipeline.britain.publishers import neighbour_prices as continent
from pipeline.britain.timing import WEATHER, shifts_in_words
from pipeline.reading.gaps import overlay, runs_of
from pipeline.reading.issues import note
from pipeline.sources.pinned import Files

CONTINENT, EMBER = continent.DATASET.name, ember.DATASET.name
NEIGHBOUR_DATASETS = (CONTINENT, EMBER, ecb.DATASET.name, WEATHER.dataset)
MARGIN = pd.Timedelta(days=max(TRIAL_DAYS))  # a shifted price may be stamped outside the span
STRAIGHT_EUR_PER_MWH, LONGEST_LINE_PERIODS = 0.025, 7 * 48
ZONES = (*continent.ZONES, "IE")
USUAL_GBP_PER_EUR = 0.86  # each year's mean from 2021 to 2025 is within about 0.015 of it


def published_prices(files: Files, zones: Sequence[str]) -> dict[str, pd.DataFrame]:
    """EUR/MWh from each of the two publishers. Ember's is mended, and kept only if it is needed."""
    columns = [continent.price_column(zone) for zone in zones]
    first = files.values(CONTINENT).reindex(columns=columns)
    span, second = files.span, pd.DataFrame(index=first.index, columns=columns, dtype=float)
    wider = Span(span.first_day - MARGIN, span.end_day + MARGIN)
    stamped = overlay(files.publications(EMBER), wider)
    witnesses = WEATHER.of(lambda dataset: files.values(dataset))
    for name in stamped.columns.intersection(first.columns[first.isna().any()]):
        if stamped[name].notna().any():
            second[name] = _on_time(_without_lines(stamped[name]), witnesses)
    return {CONTINENT: first, EMBER: second}


def _without_lines(price: pd.Series) -> pd.Series:
    """Ember draws a straight line across a gap, as it did for Ireland through July 2023."""
    straight = price.diff(2).diff(2).abs() < STRAIGHT_EUR_PER_MWH
    if straight.sum() > price.count() / 2:  # then it is meant to be flat
        return price
    for run in runs_of(pd.DatetimeIndex(price.index[straight])):
        if len(run) >= LONGEST_LINE_PERIODS:
            reason = f"{price.name} is a straight line, drawn across a gap"
            note(EMBER, "dropped", reason, over=run)
            price = price.mask(price.index.isin(run))
    return price


def _on_time(price: pd.Series, witnesses: pd.DataFrame) -> pd.Series:
    """Ember has stamped Ireland's prices a day late, and may mend that at any time."""
    if shared_periods(price, witnesses) < LEAST_PERIODS:
        reason = f"{price.name} is used as stamped, as there is too little to check its dates by"
        note(EMBER, "assumed", reason)
        return price
    days = days_late(price, witnesses)
    if days.any():
        reason = (
            f"{price.name} is stamped {shifts_in_words(days)}, against {WEATHER.title}, so it is "
            "moved into line"
        )
        note(EMBER, "replaced", reason)
    return moved_back(price, days)


def in_pounds(published: dict[str, pd.DataFrame], files: Files) -> pd.DataFrame:
    """GBP/MWh by half-hour, with a column for each zone. A price that nobody gives is blank."""
    zones = {continent.price_column(zone): zone for zone in ZONES}
    first, second = (published[name].rename(columns=zones) for name in (CONTINENT, EMBER))
    for zone in first.columns.intersection(list(continent.ZONES)):
        from_ember = first.index[first[zone].isna() & second[zone].notna()]
        reason = f"has no price for {zone}, so Ember's is used"
        note(CONTINENT, "filled", reason, over=from_ember)
    eur_per_mwh = first.fillna(second)
    _note_unpriced(eur_per_mwh.filter(list(continent.ZONES)), CONTINENT)
    _note_unpriced(eur_per_mwh.filter(["IE"]), EMBER)
    priced = eur_per_mwh.notna().any(axis=1)
    return eur_per_mwh.mul(_gbp_per_eur(files, priced), axis=0)


def neighbour_prices(files: Files) -> pd.DataFrame:
    """Every zone's, in pounds."""
    return in_pounds(published_prices(files, ZONES), files)


def _note_unpriced(prices: pd.DataFrame, dataset: str) -> None:
    missing = prices.isna().loc[:, prices.isna().mean() > NOTABLE_SHARE]
    if missing.columns.empty:
        return
    reason = (
        f"prices for {', '.join(missing)} are missing in {missing.any(axis=1).mean():.0%} of "
        "half-hours, when their links follow observed flows and cannot answer to a design"
    )
    note(dataset, "assumed", reason, lacking=dataset)


def _gbp_per_eur(files: Files, needed: pd.Series) -> pd.Series:
    source = ecb.DATASET.name
    rate = files.values(source).reindex(columns=["gbp_per_eur"]).gbp_per_eur
    if rate.isna().all() and needed.any():
        reason = f"no exchange rate was found, so a euro is taken as {USUAL_GBP_PER_EUR} pounds"
        note(source, "assumed", reason, lacking=source)
    if rate.isna().all():
        return rate.fillna(USUAL_GBP_PER_EUR)
    if (share := (rate.isna() & needed).mean()) > NOTABLE_SHARE:
        reason = f"no exchange rate was found for {share:.0%} of half-hours, so the last is kept"
        note(source, "assumed", reason, lacking=source)
    for gap in runs_of(pd.DatetimeIndex(rate.index[rate.isna() & needed])):
        note(source, "filled", "no rate was published, so the last is kept", over=gap)
    return rate.ffill().bfill()
