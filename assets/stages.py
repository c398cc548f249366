"""One asset for each stage of a study, with its checks."""

import inspect
from collections.abc import Iterator
from typing import Any

import dagster as dg

from assets.resources import ActiveRun, explained
from pipeline.output.schema.tables import SQL_TYPES, TABLES
from pipeline.report.preview_style import image
from pipeline.report.previews import preview
from pipeline.runs.inputs import Inputs
from pipeline.runs.job import datasets_of
from pipeline.runs.order import DATASETS, STAGES
from pipeline.runs.run import FailedCheckError
from pipeline.stages import Finding, Stage

NOTHING: Any = dg.Nothing  # stages hand over files, so Dagster has no value to store


def source_key(dataset: str) -> str:
    return dataset.replace("-", "_")


def stage_asset(stage: Stage) -> dg.AssetsDefinition:
    checks = [
        dg.AssetCheckSpec(
            check.__name__,
            asset=stage.name,
            description=inspect.getdoc(check),
            blocking=check in stage.checks,
        )
        for check in (*stage.checks, *stage.cautions)
    ]

    # The record of sources lists them all. Any other stage depends only on what it reads.
    datasets = DATASETS if "sources" in stage.makes else datasets_of(stage)

    @dg.asset(
        name=stage.name,
        description=inspect.getdoc(stage.make),
        deps=[*(earlier.name for earlier in STAGES.needs(stage)), *map(source_key, datasets)],
        group_name=stage.group,
        kinds={"parquet"},
        dagster_type=NOTHING,
        check_specs=checks,
    )
    def materialise(
        context: dg.AssetExecutionContext, request: dg.ResourceParam[ActiveRun]
    ) -> Iterator[Any]:
        run = request.run
        if stage not in run.job.stages:
            yield dg.Output(None, metadata={"study": run.job.name, "needed": False})
            yield from (_result(check.name, "this study does not need it") for check in checks)
            return
        with explained(context.log):
            try:
                reused = run.make(stage)
            except FailedCheckError as failure:
                yield _result(failure.check, failure.detail, passed=False)
                raise
        yield dg.Output(None, metadata=metadata(request, stage) | {"reused": reused})
        yield from (_result(*finding) for finding in run.made[stage.name].findings.items())
        own = Inputs(run.job, run.workspace, {stage.name: run.made[stage.name]})
        for check in stage.cautions:
            yield caution_result(check.__name__, own.call(check))

    return materialise


def _result(check: str, detail: str, passed: bool = True) -> dg.AssetCheckResult:
    return dg.AssetCheckResult(check_name=check, passed=passed, description=detail)


def caution_result(check: str, finding: Finding) -> dg.AssetCheckResult:
    passed, detail = finding
    return dg.AssetCheckResult(
        check_name=check, passed=passed, severity=dg.AssetCheckSeverity.WARN, description=detail
    )


def metadata(request: ActiveRun, stage: Stage) -> dict[str, Any]:
    run = request.run
    rows = run.made[stage.name].rows
    found: dict[str, Any] = {"study": run.job.name}
    shown = preview(run, stage)
    found |= {name: round(float(value), 4) for name, value in shown.figures.items()}
    found |= {f"rows in {name}": count for name, count in rows.items()}
    found["rows in data_issues"] = len(run.made[stage.name].issues)
    main = next((name for name in rows if name in TABLES), None)
    found["dagster/row_count"] = rows.get(main or next(iter(rows), ""), 0)
    if main:
        columns = [
            dg.TableColumn(c.name, SQL_TYPES[c.kind], c.description) for c in TABLES[main].columns
        ]
        found |= {"dagster/table_name": main, "dagster/column_schema": dg.TableSchema(columns)}
    if shown.draw and request.draws_previews:
        found["chart"] = dg.MetadataValue.md(f"![{stage.name}]({image(shown.draw)})")
    return found


stage_assets = [stage_asset(stage) for stage in STAGES]
