"""One row for each period, with every input that varies: what markets are built from.

The periods are the half-hours if there are any, and otherwise the study's own blocks.
"""

import numpy as np
import pandas as pd

from model.errors import InputError
from model.periods.calendar import PERIOD_HOURS
from pipeline.britain.outturn import outturn_profiles
from pipeline.reading.cells import File
from pipeline.reading.gaps import overlay
from pipeline.reading.issues import Issue, issue_table
from pipeline.reading.series import read_series
from pipeline.runs.request import Job
from pipeline.series.dated_prices import closure_profiles, dated_price_profiles
from pipeline.series.half_hours import whole
from pipeline.series.loads import LOAD, shaped_loads
from pipeline.sources.source_files import Inputs
from pipeline.storage.workspace import Parts
from pipeline.studies.study import Case

# The columns that every table of periods has. Any other is a profile.
DESCRIBING = [
    "scenario", "season", "block", "start_utc", "wind_pu", "demand_mw", "hours",
    "reference_price_per_mwh",
]  # fmt: skip


def period_inputs(job: Job) -> Parts:
    """Everything that varies by period: demand, wind, fuel prices, limits and other profiles."""
    if job.series_kind == "none":
        yield "periods", _described(_given_periods(job.study.base))
        return
    half_hours, inputs, issues = job.tables["half_hours"], Inputs(job), list[Issue]()
    index = inputs.window.index
    profiles = [dated_price_profiles(job.study.base, index, issues), _own(job, inputs, issues)]
    profiles.append(closure_profiles(job.study.cases.values(), index))
    if job.series_kind == "outturn":
        profiles.append(outturn_profiles(job, inputs, issues))
    periods = pd.concat(profiles, axis=1).reset_index(drop=True)
    for name in periods.columns[periods.columns.duplicated() | periods.columns.isin(DESCRIBING)]:
        raise InputError(f"series.profiles: the name '{name}' is already in use; choose another")
    periods = periods.assign(
        scenario=index.strftime("%Y-%m-%dT%H:%MZ"),
        season=half_hours.season,
        start_utc=index,
        wind_pu=half_hours.wind_pu,
        demand_mw=half_hours.scaled_demand_mw,
        hours=PERIOD_HOURS,
    )
    loads = shaped_loads(job.study.base, periods, profile_names(periods))
    periods = _described(pd.concat([periods, loads], axis=1))
    yield "periods", periods
    yield "profiles", long_profiles(periods, "start_utc")
    yield "data_issues", issue_table(issues)


def profile_names(periods: pd.DataFrame) -> list[str]:
    return [name for name in periods.columns if name not in DESCRIBING]


def long_profiles(periods: pd.DataFrame, key: str) -> pd.DataFrame:
    wide = periods[[key, *profile_names(periods)]]
    long = wide.melt(key, var_name="profile", value_name="\0").rename(columns={"\0": "value"})
    return long.astype({"value": float})


def crossed_with_wind(blocks: pd.DataFrame, states: pd.DataFrame) -> pd.DataFrame:
    """Each block in each of its season's wind states, for its share of the hours."""
    share = states.frequency / states.groupby("season").frequency.transform("sum")
    pairs = blocks.merge(states.assign(frequency=share)[share > 0], on="season")
    pairs = pairs.assign(hours=pairs.hours * pairs.pop("frequency"))
    return pairs.assign(scenario=block_scenario(pairs) + "/" + pairs.wind_pu.map("{:g}".format))


def block_scenario(blocks: pd.DataFrame) -> pd.Series:
    return (blocks.season + "/" + blocks.block).str.removeprefix("year/")


def _described(periods: pd.DataFrame) -> pd.DataFrame:
    return periods.reindex(columns=[*DESCRIBING, *profile_names(periods)])


def _given_periods(case: Case) -> pd.DataFrame:
    settings, method = case.settings, case.settings.blocks.method
    peak_mw = settings.demand.peak_mw or 0.0
    table = case.tables["levels" if method == "levels" else "blocks"]
    blocks = table.rows.drop(columns="source")
    if method == "snapshot":
        blocks = pd.DataFrame(
            [{"season": "year", "block": "snapshot", "demand_mw": peak_mw, "hours": 1.0}]
        )
    elif blocks.empty:
        raise table.file.error(f"is missing or has no rows, but blocks.method is '{method}'")
    elif method == "levels":
        table.refuse(blocks.hours.isna(), "hours", "needs a value, as there is no half-hourly data")
        if not peak_mw:
            raise table.file.error("levels are shares of a peak, so demand.peak_mw must be set")
        peaks_mw = np.where(
            blocks.season == "summer", settings.demand.summer_peak_mw or peak_mw, peak_mw
        )
        blocks["demand_mw"] = blocks.pop("level") * peaks_mw
    if method == "given" and len(case["block_loads"]):
        loads = case["block_loads"].pivot(index="block", columns="node", values="demand_mw")
        blocks = blocks.join(loads.fillna(0.0).add_prefix(LOAD), on="block")
    if len(case["wind_states"]) and method != "snapshot":
        return crossed_with_wind(blocks, case["wind_states"])
    return blocks.assign(scenario=block_scenario(blocks), wind_pu=1.0).reset_index(drop=True)


def _own(job: Job, inputs: Inputs, issues: list[Issue]) -> pd.DataFrame:
    names = job.settings.series.profiles
    publications = [read_series(File.at(job.study.path / name)) for name in names]
    read = overlay(publications, inputs.window, issues)
    return read.assign(**{name: whole(job, read, name, publications, issues) for name in read})
