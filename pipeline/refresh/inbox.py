"""Files dropped in the inbox: each year that they cover is run, and run again when they change."""

from collections import defaultdict
from collections.abc import Iterator

from model.errors import InputError
from model.periods.calendar import to_local
from pipeline.output.files import digest
from pipeline.output.folder import OutputFolder
from pipeline.reading.cells import File
from pipeline.reading.roles import own_roles
from pipeline.reading.series import OWN
from pipeline.runs.records import Options
from pipeline.sources.dataset import demand_dataset
from pipeline.sources.library import Library
from pipeline.sources.local_files import LocalFiles, candidates
from pipeline.studies.catalogue import locate

LEAST_PERIODS = 96  # fewer than this in a year is a file's ragged edge, not a year to study


def listing(out: OutputFolder) -> str:
    """Changes while any file is still being copied in."""
    states = [(path, path.stat()) for path in candidates(out.inbox)]
    return digest([(str(path), state.st_size, state.st_mtime_ns) for path, state in states])


def runs_for(library: Library, study: str) -> Iterator[tuple[str, Options]]:
    """Keys and options. A file that cannot be used gets a run too, which fails and says why."""
    stem, inbox = locate(study).resolve().name, library.out.inbox
    by_year, registers, with_demand = defaultdict(list), [], set()
    with LocalFiles(library) as local:
        for file in map(File.at, candidates(inbox)):
            try:
                dataset = local.recognise(file).dataset or OWN
                publication = local.read(file, "" if dataset == OWN else dataset)
            except InputError:
                key = f"inbox {file.path.name} {file.path.stat().st_mtime_ns}"
                yield key, {"study": study, "name": f"{stem}@inbox", "demand": [file.label]}
                continue
            checksum = local.entry(file).checksum
            if publication.tables:
                registers.append(checksum)
                continue
            counts = to_local(publication.values.index).year.value_counts()
            years = counts.index[counts >= LEAST_PERIODS] if len(counts) > 1 else counts.index
            for year in years:
                by_year[year].append(checksum)
            own_demand = dataset == OWN and "demand" in own_roles(publication)
            if own_demand or dataset == demand_dataset(library.datasets):
                with_demand.update(years)
    for year in sorted(with_demand):
        options = {"study": study, "year": str(year), "name": f"{stem}@inbox-{year}"}
        key = f"inbox {year} {digest(sorted({*by_year[year], *registers}))}"
        yield key, {**options, "data": str(inbox)}
