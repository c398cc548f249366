"""Metered and available wind in Scotland, and in England and Wales."""

from typing import Annotated

import numpy as np
import pandas as pd

from model.arrays import Floats
from model.periods.available_wind import (
    carried_level,
    embedded_wind_in_demand_mw,
    unmetered_wind_pu,
    weather_wind_mw,
)
from model.periods.calendar import to_local
from pipeline.britain.observed import EMBEDDED, FUEL, WIND
from pipeline.britain.regions.demand import bridged, note_fallback, scottish_demand_mw
from pipeline.britain.regions.names import (
    ENGLAND_AND_WALES,
    PLACED,
    SCOTLAND,
    has_regions,
    regional_capacity_mw,
)
from pipeline.britain.regions.yields import by_yield_mw, wind_profiles
from pipeline.reading.gaps import runs_of
from pipeline.reading.issues import note
from pipeline.series.half_hours import label, whole
from pipeline.sources.pinned import Files
from pipeline.stages import Datasets, Parts, Reads, stage
from pipeline.studies.settings.series import SeriesSettings
from pipeline.studies.study import Case

METERED = "neso-metered-wind"
WEEK_PERIODS = 7 * 48 + 1
LEAST_FITTED_PERIODS = 28 * 48  # a signal that is known for less is not used
SMOOTHED_PERIODS = 7  # demand is noisier than wind from one half-hour to the next
# Where Scotland's meter is missing. Its farms yielded 0.83, 0.98 and 1.00 of embedded wind's output
# per MW in 2023, 2024 and 2025, before any scale, and their capacity grew by 7% a year.
USUAL_YIELD, YEARLY_GROWTH = 0.94, 0.07
NOTABLE_SHORTFALL = 0.05
WIND_SETTINGS = (
    "series fleet outturn.scottish_wind_scale outturn.offshore_yield_ratio outturn.wind_yield_ratio"
)


@stage("britain", "output_profiles", "regional_wind", when=has_regions)
def available_wind_by_region(
    files: Annotated[Files, Datasets("demand", FUEL, METERED)],
    study: Annotated[Case, Reads(*PLACED, settings=WIND_SETTINGS)],
    half_hours: pd.DataFrame,
) -> Parts:
    """Metered wind in each region; and in Scotland, what the weather implies if that is more."""
    series, settings = study.settings.series, study.settings.outturn
    capacity_mw = regional_capacity_mw(study, files.span.year, WIND)
    by_region = files.values(METERED)
    by_region = by_region.reindex(columns=["scotland_wind_mw", "england_wales_wind_mw"])
    both_mw = by_region.sum(axis=1, skipna=False).where(lambda mw: mw > 0)
    total_mw = _national_mw(series, files, both_mw)

    share = (by_region.scotland_wind_mw / both_mw).clip(0, 1)
    share = bridged(share, series.max_gap_hours, "wind by region", METERED)
    instead = "Scotland's is estimated from embedded wind and from its demand"
    note_fallback(share.isna(), METERED, METERED, "metered wind by region", instead)
    north_mw = share * total_mw
    if not (capacity_mw.sum(axis=1) > 0).all():  # a region with no farms cannot take its wind
        north_mw = total_mw if capacity_mw.loc[SCOTLAND].sum() > 0 else 0.0 * total_mw

    embedded_pu = pd.Series(half_hours.wind_pu.to_numpy(), share.index)
    hidden_mw = _hidden_in_demand_mw(series, files)
    signals = pd.concat([embedded_pu, hidden_mw, total_mw - north_mw], axis=1, ignore_index=True)
    weather_mw = _weather_mw(north_mw, signals)
    if north_mw.hasnans:
        shape_pu = unmetered_wind_pu(
            *(s.to_numpy(float) for s in (embedded_pu, hidden_mw, total_mw))
        )
        weather_mw = _extended_mw(weather_mw, shape_pu * capacity_mw.loc[SCOTLAND].sum())
        # Its share by capacity is too much in light winds, but in a gale it allows for curtailment.
        shared_mw = by_yield_mw(total_mw.to_numpy(), capacity_mw, settings)[:, :2].sum(axis=1)
        north_mw = north_mw.fillna(weather_mw.clip(upper=shared_mw))
    wind = pd.DataFrame(
        {SCOTLAND: north_mw, ENGLAND_AND_WALES: total_mw - north_mw, "weather_mw": weather_mw}
    ).reset_index(drop=True)
    yield "regional_wind", wind
    yield "output_profiles", wind_profiles(wind, study, files.span.year)


def _national_mw(series: SeriesSettings, files: Files, both_mw: pd.Series) -> pd.Series:
    """FUELHH sets the level, since the regional series has at times left out whole farms."""
    sources, fuel = files.publications(FUEL), files.values(FUEL)
    if "wind_mw" in fuel:
        level = (fuel.wind_mw / both_mw).rolling(WEEK_PERIODS, 1, center=True).median()
        off = both_mw.notna() & ((level - 1).abs() > NOTABLE_SHORTFALL)
        reason = "the two regions do not sum to FUELHH's wind, so both are scaled to it"
        note(METERED, "replaced", reason, over=level.index[off])
        mended_mw = fuel.wind_mw.fillna(both_mw * level.ffill().bfill())
        reason = "wind_mw was missing, so the sum of NESO's two regions is used"
        for gap in runs_of(pd.DatetimeIndex(fuel.index[fuel.wind_mw.isna() & mended_mw.notna()])):
            note(label(sources), "filled", reason, over=gap)
        fuel = fuel.assign(wind_mw=mended_mw)
    return whole(series, fuel, "wind_mw", sources)


def _hidden_in_demand_mw(series: SeriesSettings, files: Files) -> pd.Series:
    """Scotland's embedded wind is seldom curtailed, and shows as a dip in Scottish demand."""
    read, sources = files.values("demand"), files.publications("demand")
    net_mw = scottish_demand_mw(read).dropna()
    if len(net_mw) < LEAST_FITTED_PERIODS:
        return pd.Series(np.nan, read.index)
    wind_mw, solar_mw = (whole(series, read, name, sources)[net_mw.index] for name in EMBEDDED)
    local = to_local(pd.DatetimeIndex(net_mw.index))
    turn = 2 * np.pi * local.day_of_year / 365.25
    gross_mw = read.demand_mw[net_mw.index] + wind_mw + solar_mw
    calendar = [np.cos(turn), np.sin(turn), local.day_of_week > 4, np.eye(24)[local.hour]]
    others = np.column_stack([gross_mw, solar_mw, *calendar])
    hidden_mw = embedded_wind_in_demand_mw(net_mw.to_numpy(), wind_mw.to_numpy(), others)
    hidden = pd.Series(hidden_mw, net_mw.index).reindex(read.index)
    return hidden.rolling(SMOOTHED_PERIODS, 1, center=True).mean()


def _weather_mw(metered_mw: pd.Series, signals: pd.DataFrame) -> pd.Series:
    """Each metered half-hour takes the fit to the most signals that it has. Others are blank."""
    weather_mw, metered = metered_mw, metered_mw.notna().to_numpy()
    for columns in ([0], [0, 2], [0, 1], [0, 1, 2]):
        known = metered & signals[columns].notna().all(axis=1).to_numpy()
        if known.sum() >= LEAST_FITTED_PERIODS:
            values = signals[columns].fillna(0.0).to_numpy(float)
            fitted_mw = weather_wind_mw(metered_mw.fillna(0.0).to_numpy(float), values, known)
            weather_mw = weather_mw.mask(known, fitted_mw)
    return weather_mw


def _extended_mw(weather_mw: pd.Series, shape_mw: Floats) -> pd.Series:
    """Blanks take this shape, at the level of the nearest metered season, or else the usual one."""
    from_midyear = pd.DatetimeIndex(weather_mw.index).day_of_year.to_numpy() / 365.25 - 0.5
    estimate_mw = USUAL_YIELD * shape_mw * (1 + YEARLY_GROWTH * from_midyear)
    known = weather_mw.notna().to_numpy()
    if known.sum() >= LEAST_FITTED_PERIODS:
        estimate_mw *= carried_level(weather_mw.to_numpy(float), estimate_mw, known)
    return weather_mw.fillna(pd.Series(estimate_mw, weather_mw.index))
