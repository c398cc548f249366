"""The fleet of `gb` by node and year, from the stations of DUKES 5.11."""

import logging
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj

from model.errors import InputError
from pipeline.derive.gb_network import Map
from pipeline.reading.cells import File, layouts
from pipeline.reading.table import key, require_header

FIRST_YEAR = 2023
LATEST_SHEET = "5.11 Full list"
TRANSMISSION_MW = 50  # where the kind of connection is not given, larger stations are taken as HV
# By the first pattern found in a station's technology, type and fuel.
TECHNOLOGIES = {
    "ccgt": "CCGT", "coal": "Coal", "diesel": "Oil", "natural gas": "OCGT", "nuclear": "Nuclear",
    "pumped": "Pumped storage", "hydro": "Hydro", "msw": "Waste and other", "biomass": "Biomass",
    "offshore": "Offshore wind", "onshore": "Onshore wind", "solar": "Solar",
}  # fmt: skip
# At the end of 2024: DUKES 5.8, and 5.11.A for major producers' offshore wind.
NATIONAL_MW = {"CCGT": 29_796, "Nuclear": 5_883, "Pumped storage": 2_744, "Offshore wind": 16_798}
TOTAL_TOLERANCE = 0.07

log = logging.getLogger("cheviot.derive")


def stations_by_year(workbook: Path, sites: pd.DataFrame, regions: Map) -> pd.DataFrame:
    """Great Britain's stations in May of each year, each with its technology and node."""
    names = [layout.sheet for layout in layouts(File.at(workbook))]
    sheets = {int(m[1]): m[0] for name in names if (m := re.fullmatch(r"DUKES (\d{4})", name))}
    latest = _sheet(workbook, LATEST_SHEET)
    years = {year: _sheet(workbook, sheets[year]) for year in sorted(sheets) if year >= FIRST_YEAR}
    stations = pd.concat(years | {max(sheets) + 1: latest}, names=["year"]).reset_index("year")
    # Older sheets lack what the latest has.
    known = latest.drop_duplicates(["site", "technology"]).set_index(["site", "technology"])
    stations = stations.reset_index(drop=True)
    stations = stations.fillna(stations[["site", "technology"]].join(known, on=known.index.names))
    stations = _corrected(stations, sites)
    _check_totals(workbook, stations[stations.year == max(sheets) + 1])

    unplaced = stations[stations.longitude.isna()]
    for year, rows in unplaced.groupby("year"):
        log.info("%d: %.0f MW has no coordinates, and is left out", year, rows.capacity_mw.sum())
    stations = stations.drop(unplaced.index)
    low = stations.connection.fillna(stations.capacity_mw.lt(TRANSMISSION_MW).map({True: "LV"}))
    embedded = stations.technology.str.endswith("wind") & (low == "LV")
    return stations.assign(
        technology=stations.technology.mask(embedded, "Embedded wind"),
        node=regions.node_at(stations.longitude, stations.latitude),
    )


def _sheet(workbook: Path, sheet: str) -> pd.DataFrame:
    table = require_header(File.at(workbook), ["Site Name", "Technology", "Country"], sheet).read()
    kind = (table.text("Technology") + table.text("Type") + table.text("Primary Fuel")).str.lower()
    found = [kind.str.contains(pattern) for pattern in TECHNOLOGIES]
    to_degrees = pyproj.Transformer.from_crs(27700, 4326, always_xy=True)
    east_m, north_m = (table.numbers(f"{axis}-Coordinate") for axis in "XY")
    longitude, latitude = to_degrees.transform(east_m, north_m)
    rows = pd.DataFrame(
        {
            "site": table.text("Site Name").map(key),
            "technology": np.select(found, list(TECHNOLOGIES.values()), "Waste and other"),
            "capacity_mw": table.numbers("InstalledCapacity (MW)"),
            "connection": table.text("Grid Connection Type").replace("", None),
            "longitude": pd.Series(longitude, east_m.index).where(east_m > 0),
            "latitude": pd.Series(latitude, east_m.index).where(east_m > 0),
        }
    )
    return rows[(table.text("Country") != "Northern Ireland") & (rows.capacity_mw > 0)]


def _corrected(stations: pd.DataFrame, sites: pd.DataFrame) -> pd.DataFrame:
    """Offshore wind goes where it lands, and known misprints are put right."""
    listed = stations.technology.isin(["Offshore wind", "Nuclear"])
    at_sea = stations.technology == "Offshore wind"
    for site in sites[sites.profile.isna()].itertuples():
        rows = listed & stations.site.str.startswith(key(site.site))
        stations.loc[rows, ["longitude", "latitude"]] = site.longitude, site.latitude
        if pd.notna(site.capacity_mw):
            stations.loc[rows, "capacity_mw"] = site.capacity_mw
        at_sea &= ~rows
    for name in stations.site[at_sea].unique():
        log.warning("sites.csv has no landing point for %s, so it stays where it stands", name)
    return stations


def _check_totals(workbook: Path, stations: pd.DataFrame) -> None:
    totals_mw = stations.groupby("technology").capacity_mw.sum()
    for technology, national_mw in NATIONAL_MW.items():
        found_mw = totals_mw.get(technology, 0.0)
        detail = f"{technology} sums to {found_mw:,.0f} MW; the total for 2024 is {national_mw:,}"
        if found_mw < (1 - TOTAL_TOLERANCE) * national_mw:
            raise InputError(f"{workbook}: {detail}. Stations seem to be missing.")
        log.info("%s", detail)
