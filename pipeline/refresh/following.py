"""The runs that are kept up to date with the publishers."""

import logging
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from model.errors import InputError
from pipeline.britain.publishers.datasets import DATASETS
from pipeline.runs.job import Job
from pipeline.runs.records import Options, job_from
from pipeline.sources.dataset import DEMAND, now_utc
from pipeline.sources.library import Library
from pipeline.sources.wanted import LATEST, datasets_needed, source_version, years_needed
from pipeline.storage import files
from pipeline.storage.folder import OutputFolder
from pipeline.studies.catalogue import locate

OFFLINE = "sources.offline=true"

log = logging.getLogger("cheviot")


@dataclass(frozen=True)
class Followed:
    job: Job
    options: Options
    run_id: str | None = None
    version: str | None = None


def followed(out: OutputFolder, study: str) -> list[Followed]:
    """Every run made from downloads; and `study`, for the latest months and each year kept."""
    found = []
    for path in sorted(out.following.glob("*.json")):
        record = files.read_json(path)
        try:
            found.append(Followed(job_from(record["options"], out), **record))
        except InputError as error:
            log.warning("%s can no longer be followed: %s", path, error)
    covered = {(entry.job.study.path, str(entry.job.year)) for entry in found}
    names = {entry.job.name for entry in found}
    path, past = locate(study).resolve(), Library(out, DATASETS).years(DEMAND) - {now_utc().year}
    for year in [LATEST, *map(str, sorted(past))]:
        options = {"study": study, "year": year, "name": f"{path.name}@{year}"}
        if (path, year) not in covered and options["name"] not in names:
            found.append(Followed(job_from(options, out), options))
    return found


def to_poll(out: OutputFolder, study: str) -> dict[int, set[str]]:
    """Datasets by year: all of them for this year, and whatever a followed run depends on."""
    wanted = defaultdict(set, {now_utc().year: set(DATASETS)})
    for entry in followed(out, study):
        for year in years_needed(entry.job.wanted):
            wanted[year].update(datasets_needed(entry.job.wanted))
    return wanted


def out_of_date(out: OutputFolder, study: str) -> Iterator[tuple[str, Options]]:
    """A key that is new for each change of data, and the options to run with. The data has
    just been fetched, so the run itself need not ask the publishers again."""
    for entry in followed(out, study):
        version = source_version(entry.job.wanted, Library(out, DATASETS))
        if version not in (None, entry.version):
            assignments = dict.fromkeys([*entry.options.get("set", []), OFFLINE])
            yield (
                f"{entry.job.name} {entry.run_id} {version}",
                {**entry.options, "set": [*assignments]},
            )
