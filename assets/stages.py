"""One asset for each stage of a study, with its blocking checks."""

import inspect
from collections import Counter
from collections.abc import Iterator
from typing import Any

import dagster as dg

from assets.resources import ActiveRun, explained
from pipeline.britain.publishers.datasets import DATASETS
from pipeline.report.previews import key_figures, preview
from pipeline.runs.order import STAGES, Stage, failed_check
from pipeline.runs.request import Job
from pipeline.storage.schema.tables import SQL_TYPES, TABLES


def source_key(dataset: str) -> str:
    return dataset.replace("-", "_")


def stage_asset(stage: Stage) -> dg.AssetsDefinition:
    checks = [
        dg.AssetCheckSpec(
            check.__name__, asset=stage.name, description=inspect.getdoc(check), blocking=True
        )
        for check in stage.checks
    ]

    @dg.asset(
        name=stage.name,
        description=inspect.getdoc(stage.make),
        deps=stage.needs or [source_key(dataset) for dataset in DATASETS],
        group_name=stage.group,
        kinds={"parquet"},
        check_specs=checks,
    )
    def materialise(
        context: dg.AssetExecutionContext, request: dg.ResourceParam[ActiveRun]
    ) -> Iterator[Any]:
        job = request.job
        with explained(context.log):
            rows = stage.run(job)
            yield dg.Output(None, metadata=metadata(job, stage, rows))
            for check in stage.checks:
                passed, detail = check(job)
                yield dg.AssetCheckResult(
                    check_name=check.__name__, passed=passed, description=detail
                )
                if not passed:
                    raise failed_check(job, stage, check, detail)

    return materialise


def metadata(job: Job, stage: Stage, rows: Counter[str]) -> dict[str, Any]:
    found: dict[str, Any] = {"study": job.name, **key_figures(job, stage.name)}
    found |= {f"rows in {name}": count for name, count in rows.items()}
    main = next((name for name in rows if name in TABLES and name != "data_issues"), None)
    found["dagster/row_count"] = rows[main or next(iter(rows), "")]
    if main:
        columns = [
            dg.TableColumn(c.name, SQL_TYPES[c.kind], c.description) for c in TABLES[main].columns
        ]
        found |= {"dagster/table_name": main, "dagster/column_schema": dg.TableSchema(columns)}
    if chart := preview(job, stage.name):
        found["chart"] = dg.MetadataValue.md(f"![{stage.name}]({chart})")
    return found


stage_assets = [stage_asset(stage) for stage in STAGES]
