"""A whole year of demand and of wind."""

from typing import Annotated

import numpy as np
import pandas as pd

from model.errors import InputError
from model.periods.calendar import HALF_HOUR, PERIOD_HOURS, settlement_calendar
from model.periods.generated import generated_demand_mw, generated_wind_pu
from model.periods.load_duration import load_duration_curves as curves_of
from pipeline.reading.gaps import fill_gaps, overlay
from pipeline.reading.issues import note
from pipeline.reading.roles import EMBEDDED_WIND_COLUMNS, as_demand, as_wind
from pipeline.reading.series import Publication
from pipeline.sources.pinned import Files
from pipeline.stages import Datasets, Finding, Parts, Reads, stage
from pipeline.studies.settings.series import SeriesSettings
from pipeline.studies.study import Case

# The estimate of embedded wind drops out for hours at a time, and wind has no daily shape to lose.
EMBEDDED_GAP_HOURS = 24
NO_HALF_HOURS: Finding = (True, "this study has no half-hours")
HOW_TO_USE_REAL_DATA = (
    "GENERATED, not observed: the results show the method, not Great Britain. For real data "
    "pass --year 2015 to download it, or --demand FILE"
)
DAYS_IN_YEAR = (365, 366)


def demand_is_complete(demand: pd.DataFrame) -> Finding:
    """Every half-hour of twelve months is there once, with a positive demand."""
    if demand.empty:
        return NO_HALF_HOURS
    even = (demand.start_utc.diff().iloc[1:] == HALF_HOUR).all()
    whole = (
        even and demand.settlement_date.nunique() in DAYS_IN_YEAR and (demand.demand_mw > 0).all()
    )
    energy_mwh = demand.demand_mw.sum() * PERIOD_HOURS
    return bool(whole), f"{len(demand):,} half-hours, {energy_mwh:,.1f} MWh as read"


@stage("time_series", "demand", checks=(demand_is_complete,))
def half_hourly_demand(
    files: Annotated[Files | None, Datasets("demand")],
    demand_corrections: pd.DataFrame,
    demand_growth: pd.DataFrame,
    study: Annotated[Case, Reads(settings="series demand.peak_mw")],
) -> Parts:
    """Demand in every half-hour of the year, with short gaps filled, then scaled."""
    if files is None:
        return
    series = study.settings.series
    index, publications = files.span.index, files.publications("demand")
    if publications:
        read = overlay([as_demand(p) for p in publications], files.span)
        quality = np.where(read.demand_mw.isna(), "filled", "observed")
        demand_mw = whole(series, read, "demand_mw", publications).to_numpy()
    else:
        quality = np.full(len(index), "generated")
        demand_mw = generated_demand_mw(index, series.seed)
        reason = f"this year is {HOW_TO_USE_REAL_DATA}"
        note("demand", "generated", reason)
    scaled_mw = demand_mw
    if len(demand_corrections):
        scaled_mw = demand_mw * demand_corrections.share + demand_corrections.added_mw
    if len(demand_growth):
        scaled_mw = scaled_mw + demand_growth.added_mw
    if peak_mw := study.settings.demand.peak_mw:
        scaled_mw = scaled_mw * (peak_mw / scaled_mw.max())
    calendar = settlement_calendar(index)
    yield (
        "demand",
        calendar.assign(demand_mw=demand_mw, scaled_demand_mw=scaled_mw, quality=quality),
    )


def wind_is_complete(half_hours: pd.DataFrame) -> Finding:
    """Every half-hour has wind between 0 and 1."""
    if half_hours.empty:
        return NO_HALF_HOURS
    wind_pu = half_hours.wind_pu
    return bool(wind_pu.between(0, 1).all()), f"mean {wind_pu.mean():.3f}, most {wind_pu.max():.3f}"


@stage("time_series", "half_hours", checks=(wind_is_complete,))
def half_hourly_wind(
    files: Annotated[Files | None, Datasets("demand", "wind")],
    demand: pd.DataFrame,
    study: Annotated[Case, Reads(settings="series")],
) -> Parts:
    """Wind available per unit of capacity: given, or the embedded wind that comes with demand."""
    if files is None:
        return
    series, index = study.settings.series, files.span.index
    given = files.publications("wind")
    embedded = [
        p for p in files.publications("demand") if set(EMBEDDED_WIND_COLUMNS) <= set(p.values)
    ]
    if given or embedded:
        publications = [as_wind(p) for p in given or embedded]
        read = _per_unit(series, overlay(publications, files.span), publications)
        quality = np.where(read.wind_pu.isna(), "filled", "observed")
        wind_pu = whole(series, read, "wind_pu", publications, 0 if given else EMBEDDED_GAP_HOURS)
        outside = index[~wind_pu.between(0, 1)]
        note(label(publications), "clipped", "wind_pu was outside 0 to 1", over=outside)
    else:
        quality = np.full(len(index), "generated")
        wind_pu = pd.Series(generated_wind_pu(index, series.seed), index)
        if (demand.quality != "generated").any():
            reason = "no file gives wind, so it is GENERATED. For real wind pass --wind FILE"
            note("wind", "generated", reason)
    mended = (demand.quality == "observed") & (quality == "filled")
    yield (
        "half_hours",
        demand.assign(
            wind_pu=wind_pu.clip(0, 1).to_numpy(),
            wind_quality=quality,
            quality=demand.quality.mask(mended, "filled"),
        ),
    )


@stage("time_series", "load_duration")
def load_duration_curves(demand: pd.DataFrame) -> Parts:
    """Scaled demand from highest to lowest, by season and for the year."""
    if len(demand):
        yield "load_duration", curves_of(demand.scaled_demand_mw, demand.season)


def label(publications: list[Publication]) -> str:
    names = [publication.file.label for publication in publications]
    more = f" and {len(names) - 2} more" if len(names) > 2 else ""
    return ", ".join(names[:2]) + more


def whole(
    series: SeriesSettings,
    values: pd.DataFrame,
    name: str,
    sources: list[Publication],
    bridged_hours: float = 0.0,
) -> pd.Series:
    if name not in values:
        raise InputError(f"{label(sources)}: has no values for {name}")
    return fill_gaps(values[name], name, label(sources), max(series.max_gap_hours, bridged_hours))


def _per_unit(
    series: SeriesSettings, read: pd.DataFrame, publications: list[Publication]
) -> pd.DataFrame:
    capacity_mw = series.wind_capacity_mw
    if "wind_mw" not in read:
        if capacity_mw:
            reason = "has no effect, because the wind that was read is already per unit"
            note("series.wind_capacity_mw", "ignored", reason)
        return read
    if capacity_mw is None:
        capacity_mw = read.wind_mw.max()
        reason = (
            f"wind is not per unit, so it is divided by its maximum, {capacity_mw:,.0f}. Set "
            "series.wind_capacity_mw to use the true capacity"
        )
        note(label(publications), "assumed", reason)
    from_mw = (read.wind_mw / capacity_mw).to_frame("wind_pu")
    return read.combine_first(from_mw)
