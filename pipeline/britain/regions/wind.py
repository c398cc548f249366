"""Metered and available wind in Scotland, and in England and Wales."""

from typing import Annotated

import numpy as np
import pandas as pd

from model.arrays import Floats
from model.periods.available_wind import (
    embedded_wind_in_demand_mw,
    shared_by_yield_mw,
    weather_wind_mw,
)
from model.periods.calendar import to_local
from pipeline.britain.observed import EMBEDDED, FUEL, WIND
from pipeline.britain.regions.demand import bridged, note_fallback, scottish_demand_mw
from pipeline.britain.regions.names import (
    ENGLAND_AND_WALES,
    PLACED,
    REGIONS,
    SCOTLAND,
    has_regions,
    regional,
    regional_capacity_mw,
)
from pipeline.reading.gaps import runs_of
from pipeline.reading.issues import note
from pipeline.series.half_hours import label, whole
from pipeline.sources.pinned import Files
from pipeline.stages import Datasets, Parts, Reads, stage
from pipeline.studies.settings.outturn import OutturnSettings
from pipeline.studies.settings.series import SeriesSettings
from pipeline.studies.study import Case

METERED = "neso-metered-wind"
WEEK_PERIODS = 7 * 48 + 1
LEAST_FITTED_PERIODS = 28 * 48  # a signal that is known for less is not used
SMOOTHED_PERIODS = 7  # demand is noisier than wind from one half-hour to the next
MOST_PU = 0.92  # of a whole fleet, since some turbines are always out of service
NOTABLE_SHORTFALL = 0.05
WIND_SETTINGS = "series fleet outturn.scottish_wind_scale outturn.offshore_yield_ratio"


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
    instead = "national wind is shared by capacity and yield"
    note_fallback(share.isna(), METERED, METERED, "metered wind by region", instead)
    shared_mw = _by_yield_mw(total_mw.to_numpy(), capacity_mw.to_numpy().ravel(), settings)
    north_mw = (share * total_mw).fillna(pd.Series(shared_mw[:, :2].sum(axis=1), share.index))
    if not (capacity_mw.sum(axis=1) > 0).all():  # a region with no farms cannot take its wind
        north_mw = total_mw * (capacity_mw.loc[SCOTLAND].sum() > 0)

    wind = pd.DataFrame({SCOTLAND: north_mw, ENGLAND_AND_WALES: total_mw - north_mw})
    signals = [
        pd.Series(half_hours.wind_pu.to_numpy(), share.index),
        _hidden_in_demand_mw(series, files),
        wind[ENGLAND_AND_WALES].where(share.notna()),
    ]
    wind["weather_mw"] = _weather_mw(north_mw, pd.concat(signals, axis=1, ignore_index=True))
    wind = wind.reset_index(drop=True)
    yield "regional_wind", wind
    yield "output_profiles", wind_profiles(wind, capacity_mw, settings)


def wind_profiles(
    wind: pd.DataFrame, capacity_mw: pd.DataFrame, settings: OutturnSettings
) -> pd.DataFrame:
    """Little is curtailed in England and Wales, so what was metered there is what was available."""
    implied_mw = settings.scottish_wind_scale * wind.weather_mw
    implied_mw = implied_mw.clip(upper=MOST_PU * capacity_mw.loc[SCOTLAND].sum())
    available_mw = wind.assign(**{SCOTLAND: np.maximum(wind[SCOTLAND], implied_mw)})
    profiles = pd.DataFrame(0.0, wind.index, list(WIND))
    for region in REGIONS:
        parts_mw = _by_yield_mw(
            available_mw[region].to_numpy(), capacity_mw.loc[region].to_numpy(), settings
        )
        profiles[[regional(name, region) for name in WIND]] = parts_mw
        profiles[list(WIND)] += parts_mw
    return profiles


def _by_yield_mw(total_mw: Floats, capacity_mw: Floats, settings: OutturnSettings) -> Floats:
    """For fleets that are onshore and offshore by turns."""
    exponent = np.resize([1.0, settings.offshore_yield_ratio], len(capacity_mw))
    return shared_by_yield_mw(total_mw, MOST_PU * capacity_mw, exponent)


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


def _weather_mw(metered_mw: pd.Series, signals: pd.DataFrame) -> Floats:
    """Each half-hour takes the fit to the most signals that it has. It always has the first."""
    weather_mw = metered_mw.to_numpy(float)
    for columns in ([0], [0, 2], [0, 1], [0, 1, 2]):
        known = signals[columns].notna().all(axis=1).to_numpy()
        if known.sum() >= LEAST_FITTED_PERIODS:
            values = signals[columns].fillna(0.0).to_numpy(float)
            fitted_mw = weather_wind_mw(metered_mw.to_numpy(float), values, known)
            weather_mw = np.where(known, fitted_mw, weather_mw)
    return weather_mw
