"""`cheviot run`"""

import logging
from argparse import Namespace

from model.clearing.processes import start_workers
from model.errors import InputError
from pipeline.clearing.failures import PartlyClearedError
from pipeline.cli.tables import print_table
from pipeline.output.database import reading
from pipeline.output.folder import OutputFolder
from pipeline.report.answer import summary_of, wrapped
from pipeline.report.page import write_report
from pipeline.report.queries import StudyQueries
from pipeline.runs.job import Job
from pipeline.runs.records import Options, job_from
from pipeline.runs.run import Run
from pipeline.stages import HALF_HOURLY
from pipeline.studies.linking import is_linked


def main(arguments: Namespace) -> None:
    options = {k: v for k, v in vars(arguments).items() if v and k not in ("command", "out")}
    if "repeat" in options and len(options) > 1:
        raise InputError("--repeat takes everything from the earlier run; give it only --out")
    out = OutputFolder.open(arguments.out)
    job = job_from(options, out)  # so that a mistake is reported before Dagster has loaded
    if _takes_own_resolution(job, options):
        options["resolution"] = job.settings.resolution
        job = job_from(options, out)

    try:
        with out.lock(f"study {job.name}"):
            _bring_up_to_date(Run(job), options)
    except PartlyClearedError as partly:
        _print_summary(job)
        raise partly.failure from None
    _print_summary(job)


def _takes_own_resolution(job: Job, options: Options) -> bool:
    """A command that sets the blocks is taken to want them."""
    sets_blocks = any(key.startswith("blocks.") for key in job.request.overrides)
    asked = sets_blocks or "resolution" in options or "repeat" in options
    return not asked and job.settings.resolution != job.request.resolution


def _print_summary(job: Job) -> None:
    out = job.out
    with reading(out) as database:
        [(title, data)] = database.execute(
            "SELECT title, data FROM studies WHERE study = ?", [job.name]
        ).fetchall()
        summary = summary_of(StudyQueries(database, job.name), job.request.resolution)
    print(f"\n{job.name}: {title} ({job.request.resolution})")
    if "generated" in data:
        print(
            f"The half-hours are {data.upper()}. For real data pass --year 2015, or --demand FILE."
        )
    print(f"\n{summary.words}")
    print_table(summary.table)
    print(f"{wrapped(summary.note)}\n\nReport:   {out.report}\nDatabase: {out.database}")
    if job.settings.future.pathway:
        print(f"Back-test: {out.report.absolute().as_uri()}#backtest")


def _bring_up_to_date(run: Run, options: Options) -> None:
    if not run.is_published():
        if run.job.request.resolution == HALF_HOURLY and any(map(is_linked, run.job.cases)):
            start_workers()
        from assets.launch import materialise  # Dagster is slow to import

        materialise(options, run)
        return
    for stage in run.job.stages:
        run.announce(stage, reused=True)
    logging.getLogger("cheviot").info("Nothing has changed, so the database is as it was")
    write_report(run.job.out)
