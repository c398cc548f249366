"""From a table's date and time columns to the UTC start of each row's half-hour."""

import numpy as np
import pandas as pd

from model.periods.calendar import HALF_HOUR, UK, day_start_utc, periods_in_day, to_local
from pipeline.reading.table import Table, key


def from_settlement_periods(table: Table) -> pd.Series:
    days = pd.DatetimeIndex(stated_times(table, "settlement_date").time).normalize()
    period = table.numbers("settlement_period")
    most = pd.Series(periods_in_day(days), period.index)
    wrong = ~(period.between(1, most) & (period % 1 == 0))
    if wrong.any():
        row = wrong.idxmax()
        day = days[period.index.get_loc(row)]
        cause = f"is '{table.text('settlement_period')[row]}', but {day:%Y-%m-%d} has periods"
        raise table.error(f"{cause} 1 to {most[row]:.0f}", row, "settlement_period")
    return pd.Series(day_start_utc(days), period.index) + (period.astype(int) - 1) * HALF_HOUR


def from_timestamps(table: Table, column: str, assume: str | None = None) -> pd.Series:
    """`assume` is "utc" or "local", for a publisher's times that carry no offset."""
    stated = stated_times(table, column)
    time, bare = stated.time.copy(), ~stated.zoned.astype(bool)
    off_grid = time != time.dt.floor(HALF_HOUR)
    if off_grid.any():
        row = off_grid.idxmax()
        raise table.error(f"{time[row]} is not on the hour or half-hour", row, column)
    if bare.any() and (assume or _clock_in_use(table, column, time[bare])) == "local":
        time[bare] = _local_to_utc(time[bare], repeats_are_later=assume is None)
        if assume is None and time.isna().any():
            row = time.isna().idxmax()
            raise table.error(f"{stated.time[row]} never showed on a UK clock", row, column)
    return time


def stated_times(table: Table, column: str) -> pd.DataFrame:
    stated = table.times(column)
    if stated.time.isna().any():
        raise table.error("has no date", stated.time.isna().idxmax(), column)
    return stated


def _clock_in_use(table: Table, column: str, time: pd.Series) -> str:
    """By the heading, or else by what the times do when the clocks change."""
    if "local" in key(column) or "bst" in key(column):
        return "local"
    index = pd.DatetimeIndex(time)
    if "utc" in key(column) or "gmt" in key(column) or (to_local(index) == index).all():
        return "utc"
    skipped = index.tz_localize(UK, ambiguous=np.ones(len(index), bool), nonexistent="NaT").isna()
    if skipped.any():
        return "utc"
    twice = index.tz_localize(UK, ambiguous="NaT").isna()
    short_day = periods_in_day(index.normalize()) == 46
    if index[twice].has_duplicates or (short_day & (index.hour == 2)).any():
        return "local"
    if twice.any():
        return "utc"
    raise table.error(
        "its times could be UTC or UK clock time. Name the column timestamp_utc or "
        "timestamp_local, or give each time an offset",
        None,
        column,
    )


def _local_to_utc(time: pd.Series, repeats_are_later: bool) -> pd.Series:
    """The hour that October has twice is taken in the order of the file."""
    newest_first = time.iloc[0] > time.iloc[-1]
    repeat = time.duplicated(keep="last" if newest_first else "first") & repeats_are_later
    zoned = time.dt.tz_localize(UK, ambiguous=~repeat.to_numpy(), nonexistent="NaT")
    return zoned.dt.tz_convert("UTC").dt.tz_localize(None)
