"""The sources as a `Job` sees them."""

import logging

import pandas as pd

from pipeline.britain.publishers.datasets import DATASETS
from pipeline.reading.issues import issue_table
from pipeline.runs.request import Job
from pipeline.runs.request import Pinned as Recorded
from pipeline.sources import find, wanted
from pipeline.sources.dataset import DEMAND
from pipeline.sources.library import Library
from pipeline.sources.pinned import Files, Pinned, source_table
from pipeline.storage.workspace import Parts

NEEDS = {
    "none": (),
    "demand-and-wind": (DEMAND,),
    "outturn": (DEMAND, "elexon-fuel", "ons-gas", "neso-limits", "elexon-prices"),
}

log = logging.getLogger("cheviot")


def wanted_by(job: Job) -> wanted.Wanted:
    request, series = job.request, job.settings.series
    return wanted.Wanted(
        NEEDS[job.series_kind], tuple(request.demand), tuple(request.wind), request.data, job.year,
        series.generated_year, job.settings.sources, series.choices("demand"),
        series.choices("wind"),
    )  # fmt: skip


def source_files(job: Job) -> Parts:
    """The files and days that the run uses: named, found in a folder, or downloaded."""
    issues, pinned = list(job.study.issues), job.request.pinned
    if job.series_kind != "none":
        pinned = Pinned(**pinned.model_dump()) if pinned else _find(job)
        issues += pinned.issues
        yield "pinned", pd.DataFrame({"json": [pinned.model_dump_json()]})
    elif job.request.data:
        log.warning("Study '%s' has no half-hourly input, so --data is not used", job.name)
    yield "sources", source_table(pinned.sources if pinned else [])
    yield "data_issues", issue_table(issues)


class Inputs(Files):
    """What `source_files` found, for the stages that read it."""

    def __init__(self, job: Job) -> None:
        pinned = Pinned.model_validate_json(job.tables["pinned"].json[0])
        super().__init__(Library(job.out, DATASETS), pinned)
        self.pinned = Recorded(**pinned.model_dump())


def uses_downloads(job: Job) -> bool:
    return wanted.uses_downloads(wanted_by(job))


def find_sources(job: Job) -> Recorded:
    return Recorded(**_find(job).model_dump())


def _find(job: Job) -> Pinned:
    return find.find_sources(wanted_by(job), Library(job.out, DATASETS))
