"""Results beside the figures that others published."""

import pandas as pd

from pipeline.results.settlement import LABELS
from pipeline.runs.request import Job
from pipeline.storage.schema.tables import TABLES
from pipeline.storage.workspace import Parts
from pipeline.studies.study import BASE
from pipeline.system.fleet import study_year


def comparison(job: Job) -> Parts:
    """This run's results beside the study's published figures, which take no part in them."""
    table = job.study.base.tables["published"]
    numbers = {
        name: [column.name for column in TABLES[name].columns if column.kind == "number"]
        for name in ("summary", "capacity")
    }
    table.refuse_unknown("measure", [*numbers["summary"], *numbers["capacity"]], "measure")
    published = table.rows[table.rows.year.isna() | table.rows.year.isin([study_year(job)])]
    published = published.fillna({"variant": BASE, "asset": ""}).rename(
        columns={"value": "published"}
    )
    results = pd.concat(
        rows.melt([*LABELS, "asset"], numbers[name], var_name="measure", value_name="model")
        for name, rows in (
            ("summary", job.tables["summary"].assign(asset="")),
            ("capacity", job.tables["capacity"]),
        )
    )
    both = published.merge(results, on=["variant", "design", "measure", "asset"])
    both = both.assign(asset=both.asset.where(both.asset != ""), model=both.model.astype(float))
    yield "comparison", both[TABLES["comparison"].names[1:]]
