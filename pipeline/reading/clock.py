"""From a publisher's date and time columns to the UTC start of each row's half-hour."""

import pandas as pd

from model.periods.calendar import HALF_HOUR, UK, day_start_utc, periods_in_day
from pipeline.reading.columns import Table
from pipeline.reading.zones import to_utc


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


def from_timestamps(table: Table, column: str, assume: str = "utc") -> pd.Series:
    """`assume` is "utc" or "local", for a publisher's times that carry no offset."""
    stated = stated_times(table, column)
    time, bare = stated.time.copy(), ~stated.zoned.astype(bool)
    off_grid = time != time.dt.floor(HALF_HOUR)
    if off_grid.any():
        row = off_grid.idxmax()
        raise table.error(f"{time[row]} is not on the hour or half-hour", row, column)
    if bare.any() and assume == "local":
        time[bare] = to_utc(time[bare], UK)
    return time


def stated_times(table: Table, column: str) -> pd.DataFrame:
    stated = table.times(column)
    if stated.time.isna().any():
        raise table.error("has no date", stated.time.isna().idxmax(), column)
    return stated
