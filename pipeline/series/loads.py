"""Spreading demand over the nodes."""

import numpy as np
import pandas as pd

from pipeline.studies.study import Case

LOAD = "load_mw:"  # followed by a node, where shares of demand vary by period


def demand_shares(case: Case) -> pd.Series:
    """By node: its own share and its zones', rescaled to sum to exactly one."""
    from_zones = case["zone_nodes"].groupby("node").demand_share.sum()
    share = case["nodes"].set_index("node").demand_share.fillna(0.0)
    share += from_zones.reindex(share.index).fillna(0.0)
    return share / (share.sum() or 1.0)


def loads_mw(case: Case, periods: pd.DataFrame) -> np.ndarray:
    """Period x node reference demand."""
    nodes, total_mw = case["nodes"], periods.demand_mw.to_numpy()[:, None]
    if any(name.startswith(LOAD) for name in periods.columns):
        weight = periods.reindex(columns=LOAD + nodes.node).fillna(0.0).to_numpy()
    else:
        weight = np.tile(demand_shares(case).to_numpy(), (len(periods), 1))
        if nodes.summer_demand_share.notna().any():
            weight[(periods.season == "summer").to_numpy()] = nodes.summer_demand_share.fillna(0.0)
    total = weight.sum(axis=1, keepdims=True)
    if (total_mw[total == 0] > 0).any():
        raise case.tables["nodes"].file.error("gives no node a share", None, "demand_share")
    return total_mw * weight / np.where(total == 0, 1.0, total)


def shaped_loads(case: Case, periods: pd.DataFrame, profiles: list[str]) -> pd.DataFrame:
    """A node's profile gives its shape and its share gives its size; the total is unchanged."""
    nodes = case.tables["nodes"]
    nodes.refuse_unknown("demand_profile", profiles, "profile")
    if nodes.rows.demand_profile.isna().all():
        return pd.DataFrame(index=periods.index)
    shape = periods[nodes.rows.demand_profile.fillna("demand_mw")].to_numpy()
    unusable = pd.Series((shape.min(axis=0) < 0) | (shape.max(axis=0) == 0), nodes.rows.index)
    nodes.refuse(unusable, "demand_profile", "profile '{}' is negative somewhere, or always zero")
    weight = loads_mw(case, periods.assign(demand_mw=1.0)) * shape / shape.mean(axis=0)
    total = weight.sum(axis=1, keepdims=True)
    load_mw = periods.demand_mw.to_numpy()[:, None] * weight / np.where(total == 0, 1.0, total)
    return pd.DataFrame(load_mw, columns=list(LOAD + nodes.rows.node))
