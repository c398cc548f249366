"""The network's sites: where each is, its region, and the nodes at which things join it."""

import re

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import dijkstra, laplacian
from scipy.sparse.linalg import spsolve

from pipeline.britain.contracts.placing import SCOTTISH_REGIONS
from pipeline.britain.grid.branches import HVDC, Repairs, at_each_end, kv_of, site_of
from pipeline.britain.places import distances_km, node_at
from pipeline.britain.stations import PLACE
from pipeline.reading.series import Publication

SHORTEST_KM = 0.5
SLACK_KM = 25.0  # how much further apart than their circuits are long two places may seem
NEIGHBOURS_TRIED = 5
LEAST_PLACED_SHARE = 0.2
REGIONS_OF_OWNER = {"north": SCOTTISH_REGIONS[:2], "south": SCOTTISH_REGIONS[2:]}
OWNER_OF_GROUP = {"_P": "north", "_N": "south"}
ENGLAND_AND_WALES = "england-and-wales"
SUPPLY_REGIONS = {
    "_A": "Eastern", "_B": "East Midlands", "_C": "London", "_D": "Merseyside and North Wales",
    "_E": "West Midlands", "_F": "North Eastern", "_G": "North Western", "_H": "Southern",
    "_J": "South Eastern", "_K": "South Wales", "_L": "South Western", "_M": "Yorkshire",
    "_N": "South Scotland", "_P": "North Scotland",
}  # fmt: skip
NOT_OF_A_NAME = re.compile(
    r"\(.*?\)|[\d/]+ ?kv|\b(substation|gsp|grid|main|power|station|onshore|wind ?farm|wind|"
    r"energy|park|hydro|ccgt|ocgt|gt|chp|bess|battery|storage|limited|ltd|the)\b|[^a-z0-9 ]"
)


def plain(names: pd.Series) -> pd.Series:
    """Names without the words that registers add, so that they can be compared."""
    cut = names.fillna("").str.lower().map(lambda name: NOT_OF_A_NAME.sub("", name))
    return cut.astype("str").str.split().str.join(" ").astype("str")


def listed_sites(workbook: Publication, branches: pd.DataFrame) -> pd.DataFrame:
    """By site: its name, owner and highest voltage, and its nodes for plant and for demand.

    Plant joins the best-connected node of the highest voltage. Demand joins the best-connected
    node of the lowest, so that it draws on all the circuits that feed the site.
    """
    ends = at_each_end(branches[branches.kind != HVDC])
    nodes = ends.groupby("node").agg(
        branches=("other", "size"), rated_mw=("winter_mw", "sum"), owner=("owner", "first")
    )
    nodes = nodes.reset_index().assign(site=lambda n: site_of(n.node), kv=lambda n: kv_of(n.node))
    high = nodes.sort_values(["kv", "rated_mw"], ascending=False, kind="stable").groupby("site")
    supplying = nodes.assign(minor=nodes.kv < 33)
    low = supplying.sort_values(["minor", "kv", "branches"], ascending=[True, True, False])
    sites = high.first().rename(columns={"node": "plant_node"})
    sites["demand_node"] = low.groupby("site").node.first()
    index = workbook.tables.get("sites", pd.DataFrame(columns=["site", "name", "owner"]))
    index = index[index.owner != "offshore"]
    sole_owner = index.drop_duplicates(["site", "owner"]).drop_duplicates("site", keep=False)
    sites["owner"] = sole_owner.set_index("site").owner.reindex(sites.index).fillna(sites.owner)
    names = index.groupby("site").name.first().reindex(sites.index)
    return sites.assign(name=names.fillna(sites.index.to_series()).astype("str").str.title())


def located(
    sites: pd.DataFrame,
    branches: pd.DataFrame,
    points: pd.DataFrame,
    stations: pd.DataFrame,
    repairs: Repairs,
) -> pd.DataFrame:
    """With coordinates: a grid supply point's, or else those of a station that `stations.joins`
    puts there, or else the mean of the neighbours', weighted by 1 / length."""
    names = pd.Index(sorted(set(site_of(at_each_end(branches).node))))
    lengths_km = _lengths_km(branches, names)
    places = points.groupby(site_of(points.point))[PLACE].median().reindex(names)
    astray = _out_of_reach(places, lengths_km)
    reason = "supply points are too far from their neighbours to be the site with their letters"
    repairs.note("doubted", reason, names[astray])
    places.loc[astray] = np.nan
    known = places.longitude.notna().to_numpy()
    if known.mean() < LEAST_PLACED_SHARE:
        raise ValueError(f"only {known.sum()} of its {len(names)} sites are grid supply points")
    circuit_km, _, nearest = dijkstra(
        lengths_km, indices=np.flatnonzero(known), min_only=True, return_predecessors=True
    )
    claims = stations[stations.joins.isin(names[~known])]
    at = names.get_indexer(claims.joins)
    apart_km = np.diag(distances_km(claims, places.iloc[nearest[at]]))
    claimed = claims[apart_km < circuit_km[at] + SLACK_KM].groupby("joins")[PLACE].median()
    repairs.note("inferred", "sites are placed at the stations that join them", claimed.index)
    places = places.fillna(claimed)

    unknown = places.longitude.isna().to_numpy()
    repairs.note("inferred", "sites are placed between their neighbours", names[unknown])
    if unknown.any():
        weights = sparse.csr_array(laplacian(lengths_km.power(-1.0)))[np.flatnonzero(unknown)]
        pull = -weights[:, ~unknown] @ places[~unknown].to_numpy()
        places.loc[unknown] = spsolve(weights[:, unknown].tocsc(), pull).reshape(-1, 2)
    return places.round(4).join(sites).assign(surveyed=~unknown)


def _out_of_reach(places: pd.DataFrame, lengths_km: sparse.csr_array) -> np.ndarray:
    """Flags for places that the circuits from most of their nearest neighbours could not reach."""
    known, astray = np.flatnonzero(places.longitude.notna()), np.zeros(len(places), bool)
    if len(known) > NEIGHBOURS_TRIED:
        circuit_km = dijkstra(lengths_km, indices=known)[:, known]
        too_far = distances_km(places.iloc[known], places.iloc[known]) > circuit_km + SLACK_KM
        nearest = circuit_km.argsort(axis=1)[:, 1 : NEIGHBOURS_TRIED + 1]
        astray[known] = np.take_along_axis(too_far, nearest, axis=1).mean(axis=1) > 0.5
    return astray


def _lengths_km(branches: pd.DataFrame, names: pd.Index) -> sparse.csr_array:
    ends = at_each_end(branches)
    start, end = (names.get_indexer(site_of(ends[column])) for column in ("node", "other"))
    km = ends.length_km.fillna(0.0).clip(lower=SHORTEST_KM).groupby([start, end]).min()
    start, end = (km.index.get_level_values(level).to_numpy(np.int32) for level in (0, 1))
    apart = start != end
    return sparse.csr_array((km.to_numpy()[apart], (start[apart], end[apart])), (len(names),) * 2)


def with_regions(
    sites: pd.DataFrame, points: pd.DataFrame, outlines: pd.DataFrame, repairs: Repairs
) -> pd.DataFrame:
    """Each site's region of the study, and its supply region: that of the nearest supply point.

    Ownership changes at B4 and B6, so near them it is surer than a site's coordinates. Scotland's
    supply regions have the same borders.
    """
    region = pd.Series(node_at(sites.longitude, sites.latitude, outlines), sites.index)
    owner_of = {name: owner for owner, names in REGIONS_OF_OWNER.items() for name in names}
    implied = region.map(owner_of).fillna(ENGLAND_AND_WALES)
    agrees = implied == sites.owner
    if set(owner_of) <= set(region):
        astray = ~agrees & sites.owner.isin(set(implied[agrees]))
        for owner, own in sites[astray].groupby("owner"):
            peers = sites[agrees & (sites.owner == owner)]
            region[own.index] = region[peers.index].array[distances_km(own, peers).argmin(axis=1)]
        repairs.note("inferred", "sites take their region from their owner", sites.index[astray])
    grouped = points[points.group.isin(SUPPLY_REGIONS)]
    group = pd.Series(None, sites.index, dtype="str")
    if len(grouped):
        owners = grouped.group.map(OWNER_OF_GROUP).fillna(ENGLAND_AND_WALES).to_numpy(str)
        foreign = region.map(owner_of).fillna(ENGLAND_AND_WALES).to_numpy(str)[:, None] != owners
        km = distances_km(sites, grouped)
        group[:] = grouped.group.array[(km + km.max() * foreign).argmin(axis=1)]
    return sites.assign(region=region, supply_region=group.map(SUPPLY_REGIONS))
