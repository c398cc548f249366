"""From a publisher's clock, and its hours, days or months, to half-hours in UTC."""

import pandas as pd

from model.periods.calendar import HALF_HOUR, Span, day_start_utc, periods_in_day, to_local
from pipeline.reading.cells import File
from pipeline.reading.clock import stated_times
from pipeline.reading.repeats import note_dropped
from pipeline.reading.table import Table

HOUR = pd.Timedelta(hours=1)
DAY = pd.Timedelta(days=1)
USUAL_MW = (60.0, 60_000.0)  # of a fleet or a flow: it tells 1.234 for thousands from 1.234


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


def period_starts(table: Table, date: str, period: str, length: pd.Timedelta) -> pd.Series:
    """Periods are numbered from 1 at local midnight, so a clock change alters their count."""
    days = pd.DatetimeIndex(stated_times(table, date).time).normalize()
    number = table.numbers(period)
    most = pd.Series(periods_in_day(days) * (HALF_HOUR / length), number.index)
    wrong = ~(number.between(1, most) & (number % 1 == 0))
    if wrong.any():
        row = wrong.idxmax()
        cause = f"is '{table.text(period)[row]}', but that day has periods 1 to {most[row]:.0f}"
        raise table.error(cause, row, period)
    return pd.Series(day_start_utc(days), number.index) + (number.astype(int) - 1) * length


def from_auction_periods(prices: pd.DataFrame) -> pd.DataFrame:
    """Rows with `start_utc`: an hour's price holds twice, and quarter-hours are averaged.

    A price on the hour lasts an hour unless another follows within it. A file can hold both kinds,
    since the continent changed to quarter-hours in October 2025.
    """
    halves = {}
    for name, column in prices.set_index("start_utc").items():
        price = column.dropna()
        start = pd.DatetimeIndex(price.index)
        hourly = ~start.floor("h").isin(start[start.minute != 0].floor("h"))
        parts = (
            price.set_axis(start.floor(HALF_HOUR)),
            price.set_axis(start + HALF_HOUR)[hourly],
        )
        halves[name] = pd.concat(parts).groupby(level=0).mean()
    return pd.DataFrame(halves).rename_axis("start_utc").reset_index()


def from_days(values: pd.DataFrame) -> pd.DataFrame:
    """Rows indexed by settlement day, repeated in each of that day's half-hours."""
    if values.empty:
        return values.rename_axis("start_utc").reset_index()
    index = Span(values.index.min(), values.index.max() + DAY).index
    halves = values.reindex(to_local(index).normalize()).set_axis(index.rename("start_utc"))
    return halves.dropna(how="all").reset_index()


def sudden_zeros(output_mw: pd.Series, largest_step_mw: float) -> pd.Series:
    """Runs of zeros in a sorted series, with more than this on each side that can be seen."""
    running = output_mw.where(output_mw > 0)
    around_mw = pd.concat([running.ffill(), running.bfill()], axis=1).min(axis=1)
    return (output_mw <= 0) & ((around_mw > largest_step_mw) | (largest_step_mw == 0))


def blank(file: File, rows: pd.DataFrame, where: pd.Series, columns: list[str], why: str) -> None:
    note_dropped(file, rows.start_utc[where], why)
    rows.loc[where, columns] = float("nan")
