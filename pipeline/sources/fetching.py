"""Bringing a run's datasets up to date, and falling back on what is kept."""

import logging
from collections.abc import Iterator

from model.errors import InputError
from pipeline.reading.issues import Issue
from pipeline.sources.dataset import Dataset
from pipeline.sources.downloads import last_polls, not_covered, refresh
from pipeline.sources.http import Client, SourceError
from pipeline.sources.library import Edition, Library
from pipeline.sources.pruning import prune
from pipeline.sources.wanted import Wanted, datasets_needed, years_needed

log = logging.getLogger("cheviot")


def fetch(wanted: Wanted, library: Library, issues: list[Issue]) -> list[Edition]:
    """Each dataset's current editions, oldest first. Those that a run needs are asked for first."""
    datasets = [library.datasets[name] for name in datasets_needed(wanted)]
    years = years_needed(wanted)
    for dataset, year in ((d, year) for d in datasets for year in years if not d.optional):
        if year not in dataset.years and not library.current(dataset.name, year):
            raise InputError(f"{not_covered(dataset, year)}. Choose another year with --year.")
    client, before, editions = Client(wanted.settings), library.editions.paths(), []
    for dataset in sorted((d for d in datasets if d.items), key=lambda d: d.optional):
        for warning in (w for year in years for w in _refresh(library, client, dataset, year)):
            log.warning("%s", warning)
            issues.append(Issue(dataset.name, "assumed", warning))
        kept = {(e.checksum, e.address): e for y in years for e in library.current(dataset.name, y)}
        library.lease(checksum for checksum, _ in kept)
        editions += sorted(kept.values(), key=lambda e: (e.published_utc, e.item))
    if before and library.editions.paths() != before:
        prune(library)
    return editions


def _refresh(library: Library, client: Client, dataset: Dataset, year: int) -> Iterator[str]:
    """Yields a warning for each fallback. A run that a poll has started goes by that poll."""
    name, settings = dataset.name, client.settings
    poll = last_polls(library, name).get(year) if settings.automatic and settings.offline else None
    try:
        poll = poll or refresh(library, client, name, year)
        problem, gaps = poll.problem, poll.gaps
    except SourceError as error:
        problem, gaps = str(error), []
    yield from (f"{name}: {gap}; it will be asked for again" for gap in gaps)
    if library.current(name, year):
        if problem:
            yield f"Using the kept copy of {name} for {year}: {problem}"
        return
    problem = problem or "its kept files are gone"
    if dataset.optional:
        yield f"Going on without {name} for {year}: {problem}"
    else:
        raise SourceError(
            f"{dataset.title} for {year} could not be downloaded, and no copy is kept: "
            f"{problem}. {dataset.how_to_get(year)}"
        )
