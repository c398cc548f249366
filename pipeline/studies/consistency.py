"""Checks that a case's tables and settings agree with each other."""

from collections.abc import Callable, Collection, Iterable

import pandas as pd

from model.costs.marginal import TONNE, split_unit
from model.costs.money import money_of
from model.errors import InputError
from pipeline.studies.inputs.columns import CARBON, PLANT_TABLES
from pipeline.studies.problems import attempt, report
from pipeline.studies.study import Case
from pipeline.studies.sums import (
    above_capacity,
    all_demand_shares,
    blocks_unlike_their_loads,
    sums_to_one,
)
from pipeline.studies.tables import unknown
from pipeline.studies.topology import check_network

NODE_COLUMNS = ("node", "from_node", "to_node")
NETWORK = ("lines", "boundaries", "outages", "candidate_corridors", "candidate_plants")


def check_case(
    case: Case,
    origin_of: Callable[[str], str] = lambda key: "study.toml",
    pending: Collection[str] = (),
    base: Case | None = None,
) -> None:
    """The rows of `pending` tables are not all known yet, so nothing is looked up in them.

    A check of only what the case shares with `base` is not made again.
    """
    checked = set(base.tables.values()) if base else set()

    def due(*needs: str, also: Iterable[str] = ()) -> bool:
        fresh = any(case.tables[name] not in checked for name in (*needs, *also))
        return fresh and not any(name in pending for name in needs)

    nodes = case.tables["nodes"]
    if nodes.rows.empty and "nodes" not in pending:
        raise nodes.file.error("is missing or has no rows; a study needs at least one node")
    for name, table in case.tables.items():
        if table not in checked:
            table.check_values()
        for column in NODE_COLUMNS if len(table.rows) and due("nodes", also=[name]) else ():
            if column in table.rows:
                table.refuse_unknown(column, nodes.rows.node, "node")
    absent = [name for name in pending if case[name].empty]
    rewired = not base or base.settings.network != case.settings.network
    plant = ("generators", "candidate_plants", "technologies", "efficiencies", "dated_prices")
    for check, is_due in (
        (_check_demand, due("nodes", "zone_nodes", "blocks", "block_loads", "wind_states")),
        (_check_plant, "generators" not in absent and due("zone_nodes", also=plant)),
        (_check_kinds, due("technologies", also=plant)),
        (_check_fuels, due("fuels", also=plant)),
        (check_network, not {"nodes", "lines"} & set(absent) and (rewired or due(also=NETWORK))),
        (_check_zones, due("nodes", "lines", "price_zones", also=["transfer_limits"])),
    ):
        with attempt():
            if is_due:
                check(case)
    with attempt():
        _check_named_things(case, origin_of, pending)


def _check_demand(case: Case) -> None:
    nodes, zones, loads = case.tables["nodes"], case.tables["zone_nodes"], case["block_loads"]
    holder = zones if zones.rows.demand_share.notna().any() else nodes
    total = nodes.rows.demand_share.sum() + zones.rows.demand_share.sum()
    method = case.settings.blocks.method
    no_demand = method == "snapshot" and not case.settings.demand.peak_mw
    needs_no_shares = no_demand or (method == "given" and len(loads) > 0)
    if not sums_to_one(all_demand_shares(case)) and not (total == 0 and needs_no_shares):
        report(holder.file.error(f"the shares sum to {total:.6g}, not 1", None, "demand_share"))
    summer = nodes.rows.summer_demand_share
    if summer.notna().any() and not sums_to_one(summer):
        raise nodes.file.error(f"the shares sum to {summer.sum():.6g}, not 1", None, summer.name)
    states = case.tables["wind_states"]
    for season, frequency in states.rows.groupby("season").frequency:
        if not sums_to_one(frequency):
            cause = f"{season} sums to {frequency.sum():.6g}, not 1"
            raise states.file.error(cause, None, "frequency")
    blocks = case.tables["blocks"]
    case.tables["block_loads"].refuse_unknown("block", blocks.rows.block, "block")
    if len(states.rows):
        blocks.refuse_unknown("season", states.rows.season, "season in the wind states")
    if len(loads):
        apart = blocks_unlike_their_loads(case)
        blocks.refuse(apart, "demand_mw", "{} is not the sum of this block's rows in block_loads")


def _check_plant(case: Case) -> None:
    generators, candidates = case.tables["generators"], case.tables["candidate_plants"]
    rows = generators.rows
    if rows.empty and candidates.rows.empty:
        raise generators.file.error("is missing or has no rows; a study needs some plant")
    generators.refuse(rows.node.isna() == rows.zone.isna(), "node", "give either a node or a zone")
    generators.refuse_unknown("zone", case["zone_nodes"].zone, "zone")
    generators.refuse(above_capacity(rows), "min_output_mw", "{} is above capacity")
    taken = candidates.rows.generator.isin(rows.generator)
    candidates.refuse(taken, "generator", "'{}' is already an existing generator")


def _check_kinds(case: Case) -> None:
    kinds = case["technologies"].technology
    for name in ("generators", "candidate_plants", "efficiencies") if len(kinds) else ():
        case.tables[name].refuse_unknown("technology", kinds, "technology")


def _check_fuels(case: Case) -> None:
    fuels = case.tables["fuels"]
    for name in ("generators", "candidate_plants", "technologies", "dated_prices"):
        case.tables[name].refuse_unknown("fuel", fuels.rows.fuel, "fuel")
    unit_of = dict(zip(fuels.rows.fuel.tolist(), fuels.rows.unit.fillna("").tolist(), strict=True))
    if CARBON in unit_of and not TONNE.fullmatch(split_unit(unit_of[CARBON])[2]):
        cause = f"'{{}}' is not per tonne. Give the carbon price in {case.settings.currency}/t"
        fuels.refuse(fuels.rows.fuel == CARBON, "unit", cause)
    for table in (fuels, case.tables["dated_prices"]):
        for (row, column), written in table.units_written.items():
            unit = unit_of.get(table.rows.fuel[row]) if written else None
            if unit and not _agrees(written, unit):
                cause = f"is written in {written}, but the fuel's unit is {unit}. Make them agree"
                report(table.file.error(cause, row, column))


def _agrees(written: str, unit: str) -> bool:
    """A sign alone, such as £, need only be the unit's money."""
    have, want = split_unit(written), split_unit(unit)
    return have == want or (money_of(written) is not None and have[:2] == want[:2])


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


def _check_named_things(
    case: Case, origin_of: Callable[[str], str], pending: Collection[str]
) -> None:
    def need(key: str, what: str, names: Iterable[str | None], known: pd.Series) -> None:
        for name in names if ("nodes" if what == "node" else "generators") not in pending else ():
            if name is not None and name not in set(known.tolist()):
                report(
                    InputError(f"{origin_of(key)}: {key}: {unknown(what, name, known.dropna())}")
                )

    settings, nodes = case.settings, case["nodes"].node
    plant = pd.concat(case[name][["technology", "owner"]] for name in PLANT_TABLES)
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
