"""Running the stages that come before clearing in a scratch folder, to see what they refuse."""

import logging
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from model.errors import CheviotError, InputError
from pipeline.clearing.scenarios import scenarios
from pipeline.output.folder import OutputFolder
from pipeline.reading.issues import collecting, note_again
from pipeline.runs.job import Job
from pipeline.runs.request import Request
from pipeline.runs.run import Run
from pipeline.sources.wanted import uses_downloads
from pipeline.stages import BLOCKS
from pipeline.studies.linking import committing_table
from pipeline.studies.problems import raising

log = logging.getLogger("cheviot")


def rehearse(request: Request) -> list[str]:
    """Raises what a run would. Says what is left unchecked, since nothing is downloaded."""
    given_data = bool(request.demand or request.wind or request.data)
    with tempfile.TemporaryDirectory(prefix="cheviot-") as scratch, raising():
        job = Job.of(request, OutputFolder.open(scratch), Path(scratch) / "work")
        if job.has_half_hours and uses_downloads(job.wanted):
            return ["what depends on public data"]
        if not job.has_half_hours and any(len(case["storage"]) for case in job.cases):
            return ["the stores"]  # the review has said that they need half-hours
        if not job.has_half_hours and any(map(committing_table, job.cases)):
            return ["commitment"]
        # Half-hourly scenarios add nothing to refuse, and may take minutes to anchor.
        job = Job(request.changed(resolution=BLOCKS), job.study, job.out, job.work)
        try:
            with warnings_only(), collecting() as issues:
                Run(job).through(scenarios.name)
        except CheviotError as error:
            hint = ""
            if job.has_half_hours and not given_data:
                hint = " (on a generated year: give check the same data as the run)"
            raise InputError(f"{error}{hint}") from None
    if given_data or not job.has_half_hours:  # else they are of a year that is made up
        note_again(issues)
    return []


@contextmanager
def warnings_only() -> Iterator[None]:
    level = log.level
    log.setLevel(logging.WARNING)
    try:
        yield
    finally:
        log.setLevel(level)
