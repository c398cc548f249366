"""What Elexon's datasets share: a month a request, and how they tell the time."""

from urllib.parse import urlencode

import pandas as pd

from model.periods.calendar import day_start_utc
from pipeline.britain.publishers.periods import DAY
from pipeline.reading import clock
from pipeline.reading.table import Table
from pipeline.sources.dataset import Item, now_utc
from pipeline.sources.http import Client

TIME_HEADING = "periodstartutc|starttime|settlementdate|settlementperiod"
DATE_HEADING = "periodstartutc|starttime|settlementdate"
BY_HAND = "for {year} from https://bmrs.elexon.co.uk"
SETTLES_AFTER = pd.Timedelta(days=35)


def months(
    client: Client, year: int, code: str, names: tuple[str, str], style: str, first: pd.Timestamp
) -> list[Item]:
    """A month a call, with a day more on each side. Elexon does not say when rows change, so a
    month is fetched afresh each day until it has settled and is whole, and then never again."""
    items, now = [], now_utc()
    first_month = max(first.replace(day=1), pd.Timestamp(year, 1, 1))
    for month in pd.date_range(first_month, min(now, pd.Timestamp(year, 12, 1)), freq="MS"):
        start, end = month - DAY, month + pd.DateOffset(months=1)
        query = urlencode(dict(zip(names, (f"{start:{style}}", f"{end:{style}}"), strict=True)))
        opens, closes = day_start_utc(pd.DatetimeIndex([max(month, first), end]))
        items.append(
            Item(
                name=f"{month:%Y-%m}",
                address=f"{client.settings.elexon_url.rstrip('/')}/datasets/{code}/stream?{query}",
                stamp="settled" if now > end + SETTLES_AFTER else f"{now:%Y-%m-%d}",
                year=year,
                span=(start - DAY, end + DAY),
                should_fill=(opens, closes) if now > closes + DAY else None,
            )
        )
    return items


def start_times(table: Table) -> pd.Series:
    """The start time is trusted first: until July 2022 a day's last period had the wrong date."""
    start = table.first_of("period_start_utc", "start_time")
    return (
        clock.from_timestamps(table, start, "utc")
        if start
        else clock.from_settlement_periods(table)
    )
