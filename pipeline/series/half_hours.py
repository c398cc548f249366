"""A whole year of demand and of wind."""

from dataclasses import replace

import numpy as np
import pandas as pd

from model.errors import InputError
from model.periods.calendar import settlement_calendar
from model.periods.generated import generated_demand_mw, generated_wind_pu
from model.periods.load_duration import load_duration_curves as curves_of
from pipeline.reading.gaps import fill_gaps, overlay
from pipeline.reading.issues import Issue, issue_table
from pipeline.reading.roles import EMBEDDED, as_demand, as_wind
from pipeline.reading.series import Publication
from pipeline.runs.request import Job
from pipeline.sources.source_files import DEMAND, Inputs
from pipeline.storage.workspace import Parts

HOW_TO_USE_REAL_DATA = (
    "GENERATED, not observed: the results show the method, not Great Britain. For real data "
    "pass --year 2015 to download it, or --demand FILE"
)


def half_hourly_demand(job: Job) -> Parts:
    """Demand in every half-hour of the year, with short gaps filled, then scaled."""
    if job.series_kind == "none":
        return
    inputs, issues, series = Inputs(job), list[Issue](), job.settings.series
    index, publications = inputs.window.index, inputs.publications("demand", DEMAND)
    if publications:
        read = overlay([as_demand(p) for p in publications], inputs.window, issues)
        quality = np.where(read.demand_mw.isna(), "filled", "observed")
        demand_mw = whole(job, read, "demand_mw", publications, issues)
    else:
        quality = np.full(len(index), "generated")
        demand_mw = pd.Series(generated_demand_mw(index, series.seed), index)
        issues.append(
            Issue.announced("demand", "generated", f"this year is {HOW_TO_USE_REAL_DATA}")
        )

    scaled_mw = demand_mw
    if job.series_kind == "outturn":
        # Metered demand includes losses, which the model adds, and is net of embedded output.
        scaled_mw = demand_mw * (1 - series.loss_share) + series.station_load_mw
        for name in ("embedded_wind_mw", "embedded_solar_mw"):
            scaled_mw += whole(job, read, name, publications, [])
    if job.settings.demand.peak_mw:
        scaled_mw = scaled_mw * (job.settings.demand.peak_mw / scaled_mw.max())
    yield (
        "demand",
        settlement_calendar(index).assign(
            demand_mw=demand_mw.to_numpy(), scaled_demand_mw=scaled_mw.to_numpy(), quality=quality
        ),
    )
    yield "data_issues", issue_table(issues)


def half_hourly_wind(job: Job) -> Parts:
    """Wind available per unit of capacity: given, or NESO's estimate for embedded wind."""
    if job.series_kind == "none":
        return
    inputs, issues = Inputs(job), list[Issue]()
    demand, index = job.tables["demand"], inputs.window.index
    given = inputs.publications("wind")
    embedded = [p for p in inputs.publications("demand", DEMAND) if set(EMBEDDED) <= set(p.values)]
    if given or embedded:
        publications = [as_wind(p) for p in given or embedded]
        if not given:  # their own issues were recorded with demand
            publications = [replace(p, issues=()) for p in publications]
        read = _per_unit(job, overlay(publications, inputs.window, issues), publications, issues)
        quality = np.where(read.wind_pu.isna(), "filled", "observed")
        wind_pu = whole(job, read, "wind_pu", publications, issues)
        outside = index[~wind_pu.between(0, 1)]
        issues += Issue.over(outside, label(publications), "clipped", "wind_pu was outside 0 to 1")
    else:
        quality = np.full(len(index), "generated")
        wind_pu = pd.Series(generated_wind_pu(index, job.settings.series.seed), index)
        if (demand.quality != "generated").any():
            reason = "no file gives wind, so it is GENERATED. For real wind pass --wind FILE"
            issues.append(Issue.announced("wind", "generated", reason))
    mended = (demand.quality == "observed") & (quality == "filled")
    yield (
        "half_hours",
        demand.assign(
            wind_pu=wind_pu.clip(0, 1).to_numpy(),
            wind_quality=quality,
            quality=demand.quality.mask(mended, "filled"),
        ),
    )
    yield "data_issues", issue_table(issues)


def load_duration_curves(job: Job) -> Parts:
    """Scaled demand from highest to lowest, by season and for the year."""
    if "demand" in job.tables:
        demand = job.tables["demand"]
        yield "load_duration", curves_of(demand.scaled_demand_mw, demand.season)


def label(publications: list[Publication]) -> str:
    names = [publication.file.label for publication in publications]
    return ", ".join(names[:2]) + f" and {len(names) - 2} more" * (len(names) > 2)


def whole(
    job: Job, values: pd.DataFrame, name: str, sources: list[Publication], issues: list[Issue]
) -> pd.Series:
    if name not in values:
        raise InputError(f"{label(sources)}: has no values for {name}")
    return fill_gaps(values[name], name, label(sources), job.settings.series.max_gap_hours, issues)


def _per_unit(
    job: Job, read: pd.DataFrame, publications: list[Publication], issues: list[Issue]
) -> pd.DataFrame:
    if "wind_mw" not in read:
        return read
    capacity_mw = job.settings.series.wind_capacity_mw
    if capacity_mw is None:
        capacity_mw = read.wind_mw.max()
        reason = (
            f"wind is not per unit, so it is divided by its maximum, {capacity_mw:,.0f}. Set "
            "series.wind_capacity_mw to use the true capacity"
        )
        issues.append(Issue.announced(label(publications), "assumed", reason))
    from_mw = (read.wind_mw / capacity_mw).to_frame("wind_pu")
    return read.combine_first(from_mw)
