"""When each row of a user's series begins, in UTC, and how long it lasts."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd

from pipeline.reading import zones
from pipeline.reading.clock import stated_times
from pipeline.reading.columns import Table
from pipeline.reading.issues import collecting, note_again
from pipeline.reading.steps import (
    DAY,
    HALF_HOUR,
    HOUR,
    across_clock_changes,
    calendar_spans,
    is_daily_or_longer,
    row_lengths,
)
from pipeline.reading.times import YEAR_LAST, hour_of_day

NOTHING = pd.Timedelta(0)
# The key of a heading about time is made only of these words, and holds one from the first line.
_CORE = "date|time|mtu|start|snapshot|period|hour|day|end|from|to|utc|sp|hh|he|hr|index|unnamed"
_MORE = (
    r"stamp|gmt|bst|local|uk|ces?t|wes?t|ees?t|europe|london|begin|ning|ing|settlement|delivery"
    r"|trading|interval|half|of|level|number|no|mm|dd|yyyy|\d"
)
TIME_WORDS = re.compile(f"(?:{_CORE}|{_MORE})+")
DATED = re.compile("date|time|mtu|start|snapshot|indexlevel0")
ENDING = re.compile(r"end|^he$|to(utc|gmt|local)?$")
SPAN = r"\s+(?:-|\x{2013}|to)\s+.*"  # the second half of 00:00 - 00:15
TIME_OF_DAY = re.compile(
    r"(?:1899-12-3[01] )?(\d\d?)[:.]?(\d\d)(?::00(?:\.0+)?)?\s*([ap]m)?(\s*[-\u2013].*)?", re.I
)
MONTH_FORMATS = ("%Y-%m", "%Y/%m", "%m/%Y", "%b-%y", "%b-%Y", "%b %Y", "%B %Y", "%Y %b", "%YM%m")


def first_of_month(cell: str) -> str | None:
    """The date on which a month such as 2024-01 or Jan-24 begins."""
    for pattern in MONTH_FORMATS:
        with suppress(ValueError):
            return f"{datetime.strptime(cell, pattern):%Y-%m-%d}"
    return None


def is_about_time(name: str) -> bool:
    return len(name) < 40 and bool(TIME_WORDS.fullmatch(name) and re.search(_CORE, name))


def is_dated(name: str) -> bool:
    return is_about_time(name) and bool(DATED.search(name))


def periods_of(table: Table, has_values: pd.Series, allow_long: bool = False) -> pd.DataFrame:
    """Columns `start_utc` and `length`, for the rows that have values.

    With `allow_long`, a row may last more than an hour, as a daily or monthly price does.
    """
    names = sorted(filter(is_about_time, table.cells), key=_preference)
    clocks = [name for name in names if _holds_times_of_day(table, name)]
    dated = [name for name in names if is_dated(name) and name not in clocks]
    dated = [name for name in dated if not _holds_counts(table, name)] or dated or clocks
    for column in dated:
        with collecting() as guesses:
            stated, is_span = _stated(table, column, has_values)
        by_calendar = allow_long and is_daily_or_longer(stated.time)
        if by_calendar and _are_months(table, column, stated.time):
            stated = stated.assign(time=_month_first(table, column, stated.time))
        else:
            note_again(guesses)
        if by_calendar:
            return _from_calendar(table, column, stated)[has_values[stated.index]]
        if stated.time.dt.hour.nunique() > 1 or (stated.time.dt.minute != 0).any():
            return _from_stamps(table, column, stated, is_span, has_values, None, allow_long)
    day = _stated(table, dated[0], has_values)[0].time.dt.normalize()
    if clocks:
        since, is_span = _times_of_day(table, clocks[0], day.index)
        # Where a date's rows run from 00:30 to 23:30 and then 00:00, the last means 24:00.
        closing = (since == NOTHING) & (since.shift() >= 23 * HOUR) & (day == day.shift())
        if 2 * closing.sum() > (since == NOTHING).sum():
            since = since.mask(closing, DAY)
        stated = pd.DataFrame({"time": day + since, "zoned": False})
        return _from_stamps(table, clocks[0], stated, is_span, has_values, dated[0], allow_long)
    for column in names:
        if re.search("period|hour|sp|h[her]|interval|time", column) and _holds_counts(
            table, column
        ):
            return _from_counts(table, column, day[has_values], dated[0])
    raise table.error("has one value a day; it must be hourly or finer", None, dated[0])


def _preference(name: str) -> tuple[bool, ...]:
    """The start of a period before its end, and UTC before a local clock."""
    local = bool(re.search("local|bst|ces?t", name))
    return bool(ENDING.search(name)), "utc" not in name, local, "period" not in name


def _first_cells(table: Table, name: str) -> list[str]:
    text = table.text(name)
    return text[text != ""].iloc[:5].tolist()


def _holds_counts(table: Table, name: str) -> bool:
    return any(re.fullmatch(r"\d\d?(\.0)?", cell) for cell in _first_cells(table, name)[:1])


def _holds_times_of_day(table: Table, name: str) -> bool:
    cells = [cell[:40] for cell in _first_cells(table, name)]
    timed = [
        cell for cell in cells if TIME_OF_DAY.fullmatch(cell) and not re.match(r"\d{4}-", cell)
    ]
    return any(re.match(r"\d\d?:|0\d{3}$", cell) for cell in timed)


def _stated(table: Table, column: str, has_values: pd.Series) -> tuple[pd.DataFrame, bool]:
    text = table.text(column)
    text = text[has_values | (text != "")]
    starts = text.str.replace(SPAN, "", regex=True)
    months = len(starts) > 0 and first_of_month(starts.iloc[0]) is not None
    dates = starts.map(lambda cell: first_of_month(cell) or cell) if months else starts
    cells = table.cells.loc[text.index].assign(**{column: dates})
    return stated_times(replace(table, cells=cells), column), not starts.equals(text)


def _times_of_day(table: Table, column: str, rows: pd.Index) -> tuple[pd.Series, bool]:
    text, minutes, is_span = table.text(column)[rows], {}, False
    for cell in text.unique():
        parts = TIME_OF_DAY.fullmatch("24:00" if cell == "1 day, 0:00:00" else cell[:40])
        if not parts or int(parts[1]) > 24 or int(parts[2]) > 59:
            cause = f"'{cell[:40]}' is not a time such as 13:30"
            raise table.error(cause, (text == cell).idxmax(), column)
        hour = hour_of_day(int(parts[1]), parts[3])
        minutes[cell], is_span = 60 * hour + int(parts[2]), is_span or bool(parts[4])
    return pd.to_timedelta(text.map(minutes), unit="min"), is_span


def _are_months(table: Table, column: str, time: pd.Series) -> bool:
    """As 1/1/2024 to 12/1/2024 are, which were read as the first twelve days of January."""
    text = table.text(column)[time.index]
    in_doubt = text.str.match(YEAR_LAST).all() and not table.file.choices.date_order
    return bool(in_doubt and (time.dt.month == 1).all() and (time.dt.day <= 12).all())


def _month_first(table: Table, column: str, time: pd.Series) -> pd.Series:
    reason = "dates are read month first, or they would all be in January (series.date_order)"
    table.note("assumed", reason, column)
    months = pd.to_datetime({"year": time.dt.year, "month": time.dt.day, "day": 1})
    return months.astype(time.dtype)


def _from_calendar(table: Table, column: str, stated: pd.DataFrame) -> pd.DataFrame:
    start, end = calendar_spans(table, column, stated.time)
    if not stated.zoned.all():
        zone = zones.zone_of_dates(table, column)
        start, end = zones.day_to_utc(start, zone), zones.day_to_utc(end, zone)
    elif (start - stated.time).abs().max() < DAY / 2:  # months that begin at an offset
        start, end = stated.time, end + (stated.time - start)
    return pd.DataFrame({"start_utc": start, "length": across_clock_changes(start, end - start)})


def _from_stamps(
    table: Table,
    column: str,
    stated: pd.DataFrame,
    is_span: bool,
    has_values: pd.Series,
    date_column: str | None = None,
    allow_long: bool = False,
) -> pd.DataFrame:
    time, bare = stated.time, ~stated.zoned.astype(bool)
    length = row_lengths(table, column, time, allow_long)
    back = pd.Series(NOTHING, time.index)
    if not is_span and _marks_end(table, column, time, length):
        back = length = row_lengths(table, column, time, allow_long, ends=True)
    start, valued = time - back, has_values[time.index]
    if bare.any():
        headings = [table.headings[name] for name in (column, date_column) if name]
        ends = time[bare & valued] if back.max() > NOTHING else None
        zone = zones.zone_in_use(table, column, headings, start[bare & valued], ends)
        utc = zones.to_utc(start[bare], zone)
        if utc[valued].hasnans and ends is not None:  # the hour that ends at 02:00 began at 00:00
            utc = zones.to_utc(time[bare], zone) - back[bare]
        start = start.mask(bare, utc)
        if (never := start.isna() & valued).any():
            row = never.idxmax()
            cause = f"{time[row]} never showed on a clock in {zone}. Set series.time_zone"
            raise table.error(cause, row, column)
    elif table.file.choices.time_zone:
        reason = "each time has its offset, so series.time_zone has no effect on this file"
        table.note("ignored", reason, column)
    periods = pd.DataFrame({"start_utc": start, "length": length})[valued]
    if (length > HOUR).any():
        periods["length"] = across_clock_changes(periods.start_utc, periods.length)
    off_grid = (periods.length >= HALF_HOUR) & (
        periods.start_utc.dt.floor(HALF_HOUR) != start[valued]
    )
    if off_grid.any():
        row = off_grid.idxmax()
        raise table.error(f"{time[row]} is not on the hour or half-hour", row, column)
    return periods


def _marks_end(table: Table, column: str, time: pd.Series, length: pd.Series) -> bool:
    first, last = time.min(), time.max()
    from_midnight = first - first.normalize()
    setting = table.file.choices.time_marks
    if ENDING.search(column) or re.search("start|begin|from", column):
        end, action, why = bool(ENDING.search(column)), "inferred", "as the heading says"
        if setting and end != (setting == "end"):
            action, why = "assumed", f"as the heading says, though the setting is '{setting}'"
    elif setting:
        return setting == "end"
    elif from_midnight == length[time.idxmin()] and last == last.normalize():
        end, action, why = True, "assumed", f"as they run from {first:%H:%M} to midnight"
    elif from_midnight == NOTHING:
        end, action, why = False, "inferred", "as they run from midnight"
    else:
        end, action, why = False, "inferred", "as is usual"
    reason = f"times mark the {'end' if end else 'start'} of each period, {why} (series.time_marks)"
    table.note(action, reason, column)
    return end


def _from_counts(table: Table, column: str, day: pd.Series, date_column: str) -> pd.DataFrame:
    """Periods or hours, numbered through each day from its midnight."""
    count = table.numbers(column)[day.index]
    first = 0 if count.min() == 0 else 1
    per_day = count.groupby(day).max() + 1 - first
    in_day = 48 if "settlement" in column and per_day.median() != 24 else per_day.median()
    if in_day not in (24, 48, 96):
        cause = f"most days have {in_day:g} periods, not 24, 48 or 96, so their length is unknown"
        raise table.error(cause, None, column)
    length, headings = DAY / in_day, [table.headings[name] for name in (column, date_column)]
    if in_day == 24 and first == 0 and per_day.max() == 24:  # hours as the clock shows them
        stated = pd.DataFrame({"time": day + count * HOUR, "zoned": False}).dropna()
        if len(stated) == len(day):
            valued = pd.Series(True, day.index)
            return _from_stamps(table, column, stated, True, valued, date_column)
    zone = zones.zone_of_days(table, column, headings, per_day * length)
    midnight = zones.to_utc(day, zone)
    most = (zones.to_utc(day + DAY, zone) - midnight) / length
    wrong = ~((count - first).between(0, most - 1) & (count % 1 == 0))
    if wrong.any():
        row = wrong.idxmax()
        cause = f"is '{table.text(column)[row]}', but {day[row]:%Y-%m-%d} has periods {first} to"
        raise table.error(f"{cause} {most[row] - 1 + first:.0f}", row, column)
    minutes = length / pd.Timedelta(minutes=1)
    table.note("inferred", f"period {first} is the {minutes:g} minutes from midnight", column)
    return pd.DataFrame(
        {"start_utc": midnight + (count - first).astype(np.int64) * length, "length": length}
    )
