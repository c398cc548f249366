"""Day-ahead prices on the continent, in Energy-Charts' replies or SMARD's files."""

import json
import re
from pathlib import PurePath
from urllib.parse import parse_qs, urlencode, urlsplit

import pandas as pd

from pipeline.britain.publishers.licences import SMARD
from pipeline.britain.publishers.periods import DAY, HOUR, clock_to_utc, from_auction_periods
from pipeline.britain.publishers.whole_files import column, needed, table_with
from pipeline.reading.cells import File, decode, read_bytes
from pipeline.reading.clock import stated_times
from pipeline.reading.repeats import without_repeats
from pipeline.reading.table import key
from pipeline.sources.dataset import Dataset, Item, now_utc
from pipeline.sources.glimpse import Glimpse
from pipeline.sources.http import Client

# Each bidding zone's name in SMARD's English and German editions.
ZONES = {
    "FR": "france|frankreich",
    "NL": "netherlands|niederlande",
    "BE": "belgium|belgien",
    "NO2": "norway2|norwegen2",
    "DK1": "denmark1|d.{1,2}nemark1",
}
PER_MWH = ".{0,4}mwh.*"  # after a euro sign, however that was spelt or mangled
SMARD_DATE = "startdate|datumvon|date|datum"
SMARD_TIME = "start|anfang|timeofday|uhrzeit"  # in editions that keep it apart from the date
SMARD_HEADINGS = (SMARD_DATE, f"({'|'.join(ZONES.values())}){PER_MWH}")
USUAL_EUR_PER_MWH = (3.0, 3_000.0)
SETTLES_AFTER = pd.Timedelta(days=14)


def price_column(zone: str) -> str:
    return f"{zone.lower()}_eur_per_mwh"


def items(client: Client, year: int) -> list[Item]:
    """A zone's year a call. Its days are German, so the British year needs one more."""
    start, end, now = pd.Timestamp(year, 1, 1), pd.Timestamp(year + 1, 1, 1), now_utc()
    days = {"start": f"{start:%Y-%m-%d}", "end": f"{min(end, now + DAY):%Y-%m-%d}"}
    base = client.settings.energy_charts_url.rstrip("/")
    return [
        Item(
            name=f"{zone}-{year}",
            address=f"{base}/price?{urlencode({'bzn': zone, **days})}",
            stamp="settled" if now > end + SETTLES_AFTER else f"{now:%Y-%m-%d}",
            year=year,
            span=(start - DAY, end + 2 * DAY),
            should_fill=(start, min(end, now.normalize()) - DAY),
        )
        for zone in ZONES
    ]


def recognise(glimpse: Glimpse) -> bool:
    is_reply = '"unix_seconds"' in glimpse.text and '"production_types"' not in glimpse.text
    return is_reply or glimpse.has_columns(*SMARD_HEADINGS)


def read(file: File) -> pd.DataFrame:
    is_json = read_bytes(file).lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n").startswith(b"{")
    prices = _energy_charts(file) if is_json else _smard(file)
    if prices.start_utc.sort_values().diff().min() > HOUR:
        raise file.error("has a price for each day or longer; hours or quarter-hours are needed")
    return from_auction_periods(prices).set_index("start_utc")


def _energy_charts(file: File) -> pd.DataFrame:
    try:
        reply = json.loads(decode(file, read_bytes(file)))
        start_utc = pd.to_datetime(reply["unix_seconds"], unit="s").as_unit("us")
        price = pd.Series(reply["price"], start_utc, dtype=float)
    except (ValueError, KeyError, TypeError, OverflowError):
        raise file.error("is not a whole reply of Energy-Charts' prices") from None
    if key(unit := reply.get("unit", "EUR/MWh")) not in ("eurmwh", "eurmegawatthour"):
        raise file.error(f"has prices in {unit}, not EUR/MWh")
    return price.rename(price_column(_zone_named(file))).rename_axis("start_utc").reset_index()


def _zone_named(file: File) -> str:
    """The reply does not say which zone it is for, so its address or its file's name must."""
    asked = parse_qs(urlsplit(file.label).query).get("bzn", []) if "://" in file.label else []
    path = PurePath(file.label)
    for name in asked or [path.stem, path.parent.name]:
        words = re.findall(r"[^\W_]+", re.sub(r"(?i)(no|dk)[-_ ](\d)\b", r"\1\2", name).lower())
        zones = [
            zone
            for zone, names in ZONES.items()
            if any(re.fullmatch(f"{zone.lower()}|{names}", word) for word in words)
        ]
        if len(zones) == 1:
            return zones[0]
    raise file.error(
        f"does not say whose prices it holds. Put one of {', '.join(ZONES)} in its name, as in "
        "price_NO2_2024.json"
    )


def _smard(file: File) -> pd.DataFrame:
    table = table_with(file, "SMARD's day-ahead prices", SMARD_HEADINGS, SMARD_TIME)
    date = needed(table, SMARD_DATE)
    if time := column(table, SMARD_TIME):
        table.cells[date] = table.text(date).str.removesuffix(" 00:00:00") + " " + table.text(time)
    stated = stated_times(table, date)
    start_utc = stated.time.where(stated.zoned, clock_to_utc(stated.time, "Europe/Berlin"))
    prices = pd.DataFrame({"start_utc": start_utc})
    for zone, names in ZONES.items():
        if name := column(table, f"({names}){PER_MWH}"):
            prices[price_column(zone)] = table.numbers(name, USUAL_EUR_PER_MWH)
    prices = prices[start_utc.notna()]
    return without_repeats(table, prices, ["start_utc"])


DATASET = Dataset(
    name="neighbour-prices",
    title="Day-ahead prices in France, the Netherlands, Belgium, Norway 2 and Denmark 1",
    publisher=SMARD,
    by_hand="the day-ahead prices for {year} from https://www.smard.de/en/downloadcenter",
    stale_after_days=3,
    items=items,
    recognise=recognise,
    read=read,
    optional=True,
    first_year=2015,
    hosts=("energy_charts_url",),
    pace=30,  # two requests a minute
)
