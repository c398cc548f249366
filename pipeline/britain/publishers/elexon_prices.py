"""Elexon's market index (MID): the price of short-term trades."""

import pandas as pd

from pipeline.britain.publishers.elexon import (
    BY_HAND,
    DATE_HEADING,
    TIME_HEADING,
    months,
    start_times,
)
from pipeline.britain.publishers.licences import ELEXON
from pipeline.reading.repeats import note_dropped, without_repeats
from pipeline.reading.series import Form
from pipeline.reading.table import Table
from pipeline.sources.dataset import Dataset, Item
from pipeline.sources.http import Client


def items(client: Client, year: int) -> list[Item]:
    first = pd.Timestamp("2016-09-13")
    return months(client, year, "MID", ("from", "to"), "%Y-%m-%dT%H:%MZ", first)


def read(table: Table) -> pd.DataFrame:
    """The providers' prices, weighted by volume. With no volume there is no price."""

    def column(word: str) -> str:
        return next(name for name in table.cells if word in name)

    rows = pd.DataFrame(
        {
            "start_utc": start_times(table),
            "provider": table.text(column("provider")),
            "price": table.numbers(column("price"), (3.0, 3_000.0)),
            "volume": table.numbers(column("volume"), (20.0, 20_000.0)),
        }
    )
    rows = without_repeats(table, rows.dropna(), ["start_utc", "provider"])
    totals = (
        rows.assign(paid=rows.price * rows.volume).groupby("start_utc")[["paid", "volume"]].sum()
    )
    note_dropped(
        table.file,
        totals.index[totals.volume <= 0].to_series(),
        "no volume was traded, so there is no price",
    )
    totals = totals[totals.volume > 0]
    prices = {"price_per_mwh": totals.paid / totals.volume, "volume_mwh": totals.volume}
    return pd.DataFrame(prices).reset_index()


DATASET = Dataset(
    name="elexon-prices",
    title="Market index prices (MID)",
    publisher=ELEXON,
    by_hand=f"market index prices (MID) {BY_HAND}",
    stale_after_days=3,
    items=items,
    forms=(
        Form(
            "elexon-prices",
            (
                TIME_HEADING,
                ".*dataprovider(id)?",
                "(marketindex)?price.*",
                "(marketindex)?volume.*",
            ),
            "",
            read,
        ),
    ),
    year_column=DATE_HEADING,
    optional=True,
    first_year=2016,
    hosts=("elexon_url",),
)
