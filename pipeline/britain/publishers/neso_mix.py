"""NESO's generation by fuel since 2009."""

import pandas as pd

from pipeline.britain.publishers.licences import NESO
from pipeline.britain.publishers.listings import NESO_HOSTS, NESO_PORTAL, neso_files
from pipeline.britain.publishers.periods import USUAL_MW
from pipeline.reading import clock
from pipeline.reading.series import Form
from pipeline.reading.table import Table, key
from pipeline.sources.dataset import Dataset, Item
from pipeline.sources.http import Client

MIX_COLUMNS = ("gas", "coal", "nuclear", "wind", "wind_emb", "hydro", "imports", "biomass", "solar")


def items(client: Client, year: int) -> list[Item]:
    files = neso_files(client, "historic-generation-mix", "historicgbgenerationmix")
    return [file.item("all") for file in files]


def read(table: Table) -> pd.DataFrame:
    rows = pd.DataFrame({"start_utc": clock.from_timestamps(table, "datetime", "utc")})
    for column in filter(table.__contains__, MIX_COLUMNS):
        rows[f"{column}_mw"] = table.numbers(column, USUAL_MW)
    return rows


DATASET = Dataset(
    name="neso-generation-mix",
    title="Historic Generation Mix",
    publisher=NESO,
    by_hand=f"'Historic GB Generation Mix' (df_fuel_ckan.csv) {NESO_PORTAL}",
    stale_after_days=3,
    items=items,
    forms=(
        Form(
            "neso-generation-mix",
            ("datetime", "gas", "nuclear", "wind"),
            "|".join(map(key, MIX_COLUMNS)),
            read,
        ),
    ),
    year_column="datetime",
    optional=True,
    first_year=2009,
    hosts=NESO_HOSTS,
)
