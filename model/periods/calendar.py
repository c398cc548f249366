"""Settlement periods and seasons. Times are UTC with no zone attached, unless named local."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

UK = "Europe/London"
HALF_HOUR = pd.Timedelta(minutes=30)
PERIOD_HOURS = 0.5


@dataclass(frozen=True)
class Span:
    """The half-hours from one local midnight up to, but not including, another."""

    first_day: pd.Timestamp
    end_day: pd.Timestamp

    @classmethod
    def of_year(cls, year: int) -> "Span":
        return cls(pd.Timestamp(year, 1, 1), pd.Timestamp(year + 1, 1, 1))

    @classmethod
    def twelve_months_to(cls, last_start_utc: pd.Timestamp) -> "Span":
        """The latest twelve whole months that end by the given half-hour's end."""
        end = to_local(pd.DatetimeIndex([last_start_utc + HALF_HOUR]))[0].normalize().replace(day=1)
        return cls(end - pd.DateOffset(years=1), end)

    @property
    def year(self) -> int:
        """The calendar year that holds most of it."""
        return (self.first_day + (self.end_day - self.first_day) / 2).year

    @property
    def index(self) -> pd.DatetimeIndex:
        start, end = day_start_utc(pd.DatetimeIndex([self.first_day, self.end_day]))
        return pd.date_range(start, end, freq=HALF_HOUR, inclusive="left", unit="us")

    def __str__(self) -> str:
        return f"{self.first_day:%Y-%m-%d} to {self.end_day - pd.Timedelta(days=1):%Y-%m-%d}"


def to_local(utc: pd.DatetimeIndex) -> pd.DatetimeIndex:
    return utc.tz_localize("UTC").tz_convert(UK).tz_localize(None)


def day_start_utc(days: pd.DatetimeIndex) -> pd.DatetimeIndex:
    return days.tz_localize(UK).tz_convert("UTC").tz_localize(None)


def periods_in_day(days: pd.DatetimeIndex) -> np.ndarray:
    """46 when the clocks go forward, 50 when they go back, otherwise 48."""
    return np.asarray(
        (day_start_utc(days + pd.Timedelta(days=1)) - day_start_utc(days)) / HALF_HOUR
    )


def settlement_calendar(start_utc: pd.DatetimeIndex) -> pd.DataFrame:
    """Date, period and season. Summer is the days on which British Summer Time is ever in force."""
    days = to_local(start_utc).normalize()
    midnight, next_day = day_start_utc(days), days + pd.Timedelta(days=1)
    summer = (midnight != days) | (day_start_utc(next_day) != next_day)
    return pd.DataFrame(
        {
            "start_utc": start_utc,
            "settlement_date": days,
            "settlement_period": (start_utc - midnight) // HALF_HOUR + 1,
            "season": np.where(summer, "summer", "winter"),
        }
    )


def time_of_day(start_utc: pd.DatetimeIndex) -> np.ndarray:
    """The half-hour on the local clock, from 0 to 47."""
    local = to_local(start_utc)
    return np.asarray(local.hour * 2 + local.minute // 30)
