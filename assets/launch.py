"""One run from the command line, recorded in the history that the UI shares."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import dagster as dg

from assets.definitions import defs
from assets.resources import run_config, started_by_command
from model.errors import CheviotError
from pipeline.output.files import write_atomically
from pipeline.output.folder import OutputFolder
from pipeline.runs.records import Options
from pipeline.runs.run import Run

INSTANCE_SETTINGS = """\
telemetry:
  enabled: false
nux:
  enabled: false
concurrency:
  runs:
    max_concurrent_runs: 2
run_monitoring:
  enabled: true
  max_runtime_seconds: 86400
retention:
  schedule:
    purge_after_days: 14
  sensor:
    purge_after_days:
      skipped: 2
"""


@contextmanager
def history(out: OutputFolder) -> Iterator[dg.DagsterInstance]:
    """The run history that the command and the UI share."""
    with out.lock("the run history"):  # two first runs must not both create its databases
        if not (out.history / "dagster.yaml").exists():
            write_atomically(out.history / "dagster.yaml", INSTANCE_SETTINGS.encode("utf-8"))
        instance = dg.DagsterInstance.from_config(str(out.history))
        instance.get_runs(limit=1)
        instance.all_asset_keys()
        instance.all_instigator_state()
    with instance:
        yield instance


def materialise(options: Options, run: Run) -> None:
    config = run_config(options) | {
        "loggers": {"console": {"config": {"log_level": "CRITICAL"}}},
    }
    os.environ["CHEVIOT_OUT"] = str(run.job.out.root)
    token = started_by_command.set(run)
    assets = [*(stage.name for stage in run.job.stages), "database", "report"]
    if run.job.study.sweep:
        assets.append("sweep")
    selection = [dg.AssetKey(name) for name in assets]
    with history(run.job.out) as instance:
        try:
            defs.resolve_job_def("run_study").execute_in_process(
                config, instance=instance, asset_selection=selection
            )
        except (dg.Failure, dg.DagsterError) as failure:
            cause: BaseException | None = failure
            while cause and not isinstance(cause, CheviotError):
                cause = cause.__cause__
            if isinstance(failure, dg.DagsterExecutionInterruptedError):
                raise KeyboardInterrupt from None
            raise cause or failure from None
        finally:
            started_by_command.reset(token)
