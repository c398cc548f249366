"""One row for each period, with every input that varies: what markets are built from.

The periods are the half-hours if there are any, and otherwise the study's own blocks.
"""

import numpy as np
import pandas as pd

from model.errors import InputError
from model.periods.calendar import PERIOD_HOURS
from pipeline.prepare.dated_prices import dated_price_profiles
from pipeline.prepare.half_hours import whole
from pipeline.prepare.outturn import outturn_profiles
from pipeline.prepare.source_files import Inputs
from pipeline.reading.cells import File
from pipeline.reading.gaps import overlay
from pipeline.reading.issues import Issue, issue_table
from pipeline.reading.series import read_series
from pipeline.request import Job
from pipeline.storage.workspace import Parts
from pipeline.studies.study import Case

# The columns that every table of periods has. Any other is a profile.
DESCRIBING = [
    "scenario", "season", "block", "start_utc", "wind_pu", "demand_mw", "hours",
    "reference_price_per_mwh",
]  # fmt: skip
LOAD = "load_mw:"  # followed by a node, where shares of demand vary by period


def period_inputs(job: Job) -> Parts:
    """Everything that varies by period: demand, wind, fuel prices, limits and other profiles."""
    if job.series_kind == "none":
        yield "periods", _described(_given_periods(job.study.base))
        return
    half_hours, inputs, issues = job.tables["half_hours"], Inputs(job), list[Issue]()
    index = inputs.window.index
    profiles = [dated_price_profiles(job.study.base, index, issues), _own(job, inputs, issues)]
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
    periods = _described(pd.concat([periods, _shaped_loads(job.study.base, periods)], axis=1))
    yield "periods", periods
    yield "profiles", long_profiles(periods, "start_utc")
    yield "data_issues", issue_table(issues)


def profile_names(periods: pd.DataFrame) -> list[str]:
    return [name for name in periods.columns if name not in DESCRIBING]


def long_profiles(periods: pd.DataFrame, key: str) -> pd.DataFrame:
    wide = periods[[key, *profile_names(periods)]]
    long = wide.melt(key, var_name="profile", value_name="\0").rename(columns={"\0": "value"})
    return long.astype({"value": float})


def demand_shares(case: Case) -> pd.Series:
    """By node: its own share and its zones', rescaled to sum to exactly one."""
    from_zones = case["zone_nodes"].groupby("node").demand_share.sum()
    share = case["nodes"].set_index("node").demand_share.fillna(0.0)
    share += from_zones.reindex(share.index).fillna(0.0)
    return share / (share.sum() or 1.0)


def loads_mw(case: Case, periods: pd.DataFrame) -> np.ndarray:
    """Period x node reference demand."""
    nodes, total_mw = case["nodes"], periods.demand_mw.to_numpy()[:, None]
    if any(name.startswith(LOAD) for name in periods.columns):
        weight = periods.reindex(columns=LOAD + nodes.node).fillna(0.0).to_numpy()
    else:
        weight = np.tile(demand_shares(case).to_numpy(), (len(periods), 1))
        if nodes.summer_demand_share.notna().any():
            weight[(periods.season == "summer").to_numpy()] = nodes.summer_demand_share.fillna(0.0)
    total = weight.sum(axis=1, keepdims=True)
    if (total_mw[total == 0] > 0).any():
        raise case.tables["nodes"].file.error("gives no node a share", None, "demand_share")
    return total_mw * weight / np.where(total == 0, 1.0, total)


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


def _shaped_loads(case: Case, periods: pd.DataFrame) -> pd.DataFrame:
    """A node's profile gives its shape and its share gives its size; the total is unchanged."""
    nodes = case.tables["nodes"]
    nodes.refuse_unknown("demand_profile", profile_names(periods), "profile")
    if nodes.rows.demand_profile.isna().all():
        return pd.DataFrame(index=periods.index)
    shape = periods[nodes.rows.demand_profile.fillna("demand_mw")].to_numpy()
    unusable = pd.Series((shape.min(axis=0) < 0) | (shape.max(axis=0) == 0), nodes.rows.index)
    nodes.refuse(unusable, "demand_profile", "profile '{}' is negative somewhere, or always zero")
    weight = loads_mw(case, periods.assign(demand_mw=1.0)) * shape / shape.mean(axis=0)
    total = weight.sum(axis=1, keepdims=True)
    load_mw = periods.demand_mw.to_numpy()[:, None] * weight / np.where(total == 0, 1.0, total)
    return pd.DataFrame(load_mw, columns=list(LOAD + nodes.rows.node))
