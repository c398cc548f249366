"""The runs that are kept up to date with the publishers."""

import logging
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from model.errors import InputError
from pipeline.output import files
from pipeline.reading.issues import collecting
from pipeline.runs.job import Job
from pipeline.runs.records import Options, job_from
from pipeline.sources.dataset import demand_dataset, now_utc
from pipeline.sources.find import with_own_years
from pipeline.sources.library import Library
from pipeline.sources.wanted import LATEST, Wanted, datasets_needed, source_version, years_needed
from pipeline.studies.catalogue import locate

# The data has just been fetched, so the run itself need not ask the publishers again.
AUTOMATIC = ("sources.offline=true", "sources.automatic=true")

log = logging.getLogger("cheviot")


@dataclass(frozen=True)
class Followed:
    job: Job
    wanted: Wanted
    options: Options
    run_id: str | None = None
    version: str | None = None


def followed(library: Library, study: str) -> list[Followed]:
    """Every run made from downloads; and `study`, for the latest months and each year kept."""
    out, found = library.out, []

    def follow(options: Options, run_id: str | None = None, version: str | None = None) -> None:
        with collecting():  # a run gives them, and this is called every few seconds
            job = job_from(options, out)
            wanted = with_own_years(job.wanted, library)
            found.append(Followed(job, wanted, options, run_id, version))

    for path in sorted(out.following.glob("*.json")):
        try:
            follow(**files.read_json(path))
        except (InputError, ValueError, TypeError) as error:
            _warn_once(f"{path} can no longer be followed: {error}")
    covered = {(entry.job.study.path, str(entry.job.year)) for entry in found}
    names = {entry.job.name for entry in found}
    path = locate(study).resolve()
    past = library.years(demand_dataset(library.datasets)) - {now_utc().year}
    for year in [LATEST, *map(str, sorted(past))]:
        options = {"study": study, "year": year, "name": f"{path.name}@{year}"}
        if (path, year) not in covered and options["name"] not in names:
            follow(options)
    return found


def to_poll(library: Library, study: str) -> dict[int, set[str]]:
    """Datasets by year: every series for this year, and whatever a followed run depends on."""
    series = {name for name, dataset in library.datasets.items() if not dataset.register}
    wanted = defaultdict(set, {now_utc().year: series})
    for entry in followed(library, study):
        for year in years_needed(entry.wanted):
            wanted[year].update(datasets_needed(entry.wanted, library.datasets))
    return wanted


def out_of_date(library: Library, study: str) -> Iterator[tuple[str, Options]]:
    """A key that is new for each change of data, and the options to run with."""
    for entry in followed(library, study):
        version = source_version(entry.wanted, library)
        if version not in (None, entry.version):
            assignments = dict.fromkeys([*entry.options.get("set", []), *AUTOMATIC])
            yield (
                f"{entry.job.name} {entry.run_id} {version}",
                {**entry.options, "set": [*assignments]},
            )


@cache
def _warn_once(message: str) -> None:
    log.warning("%s", message)
