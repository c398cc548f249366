"""Each CfD project's capacity, place and terms, from LCCC's files and the study's own table.

Only terms are used here. What LCCC says was generated and paid is for the back-test alone.
"""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from pipeline.britain.contracts import dates
from pipeline.britain.publishers.lccc_contracts import DAILY, PORTFOLIO, REGISTER
from pipeline.reading.issues import note
from pipeline.reading.series import Publication
from pipeline.series.contract_days import DAY
from pipeline.studies.inputs import STUDY_TABLES

COLUMNS = STUDY_TABLES["contracts_cfd"].names
TERMS = ["capacity_mw", "strike_per_mwh", "reference_price_per_mwh"]
# By the first pattern found in LCCC's name for the technology.
TECHNOLOGIES = {
    "offshore": "Offshore wind", "wind": "Onshore wind", "solar": "Solar", "biomass": "Biomass",
    "waste|conversion tech|digestion|landfill|sewage": "Waste and other", "hydro": "Hydro",
    "nuclear": "Nuclear",
}  # fmt: skip
INTERMITTENT = ("Offshore wind", "Onshore wind", "Solar")
PHASE = re.compile(r"[\s,(-]*\b(phase\s*\w+|p\d)\b\)?\s*$", re.IGNORECASE)
# A contract whose rows stop this long before the file does has ended, and is not merely late.
ENDED_AFTER = pd.Timedelta(days=31)
# Hornsea 1 and Walney Extension. The other investment contracts are always paid.
SIX_HOUR_CONTRACTS = ("INV-HOR-", "INV-WAL-")

Found = Mapping[str, Sequence[Publication]]  # each dataset's editions, oldest first


def settled_days(editions: Sequence[Publication]) -> pd.DataFrame | None:
    """LCCC's rows by contract and day, a later edition winning."""
    if not editions:
        return None
    days = pd.concat(edition.tables["days"] for edition in editions)
    return days.drop_duplicates(["cfd_id", "day"], keep="last", ignore_index=True)


def daily_totals(days: pd.DataFrame | None, column: str) -> pd.Series:
    """Of `settled_days`, by day. A day on which any contract's is blank is left out."""
    if days is None:
        return pd.Series(index=pd.DatetimeIndex([], name="day"), dtype=float, name=column)
    return days[column].groupby(days.day).sum()[days[column].notna().groupby(days.day).all()]


def published_projects(found: Found, known: pd.DataFrame) -> pd.DataFrame:
    """Rows of `contracts_cfd`: LCCC's for the days that it covers, and `known` for the others."""
    days = settled_days(found[DAILY])
    if days is None or days.strike_per_mwh.isna().all():
        return known
    first, last = days.day.min(), days.day.max()
    details, strikes_on = _details(found)
    days = days.sort_values("day")
    for name in ("strike_per_mwh", "reference_price_per_mwh"):
        days[name] = days[name].where(days[name] > 0)
    days["strike_per_mwh"] = days.groupby("cfd_id").strike_per_mwh.ffill()
    days["strike_per_mwh"] = days.groupby("cfd_id").strike_per_mwh.bfill()
    for name in ("name", "technology", "round"):
        days[name] = days.groupby("cfd_id")[name].transform("last")
    rows = pd.concat([_every_day(days, last), _yet_to_settle(details, days, strikes_on)])
    places = details.reindex(
        columns=["capacity_mw", "connection", "started", "latitude", "longitude"]
    )
    projects = _by_project(rows.join(places, on="cfd_id"), known)
    projects = dates.spans(projects, ["project"], [*TERMS, "season"]).reset_index(drop=True)
    is_last = ~projects.project.duplicated(keep="last")
    projects["last_day"] = projects.last_day.where(is_last & (projects.last_day < last))
    projects["known_to"] = last

    if known.empty:
        return projects.reindex(columns=COLUMNS)
    before, after = known[known.first_day < first], known[known.first_day > last]
    if len(before):  # which then says what was in force before LCCC's rows begin
        projects["started"] = pd.NaT
        gone = ~before.project.isin(projects.project) & before.last_day.isna()
        before = before.assign(last_day=before.last_day.mask(gone, first - DAY))
    settled = projects.project[projects.first_day <= last]
    after = after[after.project.isin(settled) | ~after.project.isin(projects.project)]
    return pd.concat([before, projects.reindex(columns=COLUMNS), after], ignore_index=True)


def _details(found: Found) -> tuple[pd.DataFrame, pd.Timestamp | None]:
    """By contract, the portfolio winning over the register; and the date of the strikes."""
    details, register = pd.DataFrame(), next(reversed(found[REGISTER]), None)
    for edition in reversed([*found[REGISTER], *found[PORTFOLIO]]):
        contracts = edition.tables["contracts"].set_index("cfd_id")
        details = contracts if details.empty else details.combine_first(contracts)
    return details, pd.Timestamp(register.edition) if register and register.edition else None


def _every_day(days: pd.DataFrame, last: pd.Timestamp) -> pd.DataFrame:
    """With each contract's missing days taking the terms of the day before."""
    life = days.groupby("cfd_id").day.agg(["min", "max"])
    life["max"] = life["max"].where(life["max"] < last - ENDED_AFTER, last)
    known = days.drop(columns=["generation_mwh", "payment"]).rename(columns={"day": "first_day"})
    rows = dates.on_days(known, ["cfd_id"], dates.days_between(days.day.min(), last + DAY))
    alive = rows.day.between(rows.cfd_id.map(life["min"]), rows.cfd_id.map(life["max"]))
    return rows[alive].drop(columns="first_day")


def _yet_to_settle(
    details: pd.DataFrame, days: pd.DataFrame, strikes_on: pd.Timestamp | None
) -> pd.DataFrame:
    """Live contracts that start after LCCC's rows end, at the register's strike, indexed."""
    if strikes_on is None or "live" not in details:
        return pd.DataFrame()
    due = details[details.live.eq(True) & (details.starts > days.day.max())]
    due = due[~due.index.isin(days.cfd_id.unique()) & (due.strike_per_mwh > 0)].reset_index()
    factor = dates.indexation(pd.Series(strikes_on, due.index), due.starts)
    return due[["cfd_id", "name", "technology", "round"]].assign(
        day=due.starts,
        strike_per_mwh=due.strike_per_mwh * factor,
        baseload=~due.technology.map(_technology).isin(INTERMITTENT),
    )


def _by_project(rows: pd.DataFrame, known: pd.DataFrame) -> pd.DataFrame:
    """A project's phases, summed for each day, at their mean strike."""
    contracts = rows.drop_duplicates("cfd_id").set_index("cfd_id")
    name = contracts.name.str.replace(PHASE, "", regex=True).str.strip()
    shared = contracts["round"].groupby(name).transform("nunique") > 1
    rule = contracts["round"].map(_negative_price_rule)
    rule = rule.mask(contracts.index.str.startswith(SIX_HOUR_CONTRACTS), "six-hours")
    rows = rows.assign(
        project=rows.cfd_id.map(name.mask(shared, name + ", " + contracts["round"])),
        technology=rows.cfd_id.map(contracts.technology.map(_technology)),
        negative_price_rule=rows.cfd_id.map(rule),
        reference=np.where(rows.baseload, "baseload", "intermittent"),
        reference_price_per_mwh=rows.reference_price_per_mwh.where(rows.baseload.astype(bool)),
        worth=rows.strike_per_mwh * rows.capacity_mw,
    )
    by_day = rows.groupby(["project", "day"])
    described = ["technology", "negative_price_rule", "reference", "connection"]
    daily = by_day[[*described, "reference_price_per_mwh"]].first()
    daily["capacity_mw"] = by_day.capacity_mw.sum().where(
        by_day.capacity_mw.count() == by_day.size()
    )
    mean_strike = by_day.worth.sum() / daily.capacity_mw
    daily["strike_per_mwh"] = mean_strike.fillna(by_day.strike_per_mwh.mean()).round(2)
    places = rows.groupby("project")[["latitude", "longitude"]].mean().round(2)
    places["started"] = pd.to_datetime(rows.started).groupby(rows.project).min()
    daily = _filled(daily.reset_index().join(places, on="project"), known)
    lacking = daily.capacity_mw.isna() | daily.strike_per_mwh.isna()
    if lacking.any():
        names = daily.project[lacking].unique()
        reason = (
            f"{len(names)} CfD projects have no capacity or no strike, and are left out: "
            f"{', '.join(names[:5])}. LCCC's portfolio status file gives capacities"
        )
        note(DAILY, "dropped", reason, lacking=PORTFOLIO)
    season = dates.season_of(daily.day)
    season = season.where(daily.reference == "baseload", season // 2)
    return daily.assign(capacity_mw=daily.capacity_mw.round(1), season=season)[~lacking]


def _filled(daily: pd.DataFrame, known: pd.DataFrame) -> pd.DataFrame:
    """What LCCC's files leave blank, from the study's table."""
    if known.empty:
        return daily
    rows = dates.on_days(known, ["project"], pd.DatetimeIndex(daily.day.unique()))
    same_season = dates.season_of(rows.first_day) == dates.season_of(rows.day)
    rows["reference_price_per_mwh"] = rows.reference_price_per_mwh.where(same_season)
    rows = daily[["project", "day"]].merge(rows, how="left")
    blanks = ["capacity_mw", "connection", "latitude", "longitude", "reference_price_per_mwh"]
    return daily.assign(
        **{name: daily[name].where(daily[name].notna(), rows[name]) for name in blanks}
    )


def _technology(name: str) -> str:
    return next(
        (kind for part, kind in TECHNOLOGIES.items() if re.search(part, name.lower())), name
    )


def _negative_price_rule(allocation_round: str) -> str:
    number = int(found[0]) if (found := re.search(r"\d+", allocation_round)) else 0
    return "always-paid" if number <= 1 else "six-hours" if number <= 3 else "any-hour"


def projects_on(projects: pd.DataFrame, days: pd.DatetimeIndex) -> pd.DataFrame:
    """A row for each span of these days. Beyond those that are known, strikes are indexed."""
    if projects.empty:
        return projects
    rows = dates.on_days(projects, ["project"], days)
    begun = (rows.day >= rows.first_day) | (rows.day >= rows.started)
    rows = rows[begun & ~(rows.day > rows.last_day)]
    same_season = dates.season_of(rows.first_day) == dates.season_of(rows.day)
    rows = rows.assign(
        strike_per_mwh=(rows.strike_per_mwh * dates.indexation(rows.first_day, rows.day)).round(2),
        reference_price_per_mwh=rows.reference_price_per_mwh.where(same_season),
    )
    unknown = days[(days < projects.first_day.min()) | (days > projects.known_to.max())]
    if len(unknown):
        reason = (
            f"no CfD terms for {len(unknown)} days from {unknown[0]:%Y-%m-%d} to "
            f"{unknown[-1]:%Y-%m-%d}; the nearest are used, with strikes indexed by "
            f"{dates.INDEXATION_RATE:.0%} each April, and the model's own mean price for a season "
            "with no baseload reference"
        )
        note(DAILY, "assumed", reason, lacking=DAILY)
    rows["season"] = dates.season_of(rows.day).where(rows.reference == "baseload")
    return dates.spans(rows, ["project"], [*TERMS, "season"])
