"""Results beside the figures that others published."""

from typing import Annotated

import pandas as pd

from model.periods.calendar import Span
from pipeline.output.schema.tables import TABLES
from pipeline.results.settlement import LABELS, REFERENCE
from pipeline.stages import Cases, Parts, Reads, stage
from pipeline.studies.study import BASE, Case

CHANGE = "_change"


def _numbers(table: str) -> list[str]:
    return [column.name for column in TABLES[table].columns if column.kind == "number"]


CHANGES = [name + CHANGE for name in _numbers("summary")]
MEASURES = [*_numbers("summary"), *_numbers("capacity"), *_numbers("bid_accounts"), *CHANGES]


@stage("validation", "comparison", when=lambda case: len(case["published"]) > 0)
def comparison(
    summary: pd.DataFrame,
    capacity: pd.DataFrame,
    bid_accounts: pd.DataFrame,
    study: Annotated[Case, Reads("published")],
    cases: Annotated[Cases, REFERENCE],
    span: Span | None,
) -> Parts:
    """This run's results beside the study's published figures, which take no part in them."""
    table = study.tables["published"]
    table.refuse_unknown("measure", MEASURES, "measure")
    published = table.rows[
        table.rows.year.isna() | table.rows.year.isin([span.year if span else None])
    ]
    published = published.fillna({"variant": BASE, "asset": ""}).rename(
        columns={"value": "published"}
    )
    results = pd.concat(
        rows.melt([*LABELS, "asset"], measures, var_name="measure", value_name="model")
        for rows, measures in (
            (summary.assign(asset=""), _numbers("summary")),
            (_changes(summary, cases).assign(asset=""), CHANGES),
            (capacity, _numbers("capacity")),
            (bid_accounts.rename(columns={"bid": "asset"}), _numbers("bid_accounts")),
        )
    )
    both = published.merge(results, on=["variant", "design", "measure", "asset"])
    both = both.assign(asset=both.asset.where(both.asset != ""), model=both.model.astype(float))
    yield "comparison", both[TABLES["comparison"].names[1:]]


def _changes(summary: pd.DataFrame, cases: Cases) -> pd.DataFrame:
    """Each design's figures less the reference design's, where that was run."""
    reference = summary.variant.map({case.variant: case.reference_design for case in cases})
    references = summary[summary.design == reference]
    both = summary.merge(references, on=["variant", "resolution"], suffixes=("", "_reference"))
    return both[LABELS].assign(
        **{name + CHANGE: both[name] - both[f"{name}_reference"] for name in _numbers("summary")}
    )
