"""Which clock a user's times are on: as they say, as the heading says, or as the times show."""

import re

import numpy as np
import pandas as pd

from model.periods.calendar import UK, periods_in_day, to_local
from pipeline.reading.columns import Table
from pipeline.reading.text import words

UTC, CENTRAL = "UTC", "Europe/Brussels"
NAMED = {
    "local": UK, "bst": UK, "uk": UK, "london": UK, "wet": UK, "west": UK, "cet": CENTRAL,
    "cest": CENTRAL, "eet": "Europe/Helsinki", "eest": "Europe/Helsinki", "utc": UTC, "gmt": UTC,
}  # fmt: skip
HOW_TO_SAY = (
    "Name the zone in the heading, or set series.time_zone to UTC or Europe/London; series.files "
    "sets it for one file"
)


def to_utc(time: pd.Series, zone: str) -> pd.Series:
    """The hour that autumn has twice is taken in the order of the file."""
    newest_first = time.iloc[0] > time.iloc[-1]
    repeat = time.duplicated(keep="last" if newest_first else "first")
    zoned = time.dt.tz_localize(zone, ambiguous=~repeat.to_numpy(), nonexistent="NaT")
    return zoned.dt.tz_convert(UTC).dt.tz_localize(None)


def day_to_utc(time: pd.Series, zone: str) -> pd.Series:
    """For the start of a day, which some clocks skip or have twice."""
    first = np.ones(len(time), bool)
    zoned = time.dt.tz_localize(zone, ambiguous=first, nonexistent="shift_forward")
    return zoned.dt.tz_convert(UTC).dt.tz_localize(None)


def _stated_zone(table: Table, column: str, headings: list[str]) -> str | None:
    """A heading beats a setting. But `local` names no zone, so a setting may say whose it is."""
    heading, setting = " ".join(headings), table.file.choices.time_zone
    said = {*words(heading), *re.findall("utc|gmt|local|bst", heading.lower())}
    if setting:
        said.discard("local")
    zone = next((zone for word, zone in NAMED.items() if word in said), None)
    if fixed := re.search(r"(?i)(?:utc|gmt) ?([+-])(0?\d|1[0-2])(?::?00)?(?![:\d])", heading):
        zone = f"Etc/GMT{-int(fixed[1] + fixed[2]):+d}"  # these names have the sign reversed
    if zone is None:
        return setting
    reason = f"times are in {fixed[0] if fixed else zone}, as the heading says"
    if setting and setting != zone:
        table.note("assumed", f"{reason}, and not in {setting}, as is set", column)
    else:
        table.note("inferred", reason, column)
    return zone


def zone_of_dates(table: Table, column: str) -> str:
    """For rows of a day or more."""
    if zone := _stated_zone(table, column, [table.headings[column]]):
        return zone
    table.note("inferred", f"days are in {UK}, as settlement days are (series.time_zone)", column)
    return UK


def zone_in_use(
    table: Table, column: str, headings: list[str], starts: pd.Series, ends: pd.Series | None
) -> str:
    """`ends` are the times as written, if they mark the ends of their periods."""
    if zone := _stated_zone(table, column, headings):
        return zone
    index = pd.DatetimeIndex(starts)
    if ends is not None and _skipped(index) and not _skipped(pd.DatetimeIndex(ends)):
        index = pd.DatetimeIndex(ends)
    spring_hours = set(index[periods_in_day(index.normalize()) == 46].hour)
    twice = index[index.tz_localize(UK, ambiguous="NaT", nonexistent="shift_forward").isna()]
    if (to_local(index) == index).all():
        zone, why = UTC, "which is UK clock time on all these dates"
    elif spring_hours >= {1, 3} and 2 not in spring_hours:
        cause = "its times skip 02:00 in spring, as Central Europe's do. If they are, set "
        raise table.error(f"{cause}series.time_zone to {CENTRAL}", None, column)
    elif _skipped(index):
        zone, why = UTC, "as they skip no hour when the clocks go forward"
    elif twice.has_duplicates or 2 in spring_hours:
        zone, why = UK, "as they change when the clocks do"
    elif len(twice):
        zone, why = UTC, "as they repeat no hour when the clocks go back"
    else:
        raise table.error(f"its times could be UTC or UK clock time. {HOW_TO_SAY}", None, column)
    table.note("inferred", f"times are in {zone}, {why} (series.time_zone)", column)
    return zone


def _skipped(index: pd.DatetimeIndex) -> bool:
    either = np.ones(len(index), bool)
    return index.tz_localize(UK, ambiguous=either, nonexistent="NaT").hasnans


def zone_of_days(table: Table, column: str, headings: list[str], spans: pd.Series) -> str:
    """For numbered periods. `spans` is how long each day's periods last in all."""
    if zone := _stated_zone(table, column, headings):
        return zone
    changing = spans[periods_in_day(pd.DatetimeIndex(spans.index)) != 48]
    if len(changing) and (changing == pd.Timedelta(days=1)).all():
        zone, action = UTC, "assumed"
        why = "as they are no longer or shorter when the clocks change"
    else:
        zone, action, why = UK, "inferred", "as settlement days are"
    table.note(action, f"days are in {zone}, {why} (series.time_zone)", column)
    return zone
