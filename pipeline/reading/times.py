"""Dates and times as people write them. Numeric dates are day first unless they cannot be."""

import re
from datetime import datetime, timedelta

import pandas as pd

from pipeline.reading.numbers import UnreadableError

EXCEL_EPOCH = datetime(1899, 12, 30)
YEARS = range(1950, 2200)
MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
CLOCK = re.compile(
    r"(?:T|,?\s+)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*([ap]m)?"
    r"\s*(z|utc|gmt|bst|[+-]\d\d(?::?\d\d)?)?$",
    re.IGNORECASE,
)
WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\s+", re.IGNORECASE)
PLAIN_ISO = r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d)?Z?"
SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?")
YEAR_LAST = r"\d\d?[/.-]\d\d?[/.-]\d\d"
MONTH_FIRST = r"(0?[1-9]|1[0-2])[/.-](1[3-9]|2\d|3[01])[/.-]\d\d"


def parse(written: pd.Series, beside: pd.DataFrame) -> pd.DataFrame:
    """`beside` is the whole table: 3/31/2024 in one column says how to read 1/4/2024 in another."""
    if written.str.fullmatch(PLAIN_ISO).all():  # the usual case, a hundred times faster
        time = pd.to_datetime(written.str.removesuffix("Z"), format="ISO8601", errors="coerce")
        if time.dt.year.isin(YEARS).all():
            return pd.DataFrame({"time": time.dt.as_unit("us"), "zoned": written.str.endswith("Z")})
    texts = written.unique()
    failures = []
    month_first = written.str.match(YEAR_LAST).any() and any(
        beside[name].drop_duplicates().str.match(MONTH_FIRST).any() for name in beside
    )
    for day_first in (not month_first, month_first):
        parsed = {}
        for text in texts:
            try:
                parsed[text] = _moment(text, day_first)
            except (ValueError, OverflowError):
                failures.append((len(parsed), text))
                break
        else:
            frame = pd.DataFrame.from_dict(parsed, orient="index", columns=["time", "zoned"])
            frame = frame.astype({"time": "datetime64[us]", "zoned": bool})
            return frame.reindex(written.to_numpy()).set_axis(written.index)
    text = max(failures)[1]
    raise UnreadableError(text, f"'{text[:60]}' is not a date such as 2024-01-31 or 31/01/2024")


def _moment(text: str, day_first: bool) -> tuple[datetime, bool]:
    if SERIAL.fullmatch(text):
        minutes = round(float(text.replace(",", ".")) * 24 * 60)
        return EXCEL_EPOCH + timedelta(minutes=minutes), False
    clock = CLOCK.search(text)
    day = _day(text[: clock.start()] if clock else text, day_first)
    if not clock:
        return day, False
    hour, minute, second, fraction, half, zone = clock.groups()
    hours = int(hour) % 12 + 12 * (half.lower() == "pm") if half else int(hour)
    seconds = round(float(f"{second or 0}.{fraction or 0}"))  # Excel drifts by microseconds
    if hours > 24 or int(minute) > 59 or seconds > 60:
        raise ValueError(text)
    since_midnight = timedelta(hours=hours, minutes=int(minute), seconds=seconds)
    return day + since_midnight - _offset(zone or "z"), zone is not None


def _offset(zone: str) -> timedelta:
    if zone[0] not in "+-":
        return timedelta(hours=zone.lower() == "bst")
    digits = zone[1:].replace(":", "").ljust(4, "0")
    return timedelta(hours=int(digits[:2]), minutes=int(digits[2:])) * int(zone[0] + "1")


def _day(text: str, day_first: bool) -> datetime:
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", WEEKDAY.sub("", text).lower())
    compact = re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text)
    first, second, third = compact.groups() if compact else re.findall(r"\d+|[^\W\d]+", text)
    if len(first) == 4 and first.isdigit():
        year, month, day = first, second, third
    elif first.isalpha() or (second.isdigit() and not day_first):
        month, day, year = first, second, third
    else:
        day, month, year = first, second, third
    full_year = int(year) if len(year) > 2 else int(year) + (2000 if int(year) < 70 else 1900)
    if full_year not in YEARS:
        raise ValueError(text)
    return datetime(
        full_year, int(month) if month.isdigit() else MONTHS.index(month[:3]) + 1, int(day)
    )
