"""Elexon's metered output by fuel, and flows on the links (FUELHH)."""

import re

import pandas as pd

from pipeline.britain.publishers.elexon import (
    BY_HAND,
    DATE_HEADING,
    TIME_HEADING,
    months,
    start_times,
)
from pipeline.britain.publishers.licences import ELEXON
from pipeline.britain.publishers.periods import (
    USUAL_MW,
    blank,
    sudden_zeros,
)
from pipeline.reading.cells import File
from pipeline.reading.repeats import note_dropped, without_repeats
from pipeline.reading.series import Form
from pipeline.reading.table import Table
from pipeline.sources.dataset import Dataset, Item
from pipeline.sources.http import Client

FUELS = ("biomass", "ccgt", "coal", "npshyd", "nuclear", "ocgt", "oil", "other", "ps", "wind")
# No fleet stops from more than this within a half-hour, and comes back as fast. Wind never stops.
LARGEST_STEP_MW = {
    "wind_mw": 0, "nuclear_mw": 1_300, "ccgt_mw": 900, "biomass_mw": 400, "npshyd_mw": 20,
    "other_mw": 20,
}  # fmt: skip
COLLAPSE_SHARE = 0.7  # of the hours around it; real output never falls so far so briefly


def items(client: Client, year: int) -> list[Item]:
    names = "settlementDateFrom", "settlementDateTo"
    return months(client, year, "FUELHH", names, "%Y-%m-%d", pd.Timestamp("2016-01-01"))


def is_fuel(name: str) -> bool:
    return name in FUELS or bool(re.fullmatch("int[a-z0-9]{2,6}", name))


def fuel_by_row(table: Table) -> pd.DataFrame:
    """As the API gives it: a row for each fuel, with revisions told apart by their publish time."""
    rows = pd.DataFrame(
        {
            "start_utc": start_times(table),
            "name": table.text("fuel_type").str.lower() + "_mw",
            "value": table.numbers("generation", USUAL_MW),
        }
    )
    rows = rows[rows.value.notna() & (rows.name != "_mw")]
    if "publish_time" in table:
        published = table.times("publish_time").time[rows.index]
        superseded = published < published.groupby([rows.start_utc, rows.name]).transform("max")
        note_dropped(
            table.file, rows.start_utc[superseded], "a later publication revised these rows"
        )
        rows = rows[~superseded]
    rows = without_repeats(table, rows, ["start_utc", "name"])
    wide = rows.pivot(index="start_utc", columns="name", values="value")
    return _without_collapses(table.file, wide.rename_axis(columns=None).reset_index())


def fuel_by_column(table: Table) -> pd.DataFrame:
    rows = pd.DataFrame({"start_utc": start_times(table)})
    for column in filter(is_fuel, table.cells):
        rows[f"{column}_mw"] = table.numbers(column, USUAL_MW)
    return _without_collapses(table.file, rows.sort_values("start_utc", kind="stable"))


def _without_collapses(file: File, rows: pd.DataFrame) -> pd.DataFrame:
    """When meters drop out the feed shows zeros or fractions; nuclear, being steady, shows it."""
    domestic = rows.filter([f"{fuel}_mw" for fuel in FUELS if fuel != "ps"])
    collapsed = domestic.sum(axis=1) <= 0
    for series in (domestic.sum(axis=1), domestic.filter(["nuclear_mw"]).sum(axis=1)):
        collapsed |= series < COLLAPSE_SHARE * series.rolling(13, 1, center=True).median()
    blank(file, rows, collapsed, list(rows.columns[1:]), "metered output collapsed: a drop-out")
    for name in rows.columns.intersection(list(LARGEST_STEP_MW)):
        sudden = sudden_zeros(rows[name], LARGEST_STEP_MW[name])
        blank(file, rows, sudden, [name], f"a sudden zero in {name} is a drop-out")
    return rows


DATASET = Dataset(
    name="elexon-fuel",
    title="Half-hourly generation by fuel (FUELHH)",
    publisher=ELEXON,
    by_hand=f"generation by fuel type (FUELHH) {BY_HAND}",
    stale_after_days=3,
    items=items,
    forms=(
        Form(
            "elexon-fuel",
            (TIME_HEADING, "fueltype", "generation"),
            "publishtime",
            fuel_by_row,
        ),
        Form(
            "elexon-fuel",
            (TIME_HEADING, "ccgt", "nuclear", "wind"),
            "|".join([*FUELS, "int[a-z0-9]{2,6}"]),
            fuel_by_column,
        ),
    ),
    year_column=DATE_HEADING,
    first_year=2016,
    hosts=("elexon_url",),
)
