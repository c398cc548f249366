"""A study's tables of nodes, lines, boundaries, outages and zones, on the transmission network."""

import numpy as np
import pandas as pd

from model.errors import InputError
from model.market.network import BASE_MVA
from pipeline.britain.grid.branches import ENDS, HVDC, Repairs, at_each_end, kv_of, site_of
from pipeline.series.loads import demand_shares
from pipeline.studies.study import Case
from pipeline.studies.tables import StudyTable, unknown
from pipeline.system.network import lossless_network

OVERHEAD = "ohl|composite"


def swing_region(case: Case) -> str:
    region, known = case.settings.grid.swing_region, case["nodes"].node
    if region and region not in set(known):
        raise InputError(f"grid.swing_region: {unknown('region', region, known)}")
    return region or str(demand_shares(case).idxmax())


def node_rows(
    case: Case, branches: pd.DataFrame, sites: pd.DataFrame, demand: pd.DataFrame
) -> pd.DataFrame:
    """The swing node comes first. Each region keeps its demand, shared as its points' peaks are."""
    rated_mw = at_each_end(branches).groupby("node").winter_mw.sum()
    node = rated_mw.index.to_series(index=range(len(rated_mw)))
    site = sites.loc[site_of(node)].reset_index(drop=True)
    region = case["nodes"].set_index("node").loc[site.region].reset_index(drop=True)
    peak_mw = node.map(demand.groupby("node").capacity_mw.sum()).fillna(0.0)
    share = (peak_mw / peak_mw.groupby(site.region).transform("sum")).fillna(0.0)
    kv = kv_of(node)
    rows = pd.DataFrame(
        {
            "node": node,
            "name": (site.name + kv.map(" {:.0f} kV".format)).where(kv > 0, node),
            "demand_share": share * site.region.map(demand_shares(case)),
            "summer_demand_share": share * region.summer_demand_share,
            "part_of": site.region,
            "profile_region": region.profile_region,
            "region": region.region.fillna(region.name).fillna(site.region),
            "latitude": site.latitude,
            "longitude": site.longitude,
            "supply_region": site.supply_region,
        }
    )
    swing = np.argmax(rated_mw.to_numpy() * (site.region == swing_region(case)).to_numpy())
    return pd.concat([rows.iloc[[swing]], rows.drop(swing)], ignore_index=True)


def line_rows(case: Case, branches: pd.DataFrame) -> pd.DataFrame:
    """A rating in MVA is taken as MW, and a loss is R z^2 / 100 for R per unit on 100 MVA."""
    settings, hvdc = case.settings.grid, branches.kind == HVDC
    kv = np.minimum(kv_of(branches.from_node), kv_of(branches.to_node))
    monitored = hvdc | (kv >= settings.monitored_kv)
    winter_mw, summer_mw = (branches[name].where(monitored) for name in ("winter_mw", "summer_mw"))
    share = np.where(branches.kind.str.contains(OVERHEAD), settings.pre_fault_share, 1.0)
    rows = branches[["line", *ENDS, "reactance"]].assign(
        capacity_mw=share * winter_mw,
        summer_capacity_mw=share * summer_mw,
        post_fault_capacity_mw=winter_mw,
        summer_post_fault_capacity_mw=summer_mw,
        loss_coefficient_per_mw=(branches.resistance / BASE_MVA).mask(
            hvdc, settings.hvdc_loss_share / branches.winter_mw
        ),
        relative_resistance=branches.resistance.fillna(0.0),
        controllable=hvdc,
    )
    own = case.tables["lines"]
    table = StudyTable.of(own.spec, own.file, rows)
    for line, column, value, origin in own.cells_set:
        table = table.with_cell(line, column, value, origin)
    return table.rows


def boundary_rows(case: Case, lines: pd.DataFrame, region_of: pd.Series) -> pd.DataFrame:
    """Each boundary keeps its limits, and gains the lines that cross it.

    If a MW sent from region r puts s(r) on the boundary in the study's own network, a line from
    region a to region b has the weight s(a) - s(b). On a radial network that is 1, -1 or 0.
    """
    network, rows = lossless_network(case), case["boundaries"]
    factors = network.boundary_signs @ network.shift_factors
    start, end = (pd.Index(network.nodes).get_indexer(lines[e].map(region_of)) for e in ENDS)

    def listed(weights: np.ndarray) -> str:
        return " ".join(
            _weighted(line, weight)
            for line, weight in zip(lines.line, weights, strict=True)
            if weight
        )

    crossing = [listed(weights) for weights in (factors[:, start] - factors[:, end]).round(6)]
    rows = rows.assign(lines=pd.array(crossing, "str"))
    case.tables["boundaries"].refuse(rows.lines == "", "boundary", "no line of the grid crosses {}")
    return rows


def _weighted(line: str, weight: float) -> str:
    if abs(weight) != 1:
        return f"{weight:g}*{line}"
    return f"-{line}" if weight < 0 else line


def outage_rows(case: Case, branches: pd.DataFrame, repairs: Repairs) -> pd.DataFrame:
    """The study's own, and the exclusion of converters' feeders: a link is run back with them."""
    ac, terminals = at_each_end(branches[branches.kind != HVDC]), branches[branches.kind == HVDC]
    neighbours = site_of(ac.other).groupby(ac.node).transform("nunique")
    feeders = ac.line[ac.node.isin(at_each_end(terminals).node) & (neighbours == 1)].unique()
    feeders = [line for line in feeders if line not in set(case["outages"].outage)]
    if case.settings.network.security == "n-1":
        repairs.note("assumed", "the loss of HVDC converters' feeders is not secured", feeders)
    excluded = pd.DataFrame({"outage": pd.array(feeders, "str"), "exclude": True})
    return pd.concat([case["outages"], excluded], ignore_index=True)


def zone_rows(case: Case, nodes: pd.DataFrame) -> pd.DataFrame:
    """A row of price_zones for a node comes before one for its site, and that before its region's.

    With no such table, each region is a zone.
    """
    if case.settings.grid.zones == "supply-regions":
        if nodes.supply_region.hasnans:
            raise InputError("grid.zones: the file of grid supply points has no column GSP Group")
        return nodes[["node"]].assign(price_zone=nodes.supply_region)
    table = case.tables["price_zones"]
    regions = case["nodes"].node
    places = nodes.node, site_of(nodes.node).mask(lambda site: site.isin(regions)), nodes.part_of
    table.refuse_unknown("node", pd.concat(places), "region, site or node")
    zone_of = table.rows.set_index("node").price_zone
    zone = (
        places[0]
        .map(zone_of)
        .astype("str")
        .fillna(places[1].map(zone_of).astype("str"))
        .fillna(places[2].map(zone_of).astype("str"))
    )
    if len(zone_of) and zone.hasnans:
        raise table.file.error(f"region {nodes.part_of[zone.isna()].iloc[0]} is in no price zone")
    return nodes[["node"]].assign(price_zone=zone.fillna(nodes.part_of))
