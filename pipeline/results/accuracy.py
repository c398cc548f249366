"""The blocks' error against the full year."""

from typing import Annotated

import pandas as pd

from pipeline.clearing.aggregation import Accounts, errors_between
from pipeline.results.settlement import LABELS, REFERENCE
from pipeline.stages import BLOCKS, HALF_HOURLY, Cases, Parts, labelled, stage


@stage("validation", "aggregation_error")
def aggregation_error(
    summary: pd.DataFrame, node_accounts: pd.DataFrame, cases: Annotated[Cases, REFERENCE]
) -> Parts:
    """The blocks' error against the full year. Made when the resolution is half-hourly."""
    nodes = node_accounts.groupby(LABELS)

    def accounts(variant: str, resolution: str) -> dict[str, Accounts]:
        rows = summary[(summary.variant == variant) & (summary.resolution == resolution)]
        return {
            row.design: (row, nodes.get_group(tuple(row[LABELS]))) for _, row in rows.iterrows()
        }

    for case in cases:
        blocks, full_year = accounts(case.variant, BLOCKS), accounts(case.variant, HALF_HOURLY)
        if blocks.keys() & full_year.keys():
            errors = errors_between(blocks, full_year, case.reference_design)
            yield "aggregation_error", labelled(errors, variant=case.variant)
