"""Spurs: parts of the network that hang from one node, and so move no other flow."""

import numpy as np
import pandas as pd

from pipeline.britain.grid.branches import ENDS, HVDC, RATINGS, Repairs, at_each_end, site_of


def _leaves(branches: pd.DataFrame) -> pd.Series:
    """Each node that has only one neighbour, and that neighbour."""
    others = at_each_end(branches).groupby("node").other.agg(["nunique", "first"])
    leaves = others["first"][others["nunique"] == 1]
    return leaves[~leaves.isin(leaves.index)]


def without_spurs(
    branches: pd.DataFrame, used: set[str], repairs: Repairs
) -> tuple[pd.DataFrame, dict[str, str]]:
    """The branches that can carry power between sites, and the node that takes each lost one's.

    A node with one neighbour goes if nothing is connected to it, or if that neighbour is at its
    own site.
    """
    used, moved, empty = set(used), dict[str, str](), []
    while True:
        leaves = _leaves(branches)
        own_site = site_of(leaves) == site_of(leaves.index.to_series())
        leaves = leaves[own_site | ~leaves.index.isin(used)]
        if leaves.empty:
            break
        folded = leaves[leaves.index.isin(used)].to_dict()
        empty += [node for node in leaves.index if node not in used]
        moved = {node: folded.get(to, to) for node, to in moved.items()} | folded
        used |= set(folded.values())
        branches = branches[~branches[ENDS].isin(list(leaves.index)).any(axis=1)]
    repairs.note("dropped", "nodes on spurs have no demand or plant", empty)
    reason = "nodes behind their site's own transformers are merged with the node that feeds them"
    repairs.note("replaced", reason, moved)
    return branches.reset_index(drop=True), moved


def with_room_on_spurs(
    branches: pd.DataFrame, connected_mw: pd.Series, repairs: Repairs
) -> pd.DataFrame:
    """A spur is built for the plant on it. If more is placed there than it can carry, some of that
    really joins another section or site nearby, so the spur is given no limit."""
    behind_mw, left, overloaded = connected_mw, branches, list[str]()
    while len(leaves := _leaves(left)):
        feeders = at_each_end(left).loc[lambda ends: ends.node.isin(leaves.index)]
        rated_mw = feeders.groupby("node").summer_mw.transform("sum")
        too_small = (feeders.node.map(behind_mw) > rated_mw) & feeders.summer_mw.notna()
        overloaded += list(feeders.line[too_small & (feeders.kind != HVDC)])
        passed_mw = behind_mw.reindex(leaves.index).groupby(leaves).sum()
        behind_mw, left = (
            behind_mw.add(passed_mw, fill_value=0.0),
            left[~left.line.isin(feeders.line)],
        )
    reason = "spurs are rated below the plant that is placed on them, and so have no limit"
    repairs.note("replaced", reason, overloaded)
    branches = branches.copy()
    branches.loc[branches.line.isin(overloaded), RATINGS] = np.nan
    return branches
