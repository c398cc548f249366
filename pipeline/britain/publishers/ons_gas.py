"""The daily System Average Price of gas, as the ONS republishes it."""

import pandas as pd

from pipeline.britain.publishers.licences import ONS
from pipeline.britain.publishers.listings import page_links
from pipeline.britain.publishers.periods import from_days
from pipeline.reading.repeats import without_repeats
from pipeline.reading.series import Form
from pipeline.reading.table import Table
from pipeline.sources.dataset import Dataset, Item
from pipeline.sources.http import Client
from pipeline.studies.settings.publishers import usual_address

ONS_PAGE = "/economy/economicoutputandproductivity/output/datasets/systemaveragepricesapofgas"
MOST_OTHER_LINKS = 4


def items(client: Client, year: int) -> list[Item]:
    """The page lists the newest edition first, and each edition has a new address."""
    page = client.settings.ons_url.rstrip("/") + ONS_PAGE
    newest, *others = page_links(client, page, r"(?i)\.xlsx?$")
    return [Item("all", newest, newest, older_addresses=tuple(others[:MOST_OTHER_LINKS]))]


def read(table: Table) -> pd.DataFrame:
    """Pence per kWh by day, as GBP per MWh in each half-hour of that settlement day."""
    days = pd.DataFrame({"start_utc": table.times("date").time})
    days["gas_per_mwh"] = 10 * table.numbers("sap_actual_day", (0.05, 50.0))
    return from_days(without_repeats(table, days.dropna(), ["start_utc"]).set_index("start_utc"))


DATASET = Dataset(
    name="ons-gas",
    title="System Average Price of gas",
    publisher=ONS,
    by_hand=f"the latest workbook from {usual_address('ons_url')}{ONS_PAGE}",
    stale_after_days=21,
    items=items,
    forms=(Form("ons-gas", ("date", "sapactualday"), "", read),),
    first_year=2018,
    hosts=("ons_url",),
)
