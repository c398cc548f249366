"""Numbers that should agree, and may fail to only by as much as printing them can explain."""

import pandas as pd

from pipeline.reading.issues import note
from pipeline.reading.rounding import MOST_ROUNDING_SHARE, rounding_allowance, rounding_error
from pipeline.studies.study import Case

UNNOTICED_SHARE = 1e-3  # a gap this small is closed without a warning


def sums_to_one(shares: pd.Series) -> bool:
    return abs(shares.sum() - 1) <= max(UNNOTICED_SHARE, rounding_allowance(shares))


def all_demand_shares(case: Case) -> pd.Series:
    return pd.concat([case["nodes"].demand_share, case["zone_nodes"].demand_share])


def blocks_unlike_their_loads(case: Case) -> pd.Series:
    """A flag for each row of the blocks."""
    blocks, loads, unlike = case["blocks"], case["block_loads"], []
    for block, total_mw in zip(blocks.block, blocks.demand_mw, strict=True):
        parts_mw = loads.demand_mw[loads.block == block]
        allowed_mw = max(UNNOTICED_SHARE * parts_mw.sum(), rounding_allowance(parts_mw, total_mw))
        unlike.append(abs(parts_mw.sum() - total_mw) > allowed_mw)
    return pd.Series(unlike, blocks.index, bool)


def above_capacity(plant: pd.DataFrame) -> pd.Series:
    """Whose minimum output is; 33.33 MW is not above a capacity that is printed as 33.3."""
    excess_mw = plant.min_output_mw - plant.capacity_mw
    above = excess_mw > 0
    if not above.any():
        return above
    error_mw = rounding_error(plant.capacity_mw)
    finer = rounding_error(plant.min_output_mw) < error_mw
    rounded = (excess_mw <= error_mw) & (excess_mw <= MOST_ROUNDING_SHARE * plant.capacity_mw)
    return above & ~(rounded & finer)


def put_down_to_rounding(case: Case) -> None:
    """What was accepted though it does not quite agree, and what is done about it."""
    holder = "zone_nodes" if case["zone_nodes"].demand_share.notna().any() else "nodes"
    sums = [
        (holder, "demand_share", all_demand_shares(case)),
        ("nodes", "summer_demand_share", case["nodes"].summer_demand_share),
    ]
    for season, rows in case["wind_states"].groupby("season"):
        sums.append(("wind_states", f"frequency in {season}", rows.frequency))
    for name, what, shares in sums:
        if abs(shares.sum() - 1) > UNNOTICED_SHARE and sums_to_one(shares):
            reason = f"{what} sums to {shares.sum():.6g}, as if rounded, and is scaled to sum to 1"
            note(case.tables[name].file.label, "replaced", reason)
    if len(case["block_loads"]):
        blocks = case["blocks"]
        spread_mw = blocks.block.map(case["block_loads"].groupby("block").demand_mw.sum())
        apart = (spread_mw - blocks.demand_mw).abs() > UNNOTICED_SHARE * spread_mw
        for block in blocks.block[apart & ~blocks_unlike_their_loads(case)]:
            reason = f"the loads of {block} miss its demand, as if rounded, and are scaled to it"
            note(case.tables["block_loads"].file.label, "replaced", reason)
    plant = case["generators"]
    for name in plant.generator[(plant.min_output_mw > plant.capacity_mw) & ~above_capacity(plant)]:
        reason = f"the minimum output of {name} is just above its capacity, and is taken as that"
        note(case.tables["generators"].file.label, "clipped", reason)
