"""The DuckDB file and the report."""

import dagster as dg

from assets.resources import ActiveRun, explained, output_folder
from pipeline.clearing.failures import PartlyClearedError
from pipeline.output.contents import leave_out_of_sweep
from pipeline.report.page import write_report
from pipeline.runs.order import STAGES
from pipeline.runs.publishing import publish_run


@dg.asset(
    deps=[*(stage.name for stage in STAGES), "sweep"],
    group_name="publishing",
    kinds={"duckdb"},
)
def database(
    context: dg.AssetExecutionContext, request: dg.ResourceParam[ActiveRun]
) -> dg.MaterializeResult:
    """Inputs and results in cheviot.duckdb, swapped in whole beside the other studies."""
    job = request.run.job
    with explained(context.log):
        run_id = publish_run(request.run)
        failures = request.run.failures
        if request.sweep:
            failures += request.sweep.failures
            leave_out_of_sweep(job.out, request.sweep.without_results)
        if failures:
            write_report(job.out)  # the run fails here, so its own asset is not reached
            raise PartlyClearedError(failures)
    size_mb = round(job.out.database.stat().st_size / 1e6, 1)
    path = dg.MetadataValue.path(job.out.database)
    return dg.MaterializeResult(
        metadata={"study": job.name, "run_id": run_id, "path": path, "size_mb": size_mb}
    )


@dg.asset(deps=[database], group_name="publishing", kinds={"html"})
def report(context: dg.AssetExecutionContext) -> dg.MaterializeResult:
    """One self-contained page that covers every study in the file."""
    out = output_folder()
    with explained(context.log):
        studies = write_report(out)
    return dg.MaterializeResult(
        metadata={"path": dg.MetadataValue.path(out.report), "studies": studies}
    )
