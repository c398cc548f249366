"""The stage that puts a study of Great Britain's regions on the transmission network."""

from dataclasses import replace
from typing import Annotated

import pandas as pd

from model.errors import InputError
from pipeline.britain.contracts import supply as contracts
from pipeline.britain.grid import tables
from pipeline.britain.grid.branches import Repairs, kv_of, site_of
from pipeline.britain.grid.layout import DATASETS, GridLayout, layout_of
from pipeline.britain.grid.schedule import (
    SCHEDULED,
    on_regions,
    regional_store_schedule,
    takes_schedule,
)
from pipeline.britain.grid.spreading import SPREAD, Spreader
from pipeline.britain.grid.spurs import with_room_on_spurs, without_spurs
from pipeline.britain.publishers import ofgem_ro
from pipeline.reading.cells import File
from pipeline.reading.issues import note
from pipeline.sources.pinned import Files
from pipeline.stages import Cases, Datasets, Parts, Reads, labelled, stage, supplied
from pipeline.studies.study import Case
from pipeline.studies.supplies import SUPPLIES
from pipeline.studies.tables import StudyTable, unknown
from pipeline.studies.topology import check_network

CANDIDATES = ("candidate_plants", "candidate_corridors")
EQUIPMENT = Reads(
    *SPREAD, "connections", *contracts.READS.tables, settings=" ".join(contracts.READS.settings)
)
READS = Reads(
    *dict.fromkeys([*EQUIPMENT.tables, *SUPPLIES["grid"].tables, *CANDIDATES]),
    settings=" ".join(["grid network storage", *EQUIPMENT.settings]),
)


@stage("britain", "grid_nodes", supplies=SUPPLIES["grid"])
def transmission_grid(
    cases: Annotated[Cases, READS],
    files: Annotated[Files, Datasets(*DATASETS, *contracts.LCCC, ofgem_ro.NAME)],
) -> Parts:
    """The Ten Year Statement's network, with the regions' demand, plant, stores and links on it."""
    base = cases.base
    for case in cases.with_base:
        _check(case, base)
    layout = layout_of(base, files)
    repairs = Repairs(layout.source)

    same = {case.variant: str(EQUIPMENT.contents(case)[1:]) for case in cases.with_base}
    distinct = {same[case.variant]: case for case in cases.with_base}
    spreaders = {k: Spreader(c, layout, files.span.year) for k, c in distinct.items()}
    placed = {k: {name: each.rows(name) for name in SPREAD} for k, each in spreaders.items()}
    demand = spreaders[same[base.variant]].demand
    everything = [demand, *(rows for own in placed.values() for rows in own.values())]
    used = {node for rows in everything for node in rows.node}
    branches, moved = without_spurs(layout.branches, used, repairs)
    for rows in everything:
        rows["node"] = rows.node.map(moved).astype("str").fillna(rows.node)
    branches = with_room_on_spurs(
        branches, _connected_mw(placed[same[base.variant]], spreaders[same[base.variant]]), repairs
    )
    nodes = tables.node_rows(base, branches, layout.sites, demand)
    yield supplied("nodes"), nodes
    yield "grid_nodes", _described(nodes, layout)

    for k, case in distinct.items():
        placed[k]["contracts"] = _contracts(case, nodes, placed[k]["generators"], files)
    for case in cases.with_base:
        lines = tables.line_rows(case, branches)
        region_of = nodes.set_index("node").part_of
        built = {
            **placed[same[case.variant]],
            "lines": lines,
            "boundaries": tables.boundary_rows(on_regions(case), lines, region_of),
            "outages": tables.outage_rows(case, branches, repairs),
            "price_zones": tables.zone_rows(case, nodes),
        }
        if takes_schedule(case):
            built["storage"] = built["storage"].assign(profile=SCHEDULED + built["storage"].whole)
        _check_built(_with(case, nodes=nodes, **built))
        for name, rows in built.items():
            if len(rows):
                yield supplied(name), labelled(rows, variant=case.variant)


def _connected_mw(placed: dict[str, pd.DataFrame], spreader: Spreader) -> pd.Series:
    """By node. What the study itself puts at a site is meant to meet that site's limits."""
    sizes = []
    for name, rows in placed.items():
        capacity = spreader.case.tables[name].spec.sizes[0]
        sizes.append(rows[~rows.whole.isin(spreader.stated.index)].set_index("node")[capacity])
    return pd.concat(sizes).groupby(level=0).sum()


def _check(case: Case, base: Case) -> None:
    ours, theirs = case.settings.grid, base.settings.grid
    if (ours.network, ours.swing_region) != (theirs.network, theirs.swing_region):
        raise InputError(
            f"variant '{case.variant}' cannot change grid.network or grid.swing_region, because "
            "all variants share the nodes. Use --set with --name."
        )
    if takes_schedule(case) and not (
        takes_schedule(base) and ours.store_schedule == theirs.store_schedule
    ):
        raise InputError(
            f"variant '{case.variant}': grid.store_schedule must be 'observed', or the same as "
            "the base's, since stores are scheduled once. Use --set with --name."
        )
    if case.long_run:
        raise InputError("grid.network is 'etys', which cannot take candidate plant or corridors")
    on_regions(case)  # refuses a row that is in no region
    for name in ("nodes", "outages"):  # these were let through, in case the grid had the row
        table = case.tables[name]
        for row, _, _, origin in table.cells_set:
            if row not in {"*", *(known := table.rows[table.spec.keys[0]])}:
                raise InputError(f"{origin}: {unknown(f'row of {name}.csv', row, known)}")
    lines = case.tables["lines"]
    if (lines.rows if lines.as_read is None else lines.as_read).capacity_mw.notna().any():
        reason = "its limits are not used on the grid. Put a limit between regions on a boundary"
        note(lines.file.path.name, "ignored", reason)


def _check_built(case: Case) -> None:
    swing, nodes = case.settings.network.swing_node, case["nodes"].node
    if swing and swing not in set(nodes):
        raise InputError(f"network.swing_node: {unknown('node of the grid', swing, nodes)}")
    case.tables["lines"].check_values()
    check_network(case)


def _with(case: Case, **rows: pd.DataFrame) -> Case:
    built = {
        name: StudyTable.of(case.tables[name].spec, File(case.tables[name].file.path, name), own)
        for name, own in rows.items()
    }
    return replace(case, tables={**case.tables, **built})


def _contracts(
    case: Case, nodes: pd.DataFrame, generators: pd.DataFrame, files: Files
) -> pd.DataFrame:
    """Published contracts find their own farms. A study's own are shared as their generator is."""
    if case.settings.support.from_publishers and not case.tables["contracts"].file.path.is_file():
        return contracts.contracts_for(_with(case, nodes=nodes, generators=generators), files)
    parts = generators[["whole", "generator", "node", "share"]]
    rows = case["contracts"].rename(columns={"generator": "whole"}).merge(parts, on="whole")
    name = rows.contract.mask(rows.share < 1, rows.contract + " on " + rows.generator)
    return rows.assign(contract=name, capacity_mw=rows.capacity_mw * rows.share)


def _described(nodes: pd.DataFrame, layout: GridLayout) -> pd.DataFrame:
    site = site_of(nodes.node)
    return pd.DataFrame(
        {
            "node": nodes.node,
            "site": site,
            "voltage_kv": kv_of(nodes.node).where(lambda kv: kv > 0),
            "region": nodes.part_of,
            "supply_region": nodes.supply_region,
            "interpolated": ~site.map(layout.sites.surveyed).astype(bool),
        }
    )


STAGES = (regional_store_schedule, transmission_grid)
