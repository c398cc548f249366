"""Boundary limits by half-hour, from NESO's day-ahead limits."""

from typing import Any

import numpy as np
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
    """Short gaps keep the last limit. Long ones take the boundary's stated limit for the season."""
    table, index = case.tables["boundaries"], pd.DatetimeIndex(limits.index)
    named = table.rows.constraint_groups.notna()
    table.refuse(named & table.rows.capacity_mw.isna(), "capacity_mw", "is needed, to fill gaps")
    summer = (settlement_calendar(index).season == "summer").to_numpy()
    profiles, stated_share = pd.DataFrame(index=index), pd.Series(0.0, table.rows.boundary)
    for row in table.rows[named].itertuples():
        limit_mw, source = (
            published_limit_mw(limits, row.constraint_groups),
            f"{row.boundary} limit",
        )
        if limit_mw.isna().all() and limits.notna().any(axis=None):
            note(source, "assumed", _unmatched(row, limits))
        in_summer_mw = (
            row.capacity_mw if pd.isna(row.summer_capacity_mw) else row.summer_capacity_mw
        )
        stated_mw = pd.Series(np.where(summer, in_summer_mw, row.capacity_mw), index)
        for gap in runs_of(index[limit_mw.isna()]):
            if gap[0] == index[0] or len(gap) * PERIOD_HOURS > LONGEST_CARRY_HOURS:
                limit_mw[gap] = stated_mw[gap]
                stated_share[row.boundary] += len(gap) / len(index)
                reason = "none was published, so the limit stated in the study is used"
                note(source, "filled", reason, over=gap)
        reason = "none was published, so the last one is kept"
        note(source, "filled", reason, over=index[limit_mw.isna()])
        profiles[LIMIT + row.boundary] = limit_mw.ffill()
    if len(notable := stated_share[stated_share > NOTABLE_SHARE]):
        shares = ", ".join(f"{name} {share:.0%}" for name, share in notable.items())
        reason = f"day-ahead limits are missing for some of the time ({shares})"
        if limits.columns.empty:
            reason = "no day-ahead limits were found"
        reason += ", so the seasonal limits in the study are used"
        note("boundaries", "assumed", reason, lacking=DATASET.name)
    return profiles


def _unmatched(boundary: Any, limits: pd.DataFrame) -> str:
    return (
        f"no constraint group named {boundary.constraint_groups} has a limit in these dates, so "
        "the limit stated in the study is used throughout. Those that have are "
        + ", ".join(limits.columns[limits.notna().any()])
    )
