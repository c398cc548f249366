"""The node at which each power station, project and grid supply point joins the network."""

import numpy as np
import pandas as pd

from pipeline.britain.batteries import BATTERY
from pipeline.britain.fleet import EMBEDDED_CAPACITY, Registers
from pipeline.britain.grid.sites import plain
from pipeline.britain.places import distances_km
from pipeline.britain.stations import PLACE, WIND, list_year, projects_in, stations_in

# The least voltage at which a station of at least this size can export all its output.
SMALL_MW = 30.0
LEAST_KV = {0.0: 0.0, SMALL_MW: 132.0, 450.0: 275.0}
TRANSMISSION_MW = 100.0  # smaller plant joins beside demand, unless a register names its site
NAMED_WITHIN_KM = 70.0  # a namesake that is further away is another place
OTHER_REGION_KM = 20.0  # how much further a site seems if it is across a boundary
INTERPOLATED_KM = 6.0  # or if its place is only a mean of its neighbours', which errs by this
LAST_RESORT_KM = 2000.0
COLUMNS = ["site", "technology", "capacity_mw", "node", *PLACE]


def registered_plant(registers: Registers, year: int) -> pd.DataFrame:
    """The stations and projects behind the regions' capacities, each with its `region`.

    As in the fleet, wind is the mean of two years' lists, and onshore wind comes from whichever
    register has more in the region.
    """
    parts = [pd.DataFrame(columns=COLUMNS).astype(dict.fromkeys(["capacity_mw", *PLACE], float))]
    if dukes := registers.dukes:
        next_year = year + 1 if list_year(dukes, year + 1) == year + 1 else year
        now, later = (
            stations_in(dukes, listed, registers.sites, registers.outlines)[COLUMNS]
            for listed in (year, next_year)
        )
        wind = pd.concat([now, later]).loc[lambda rows: rows.technology.isin(WIND)]
        parts += [now[~now.technology.isin([*WIND, *EMBEDDED_CAPACITY, BATTERY])]]
        parts += [wind.assign(capacity_mw=wind.capacity_mw / 2)]
    plant = pd.concat(parts, ignore_index=True)
    if registers.repd:
        projects = projects_in(registers.repd, year, registers.outlines)[COLUMNS].dropna()
        theirs, ours = (
            rows[rows.technology == WIND[0]].groupby("node").capacity_mw.sum()
            for rows in (projects, plant)
        )
        fuller = theirs.index[theirs > ours.reindex(theirs.index).fillna(0.0)]
        replaced, onshore = (
            (rows.technology == WIND[0]) & rows.node.isin(fuller) for rows in (plant, projects)
        )
        small = projects.technology.isin([*EMBEDDED_CAPACITY, BATTERY])
        plant = pd.concat([plant[~replaced], projects[onshore | small]], ignore_index=True)
    return plant.rename(columns={"site": "name", "node": "region"}).astype({"name": "str"})


def named_sites(names: pd.Series, sites: pd.DataFrame, tec: pd.DataFrame | None) -> pd.Series:
    """The site that the TEC register gives for each name, or else the site of that name."""
    highest_first = sites.sort_values("kv", ascending=False, kind="stable")
    by_name = pd.Series(highest_first.index, plain(highest_first.name))
    found = _looked_up(plain(names), _unique(by_name))
    if tec is None:
        return found
    of_project = _looked_up(plain(tec.site), _unique(by_name)).set_axis(plain(tec.project))
    return _looked_up(plain(names), _unique(of_project.dropna())).fillna(found)


def _unique(by_name: pd.Series) -> dict[str, str]:
    return {str(name): site for name, site in by_name[::-1].items() if name}


def _looked_up(names: pd.Series, known: dict[str, str]) -> pd.Series:
    """Failing the whole name, the most of its first words, as `Drax` for `Drax GT 2`."""

    def find(name: str) -> str | None:
        words = name.split()
        starts = (" ".join(words[:count]) for count in range(len(words), 0, -1))
        return next((known[start] for start in starts if start in known), None)

    return names.map({name: find(name) for name in names.unique()}).astype("str")


def joined(plant: pd.DataFrame, sites: pd.DataFrame, area_of: pd.Series) -> pd.DataFrame:
    """With `site` and `node`: the site that it `joins` if that is near, or else the nearest that
    can take it. Plant never leaves the area whose profiles it follows."""
    sites = sites.dropna(subset="plant_node")
    km = distances_km(plant, sites)
    named = plant.joins.to_numpy(object)[:, None] == sites.index.to_numpy(object)
    named &= (km < NAMED_WITHIN_KM) & ~plant.technology.isin(list(EMBEDDED_CAPACITY)).to_numpy()[
        :, None
    ]
    size_mw = plant.groupby(["name", "technology"]).capacity_mw.transform("sum").to_numpy()
    least_kv = np.array(list(LEAST_KV.values()))[
        np.searchsorted(list(LEAST_KV), size_mw, "right") - 1
    ]
    distributed = (size_mw < TRANSMISSION_MW) | plant.technology.isin(
        list(EMBEDDED_CAPACITY)
    ).to_numpy()
    unfit = sites.kv.to_numpy() < least_kv[:, None]
    unfit |= distributed[:, None] & ~sites.supplies.to_numpy()
    unfit |= ~distributed[:, None] & (sites.rated_mw.to_numpy() < size_mw[:, None])
    km = km + INTERPOLATED_KM * ~sites.surveyed.to_numpy(bool)
    across = _differ(plant.region, sites.region)
    abroad = _differ(plant.region.map(area_of), sites.region.map(area_of))
    cost = np.where(named, -1.0, km + OTHER_REGION_KM * across + LAST_RESORT_KM * unfit)
    choice = (cost + 10 * LAST_RESORT_KM * abroad).argmin(axis=1)
    by_name, chosen = named[np.arange(len(plant)), choice], sites.iloc[choice]
    beside_demand = distributed & (~by_name | (size_mw < SMALL_MW))
    return plant.assign(
        site=chosen.index,
        node=np.where(beside_demand, chosen.demand_node, chosen.plant_node),
        by_name=by_name,
    )


def _differ(these: pd.Series, those: pd.Series) -> np.ndarray:
    return these.to_numpy(str)[:, None] != those.to_numpy(str)
