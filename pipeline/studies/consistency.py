"""Checks that a case's tables and settings agree with each other."""

from collections.abc import Callable, Iterable

import pandas as pd

from model.errors import InputError
from pipeline.studies.study import Case
from pipeline.studies.tables import unknown
from pipeline.studies.topology import check_network

SHARE_TOLERANCE = 1e-3  # printed percentages seldom sum exactly; within this they are rescaled
NODE_COLUMNS = ("node", "from_node", "to_node")


def check_case(case: Case, origin_of: Callable[[str], str]) -> None:
    nodes = case.tables["nodes"]
    if nodes.rows.empty:
        raise nodes.file.error("is missing or has no rows; a study needs at least one node")
    for table in case.tables.values():
        table.check_values()
        for column in set(NODE_COLUMNS) & set(table.rows):
            table.refuse_unknown(column, nodes.rows.node, "node")
    _check_demand(case)
    _check_plant(case)
    check_network(case)
    _check_zones(case)
    _check_named_things(case, origin_of)


def _check_demand(case: Case) -> None:
    nodes, zones, loads = case.tables["nodes"], case.tables["zone_nodes"], case["block_loads"]
    holder = zones if zones.rows.demand_share.notna().any() else nodes
    total = nodes.rows.demand_share.sum() + zones.rows.demand_share.sum()
    no_curve = total == 0 and case.settings.blocks.method == "snapshot"
    if abs(total - 1) > SHARE_TOLERANCE and not (no_curve and not case.settings.demand.peak_mw):
        raise holder.file.error(f"the shares sum to {total:.6g}, not 1", None, "demand_share")
    summer = nodes.rows.summer_demand_share
    if summer.notna().any() and abs(summer.sum() - 1) > SHARE_TOLERANCE:
        raise nodes.file.error(f"the shares sum to {summer.sum():.6g}, not 1", None, summer.name)
    states = case.tables["wind_states"]
    for season, frequency in states.rows.groupby("season").frequency.sum().items():
        if abs(frequency - 1) > SHARE_TOLERANCE:
            raise states.file.error(f"{season} sums to {frequency:.6g}, not 1", None, "frequency")
    blocks = case.tables["blocks"]
    case.tables["block_loads"].refuse_unknown("block", blocks.rows.block, "block")
    if len(states.rows):
        blocks.refuse_unknown("season", states.rows.season, "season in the wind states")
    if len(loads):
        spread_mw = blocks.rows.block.map(loads.groupby("block").demand_mw.sum()).fillna(0)
        apart = (spread_mw - blocks.rows.demand_mw).abs() > SHARE_TOLERANCE * spread_mw
        blocks.refuse(apart, "demand_mw", "{} is not the sum of this block's rows in block_loads")


def _check_plant(case: Case) -> None:
    generators, candidates = case.tables["generators"], case.tables["candidate_plants"]
    rows, kinds = generators.rows, case["technologies"].technology
    if rows.empty and candidates.rows.empty:
        raise generators.file.error("is missing or has no rows; a study needs some plant")
    generators.refuse(rows.node.isna() == rows.zone.isna(), "node", "give either a node or a zone")
    generators.refuse_unknown("zone", case["zone_nodes"].zone, "zone")
    generators.refuse(
        rows.min_output_mw > rows.capacity_mw, "min_output_mw", "{} is above capacity"
    )
    taken = candidates.rows.generator.isin(rows.generator)
    candidates.refuse(taken, "generator", "'{}' is already an existing generator")
    for table in (generators, candidates, case.tables["efficiencies"]):
        if len(kinds):
            table.refuse_unknown("technology", kinds, "technology")
    for name in ("generators", "candidate_plants", "technologies", "dated_prices"):
        case.tables[name].refuse_unknown("fuel", case["fuels"].fuel, "fuel")


def _check_zones(case: Case) -> None:
    zones, limits = case.tables["price_zones"], case.tables["transfer_limits"]
    left_out = case["nodes"].node[~case["nodes"].node.isin(zones.rows.node)]
    if len(zones.rows) and len(left_out):
        raise zones.file.error(f"node {left_out.iloc[0]} is in no price zone")
    zone_of = price_zone_of(case)
    for column in ("from_zone", "to_zone"):
        limits.refuse_unknown(column, zone_of, "price zone")
    ends = zip(
        case["lines"].from_node.map(zone_of), case["lines"].to_node.map(zone_of), strict=True
    )
    neighbours = {frozenset(pair) for pair in ends if pair[0] != pair[1]}
    for row, limit in limits.rows.iterrows():
        if frozenset([limit.from_zone, limit.to_zone]) not in neighbours:
            raise limits.file.error(f"no line joins {limit.from_zone} to {limit.to_zone}", row)


def price_zone_of(case: Case) -> pd.Series:
    """Each node's price zone, in the order of the nodes."""
    nodes = case["nodes"].node.set_axis(case["nodes"].node)
    return case["price_zones"].set_index("node").price_zone.reindex(nodes.index).fillna(nodes)


def _check_named_things(case: Case, origin_of: Callable[[str], str]) -> None:
    def need(key: str, what: str, names: Iterable[str | None], known: pd.Series) -> None:
        for name in names:
            if name is not None and name not in set(known):
                raise InputError(f"{origin_of(key)}: {key}: {unknown(what, name, known.dropna())}")

    settings, nodes = case.settings, case["nodes"].node
    plant = pd.concat([case["generators"], case["candidate_plants"]])
    need("network.swing_node", "node", [settings.network.swing_node], nodes)
    need("blocks.band_node", "node", [settings.blocks.band_node], nodes)
    kinds = settings.redispatch.technologies or []
    need("redispatch.technologies", "technology", kinds, plant.technology)
    for player in settings.market_power.players:
        named = [node for group in player.groups for node in group]
        need("market_power.players", "owner", [player.owner], plant.owner)
        need("market_power.players", "node", named, nodes)
        if len(set(named)) < len(named):
            origin = origin_of("market_power.players")
            raise InputError(f"{origin}: a node is in two of {player.owner}'s groups")
    if case.long_run and settings.market_power.players:
        raise InputError(
            f"{origin_of('market_power.players')}: a long-run study has no market power"
        )
