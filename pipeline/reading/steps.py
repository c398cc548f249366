"""How long each row of a user's series lasts, judged from the steps between its times."""

import pandas as pd

from pipeline.reading.columns import Table

HOUR, HALF_HOUR, DAY = (pd.Timedelta(minutes=minutes) for minutes in (60, 30, 1440))
SHORT_STEPS = [pd.Timedelta(minutes=minutes) for minutes in (1, 2, 3, 5, 6, 10, 15, 30, 60)]
LONG_STEPS = [hours * HOUR for hours in (2, 3, 4, 6, 8, 12, 24)]
# A step must be kept up for this long, and for this many rows, to be more than some lost rows.
LEAST_RUN, LEAST_RUN_ROWS = 6 * HOUR, 6
MONTHS_IN_DAYS = {1: (28, 31), 3: (89, 92), 6: (181, 184), 12: (365, 366)}


def row_lengths(
    table: Table, column: str, time: pd.Series, allow_long: bool, ends: bool = False
) -> pd.Series:
    """The step in force at each row, since a publisher may change it at any hour."""
    times = time.drop_duplicates().sort_values(ascending=not ends)
    step = times.diff().shift(-1).abs().dt.round("min")
    if step.isna().all():
        return pd.Series(HALF_HOUR, time.index)
    known, usual = SHORT_STEPS + LONG_STEPS if allow_long else SHORT_STEPS, step.mode().iloc[0]
    if usual not in known:
        every = f"has a value every {usual / pd.Timedelta(minutes=1):g} minutes"
        cause = "has one value a day" if usual == DAY else every
        wanted = "divide the day into hours" if allow_long else "be hourly"
        raise table.error(f"{cause}; it must {wanted}, or divide the half-hour", None, column)
    rows_in_run = step.groupby((step != step.shift()).cumsum()).transform("size")
    steady = step.isin(known) & (rows_in_run >= LEAST_RUN_ROWS) & (step * rows_in_run >= LEAST_RUN)
    length = step.where(steady).ffill().bfill().fillna(usual)
    # Among lost rows, a shorter step on either side shows that the step has already changed.
    for beside in (step, step.shift()):
        length = length.mask(~steady & beside.isin(SHORT_STEPS) & (beside < length), beside)
    return length.set_axis(times).reindex(time).set_axis(time.index)


def across_clock_changes(start_utc: pd.Series, length: pd.Series) -> pd.Series:
    """A row of several hours gains or loses one when the clocks change."""
    starts = start_utc.drop_duplicates().sort_values()
    to_next = starts.diff().shift(-1).set_axis(starts).reindex(start_utc).set_axis(length.index)
    return length.mask((length > HOUR) & ((to_next - length).abs() == HOUR), to_next)


def is_daily_or_longer(time: pd.Series) -> bool:
    """Rows that share their dates are numbered or timed in another column."""
    steps = time.drop_duplicates().sort_values().diff().dropna()
    return 2 * time.nunique() > len(time) and len(steps) > 0 and steps.min() >= DAY - HOUR


def calendar_spans(table: Table, column: str, time: pd.Series) -> tuple[pd.Series, pd.Series]:
    """When each row's day, week, month, quarter or year begins and ends, on the file's clock."""
    days = round(time.drop_duplicates().sort_values().diff().min() / DAY)
    if days in (1, 7):
        what = "day" if days == 1 else "week"
        table.note("inferred", f"each value holds for the {what} that begins at its time", column)
        return time, time + days * DAY
    day = time.dt.round("D")  # an offset moves midnight into the day before
    for months, (least, most) in MONTHS_IN_DAYS.items():
        if least <= days <= most:
            first = day.dt.to_period("M").dt.start_time.astype(time.dtype)
            if day.dt.is_month_end.all():
                first -= pd.DateOffset(months=months - 1)
            what = "its calendar month" if months == 1 else f"{months} calendar months"
            action = "inferred" if (day == first).all() else "assumed"
            table.note(action, f"each value holds for {what}, from {first.min():%Y-%m-%d}", column)
            return first, first + pd.DateOffset(months=months)
    cause = f"has dates {days} days apart; they must be days, weeks, months, quarters or years"
    raise table.error(cause, None, column)
