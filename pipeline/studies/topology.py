"""Checks that a case's lines, boundaries and outages make a network."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from pipeline.reading.text import first_few
from pipeline.studies.study import Case
from pipeline.studies.tables import StudyTable, unknown

WEIGHTED = re.compile(r"(\d+(?:\.\d*)?(?:[eE][-+]?\d+)?)\*(.+)")


def signed_lines(text: str) -> list[tuple[str, float]]:
    """Each line of a list such as `L1 -L2 0.5*L3`, with its weight."""
    terms = []
    for part in filter(None, map(str.strip, text.split(";") if ";" in text else text.split())):
        line, sign = part.lstrip("+-"), -1.0 if part[0] == "-" else 1.0
        weighted = WEIGHTED.fullmatch(line)
        terms.append((weighted[2], sign * float(weighted[1])) if weighted else (line, sign))
    return terms


def lost_lines(outages: pd.DataFrame) -> list[list[str]]:
    """The lines that each row of the outages table takes out of service."""
    return [
        [name] if pd.isna(text) else list(dict.fromkeys(line for line, _ in signed_lines(text)))
        for name, text in zip(outages.outage, outages.lines, strict=True)
    ]


def flagged(column: pd.Series) -> pd.Series:
    return column.fillna(False).astype(bool)


def check_network(case: Case) -> None:
    lines, corridors = case.tables["lines"], case.tables["candidate_corridors"]
    for table in (lines, corridors):
        table.refuse(table.rows.from_node == table.rows.to_node, "to_node", "both ends are at {}")
    corridors.refuse(corridors.rows.line.isin(lines.rows.line), "line", "'{}' is already a line")
    _check_lines(lines)
    boundaries, outages = case.tables["boundaries"], case.tables["outages"]
    crossed = [[line for line, _ in signed_lines(text)] for text in boundaries.rows.lines]
    known = set(lines.rows.line)
    naming = [(boundaries, crossed)]
    # Outages are of the grid's lines, which are not known while the nodes are still regions.
    regions = case.settings.grid.network != "study" and case["nodes"].part_of.isna().all()
    if not regions:
        naming.append((outages, lost_lines(outages.rows)))
    for table, named in naming:
        for row, names in zip(table.rows.index, named, strict=True):
            if not names:
                raise table.file.error("names no line", row, "lines")
            for line in (name for name in names if name not in known):
                raise table.file.error(unknown("line", line, lines.rows.line), row, "lines")
    _check_security(case)
    _check_connected(case)


def _check_lines(lines: StudyTable) -> None:
    rows, controllable = lines.rows, flagged(lines.rows.controllable)
    for column in ("reactance", "phase_shift_deg", "min_angle_deg", "max_angle_deg"):
        cause = "must be blank for a controllable line, whose flow does not follow the angles"
        lines.refuse(controllable & (rows[column].fillna(0) != 0), column, cause)
    lines.refuse(~controllable & (rows.reactance == 0), "reactance", "cannot be zero")
    lines.refuse(rows.min_angle_deg > rows.max_angle_deg, "min_angle_deg", "{} is above the most")
    rating_mw = rows[["capacity_mw", "summer_capacity_mw"]].min(axis=1)
    lines.refuse(rows.min_flow_mw > rows.max_flow_mw, "min_flow_mw", "{} is above max_flow_mw")
    lines.refuse(rows.min_flow_mw > rating_mw, "min_flow_mw", "{} is above the line's capacity")
    lines.refuse(rows.max_flow_mw < -rating_mw, "max_flow_mw", "{} is beyond the line's capacity")
    stated = rows[["post_fault_capacity_mw", "summer_post_fault_capacity_mw"]].notna().any(axis=1)
    cause = "is set, but the line also states a limit after a fault; keep one"
    lines.refuse(stated & flagged(rows.unlimited_post_fault), "unlimited_post_fault", cause)


def _check_security(case: Case) -> None:
    outages, security = case.tables["outages"], case.settings.network.security
    rows = outages.rows
    alone = [lost == [name] for name, lost in zip(rows.outage, lost_lines(rows), strict=True)]
    ambiguous = rows.outage.isin(case["lines"].line) & ~pd.Series(alone, rows.index, dtype=bool)
    outages.refuse(ambiguous, "outage", "'{}' is a line's name, so it means that line's loss alone")
    if security == "listed" and flagged(rows.exclude).all():
        raise outages.file.error("lists no outage, but network.security is 'listed'")
    if security != "none" and case.long_run:
        raise case.tables["lines"].file.error(
            f"network.security is '{security}', but a study with candidate plant or corridors is "
            "planned on the intact network only"
        )


def islands(nodes: Iterable[str], lines: pd.DataFrame) -> pd.Series:
    """By node: a number that it shares with all that it is joined to."""
    names = pd.Index([*nodes, *lines.from_node, *lines.to_node]).unique()
    ends = names.get_indexer(lines.from_node), names.get_indexer(lines.to_node)
    graph = coo_array((np.ones(len(lines)), ends), shape=(len(names), len(names)))
    return pd.Series(connected_components(graph, directed=False)[1], names)


def _check_connected(case: Case) -> None:
    island = islands(case["nodes"].node, pd.concat([case["lines"], case["candidate_corridors"]]))
    if (pieces := island.nunique()) > 1:
        apart = island.index[island != island.value_counts(sort=False).idxmax()]
        raise case.tables["lines"].file.error(
            f"the network is in {pieces} pieces: no line connects {first_few(apart)} to the rest. "
            "If an island is meant, join it by a controllable line with a capacity of 0"
        )
