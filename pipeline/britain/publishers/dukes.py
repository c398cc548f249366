"""DUKES table 5.11: major producers' power stations at the end of May, a sheet for each year."""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np
import pandas as pd

from pipeline.britain.publishers import govuk
from pipeline.britain.publishers.licences import DESNZ
from pipeline.britain.publishers.whole_files import (
    coordinates,
    in_great_britain,
    loose_numbers,
    needed,
    text_if_any,
)
from pipeline.reading.cells import File, layouts
from pipeline.reading.table import HEADER_SEARCH_ROWS, Header, Table, as_text, has_all, key
from pipeline.sources.dataset import Dataset, Item, Register
from pipeline.sources.glimpse import Glimpse
from pipeline.sources.http import Client
from pipeline.studies.settings.publishers import usual_address

PAGE = (
    "/government/statistics/electricity-chapter-5-digest-of-united-kingdom-energy-statistics-dukes"
)
NOTES = r"(note\d+)*"
SITE, CAPACITY = f"(site|station)name{NOTES}", f"installedcapacitymw{NOTES}"
HEADINGS = (SITE, CAPACITY, f"technology{NOTES}", f"xcoordinate{NOTES}")
# By the first pattern found in a station's technology, type and fuel.
TECHNOLOGIES = {
    "batter": "Battery", "ccgt": "CCGT", "coal": "Coal", "diesel|gas oil|fuel oil": "Oil",
    "natural gas|sour gas": "OCGT", "nuclear": "Nuclear", "pumped": "Pumped storage",
    r"hydro\b": "Hydro", "msw": "Waste and other", "biomass": "Biomass",
    "offshore": "Offshore wind", "wind": "Onshore wind", "solar": "Solar",
}  # fmt: skip
OTHER = "Waste and other"


def items(client: Client, year: int) -> list[Item]:
    return govuk.attachment(client, PAGE, r"(?<!\d)5[._-]11(?!\d)", (".xlsx", ".xls", ".ods"))


def recognise(glimpse: Glimpse) -> bool:
    return glimpse.has_columns(*HEADINGS, "primaryfuel.*")


def read(file: File) -> Register:
    """`stations` has a row for each year and station. Lists before 2022 have no coordinates."""
    past, current = {}, []
    for title, header in _lists(file):
        if named := re.fullmatch(r"DUKES\D?(\d{4})", header.layout.sheet.strip()):
            past[int(named[1])] = _stations(header.read())
        elif not re.search("changed|converted|closed", header.layout.sheet, re.IGNORECASE):
            current.append((re.findall(r"May (20\d\d)", title), _stations(header.read())))
    for stated, stations in current[:1]:
        if not (stated or past):
            raise file.error("has no title that says in which May its stations were operational")
        past[max([*map(int, stated), *(year + 1 for year in past)])] = stations
    if not past:
        raise file.error("has no list of power stations with capacities and coordinates")
    stations = pd.concat(dict(sorted(past.items())), names=["year"]).reset_index("year")
    return Register({"stations": stations.reset_index(drop=True)}, str(max(past)))


def _lists(file: File) -> Iterator[tuple[str, Header]]:
    """Each list of stations, with the text above it."""
    for layout in layouts(file):
        above: list[str] = []
        for row, cells in islice(layout.rows, HEADER_SEARCH_ROWS):
            headings = [as_text(cell) for cell in cells]
            if has_all([key(heading) for heading in headings], HEADINGS):
                yield " ".join(above), Header(file, layout, row, headings)
                break
            above += headings


def _stations(table: Table) -> pd.DataFrame:
    def text(heading: str) -> pd.Series:
        return text_if_any(table, heading + NOTES)

    kind = (text("technology") + " " + text("type") + " " + text("primaryfuel")).str.lower()
    found = [kind.str.contains(pattern) for pattern in TECHNOLOGIES]
    stations = pd.DataFrame(
        {
            "site": table.text(needed(table, SITE)),
            "company": text("companyname"),
            "technology": np.select(found, list(TECHNOLOGIES.values()), OTHER),
            "capacity_mw": table.numbers(needed(table, CAPACITY)),
            "connection": text("gridconnectiontype").str.upper(),
            "country": text("country"),
            "region": text("region"),
            "commissioned": loose_numbers(text("yearcommissioned")),
        }
    ).join(coordinates(table))
    return stations[in_great_britain(table) & (stations.capacity_mw > 0) & (stations.site != "")]


DATASET = Dataset(
    name="dukes-stations",
    title="Power stations in the United Kingdom (DUKES 5.11)",
    publisher=DESNZ,
    by_hand="'Power stations in the United Kingdom (DUKES 5.11)' from "
    f"{usual_address('govuk_url')}{PAGE}",
    stale_after_days=400,
    items=items,
    recognise=recognise,
    read=read,
    register=True,
    optional=True,
    poll_hours=168,
    hosts=govuk.GOVUK_HOSTS,
)
