"""Demand blocks and wind states, and the scenarios that they make."""

import numpy as np
import pandas as pd

from model.periods import blocks as methods
from model.periods.calendar import to_local
from model.periods.wind_states import frequencies, state_of
from pipeline.runs.request import Job
from pipeline.series.loads import loads_mw
from pipeline.series.periods import block_scenario, crossed_with_wind, profile_names
from pipeline.storage.workspace import Parts
from pipeline.system.fleet import fleet_for

# Profiles other than demand and wind together weigh this much in joint clustering, against 1 each.
OTHER_PROFILES_WEIGHT = 1.0


def method_of(job: Job) -> str:
    """Blocks that a study gives cannot describe a user's year, so that year is cut into bands."""
    method = job.settings.blocks.method
    return "bands" if job.series_kind != "none" and method in ("given", "snapshot") else method


def group_half_hours(job: Job, periods: pd.DataFrame, count: int) -> pd.DataFrame:
    """Each half-hour's season and block."""
    settings, case, season = job.settings.blocks, job.study.base, periods.season
    method = method_of(job)
    if method == "time-of-day":
        days = to_local(pd.DatetimeIndex(periods.start_utc)).normalize()
        block = methods.by_time_of_day(
            periods.assign(settlement_date=days), settings.k, settings.seed
        )
    elif method == "joint":
        block = methods.jointly(periods, _features(periods), count, settings.seed)
    elif method == "levels":
        block = methods.by_levels(periods, case["levels"])
    else:
        load_mw = periods.demand_mw
        if settings.band_node:
            by_node = pd.DataFrame(loads_mw(case, periods), columns=list(case["nodes"].node))
            load_mw = by_node[settings.band_node]
        block = methods.by_bands(load_mw, settings.band_mw)
        if not _seasonal(job):
            season = pd.Series("year", periods.index)
    return pd.DataFrame({"start_utc": periods.start_utc, "season": season, "block": block})


def _seasonal(job: Job) -> bool:
    """A band may span the seasons only if nothing else in the study tells them apart."""
    return any(
        case[table][column].notna().any()
        for case in job.study.cases.values()
        for table, column in (
            ("nodes", "summer_demand_share"),
            ("boundaries", "summer_capacity_mw"),
            ("technologies", "summer_availability"),
            ("generators", "summer_availability"),
            ("candidate_plants", "summer_availability"),
        )
    )


def _features(periods: pd.DataFrame) -> np.ndarray:
    main = methods.standardised(periods[["demand_mw", "wind_pu"]].to_numpy())
    others = methods.standardised(periods[profile_names(periods)].to_numpy(float))
    others = others[:, others.any(axis=0)]
    return np.hstack([main, others * OTHER_PROFILES_WEIGHT / np.sqrt(max(others.shape[1], 1))])


def block_means(periods: pd.DataFrame, members: pd.DataFrame) -> pd.DataFrame:
    """Every input averaged over each block's half-hours, so that loads stay coincident."""
    grouped = periods.groupby([members.season, members.block])
    means = grouped[["demand_mw", "wind_pu", *profile_names(periods)]].mean()
    return means.assign(hours=grouped.hours.sum()).reset_index()


def wind_states(job: Job) -> Parts:
    """Wind binned by season; each bin stands at its mid-point with its observed frequency."""
    if job.series_kind == "none":
        yield "wind_states", job.study.base["wind_states"]
    else:
        half_hours = job.tables["half_hours"]
        state = state_of(half_hours.wind_pu, job.settings.blocks.wind_edges_pu)
        yield "wind_states", frequencies(half_hours.season, state)


def block_periods(
    job: Job, periods: pd.DataFrame, members: pd.DataFrame
) -> tuple[pd.DataFrame, pd.Series]:
    """The block scenarios, and the one that stands for each half-hour."""
    blocks = block_means(periods, members)
    if method_of(job) != "time-of-day":
        return blocks.assign(scenario=block_scenario(blocks)), block_scenario(members)
    state = state_of(periods.wind_pu, job.settings.blocks.wind_edges_pu)
    crossed = crossed_with_wind(blocks.drop(columns="wind_pu"), job.tables["wind_states"])
    # A wind farm's own profile goes with the wind state, not with the time of day.
    fleet = pd.concat([fleet_for(job, case) for case in job.cases])
    windy = [name for name in profile_names(periods) if name in set(fleet.profile[fleet.wind])]
    by_state = periods.groupby([periods.season, state])[windy].mean()
    crossed = crossed.drop(columns=windy).join(by_state, on=["season", "wind_pu"])
    return crossed, block_scenario(members) + "/" + state.map("{:g}".format)
