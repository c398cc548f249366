"""Ember's hourly day-ahead prices: the source for Ireland, and a second one for three others."""

import pandas as pd

from pipeline.britain.publishers.licences import EMBER
from pipeline.britain.publishers.neighbour_prices import USUAL_EUR_PER_MWH, price_column
from pipeline.britain.publishers.periods import from_auction_periods
from pipeline.britain.publishers.whole_files import members, needed, table_with
from pipeline.reading.cells import File
from pipeline.reading.clock import stated_times
from pipeline.reading.repeats import without_repeats
from pipeline.sources.dataset import Dataset, Item, now_utc
from pipeline.sources.glimpse import Glimpse
from pipeline.sources.http import Client
from pipeline.studies.settings.publishers import usual_address

ARCHIVE = "/public-downloads/price/outputs/european_wholesale_electricity_price_data_hourly.zip"
# Ember averages a country's zones, so its Norway is not NO2, nor its Denmark DK1.
ONE_ZONE_COUNTRIES = {"ireland": "IE", "france": "FR", "netherlands": "NL", "belgium": "BE"}
MEMBERS = tuple(f"{country}.csv" for country in ONE_ZONE_COUNTRIES)
HEADINGS = ("country", "datetimeutc", "priceeurmwhe?")


def items(client: Client, year: int) -> list[Item]:
    """Ember has no listing and the archive is large, so it is fetched once a week."""
    return [Item("all", client.settings.ember_url.rstrip("/") + ARCHIVE, f"{now_utc():%G-W%V}")]


def recognise(glimpse: Glimpse) -> bool:
    wanted = [name for name in glimpse.members if name.lower().endswith(MEMBERS)]
    if wanted:
        return b"EUR/MWh" in glimpse.member_head(wanted[0])
    return glimpse.has_columns(*HEADINGS)


def read(file: File) -> pd.DataFrame:
    zones = {}
    for member in members(file, MEMBERS):
        table = table_with(member, "Ember's hourly prices", HEADINGS)
        zone = table.text("country").str.lower().map(ONE_ZONE_COUNTRIES).dropna()
        if zone.empty:
            continue
        rows = pd.DataFrame(
            {
                "start_utc": stated_times(table, "datetimeutc").time,
                "price": table.numbers(needed(table, HEADINGS[2]), USUAL_EUR_PER_MWH),
            }
        )
        for name, of_zone in rows.groupby(zone):
            once = without_repeats(table, of_zone, ["start_utc"])
            zones[price_column(str(name))] = from_auction_periods(once).set_index("start_utc").price
    return pd.DataFrame(zones)


DATASET = Dataset(
    name="ember-prices",
    title="European wholesale electricity prices, hourly",
    publisher=EMBER,
    by_hand=f"{usual_address('ember_url')}{ARCHIVE}",
    stale_after_days=45,
    items=items,
    recognise=recognise,
    read=read,
    optional=True,
    poll_hours=168,
    first_year=2015,
    hosts=("ember_url",),
)
