"""Boundary limits by half-hour, from NESO's day-ahead limits."""

from typing import Any

import pandas as pd

from model.periods.calendar import PERIOD_HOURS, settlement_calendar
from pipeline.britain.observed import NOTABLE_SHARE
from pipeline.britain.publishers.neso_limits import DATASET, group_key
from pipeline.reading.gaps import runs_of
from pipeline.reading.issues import note
from pipeline.studies.study import Case

LIMIT = "limit_mw:"  # followed by a boundary
LONGEST_CARRY_HOURS = 96  # an outage outlasts a missing weekend; over longer gaps it may not


def group_keys(groups: str) -> list[str]:
    return [group_key(name) for name in groups.replace(";", " ").split()]


def published_limit_mw(limits: pd.DataFrame, groups: str) -> pd.Series:
    """NESO renames a boundary's group from time to time. Where two overlap, the tighter holds."""
    return limits.loc[:, limits.columns.map(group_key).isin(group_keys(groups))].min(axis=1)


def limit_profiles(case: Case, limits: pd.DataFrame) -> pd.DataFrame:
    """Short gaps keep the last limit. Long ones take the one stated for the date or season."""
    table, index = case.tables["boundaries"], pd.DatetimeIndex(limits.index)
    named = table.rows.constraint_groups.notna()
    table.refuse(named & table.rows.capacity_mw.isna(), "capacity_mw", "is needed, to fill gaps")
    dated, calendar = case.tables["dated_limits"], settlement_calendar(index)
    dated.refuse(dated.rows.last_day < dated.rows.first_day, "last_day", "is before first_day")
    for name in sorted(set(dated.rows.boundary) - set(table.rows.boundary[named])):
        note(dated.file.path.name, "ignored", f"{name} is no boundary with constraint_groups")
    profiles, stated_share = pd.DataFrame(index=index), pd.Series(0.0, table.rows.boundary)
    for row in table.rows[named].itertuples():
        limit_mw, source = (
            published_limit_mw(limits, row.constraint_groups),
            f"{row.boundary} limit",
        )
        if limit_mw.isna().all() and limits.notna().any(axis=None):
            note(source, "assumed", _unmatched(row, limits))
        stated_mw = _stated_mw(row, case["dated_limits"], calendar).set_axis(index)
        for gap in runs_of(index[limit_mw.isna()]):
            if gap[0] == index[0] or len(gap) * PERIOD_HOURS > LONGEST_CARRY_HOURS:
                limit_mw[gap] = stated_mw[gap]
                stated_share[row.boundary] += len(gap) / len(index)
                reason = "none was published, so the limit stated in the study is used"
                note(source, "filled", reason, over=gap)
        reason = "none was published, so the last one is kept"
        note(source, "filled", reason, over=index[limit_mw.isna()])
        profiles[LIMIT + row.boundary] = limit_mw.ffill()
    stated_share = stated_share[table.rows.profile.notna().to_numpy()]  # others are only tested
    if len(notable := stated_share[stated_share > NOTABLE_SHARE]):
        shares = ", ".join(f"{name} {share:.0%}" for name, share in notable.items())
        reason = f"day-ahead limits are missing for some of the time ({shares})"
        if limits.columns.empty:
            reason = "no day-ahead limits were found"
        reason += ", so the limits stated in the study are used"
        note("boundaries", "assumed", reason, lacking=DATASET.name)
    return profiles


def _stated_mw(boundary: Any, dated: pd.DataFrame, calendar: pd.DataFrame) -> pd.Series:
    limit_mw = pd.Series(float(boundary.capacity_mw), calendar.index)
    if pd.notna(boundary.summer_capacity_mw):
        limit_mw[calendar.season == "summer"] = boundary.summer_capacity_mw
    for row in dated[dated.boundary == boundary.boundary].itertuples():
        limit_mw[calendar.settlement_date.between(row.first_day, row.last_day)] = row.capacity_mw
    return limit_mw


def _unmatched(boundary: Any, limits: pd.DataFrame) -> str:
    return (
        f"no constraint group named {boundary.constraint_groups} has a limit in these dates, so "
        "the limit stated in the study is used throughout. Those that have are "
        + ", ".join(limits.columns[limits.notna().any()])
    )
