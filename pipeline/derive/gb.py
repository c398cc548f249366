"""The nodes, lines, boundaries and fleet of `gb`, from NESO's and DESNZ's files."""

import logging
from pathlib import Path

import pandas as pd

from model.errors import InputError
from pipeline.derive import gb_network
from pipeline.derive.gb_fleet import stations_by_year
from pipeline.derive.gb_offers import fit_offers
from pipeline.derive.tables import Tables, as_written, trial_copy, write_tables
from pipeline.reading.cells import File
from pipeline.reading.series import read_series
from pipeline.sources.local_files import oldest_first

DEMAND_COLUMN = "2024 (MW)"
LIMITS_FROM = "2023"
RESERVE_MW = 3000.0
SMALLEST_MW = 5.0  # less than this at a node is not worth an offer of its own
COAL_CLOSED = "2024-09-30"
# NESO's demand file has the national capacity of these; DUKES gives only their spread.
EMBEDDED = {"Embedded wind": "EMBEDDED_WIND_CAPACITY", "Solar": "EMBEDDED_SOLAR_CAPACITY"}

log = logging.getLogger("cheviot.derive")


def derive(folder: Path, data: str | None) -> Tables:
    if not data:
        raise InputError("deriving gb needs --data DIR, the folder of publishers' files")

    def find(pattern: str) -> list[Path]:
        found = sorted(Path(data).rglob(pattern))
        if not found:
            raise InputError(f"{data}: has no file named like {pattern}")
        return found

    regions = gb_network.Map(find("etys_boundaries*.shp")[-1])
    nodes = _nodes(regions, find("gsp_info*.csv"), find("gsp_peak_demand*.csv")[-1])
    sites = as_written(folder / "sites.csv", "site", "latitude", "longitude", "capacity_mw")
    stations = stations_by_year(find("DUKES_5.11*.xlsx")[-1], sites, regions)
    links = sites[sites.profile.notna()]
    links = links.assign(node=regions.node_at(links.longitude, links.latitude))
    limits = oldest_first([read_series(File.at(p)) for p in find("day*ahead*constraint*")])[-1]
    tables = {
        "nodes": nodes,
        "lines": gb_network.lines_between(nodes),
        "boundaries": gb_network.operating_boundaries(limits.values.loc[LIMITS_FROM:]),
        "boundaries_planning": gb_network.planning_boundaries(),
        "generators": _generators(stations, links, nodes, find("demanddata_20*.csv")),
    }
    with trial_copy(folder) as trial:
        write_tables(trial, tables)
        return {**tables, "technologies": fit_offers(trial, data)}


def _nodes(regions: gb_network.Map, locations: list[Path], peaks: Path) -> pd.DataFrame:
    """Shares of the grid supply points' peak demand. A node stands at its centre of demand."""
    places = pd.concat(as_written(path, "GSP ID", "Longitude", "Latitude") for path in locations)
    places = places.drop_duplicates("GSP ID", keep="last").set_index("GSP ID")
    places = places[["Longitude", "Latitude"]].dropna()
    # Identifiers change between editions, but keep their first four letters.
    places = pd.concat([places, places.groupby(places.index.str[:4]).mean()])
    places = places[~places.index.duplicated()]
    points = as_written(peaks, "Grid Supply Points", DEMAND_COLUMN)
    name = points["Grid Supply Points"].str.partition(";")[0]
    points = places.reindex(name.where(name.isin(places.index), name.str[:4])).assign(
        mw=points[DEMAND_COLUMN].clip(lower=0).to_numpy()
    )
    log.info("%.1f%% of peak demand is placed", 100 * points.dropna().mw.sum() / points.mw.sum())
    points = points.dropna()
    weighted = points.assign(
        Longitude=points.Longitude * points.mw, Latitude=points.Latitude * points.mw
    )
    sums = weighted.groupby(regions.node_at(points.Longitude, points.Latitude)).sum()
    sums = sums.loc[list(gb_network.NAMES)]
    nodes = {
        "name": gb_network.NAMES,
        "demand_share": (sums.mw / sums.mw.sum()).round(6),
        "latitude": (sums.Latitude / sums.mw).round(2),
        "longitude": (sums.Longitude / sums.mw).round(2),
    }
    return pd.DataFrame(nodes, sums.index).rename_axis("node").reset_index()


def _generators(
    stations: pd.DataFrame, links: pd.DataFrame, nodes: pd.DataFrame, demand_files: list[Path]
) -> pd.DataFrame:
    fleet = stations.groupby(["year", "technology", "node"], as_index=False).capacity_mw.sum()
    for year in fleet.year.unique():
        path = [p for p in demand_files if p.stem[-4:] <= str(year)][-1:] or demand_files
        demand = as_written(path[0], "ND", *EMBEDDED.values())
        for technology, column in EMBEDDED.items():
            rows = (fleet.year == year) & (fleet.technology == technology)
            scale = demand[column].max() / fleet.capacity_mw[rows].sum()
            fleet.loc[rows, "capacity_mw"] *= scale
    fleet["closes_on"] = fleet.technology.map({"Coal": COAL_CLOSED})
    links = links.assign(generator=links.site, technology="Interconnector")
    later = {"generator": "Later links", "node": gb_network.HUB, "profile": "other_links_mw"}
    later_links = pd.DataFrame([later]).assign(technology="Interconnector", capacity_mw=SMALLEST_MW)
    reserve = nodes.assign(technology="Reserve", capacity_mw=RESERVE_MW * nodes.demand_share)
    columns = ["generator", "node", "technology", "capacity_mw", "year", "profile", "closes_on"]
    table = pd.concat([fleet, links, later_links, reserve])[columns].round({"capacity_mw": 1})
    return table[table.capacity_mw >= SMALLEST_MW]
