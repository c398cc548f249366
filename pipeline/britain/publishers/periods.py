"""From a publisher's clock, and its hours, days or months, to half-hours in UTC."""

import pandas as pd

from model.periods.calendar import HALF_HOUR, Window, to_local

HOUR = pd.Timedelta(hours=1)
QUARTER_HOUR = pd.Timedelta(minutes=15)


def clock_to_utc(time: pd.Series, zone: str, series: pd.Series | None = None) -> pd.Series:
    """Autumn has one hour twice: of a series' two rows, the one that comes later is winter time.

    `series` names each row's series, where a file has several. Spring's lost hour gives no time.
    """
    names = pd.Series("", time.index) if series is None else series
    repeated = time.dt.tz_localize(zone, ambiguous="NaT", nonexistent="shift_forward").isna()
    rows = pd.DataFrame({"name": names, "time": time})[repeated].groupby(["name", "time"])
    steps = time.groupby(names).diff()
    newest_first = (steps < pd.Timedelta(0)).sum() > (steps > pd.Timedelta(0)).sum()
    second = (rows.cumcount(ascending=not newest_first) % 2 == 1).reindex(time.index)
    zoned = time.dt.tz_localize(zone, ambiguous=second.ne(True).to_numpy(), nonexistent="NaT")
    return zoned.dt.tz_convert("UTC").dt.tz_localize(None)


def from_auction_periods(values: pd.DataFrame, length: pd.Series | None = None) -> pd.DataFrame:
    """Rows indexed by their start: an hour's price holds twice, and quarter-hours are averaged.

    With no `length` stated, a row on the hour lasts an hour unless a row beside it is off the hour.
    A file can hold both kinds, since the continent changed to quarter-hours in October 2025.
    """
    start = pd.DatetimeIndex(values.index)
    if length is None:
        hourly = (start.minute == 0) & ~start.floor("h").isin(start[start.minute != 0].floor("h"))
    else:
        hourly = (length >= HOUR).to_numpy()
    second_halves = values[hourly].set_axis(start[hourly] + HALF_HOUR)
    halves = pd.concat([values.set_axis(start.floor(HALF_HOUR)), second_halves])
    return halves.groupby(level=0).mean().rename_axis("start_utc").reset_index()


def from_days(values: pd.DataFrame) -> pd.DataFrame:
    """Rows indexed by settlement day, repeated in each of that day's half-hours."""
    if values.empty:
        return values.rename_axis("start_utc").reset_index()
    index = Window(values.index.min(), values.index.max() + pd.Timedelta(days=1)).index
    halves = values.reindex(to_local(index).normalize()).set_axis(index.rename("start_utc"))
    return halves.dropna(how="all").reset_index()


def sudden_zeros(output_mw: pd.Series, largest_step_mw: float) -> pd.Series:
    """Runs of zeros in a sorted series, with more than this on each side that can be seen."""
    running = output_mw.where(output_mw > 0)
    around_mw = pd.concat([running.ffill(), running.bfill()], axis=1).min(axis=1)
    return (output_mw <= 0) & ((around_mw > largest_step_mw) | (largest_step_mw == 0))
