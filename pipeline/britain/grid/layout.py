"""The network of one edition, with all that is known of where demand and plant join it."""

from dataclasses import dataclass

import pandas as pd

from pipeline.britain.demand_shares import supply_points
from pipeline.britain.fleet import Registers
from pipeline.britain.grid.branches import Repairs, repaired, site_of
from pipeline.britain.grid.placing import joined, named_sites, registered_plant
from pipeline.britain.grid.sites import listed_sites, located, with_regions
from pipeline.britain.places import node_at, shipped_table
from pipeline.britain.publishers import dukes, neso_etys, neso_supply_points, neso_tec, repd
from pipeline.britain.stations import PLACE
from pipeline.reading.issues import note
from pipeline.reading.series import Publication
from pipeline.sources.pinned import Files
from pipeline.studies.study import Case
from pipeline.studies.tables import unknown

POINTS, DUKES, REPD = (module.DATASET.name for module in (neso_supply_points, dukes, repd))
DATASETS = (neso_etys.NAME, neso_tec.NAME, POINTS, DUKES, REPD)
LINK = "Interconnector"
LINK_MW = 1000.0  # for a link whose size sites.csv does not give


@dataclass(frozen=True, eq=False)
class GridLayout:
    source: str
    branches: pd.DataFrame
    sites: pd.DataFrame  # by site
    demand: pd.DataFrame  # by grid supply point: region, node and capacity_mw, which is its peak
    plant: pd.DataFrame  # by station, project or link: name, technology and those


def layout_of(case: Case, files: Files) -> GridLayout:
    year, outlines = files.span.year, case["outlines"]
    workbook = _edition(files.require(neso_etys.NAME), year)
    repairs = Repairs(workbook.file.label)
    branches = repaired(workbook, year, repairs)
    sites = listed_sites(workbook, branches)
    points, peaks = _supply_points(files, outlines)

    registers = Registers(files.latest(DUKES), files.latest(REPD), case["sites"], outlines)
    for name in (DUKES, REPD, neso_tec.NAME):
        if not files.latest(name):
            reason = f"no file of {name} was found, so plant is placed less well"
            note("grid", "assumed", reason, lacking=name)
    tec = files.latest(neso_tec.NAME)
    landings = case["sites"] if len(case["sites"]) else shipped_table("sites")
    plant = [registered_plant(registers, year), _links(landings, outlines)]
    plant = pd.concat(plant, ignore_index=True)
    place = plant.join(landings.groupby(PLACE).place.first(), on=PLACE).place
    connections = tec.tables["connections"] if tec else None
    plant["joins"] = named_sites(place, sites, None).fillna(
        named_sites(plant.name, sites, connections)
    )
    try:
        sites = located(sites, branches, points, plant, repairs)
    except ValueError as error:
        raise workbook.file.error(f"cannot be placed on the map: {error}") from None
    sites = with_regions(sites, points, outlines, repairs)
    case.tables["nodes"].refuse(
        ~case["nodes"].node.isin(sites.region), "node", "no site of the grid lies in the region {}"
    )
    if unlisted := sorted(set(sites.region) - set(case["nodes"].node)):
        cause = unknown("node", unlisted[0], case["nodes"].node)
        raise case.tables["outlines"].file.error(f"holds sites of the grid, but has an {cause}")

    area_of = case["nodes"].set_index("node").profile_region.fillna("")
    sites["supplies"] = sites.index.isin(site_of(points.point))
    demand = _demand(peaks, sites, area_of, repairs)
    plant = joined(plant, sites, area_of)
    large = plant[~plant.by_name & (plant.capacity_mw >= 100)]
    reason = "stations of 100 MW or more, whose site no register names, join the nearest"
    repairs.note("assumed", reason, large.name + " at " + large.site)
    return GridLayout(workbook.file.label, branches, sites, demand, plant)


def _edition(editions: list[Publication], year: int) -> Publication:
    """The nearest to the year; of two as near, the earlier."""
    chosen = min(editions, key=lambda each: abs(int(each.edition or 0) - year))
    if chosen.edition != str(year):
        reason = (
            f"is the network of {chosen.edition or 'a year that it does not state'}, and is used "
            f"for {year} with none of its planned changes to circuits"
        )
        note(chosen.file.label, "assumed", reason)
    return chosen


def _supply_points(files: Files, outlines: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Their places, and their peaks."""
    publications = files.require(POINTS)
    peaks = supply_points(publications, files.span.year, outlines)
    if peaks is None:
        raise publications[-1].file.error(
            "the grid needs both the places and the peak demands of grid supply points. "
            + neso_supply_points.DATASET.how_to_get(files.span.year)
        )
    places = pd.concat(each.tables["places"] for each in publications if "places" in each.tables)
    return places.drop_duplicates("point", keep="last"), peaks[peaks.peak_mw > 0]


def _links(landings: pd.DataFrame, outlines: pd.DataFrame) -> pd.DataFrame:
    links = landings[landings.profile.notna()].rename(columns={"site": "name"})
    return links[["name", *PLACE]].assign(
        technology=LINK,
        capacity_mw=links.capacity_mw.fillna(LINK_MW),
        region=node_at(links.longitude, links.latitude, outlines),
    )


def _demand(
    peaks: pd.DataFrame, sites: pd.DataFrame, area_of: pd.Series, repairs: Repairs
) -> pd.DataFrame:
    """A supply point is at the site whose letters it has, or else at the nearest."""
    unplaced = peaks.longitude.isna()
    repairs.note("dropped", "grid supply points have no coordinates", peaks.point[unplaced])
    peaks = peaks[~unplaced].rename(
        columns={"point": "name", "node": "region", "peak_mw": "capacity_mw"}
    )
    demand = joined(peaks.assign(technology="", joins=site_of(peaks.name)), sites, area_of)
    moved = demand[~demand.by_name]
    reason = "grid supply points are not sites of the network, and join the nearest"
    repairs.note("assumed", reason, moved.name + " at " + moved.site)
    return demand.assign(node=demand.site.map(sites.demand_node))
