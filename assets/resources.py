"""What a run is told: the launchpad's fields, and where the output goes."""

import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

import dagster as dg
from pydantic import Field

from model.errors import CheviotError
from pipeline.output.files import DEFAULT_OUT
from pipeline.output.folder import OutputFolder
from pipeline.runs.records import Options, job_from
from pipeline.runs.run import Run
from pipeline.stages import BLOCKS
from pipeline.studies.catalogue import DEFAULT_STUDY
from pipeline.sweeps.workers import Sweep


def output_folder() -> OutputFolder:
    return OutputFolder.open(os.environ.get("CHEVIOT_OUT") or DEFAULT_OUT)


def watched_study() -> str:
    return os.environ.get("CHEVIOT_STUDY") or DEFAULT_STUDY


@dataclass
class ActiveRun:
    run: Run
    cleanup: ExitStack
    sweep: Sweep | None = None
    draws_previews: bool = True


# The command has read the study and holds its lock by the time that Dagster starts.
started_by_command: ContextVar[Run | None] = ContextVar("started_by_command", default=None)


class StudyRequest(dg.ConfigurableResource):
    """The arguments of `cheviot run`."""

    study: str = Field(
        default=DEFAULT_STUDY, description="A built-in study, a folder or a MATPOWER file."
    )
    year: str = Field(
        default="", description="Such as '2024', or 'latest'. Downloaded if no file is given."
    )
    demand: list[str] = Field(default=[], description="Demand files, each FILE or FILE:COLUMN.")
    wind: list[str] = Field(default=[], description="Wind files, each FILE or FILE:COLUMN.")
    data: str = Field(
        default="", description="A folder of publishers' files; nothing is downloaded."
    )
    supply: list[str] = Field(
        default=[], description="Publishers' files fetched by hand; the rest is downloaded."
    )
    resolution: str = Field(default=BLOCKS, description="'blocks' or 'half-hourly'.")
    design: list[str] = Field(default=[], description="Empty for all that the study lists.")
    variant: list[str] = Field(default=[], description="Empty for all that the study lists.")
    set: list[str] = Field(default=[], description="Overrides, such as 'fuels.carbon.price=50'.")
    name: str = Field(default="", description="Store the results under this name, not the study's.")
    repeat: str = Field(
        default="", description="Repeat this earlier run, from the editions that it used."
    )

    @contextmanager
    def yield_for_execution(self, context: dg.InitResourceContext) -> Iterator[Any]:
        """One run of a study at a time, since its stages share a folder."""
        with ExitStack() as cleanup:
            if run := started_by_command.get():
                yield ActiveRun(run, cleanup, draws_previews=False)
                return
            with explained(context.log):
                job = job_from(self.model_dump(), output_folder())
            cleanup.enter_context(job.out.lock(f"study {job.name}"))
            yield ActiveRun(Run(job), cleanup)


def run_config(options: Options) -> dict[str, Any]:
    return {"resources": {"request": {"config": {k: v for k, v in options.items() if v}}}}


@contextmanager
def explained(run_log: logging.Logger | None) -> Iterator[None]:
    """Copy the pipeline's messages to the run's log, and show its errors in their own words."""

    class Forward(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if run_log:
                run_log.log(record.levelno, "%s", record.getMessage())

    log, handler = logging.getLogger("cheviot"), Forward()
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    except CheviotError as error:
        raise dg.Failure(str(error), allow_retries=False) from error
    finally:
        log.removeHandler(handler)
