"""Bringing a run's datasets up to date, and falling back on what is kept."""

from collections.abc import Collection, Iterator

from model.errors import InputError
from pipeline.reading.issues import note
from pipeline.sources.dataset import Dataset
from pipeline.sources.downloads import last_polls, not_covered, refresh
from pipeline.sources.http import Client, SourceError
from pipeline.sources.library import Edition, Library
from pipeline.sources.pruning import prune
from pipeline.sources.wanted import Wanted, datasets_needed, years_needed


def fetch(wanted: Wanted, library: Library, by_hand: Collection[str] = ()) -> list[Edition]:
    """Each dataset's current editions, oldest first. Those that a run needs are asked for first.

    A dataset for which a file was supplied `by_hand` is still asked for, but may fail.
    """
    datasets = [library.datasets[name] for name in datasets_needed(wanted, library.datasets)]
    years = years_needed(wanted)
    required = [d for d in datasets if not d.optional and d.name not in by_hand]
    for dataset, year in ((d, year) for d in required for year in years):
        if year not in dataset.years and not library.current(dataset.name, year):
            raise InputError(f"{not_covered(dataset, year)}. Choose another year with --year.")
    client, before, editions = Client(wanted.settings), library.editions.paths(), []
    for dataset in sorted((d for d in datasets if d.items), key=lambda d: d.optional):
        for year in years:
            for warning in _refresh(library, client, dataset, year, dataset.name in by_hand):
                note(dataset.name, "assumed", warning)
        kept = {(e.checksum, e.address): e for y in years for e in library.current(dataset.name, y)}
        library.lease(checksum for checksum, _ in kept)
        editions += sorted(kept.values(), key=lambda e: (e.published_utc, e.item))
    if before and library.editions.paths() != before:
        prune(library)
    return editions


def _refresh(
    library: Library, client: Client, dataset: Dataset, year: int, supplied: bool
) -> Iterator[str]:
    """Yields a warning for each fallback. A run that a poll has started goes by that poll."""
    name, settings = dataset.name, client.settings
    poll = last_polls(library, name).get(year) if settings.automatic and settings.offline else None
    try:
        poll = poll or refresh(library, client, name, year)
        problem, gaps = poll.problem, poll.gaps
    except SourceError as error:
        problem, gaps = str(error), []
    yield from (f"{gap}; it will be asked for again" for gap in gaps)
    if library.current(name, year):
        if problem:
            yield f"Using the kept copy of {name} for {year}: {problem}"
        return
    problem = problem or "its kept files are gone"
    if supplied:
        yield f"Using only what was supplied of {name} for {year}: {problem}"
    elif dataset.optional:
        yield f"Going on without {name} for {year}: {problem}. {dataset.how_to_get(year)}"
    else:
        raise SourceError(
            f"{dataset.title} for {year} could not be downloaded, and no copy is kept: "
            f"{problem}. {dataset.how_to_get(year)}"
        )
