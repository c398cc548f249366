"""Dates and times as people write them. Numeric dates are day first unless they cannot be."""

import re
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import takewhile

import numpy as np
import pandas as pd
import pyarrow as pa

from pipeline.reading.numbers import UnreadableError

EXCEL_EPOCH = datetime(1899, 12, 30)
YEARS = range(1950, 2200)
MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "bst": 1, "west": 1, "cet": 1, "cest": 2}
CLOCK = re.compile(
    r"(?:T|,?\s+)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*([ap]m)?"
    rf"\s*\(?({'|'.join(ZONE_HOURS)}|[+-](?:0\d|1[0-4])(?::?[0-5]\d)?)?\)?$",
    re.IGNORECASE,
)
WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\s+", re.IGNORECASE)
PLAIN_ISO = r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:[0-5]\d)?(Z|[+-](0\d|1[0-4]):?[0-5]\d)?)?"
SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?")
SERIAL_ROUNDING_MINUTES = 0.73  # of a day printed to three places
UNIX = re.compile(r"(\d{9,10})(?:000)?")  # seconds or milliseconds since 1970
YEAR_LAST = r"\d\d?[/.-]\d\d?[/.-]\d\d"
MONTH_FIRST = r"(0?[1-9]|1[0-2])[/.-](1[3-9]|2\d|3[01])[/.-]\d\d"
DAY_FIRST = r"(1[3-9]|2\d|3[01])[/.-](0?[1-9]|1[0-2])[/.-]\d\d"
LONGEST = 80  # no date is longer, so no pattern above ever meets a long text


def parse(
    written: pd.Series, beside: pd.DataFrame, order: str | None = None
) -> tuple[pd.DataFrame, str | None]:
    """Columns `time` and `zoned`, and any guess that was made.

    `beside` is the whole table: 3/31/2024 in one column says how to read 1/4/2024 in another.
    """
    codes, texts = pd.factorize(written)
    frame, guess = _plain_iso(pd.Series(texts)), None
    if frame is None:
        shown = None if order else _order_shown(pd.Series(texts), beside)
        day_first = (order or shown) != "month-first"
        frame = _one_by_one(texts.tolist(), [day_first] if order else [day_first, not day_first])
        either = (frame.time.dt.day != frame.time.dt.month).to_numpy() & texts.str.match(YEAR_LAST)
        if not (order or shown) and either.any():
            text, day = texts[either.argmax()], frame.time.iloc[either.argmax()]
            guess = f"'{text}' is read day first, as {day:%Y-%m-%d}; no date in the file says which"
    return frame.take(codes).set_axis(written.index), guess


def is_date(text: str) -> bool:
    """Bare numbers could be dates too, but are not taken for them here."""
    return not (SERIAL.fullmatch(text) or text.isdigit()) and any(
        _moment_or_none(text, day_first) for day_first in (True, False)
    )


def _plain_iso(texts: pd.Series) -> pd.DataFrame | None:
    """The usual case, a hundred times faster."""
    if texts.empty or not texts.str.fullmatch(PLAIN_ISO).all():
        return None
    zoned = texts.str.contains(r":\d\d[Z+-]")
    try:
        kind = pa.timestamp("us", "UTC" if zoned.any() else None)
        time = pa.array(texts.array).cast(kind).cast(pa.timestamp("us"))
    except pa.ArrowInvalid:
        return None
    frame = pd.DataFrame({"time": np.asarray(time), "zoned": zoned})
    return frame if frame.time.min().year in YEARS and frame.time.max().year in YEARS else None


def _order_shown(texts: pd.Series, beside: pd.DataFrame) -> str | None:
    if not texts.str.match(YEAR_LAST).any():
        return None
    for cells in (texts, *(beside[name] for name in beside)):
        for order, pattern in (("month-first", MONTH_FIRST), ("day-first", DAY_FIRST)):
            if cells.str.match(pattern).any():
                return order
    return None


def _one_by_one(texts: list[str], orders: list[bool]) -> pd.DataFrame:
    failures = []
    for day_first in orders:
        parsed = list(takewhile(bool, (_moment_or_none(text, day_first) for text in texts)))
        if len(parsed) == len(texts):
            frame = pd.DataFrame(parsed, columns=["time", "zoned"])
            return frame.astype({"time": "datetime64[us]", "zoned": bool})
        failures.append(len(parsed))
    text = texts[max(failures)]
    raise UnreadableError(text, f"'{text[:60]}' is not a date such as 2024-01-31 or 31/01/2024")


def _moment_or_none(text: str, day_first: bool) -> tuple[datetime, bool] | None:
    try:
        moment = _moment(text, day_first) if len(text) <= LONGEST else None
    except (ValueError, OverflowError):
        return None
    return moment if moment and moment[0].year in YEARS else None


def _moment(text: str, day_first: bool) -> tuple[datetime, bool]:
    if SERIAL.fullmatch(text):
        minutes = float(text.replace(",", ".")) * 24 * 60
        on_the_clock = 5 * round(minutes / 5)
        if abs(minutes - on_the_clock) < SERIAL_ROUNDING_MINUTES:
            minutes = on_the_clock
        return EXCEL_EPOCH + timedelta(minutes=round(minutes)), False
    if unix := UNIX.fullmatch(text):
        return datetime(1970, 1, 1) + timedelta(seconds=int(unix[1])), True
    clock = CLOCK.search(text)
    day = _day(text[: clock.start()] if clock else text, day_first)
    if not clock:
        return day, False
    hour, minute, second, fraction, half, zone = clock.groups()
    hours = hour_of_day(int(hour), half)
    seconds = round(float(f"{second or 0}.{fraction or 0}"))  # Excel drifts by microseconds
    if hours > 24 or int(minute) > 59 or seconds > 60:
        raise ValueError(text)
    since_midnight = timedelta(hours=hours, minutes=int(minute), seconds=seconds)
    return day + since_midnight - _offset(zone or "z"), zone is not None


def hour_of_day(hour: int, half: str | None) -> int:
    """`half` is am or pm, in either case, if the clock has twelve hours."""
    if not half:
        return hour
    return hour % 12 + (12 if half.lower() == "pm" else 0)


def _offset(zone: str) -> timedelta:
    if zone[0] not in "+-":
        return timedelta(hours=ZONE_HOURS[zone.casefold()])
    digits = zone[1:].replace(":", "").ljust(4, "0")
    size = timedelta(hours=int(digits[:2]), minutes=int(digits[2:]))
    return -size if zone[0] == "-" else size


@lru_cache(maxsize=1024)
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
