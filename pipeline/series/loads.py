"""Spreading demand over the nodes."""

import numpy as np
import pandas as pd

from model.arrays import ratio
from pipeline.studies.profile_uses import REGIONAL_DEMAND
from pipeline.studies.study import Case

LOAD = "load_mw:"  # followed by a node, where shares of demand vary by period
AT_NODE = ":node:"  # between a profile and a node that has its own share of it


def profile_regions(case: Case) -> pd.Series:
    return case["nodes"].set_index("node").profile_region


def whole_nodes(case: Case) -> pd.Series:
    """By node: itself, or on a larger network the study's node that it is a part of."""
    nodes = case["nodes"]
    return nodes.part_of.fillna(nodes.node).set_axis(nodes.node)


def demand_shares(case: Case) -> pd.Series:
    """By node: its own share and its zones', rescaled to sum to exactly one."""
    from_zones = case["zone_nodes"].groupby("node").demand_share.sum()
    share = case["nodes"].set_index("node").demand_share.fillna(0.0)
    share += from_zones.reindex(share.index).fillna(0.0)
    return share / (share.sum() or 1.0)


def nodes_with_demand(case: Case) -> np.ndarray:
    """The places of the nodes that have demand at any time."""
    nodes = case["nodes"]
    listed = nodes.node.isin([*case["bids"].node, *case["block_loads"].node])
    return np.flatnonzero(
        listed | (nodes.summer_demand_share > 0) | (demand_shares(case) > 0).array
    )


def loads_mw(case: Case, periods: pd.DataFrame) -> np.ndarray:
    """Period x node reference demand."""
    nodes, total_mw = case["nodes"], periods.demand_mw.to_numpy()[:, None]
    if any(name.startswith(LOAD) for name in periods.columns):
        whole, share = nodes.part_of.fillna(nodes.node), demand_shares(case).set_axis(nodes.index)
        part = ratio(share.to_numpy(), share.groupby(whole).transform("sum").to_numpy())
        weight = periods.reindex(columns=LOAD + whole).fillna(0.0).to_numpy()
        weight = weight * np.where(nodes.part_of.isna(), 1.0, part)
    else:
        weight = np.tile(demand_shares(case).to_numpy(), (len(periods), 1))
        if nodes.summer_demand_share.notna().any():
            weight[(periods.season == "summer").to_numpy()] = nodes.summer_demand_share.fillna(0.0)
    total = weight.sum(axis=1, keepdims=True)
    if (total_mw[total == 0] > 0).any():
        raise case.tables["nodes"].file.error("gives no node a share", None, "demand_share")
    return total_mw * weight / np.where(total == 0, 1.0, total)


def shaped_loads(case: Case, periods: pd.DataFrame, profiles: list[str]) -> pd.DataFrame:
    """A node's profile gives its shape and its share gives its size, within its region's demand if
    that is known. The total is unchanged."""
    nodes = case.tables["nodes"]
    nodes.refuse_unknown("demand_profile", profiles, "profile")
    regional = REGIONAL_DEMAND + nodes.rows.node.map(profile_regions(case)).astype("str")
    by_region = regional.isin(profiles).all()
    if nodes.rows.demand_profile.isna().all() and not by_region:
        return pd.DataFrame(index=periods.index)
    shape = periods[nodes.rows.demand_profile.fillna("demand_mw")].to_numpy()
    unusable = pd.Series((shape.min(axis=0) < 0) | (shape.max(axis=0) == 0), nodes.rows.index)
    nodes.refuse(unusable, "demand_profile", "profile '{}' is negative somewhere, or always zero")
    weight = loads_mw(case, periods.assign(demand_mw=1.0)) * shape / shape.mean(axis=0)
    for name in regional.unique() if by_region else []:
        at = (regional == name).to_numpy()
        weight[:, at] *= ratio(periods[[name]].to_numpy(), weight[:, at].sum(axis=1, keepdims=True))
    total = weight.sum(axis=1, keepdims=True)
    load_mw = periods.demand_mw.to_numpy()[:, None] * weight / np.where(total == 0, 1.0, total)
    return pd.DataFrame(load_mw, columns=list(LOAD + nodes.rows.node))
