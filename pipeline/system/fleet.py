"""Plant and demand, from the zones they are published in to the nodes of the network."""

from typing import Annotated

import numpy as np
import pandas as pd

from model.periods.calendar import Span
from pipeline.reading.issues import note
from pipeline.series.dated_prices import note_year_used, rows_for_year
from pipeline.series.loads import demand_shares
from pipeline.stages import ByVariant, Cases, Finding, Parts, Reads, labelled, stage
from pipeline.studies.consistency import price_zone_of
from pipeline.studies.inputs.plant import PLANT
from pipeline.studies.study import BASE, Case
from pipeline.system.contracts import split_by_contracts
from pipeline.system.parts import INFLEXIBLE, part_of

FLEET_TABLES = ("generators", "candidate_plants", "technologies", "efficiencies", "zone_nodes")
FLEET = Reads(
    *FLEET_TABLES,
    "nodes",
    "price_zones",
    "wind_states",
    "contracts",
    settings="fleet support blocks.method zones.count",
)


def capacity_is_conserved(
    fleet: ByVariant, nodes: pd.DataFrame, base: Annotated[Case, FLEET], span: Span | None
) -> Finding:
    """Mapping zones to nodes neither adds nor loses capacity or demand."""
    listed_mw = rows_for_year(
        base.tables["generators"], span.year if span else None
    ).capacity_mw.sum()
    plant = fleet[BASE]
    placed = plant[plant.node.isin(nodes.node) & (plant.scale > 0)]
    placed_mw = (placed.installed_mw / placed.scale).sum()
    if base.settings.fleet.wind_scale == 0:
        wind_rows = plant.row[plant.wind & ~plant.candidate].unique()
        listed_mw -= base["generators"].capacity_mw[wind_rows].sum()
    shared = np.isclose(nodes.demand_share.sum(), 1) or not nodes.demand_share.any()
    detail = f"{placed_mw:,.0f} MW at nodes, of {listed_mw:,.0f} listed"
    return bool(np.isclose(placed_mw, listed_mw) and shared), detail


@stage("system", "nodes", "zone_nodes", "fleet", "price_zones", checks=(capacity_is_conserved,))
def fleet_by_node(cases: Annotated[Cases, FLEET], span: Span | None) -> Parts:
    """Capacity and demand mapped from zones to nodes, and capacity derated for availability."""
    base = cases.base
    nodes = base["nodes"][["node", "name", "latitude", "longitude"]]
    shares = demand_shares(base).to_numpy()
    yield "nodes", nodes.assign(name=nodes.name.fillna(nodes.node), demand_share=shares)
    yield "zone_nodes", base["zone_nodes"][["zone", "node"]]
    for case in cases.with_base:
        year = span.year if span else None
        for name in ("generators", "efficiencies"):
            note_year_used(case.tables[name], year)
        fleet = fleet_of(case, year)
        fleet = split_by_contracts(case, fleet, span)
        if case.variant == BASE and not span:
            _note_wind_without_states(base, fleet)
        yield "fleet", labelled(fleet, variant=case.variant)
    for case in (case for case in cases if not case.settings.zones.count):  # those are found later
        zones = price_zone_of(case).rename("price_zone").reset_index()
        yield "price_zones", labelled(zones, variant=case.variant)


def _note_wind_without_states(case: Case, fleet: pd.DataFrame) -> None:
    flat_out = ((fleet.profile == "wind_pu") & (fleet.availability == 1)).any()
    if not flat_out or len(case["wind_states"]) or case.settings.blocks.method == "snapshot":
        return
    reason = "is missing or has no rows, so wind runs at full capacity all year"
    note(case.tables["wind_states"].file.path.name, "assumed", reason)


def fleet_of(case: Case, year: int | None) -> pd.DataFrame:
    """Existing plant, then candidates, each with its technology's values where it has none."""
    existing = rows_for_year(case.tables["generators"], year)
    twice = existing.generator.duplicated().reindex(case["generators"].index)
    case.tables["generators"].refuse(twice, "generator", "'{}' is listed twice")
    node_of_zone = case["zone_nodes"].set_index("zone").node
    existing = existing.assign(node=existing.node.fillna(existing.zone.map(node_of_zone)))
    fleet = pd.concat(
        [existing.assign(candidate=False), case["candidate_plants"].assign(candidate=True)]
    )
    fleet = fleet.rename_axis("row").reset_index()

    kinds = case["technologies"].set_index("technology")[[column.name for column in PLANT]]
    of_kind = kinds.dropna(axis=1, how="all").reindex(fleet.technology).set_axis(fleet.index)
    for name, values in of_kind.items():
        fleet[name] = fleet[name].fillna(values)
    by_year = rows_for_year(case.tables["efficiencies"], year).set_index("technology")
    efficiency = fleet.efficiency.fillna(fleet.technology.map(by_year.efficiency))
    fleet["efficiency"] = efficiency.astype(float) * fleet.relative_efficiency.fillna(1.0)
    for flag in ("wind", "must_run", "offer_ramps"):
        fleet[flag] = fleet[flag].fillna(False).astype(bool)
    if fleet[["renewable", "low_carbon"]].notna().any(axis=None):  # otherwise they stay unknown
        fleet["renewable"] = fleet.renewable.fillna(fleet.wind)
        fleet["low_carbon"] = fleet.low_carbon.fillna(fleet.renewable)
    fleet["profile"] = fleet.profile.mask(fleet.wind & fleet.profile.isna(), "wind_pu")
    fleet["availability"] = fleet.availability.fillna(1.0)
    fleet["summer_availability"] = fleet.summer_availability.fillna(fleet.availability)
    fleet["scale"] = fleet.wind.map({True: case.settings.fleet.wind_scale, False: 1.0})
    fleet["installed_mw"] = fleet.capacity_mw.fillna(0.0) * fleet.scale
    fleet["capacity_mw"] = fleet.installed_mw * fleet.availability
    blanks = ("min_output_mw", "fixed_cost_per_hour", "efficiency_spread", "inflexible_share")
    return _with_inflexible_parts(fleet.fillna(dict.fromkeys(blanks, 0.0)))


def _with_inflexible_parts(fleet: pd.DataFrame) -> pd.DataFrame:
    """Minimum stable generation becomes a generator of its own, at the best efficiency."""
    share = fleet.inflexible_share.mask(fleet.candidate, 0.0)
    part = part_of(fleet, share).assign(
        generator=fleet.generator + INFLEXIBLE,
        efficiency=fleet.efficiency * (1 + fleet.efficiency_spread),
        efficiency_spread=0.0,
        srmc_at_capacity_per_mwh=float("nan"),
        offer_per_mwh=fleet.inflexible_offer_per_mwh.fillna(0.0),
        offer_ramps=True,
    )
    rest = part_of(fleet, 1 - share)
    return pd.concat([part[share > 0], rest]).sort_index(kind="stable").reset_index(drop=True)
