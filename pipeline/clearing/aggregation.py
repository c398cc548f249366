"""What the blocks get wrong, measured against every half-hour."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from model.arrays import ratio

TOTALS = [
    "congested_hours", "loss_mwh", "wind_curtailed_mwh", "wind_profit", "revenue",
    "redispatch_cost",
]  # fmt: skip
WITH_STORES = ["storage_profit"]
TARGETED = ["mean_price_per_mwh", "welfare_gain"]

# One design's row of `summary`, and its rows of `node_accounts`.
Accounts = tuple[pd.Series, pd.DataFrame]


def errors_between(
    blocks: Mapping[str, Accounts], full_year: Mapping[str, Accounts], reference: str
) -> pd.DataFrame:
    """Each argument holds the accounts of each design. One that is not in both is left out."""
    blocks = {design: blocks[design] for design in blocks if design in full_year}
    full_year = {design: full_year[design] for design in blocks}
    has_stores = any(summary.storage_profit for summary, _ in full_year.values())
    extra = WITH_STORES if has_stores else []
    errors = _measures(blocks, reference, extra).rename(columns={"value": "blocks"})
    errors["full_year"] = _measures(full_year, reference, extra).value
    errors["error"] = errors.blocks - errors.full_year
    size = errors.full_year.abs().to_numpy()
    return errors.assign(
        relative_error=ratio(errors.error.to_numpy(), np.where(size < 1e-6, 0, size), np.nan)
    )


def worst_error(errors: pd.DataFrame) -> float:
    return float(errors[errors.measure.isin(TARGETED)].relative_error.abs().max())


def _measures(accounts: Mapping[str, Accounts], reference: str, extra: list[str]) -> pd.DataFrame:
    rows = []
    for design, (summary, nodes) in accounts.items():
        rows += [(design, measure, None, summary[measure]) for measure in TOTALS + extra]
        if design != reference and reference in accounts:
            gain = summary.net_welfare - accounts[reference][0].net_welfare
            rows.append((design, "welfare_gain", None, gain))
        prices = nodes.itertuples()
        rows += [(design, "mean_price_per_mwh", at.node, at.mean_price_per_mwh) for at in prices]
    return pd.DataFrame(rows, columns=["design", "measure", "node", "value"])
