"""Where each project meets the grid: offshore wind at its row of the sites table."""

import re

import numpy as np
import pandas as pd

from pipeline.britain.places import distances_km, node_at
from pipeline.britain.stations import PLACE

OFFSHORE = "Offshore wind"
# How LCCC's names begin, where the sites table has another name.
ALIASES = {"ea 1": "east anglia one", "ea 3": "east anglia three", "neart na gaoithe": "nng"}
# Model-labelled: the offshore farms accredited before the RO closed, as their names in the sites
# table begin. Ofgem's list of stations is not public.
RO_OFFSHORE = (
    "aberdeen", "barrow", "blyth", "burbo", "galloper", "greater gabbard", "gunfleet", "gwynt",
    "humber", "hywind", "inner dowsing", "kentish", "kincardine", "lincs", "london array", "lynn",
    "north hoyle", "ormonde", "race bank", "rampion", "rhyl", "robin rigg", "scroby", "sheringham",
    "teesside", "thanet", "walney 01", "walney 02", "west of duddon", "westermost",
)  # fmt: skip


def landed(projects: pd.DataFrame, sites: pd.DataFrame, outlines: pd.DataFrame) -> pd.DataFrame:
    """With each one's place on land and its `region`, which is blank if it has no place.

    An offshore project takes the site most like it in name, and of those the nearest.
    """
    projects = projects.reset_index(drop=True)
    place, names = projects[PLACE].to_numpy(float, copy=True), list(map(_words, sites.site))
    far_km = np.nan_to_num(distances_km(projects, sites))
    for row in np.flatnonzero(projects.technology == OFFSHORE) if names else []:
        words = _words(projects.project[row])
        likeness = np.array([_likeness(site, words) for site in names])
        if likeness.any() or not np.isnan(place[row]).any():
            place[row] = sites[PLACE].to_numpy()[np.lexsort((far_km[row], -likeness))[0]]
    return _with_region(projects.assign(longitude=place[:, 0], latitude=place[:, 1]), outlines)


def farms_under_the_ro(sites: pd.DataFrame, outlines: pd.DataFrame) -> pd.DataFrame:
    farms = sites[sites.site.str.lower().str.startswith(RO_OFFSHORE)]
    return _with_region(farms[PLACE].assign(technology=OFFSHORE, connection=""), outlines)


def _with_region(places: pd.DataFrame, outlines: pd.DataFrame) -> pd.DataFrame:
    region = node_at(places.longitude, places.latitude, outlines)
    return places.assign(region=np.where(places[PLACE].notna().all(axis=1), region, ""))


def _likeness(these: list[str], those: list[str]) -> int:
    """How many words two names share, if they begin with the same one."""
    return len({*these} & {*those}) if these[:1] == those[:1] else 0


def _words(name: str) -> list[str]:
    name = " ".join(re.findall(r"[a-z]+|\d+", name.lower()))
    for alias, listed in ALIASES.items():
        name = re.sub(rf"^{alias}\b", listed, name)
    return name.split()
