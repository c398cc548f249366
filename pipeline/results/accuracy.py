"""What the blocks get wrong, measured against every half-hour."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from model.arrays import ratio
from pipeline.results.settlement import Frames, matching
from pipeline.runs.request import BLOCKS, HALF_HOURLY, Job
from pipeline.storage.workspace import Parts, labelled

TOTALS = [
    "congested_hours", "loss_mwh", "wind_curtailed_mwh", "wind_profit", "revenue",
    "redispatch_cost",
]  # fmt: skip
TARGETED = ["mean_price_per_mwh", "welfare_gain"]


def aggregation_error(job: Job) -> Parts:
    """The blocks' error against the full year. Made when the resolution is half-hourly."""
    if HALF_HOURLY not in job.resolutions:
        return
    tables = {name: job.tables[name] for name in ("summary", "node_accounts")}
    for case in job.cases:
        blocks, full_year = (
            {
                design: {
                    name: matching(
                        table, {"variant": case.variant, "resolution": r, "design": design}
                    )
                    for name, table in tables.items()
                }
                for design in job.designs(case)
            }
            for r in (BLOCKS, HALF_HOURLY)
        )
        errors = errors_between(blocks, full_year, case.reference_design)
        yield "aggregation_error", labelled(errors, variant=case.variant)


def errors_between(
    blocks: Mapping[str, Frames], full_year: Mapping[str, Frames], reference: str
) -> pd.DataFrame:
    """Each argument holds the accounts of each design."""
    errors = _measures(blocks, reference).rename(columns={"value": "blocks"})
    errors["full_year"] = _measures(full_year, reference).value
    errors["error"] = errors.blocks - errors.full_year
    size = errors.full_year.abs().to_numpy()
    return errors.assign(
        relative_error=ratio(errors.error.to_numpy(), np.where(size < 1e-6, 0, size), np.nan)
    )


def worst_error(errors: pd.DataFrame) -> float:
    return float(errors[errors.measure.isin(TARGETED)].relative_error.abs().max())


def _measures(accounts: Mapping[str, Frames], reference: str) -> pd.DataFrame:
    rows = []
    for design, tables in accounts.items():
        summary = tables["summary"].iloc[0]
        rows += [(design, measure, None, summary[measure]) for measure in TOTALS]
        if design != reference and reference in accounts:
            gain = summary.net_welfare - accounts[reference]["summary"].net_welfare.iloc[0]
            rows.append((design, "welfare_gain", None, gain))
        prices = tables["node_accounts"].itertuples()
        rows += [(design, "mean_price_per_mwh", at.node, at.mean_price_per_mwh) for at in prices]
    return pd.DataFrame(rows, columns=["design", "measure", "node", "value"])
