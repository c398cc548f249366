"""Files dropped in the inbox: each year that they cover is run, and run again when they change."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator

from model.errors import InputError
from model.periods.calendar import to_local
from pipeline.britain.publishers.datasets import FORMS
from pipeline.reading.cells import File, read_bytes
from pipeline.reading.roles import own_roles
from pipeline.reading.series import OWN, read_series
from pipeline.runs.records import Options
from pipeline.sources.dataset import DEMAND
from pipeline.sources.local_files import candidates
from pipeline.storage.files import digest
from pipeline.storage.folder import OutputFolder
from pipeline.studies.catalogue import locate

LEAST_PERIODS = 96  # fewer than this in a year is a file's ragged edge, not a year to study


def listing(out: OutputFolder) -> str:
    """Changes while any file is still being copied in."""
    states = [(path, path.stat()) for path in candidates(out.inbox)]
    return digest([(str(path), state.st_size, state.st_mtime_ns) for path, state in states])


def runs_for(out: OutputFolder, study: str) -> Iterator[tuple[str, Options]]:
    """Keys and options. A file that cannot be used gets a run too, which fails and says why."""
    stem, by_year, with_demand = locate(study).resolve().name, defaultdict(list), set()
    for path in candidates(out.inbox):
        try:
            publication = read_series(File.at(path), FORMS)
            checksum = hashlib.sha256(read_bytes(publication.file)).hexdigest()
        except InputError:
            key = f"inbox {path.name} {path.stat().st_mtime_ns}"
            yield key, {"study": study, "name": f"{stem}@inbox", "demand": [str(path)]}
            continue
        counts = to_local(publication.values.index).year.value_counts()
        years = counts.index[counts >= LEAST_PERIODS] if len(counts) > 1 else counts.index
        roles = own_roles(publication) if publication.dataset == OWN else [publication.dataset]
        for year in years:
            by_year[year].append(checksum)
        if {"demand", DEMAND} & set(roles):
            with_demand.update(years)
    for year in sorted(with_demand):
        options = {"study": study, "year": str(year), "name": f"{stem}@inbox-{year}"}
        yield (
            f"inbox {year} {digest(sorted(set(by_year[year])))}",
            {**options, "data": str(out.inbox)},
        )
