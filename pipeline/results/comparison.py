"""Results beside the figures that others published."""

from typing import Annotated

import pandas as pd

from model.periods.calendar import Window
from pipeline.results.settlement import LABELS
from pipeline.stages import Parts, Reads, stage
from pipeline.storage.schema.tables import TABLES
from pipeline.studies.study import BASE, Case


@stage("validation", "comparison", when=lambda case: len(case["published"]) > 0)
def comparison(
    summary: pd.DataFrame,
    capacity: pd.DataFrame,
    study: Annotated[Case, Reads("published")],
    window: Window | None,
) -> Parts:
    """This run's results beside the study's published figures, which take no part in them."""
    table = study.tables["published"]
    numbers = {
        name: [column.name for column in TABLES[name].columns if column.kind == "number"]
        for name in ("summary", "capacity")
    }
    table.refuse_unknown("measure", [*numbers["summary"], *numbers["capacity"]], "measure")
    published = table.rows[
        table.rows.year.isna() | table.rows.year.isin([window.year if window else None])
    ]
    published = published.fillna({"variant": BASE, "asset": ""}).rename(
        columns={"value": "published"}
    )
    results = pd.concat(
        rows.melt([*LABELS, "asset"], numbers[name], var_name="measure", value_name="model")
        for name, rows in (
            ("summary", summary.assign(asset="")),
            ("capacity", capacity),
        )
    )
    both = published.merge(results, on=["variant", "design", "measure", "asset"])
    both = both.assign(asset=both.asset.where(both.asset != ""), model=both.model.astype(float))
    yield "comparison", both[TABLES["comparison"].names[1:]]
