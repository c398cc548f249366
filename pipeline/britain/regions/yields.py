"""Sharing each region's available wind among its farms, by their capacity and their yield."""

import numpy as np
import pandas as pd

from model.arrays import Floats
from model.errors import InputError
from model.periods.available_wind import shared_by_yield_mw
from pipeline.britain.observed import WIND
from pipeline.britain.regions.names import (
    REGIONS,
    SCOTLAND,
    capacity_by_mw,
    region_of_node,
    regional,
    regional_capacity_mw,
)
from pipeline.series.loads import AT_NODE, whole_nodes
from pipeline.studies.settings.outturn import OutturnSettings
from pipeline.studies.study import Case
from pipeline.studies.tables import unknown

MOST_PU = 0.92  # of a whole fleet, since some turbines are always out of service


def wind_profiles(wind: pd.DataFrame, case: Case, year: int) -> pd.DataFrame:
    """Little is curtailed in England and Wales, so what was metered there is what was available."""
    settings, capacity_mw = case.settings.outturn, regional_capacity_mw(case, year, WIND)
    implied_mw = settings.scottish_wind_scale * wind.weather_mw
    implied_mw = implied_mw.clip(upper=MOST_PU * capacity_mw.loc[SCOTLAND].sum())
    available_mw = wind.assign(**{SCOTLAND: np.maximum(wind[SCOTLAND], implied_mw)})
    profiles = pd.DataFrame(0.0, wind.index, list(WIND))
    for region in REGIONS:
        total_mw, nodes = available_mw[region].to_numpy(), _nodes_apart(case, region)
        if nodes:
            at_nodes_mw = capacity_by_mw(case, year, WIND, whole_nodes(case), nodes)
            parts_mw = by_yield_mw(total_mw, at_nodes_mw, settings)
            profiles[[name + AT_NODE + node for node in nodes for name in WIND]] = parts_mw
        else:
            parts_mw = by_yield_mw(total_mw, capacity_mw.loc[[region]], settings)
        by_kind_mw = parts_mw.reshape(len(wind), -1, len(WIND)).sum(axis=1)
        profiles[[regional(name, region) for name in WIND]] = by_kind_mw
        profiles[list(WIND)] += by_kind_mw
    return profiles


def by_yield_mw(total_mw: Floats, capacity_mw: pd.DataFrame, settings: OutturnSettings) -> Floats:
    """`capacity_mw` is place x (onshore, offshore), and the result has a column for each cell."""
    of_place = [settings.wind_yield_ratio.get(place, 1.0) for place in capacity_mw.index]
    exponent = np.outer(of_place, [1.0, settings.offshore_yield_ratio])
    return shared_by_yield_mw(total_mw, MOST_PU * capacity_mw.to_numpy().ravel(), exponent.ravel())


def _nodes_apart(case: Case, region: str) -> list[str]:
    """All of the region's nodes, if any has a yield of its own; and otherwise none."""
    whole, named = whole_nodes(case), case.settings.outturn.wind_yield_ratio
    for node in named:
        if node not in set(whole):
            raise InputError(f"outturn.wind_yield_ratio: {unknown('node', node, whole.unique())}")
    nodes = list(whole[region_of_node(case) == region].unique())
    return nodes if any(node in named for node in nodes) else []
