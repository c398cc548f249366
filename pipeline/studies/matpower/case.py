"""A MATPOWER case as a study of one snapshot, with MATPOWER's DC conventions."""

from typing import Any

import pandas as pd

from pipeline.reading.cells import File
from pipeline.reading.issues import note
from pipeline.reading.matlab import Cells, read_assignments
from pipeline.reading.text import first_few
from pipeline.studies.inputs import STUDY_TABLES
from pipeline.studies.matpower.convexity import without_rounding
from pipeline.studies.matpower.fields import COLUMNS, check_fields, labels, named, unused_data
from pipeline.studies.matpower.lines import DcLines, branches, open_ties
from pipeline.studies.matpower.plant import generators, negative_loads, uncounted_rows
from pipeline.studies.tables import StudyTable
from pipeline.studies.topology import islands

BUS_TYPES = (1, 2, 3, 4)
REFERENCE_BUS, ISOLATED_BUS = 3, 4

Rows = dict[str, pd.DataFrame]


def read_matpower(
    file: File, commits: bool = False
) -> tuple[dict[str, Any], dict[str, StudyTable]]:
    case = read_assignments(file)
    unread = check_fields(file, case)
    matrices = {name: named(file, case, name) for name in COLUMNS}
    _check_buses(file, matrices)
    names = case.get("bus_name")
    if isinstance(names, Cells) and len(names.items) == len(matrices["bus"]):
        matrices["bus"]["name"] = names.items
        unread = [name for name in unread if name != "bus_name"]
    if unused := [*unused_data(case, commits), *(f"mpc.{name}" for name in unread)]:
        note(
            file.label,
            "ignored",
            f"a DC optimal power flow of one hour does not use {'; '.join(unused)}",
        )
    rows, total_mw = _tables(file, case, matrices, commits)
    references = list(labels(matrices["bus"].bus[matrices["bus"].type == REFERENCE_BUS]))
    swing = _join_islands(file, rows, references)
    tables = {
        n: StudyTable.of(s, file, rows.get(n, pd.DataFrame())) for n, s in STUDY_TABLES.items()
    }
    plant = tables["generators"].rows
    dearest = float(plant[["srmc_per_mwh", "srmc_at_capacity_per_mwh"]].max().max())
    document = {
        "title": file.path.stem,
        "description": "A MATPOWER case, cleared for one hour by DC optimal power flow.",
        "currency": "USD",
        "demand": {"peak_mw": total_mw, "lost_load_per_mwh": max(10_000.0, 100 * dearest)},
        "losses": {"method": "none"},
        "network": {"swing_node": swing},
    }
    return document, tables


def _check_buses(file: File, matrices: Rows) -> None:
    bus = matrices["bus"]
    for wrong, cause in (
        (~bus.type.isin(BUS_TYPES), "a bus's type must be 1, 2, 3 or 4"),
        (bus.bus.duplicated(), "this bus is listed twice"),
    ):
        if wrong.any():
            raise file.error(cause, wrong.idxmax())
    if (bus.type == ISOLATED_BUS).all():
        raise file.error("mpc.bus has no bus in service")
    for name, rows in matrices.items():
        for _, buses in rows.filter(["bus", "start", "end"]).items():
            if (unknown := buses[~buses.isin(bus.bus)]).size:
                cause = f"mpc.{name} names bus {unknown.iloc[0]:.0f}, which is not in mpc.bus"
                raise file.error(cause, unknown.index[0])


def _in_service(file: File, matrices: Rows) -> dict[str, Any]:
    bus = matrices["bus"]
    isolated = bus[bus.type == ISOLATED_BUS]
    kept = {"bus": (bus.type != ISOLATED_BUS).to_numpy()}
    if len(isolated):
        load = ""
        if isolated.demand_mw.any():
            load = f", with {isolated.demand_mw.sum():,g} MW of load"
        note(file.label, "dropped", f"{len(isolated)} isolated buses{load}")
    for name, what in (("gen", "generators"), ("branch", "branches"), ("dcline", "DC lines")):
        rows = matrices[name]
        cut_off = rows.filter(["bus", "start", "end"]).isin(isolated.bus.tolist()).any(axis=1)
        kept[name] = ((rows.status > 0) & ~cut_off).to_numpy()
        if not kept[name].all():
            note(file.label, "dropped", f"{(~kept[name]).sum()} {what} out of service")
    return kept


def _costs(file: File, case: dict[str, Any], name: str, kept: Any) -> pd.DataFrame:
    """The rows of mpc.gencost or mpc.dclinecost for the generators or lines in service."""
    costs, owner = case[name], name.removesuffix("cost")
    if name == "dclinecost" and costs.empty:
        return costs
    if len(costs) < len(kept):
        raise file.error(f"mpc.{name} has fewer rows than mpc.{owner}")
    if extra := len(costs) - len(kept):
        why = "are costs of reactive power" if extra == len(kept) else f"have no row in mpc.{owner}"
        note(file.label, "ignored", f"the last {extra} rows of mpc.{name}, which {why}")
    costs = costs.iloc[: len(kept)][kept]
    if rows := uncounted_rows(file, costs):
        note(
            file.label,
            "ignored",
            f"values in mpc.{name} beyond a row's own count, in row {first_few(rows)}",
        )
    costs, lowered = without_rounding(file, costs)
    if lowered:
        note(
            file.label,
            "replaced",
            f"piecewise costs are convex only to within their rounding, in row "
            f"{first_few(list(lowered))}. No point is lowered by more than "
            f"{max(lowered.values()):.2g} an hour to make them so",
        )
    return costs


def _tables(file: File, case: dict[str, Any], matrices: Rows, commits: bool) -> tuple[Rows, float]:
    """The study's tables, and its total demand."""
    kept = _in_service(file, matrices)
    bus, gen, branch, dcline = (matrices[name][kept[name]] for name in COLUMNS)
    direct = DcLines.of(file, dcline, _costs(file, case, "dclinecost", kept["dcline"]))
    if added := [row["node"] for row in direct.nodes]:
        note(
            file.label,
            "generated",
            f"nodes, lines and plant named {first_few(added)} stand "
            "for DC lines' proportional losses and costs. They are exact under nodal pricing",
        )
    reversible = dcline[(dcline.min_mw < 0) & (dcline.loss_share > 0)]
    if len(reversible):
        note(
            file.label,
            "doubted",
            f"the DC line in row {first_few(list(reversible.index))} has PMIN below 0 and LOSS1 "
            "above 0. By MATPOWER's convention, which is kept, its loss is negative when it flows "
            "backwards, so it makes energy. Give each direction a line of its own, with PMIN 0",
        )
    if (branch.r < 0).any():
        note(file.label, "clipped", f"{(branch.r < 0).sum()} negative resistances are taken as 0")
    fixed_loss_mw = bus.bus.map(dcline.groupby("end").fixed_loss_mw.sum()).fillna(0.0)
    load_mw = bus.demand_mw + bus.shunt_mw + fixed_loss_mw
    total_mw = float(load_mw.clip(lower=0).sum())
    if load_mw.any() and total_mw == 0:
        raise file.error("every load is negative")
    share = load_mw.clip(lower=0) / (total_mw or 1)
    plant = generators(file, gen, _costs(file, case, "gencost", kept["gen"]), commits)
    rows = {
        "nodes": bus.filter(["name"]).assign(node=labels(bus.bus), demand_share=share),
        "lines": branches(file, branch, case["branch"][kept["branch"]], case["baseMVA"]),
        "generators": pd.concat([plant, negative_loads(bus, load_mw)]),
        "boundaries": pd.DataFrame(),
    }
    for name, more in vars(direct).items():
        if more:
            rows[name] = pd.concat([rows[name], pd.DataFrame(more, [0] * len(more))])
    return rows, total_mw


def _join_islands(file: File, rows: Rows, references: list[str]) -> str:
    """Drop islands with nothing in them, tie the others together, and choose the swing node."""
    nodes, lines = rows["nodes"], rows["lines"]
    island = islands(nodes.node, lines)
    alternating = lines[lines.reactance.notna()]
    shared = islands(nodes.node, alternating)[references]
    if shared.duplicated().any():
        spare = first_few(list(shared.index[shared.duplicated()]))
        note(
            file.label,
            "ignored",
            f"an island needs one reference bus, so the angle is left free at {spare}",
        )
    used = island[[*nodes.node[nodes.demand_share > 0], *rows["generators"].node]]
    empty = island.index[~island.isin(used)]
    if len(empty) and len(used):
        note(
            file.label,
            "dropped",
            f"islands with no load and no plant: bus {first_few(list(empty))}",
        )
        rows["nodes"], rows["lines"] = (
            nodes[~nodes.node.isin(empty)],
            lines[~lines.to_node.isin(empty)],
        )
        island = island.drop(empty)
    in_order = [*(node for node in references if node in island.index), *island.index]
    swing, *others = island[in_order].drop_duplicates().index
    if swing not in references:
        note(file.label, "assumed", f"there is no reference bus, so bus {swing} is the swing node")
    if others:
        note(
            file.label,
            "generated",
            f"the case has {len(others) + 1} islands. Each balances by itself, joined to bus "
            f"{swing} by an 'open tie' with a limit of 0",
        )
        rows["lines"] = pd.concat(
            [rows["lines"], open_ties(swing, others).set_axis([0] * len(others))]
        )
    return swing
