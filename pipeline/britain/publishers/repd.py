"""The Renewable Energy Planning Database: wind, solar and battery projects, with their places."""

import pandas as pd

from pipeline.britain.publishers import govuk
from pipeline.britain.publishers.licences import DESNZ
from pipeline.britain.publishers.whole_files import (
    coordinates,
    in_great_britain,
    loose_numbers,
    needed,
    table_with,
    text_if_any,
)
from pipeline.reading.cells import File
from pipeline.reading.issues import note
from pipeline.reading.table import Table, key
from pipeline.sources.dataset import Dataset, Item, Register
from pipeline.sources.glimpse import Glimpse
from pipeline.sources.http import Client
from pipeline.studies.settings.publishers import usual_address

PAGE = "/government/publications/renewable-energy-planning-database-quarterly-extract"
CAPACITY, UPDATED = "installedcapacitymw.*", "recordlastupdated.*"
HEADINGS = ("technologytype", CAPACITY, "developmentstatus(short)?", "xcoordinate", "ycoordinate")
ALSO_READ = f"sitename|country|region|operational|robanding.*|{UPDATED}"
DATE_STYLES = ("%d/%m/%Y", "%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d-%b-%y")
TECHNOLOGIES = {
    "windonshore": "Onshore wind",
    "windoffshore": "Offshore wind",
    "solarphotovoltaics": "Solar",
    "battery": "Battery",
}


def items(client: Client, year: int) -> list[Item]:
    return govuk.attachment(client, PAGE, "repd|planning database", (".csv", ".xlsx"))


def recognise(glimpse: Glimpse) -> bool:
    return glimpse.has_columns(*HEADINGS)


def read(file: File) -> Register:
    """`projects` has those in operation. Other technologies keep the publisher's names."""
    table = table_with(file, "the Renewable Energy Planning Database", HEADINGS, ALSO_READ)
    kind = table.text("technologytype")
    status = table.text(table.first_of("developmentstatusshort") or "developmentstatus")
    capacity = table.text(needed(table, CAPACITY))
    if table.separator == ";":  # saved where the comma is the decimal mark
        capacity = capacity.str.replace(r",(\d\d?)$", r".\1", regex=True)
    projects = pd.DataFrame(
        {
            "site": text_if_any(table, "sitename"),
            "technology": kind.map(key).map(TECHNOLOGIES).fillna(kind),
            "capacity_mw": loose_numbers(capacity),
            "country": text_if_any(table, "country"),
            "operational_from": _days(table, "operational"),
            "rocs_per_mwh": loose_numbers(text_if_any(table, "robanding.*")),
        }
    ).join(coordinates(table))
    projects = projects[(status.map(key) == "operational") & in_great_britain(table)]
    usable = (projects.capacity_mw > 0) & projects.longitude.notna()
    if lost := (~usable & projects.technology.isin(TECHNOLOGIES.values())).sum():
        reason = f"{lost} wind, solar or battery projects have no capacity or no coordinates"
        note(file.label, "dropped", reason, quiet=True)
    if not usable.any():
        raise file.error("lists no operational project with a capacity and coordinates")
    # A slip of a year in one record must not make the whole edition seem newer.
    known = pd.concat([_days(table, UPDATED), projects.operational_from]).dropna()
    edition = "" if known.empty else f"{known.quantile(0.999):%Y-%m-%d}"
    return Register({"projects": projects[usable].reset_index(drop=True)}, edition)


def _days(table: Table, pattern: str) -> pd.Series:
    """A date that cannot be read is left blank, since some are typed by hand."""
    text = text_if_any(table, pattern).str[:10]
    readings = (pd.to_datetime(text, format=style, errors="coerce") for style in DATE_STYLES)
    return max(readings, key=pd.Series.count).dt.as_unit("us")


DATASET = Dataset(
    name="renewable-projects",
    title="Renewable Energy Planning Database",
    publisher=DESNZ,
    by_hand=f"the latest extract from {usual_address('govuk_url')}{PAGE}",
    stale_after_days=150,
    items=items,
    recognise=recognise,
    read=read,
    register=True,
    optional=True,
    poll_hours=168,
    hosts=govuk.GOVUK_HOSTS,
)
