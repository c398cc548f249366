"""A year's power stations and renewable projects, each with its technology, place and node."""

import pandas as pd

from pipeline.britain.places import node_at, shipped_table
from pipeline.reading.issues import note
from pipeline.reading.series import Publication
from pipeline.reading.table import key

PLACE = ["longitude", "latitude"]
WIND = ["Onshore wind", "Offshore wind"]
EMBEDDED_WIND = "Embedded wind"
# The Grid Code's large power stations are metered, whatever their connection, and so are not in
# NESO's estimate of embedded wind. The threshold follows the transmission owner.
LARGE_MW_IN_SCOTLAND = {"NSCO": 10.0, "TAY": 10.0, "SSCO": 30.0}
LARGE_MW = 100.0
TRANSMISSION_MW = 50.0  # where the kind of connection is not given, larger stations are taken as HV


def list_year(dukes: Publication, year: int) -> int:
    """That of the latest list which is not after the year; failing that, of the earliest."""
    years = dukes.tables["stations"].year
    return int(years[years <= year].max() if (years <= year).any() else years.min())


def stations_in(
    dukes: Publication,
    year: int,
    sites: pd.DataFrame | None = None,
    outlines: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """The stations in DUKES's list for the year. `sites` and `outlines` default to `gb`'s."""
    every = dukes.tables["stations"]
    every = every.assign(
        key=every.site.map({name: key(name) for name in every.site.unique()}),
        connection=every.connection.replace("", None),
    )
    stations = every[every.year == list_year(dukes, year)]
    # Older lists lack much that a later one has.
    known = every.groupby(["key", "technology"])[[*PLACE, "connection"]].last()
    stations = stations.fillna(stations[["key", "technology"]].join(known, on=known.index.names))
    sites = shipped_table("sites") if sites is None or sites.empty else sites
    stations = _corrected(stations, sites, dukes.file.label)
    stations = _placed(stations, dukes.file.label)
    stations["node"] = node_at(stations.longitude, stations.latitude, outlines)
    unstated = stations.connection.isna() & (stations.capacity_mw >= TRANSMISSION_MW)
    metered = (stations.connection == "HV") | unstated | _is_large(stations)
    embedded = stations.technology.isin(WIND) & ~metered
    technology = stations.technology.mask(embedded, EMBEDDED_WIND)
    return stations.assign(technology=technology).drop(columns="key")


def projects_in(repd: Publication, year: int, outlines: pd.DataFrame | None = None) -> pd.DataFrame:
    """The planning database's projects that were running by the middle of the year."""
    projects = repd.tables["projects"]
    projects = projects[~(projects.operational_from > pd.Timestamp(year, 7, 1))]
    projects = projects.assign(node=node_at(projects.longitude, projects.latitude, outlines))
    embedded = projects.technology.isin(WIND) & ~_is_large(projects)
    return projects.assign(technology=projects.technology.mask(embedded, EMBEDDED_WIND))


def _is_large(plant: pd.DataFrame) -> pd.Series:
    return plant.capacity_mw >= plant.node.map(LARGE_MW_IN_SCOTLAND).fillna(LARGE_MW)


def _corrected(stations: pd.DataFrame, sites: pd.DataFrame, source: str) -> pd.DataFrame:
    """Offshore wind goes where it lands, and known misprints are put right."""
    sites = sites[sites.profile.isna()]
    starts = list(enumerate(sites.site.map(key)))
    listed = stations.key[stations.technology.isin(["Offshore wind", "Nuclear"])]
    # Of two rows that fit a station, the later holds.
    row = listed.map(lambda name: max((i for i, s in starts if name.startswith(s)), default=-1))
    row = row[row >= 0].astype(int)
    corrections = sites[[*PLACE, "capacity_mw"]].iloc[row].set_axis(row.index)
    stations = stations.copy()
    stations.update(corrections)
    at_sea = (stations.technology == "Offshore wind") & ~stations.index.isin(row.index)
    if at_sea.any():
        reason = (
            f"sites.csv has no landing point for {', '.join(stations.site[at_sea])}, so that "
            "offshore wind joins the region in which it stands"
        )
        note(source, "assumed", reason)
    return stations


def _placed(stations: pd.DataFrame, source: str) -> pd.DataFrame:
    """With no coordinates, a station goes beside a namesake, or else amid its region's others."""
    missing = stations.longitude.isna()
    first_word = stations.site.str.lower().str.split().str[0]
    region = stations.region.replace("", None)
    for alike in ([region, first_word], [region]):
        stations = stations.fillna(stations.groupby(alike)[PLACE].transform("median"))
    lost = stations.longitude.isna()
    for rows, action, fate in (
        (missing & ~lost, "assumed", "is placed by its name and region"),
        (lost, "dropped", "has no region either, and is left out"),
    ):
        if rows.any():
            reason = (
                f"{stations.capacity_mw[rows].sum():,.0f} MW with no coordinates in the list for "
                f"{stations.year.iloc[0]} {fate}"
            )
            note(source, action, reason, quiet=True)
    return stations[~lost]
