"""Scheme years and seasons, and carrying terms to days for which none are published."""

import numpy as np
import pandas as pd

from pipeline.series.contract_days import DAY

# Assumed: strikes and the ROC's buy-out price follow inflation, each April.
INDEXATION_RATE = 0.03


def season_of(days: pd.Series) -> pd.Series:
    """A count of the half-years that begin in April and October."""
    return (12 * days.dt.year + days.dt.month - 4) // 6


def scheme_year_of(days: pd.Series) -> pd.Series:
    return season_of(days) // 2


def indexation(known_on: pd.Series, wanted_on: pd.Series) -> pd.Series:
    return (1 + INDEXATION_RATE) ** (scheme_year_of(wanted_on) - scheme_year_of(known_on))


def on_days(rows: pd.DataFrame, keys: list[str], days: pd.DatetimeIndex) -> pd.DataFrame:
    """For each key and `day`, its latest row by `first_day`; before them all, its first."""
    rows = rows.sort_values("first_day")
    grid = rows[keys].drop_duplicates().merge(pd.DataFrame({"day": days}), how="cross")
    grid = grid.astype({"day": rows.first_day.dtype}).sort_values("day", ignore_index=True)
    earlier, later = (
        pd.merge_asof(grid, rows, left_on="day", right_on="first_day", by=keys, direction=way)
        for way in ("backward", "forward")
    )
    return pd.concat([earlier[earlier.first_day.notna()], later[earlier.first_day.isna()]])


def spans(daily: pd.DataFrame, keys: list[str], terms: list[str]) -> pd.DataFrame:
    """A row for each run of days on which a key's terms stay the same."""
    daily = daily.sort_values([*keys, "day"], ignore_index=True)
    now, before = daily[keys + terms], daily[keys + terms].shift()
    changes = ((now != before) & ~(now.isna() & before.isna())).any(axis=1)
    last_day = daily.day.groupby(np.cumsum(changes)).transform("max")
    return daily.assign(first_day=daily.day, last_day=last_day)[changes].drop(columns="day")


def days_between(first_day: pd.Timestamp, end_day: pd.Timestamp) -> pd.DatetimeIndex:
    return pd.date_range(first_day, end_day - DAY, unit="us")
