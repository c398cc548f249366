"""The two regions for which NESO publishes demand and wind, and the plant in each."""

from typing import Annotated

import pandas as pd

from pipeline.britain.observed import is_outturn
from pipeline.stages import Reads
from pipeline.studies.study import Case
from pipeline.system.fleet import FLEET_TABLES, fleet_of

SCOTLAND, ENGLAND_AND_WALES = REGIONS = ("Scotland", "England and Wales")
PLACED = (*FLEET_TABLES, "nodes")
Regions = Annotated[Case, Reads(*PLACED, settings="series fleet")]


def has_regions(case: Case) -> bool:
    return is_outturn(case) and bool(case["nodes"].profile_region.isin(REGIONS).any())


def region_of_node(case: Case) -> pd.Series:
    nodes = case.tables["nodes"]
    region = nodes.rows.profile_region
    cause = f"must be '{SCOTLAND}' or '{ENGLAND_AND_WALES}', as it is for other nodes"
    nodes.refuse(~region.isin(REGIONS), "profile_region", cause)
    if empty := sorted(set(REGIONS) - set(region)):
        raise nodes.file.error(f"puts no node in {empty[0]}", None, "profile_region")
    return region.set_axis(nodes.rows.node)


def regional(profile: str, region: str) -> str:
    return f"{profile}:{region}"


def regional_capacity_mw(case: Case, year: int, profiles: tuple[str, ...]) -> pd.DataFrame:
    """Region x profile: the plant that follows it, as it stood before any scaling."""
    return capacity_by_mw(case, year, profiles, region_of_node(case), list(REGIONS))


def capacity_by_mw(
    case: Case, year: int, profiles: tuple[str, ...], place_of_node: pd.Series, places: list[str]
) -> pd.DataFrame:
    """The same, for any grouping of the nodes."""
    fleet = fleet_of(case, year)
    standing_mw = (fleet.installed_mw / fleet.scale.where(fleet.scale > 0)).fillna(0.0)
    sums = standing_mw.groupby([fleet.node.map(place_of_node), fleet.profile]).sum()
    return sums.unstack().reindex(index=places, columns=list(profiles)).fillna(0.0)
