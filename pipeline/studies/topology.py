"""Checks that a case's lines and boundaries make a network."""

import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from pipeline.studies.study import Case
from pipeline.studies.tables import unknown


def signed_lines(text: str) -> list[tuple[str, float]]:
    parts = [part.strip() for part in (text.split(";") if ";" in text else text.split())]
    return [(part.lstrip("+-"), -1.0 if part[0] == "-" else 1.0) for part in parts if part]


def check_network(case: Case) -> None:
    lines, corridors = case.tables["lines"], case.tables["candidate_corridors"]
    for table in (lines, corridors):
        table.refuse(table.rows.from_node == table.rows.to_node, "to_node", "both ends are at {}")
    corridors.refuse(corridors.rows.line.isin(lines.rows.line), "line", "'{}' is already a line")
    lines.refuse(lines.rows.reactance == 0, "reactance", "cannot be zero")
    boundaries = case.tables["boundaries"]
    for row, text in boundaries.rows.lines.items():
        for line, _ in signed_lines(text):
            if line not in set(lines.rows.line):
                raise boundaries.file.error(unknown("line", line, lines.rows.line), row, "lines")

    nodes = pd.Index(case["nodes"].node)
    ends = pd.concat([lines.rows, corridors.rows])
    joined = nodes.get_indexer(ends.from_node), nodes.get_indexer(ends.to_node)
    graph = coo_array(([1] * len(ends), joined), shape=(len(nodes), len(nodes)))
    pieces, piece = connected_components(graph, directed=False)
    if pieces > 1:
        apart = nodes[piece != pd.Series(piece).mode()[0]]
        raise lines.file.error(
            f"the network is in {pieces} pieces: no line connects {', '.join(apart[:8])}"
            f"{' and others' * (len(apart) > 8)} to the rest"
        )
