"""An output folder's sources: every edition kept, what each holds, and which are current."""

import logging
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from functools import cached_property, partial
from pathlib import Path

import pandas as pd

from model.periods.calendar import Span
from pipeline.output import files
from pipeline.output.code import code_fingerprint
from pipeline.output.folder import OutputFolder
from pipeline.reading.cells import File
from pipeline.reading.series import Publication, read_series
from pipeline.sources.dataset import Catalogue
from pipeline.sources.editions import Editions
from pipeline.sources.parsed import Parsed, parse
from pipeline.sources.reading import forms_of, read_as

EVERY_YEAR = "all"

log = logging.getLogger("cheviot")


@dataclass(frozen=True)
class Edition:
    """One download."""

    dataset: str
    item: str
    stamp: str
    address: str
    checksum: str
    published_utc: str
    retrieved_utc: str
    last_observation_utc: str  # empty for a register with no dates
    # Of the values of each month ("2024-03"), and of a register's undated rows ("2024" or "all").
    # Only a change to them is a revision.
    digests: dict[str, str]
    missing_periods: int = 0  # of those that the item should fill

    @property
    def years(self) -> set[int]:
        return {int(period[:4]) for period in self.digests if period != EVERY_YEAR}

    def covers(self, year: int) -> bool:
        return EVERY_YEAR in self.digests or year in self.years


class Library:
    def __init__(self, out: OutputFolder, datasets: Catalogue) -> None:
        self.out, self.datasets = out, datasets
        self.editions = Editions(out.sources / "editions")
        self.leases = out.sources / "in-use"
        self._read: dict[str, Publication] = {}
        self._damaged: set[str] = set()

    @cached_property
    def parsed(self) -> Parsed:
        read_by = files.digest([code_fingerprint(), pd.__version__, list(self.datasets)])
        return Parsed(self.out.sources / "parsed", read_by)

    def read(
        self,
        checksum: str,
        file: File,
        dataset: str = "",
        content: Callable[[], bytes] | None = None,
    ) -> Publication:
        """As that dataset, or else as whatever series it is. `content` gives the bytes of a file
        that is not kept yet, and is called only if the file has not been parsed before."""
        name = self.parsed.name(checksum, file, dataset)
        found = self._read.get(name) or self.parsed.load(name, file)
        if found is None:
            reader = (
                partial(read_as, self.datasets[dataset])
                if dataset
                else partial(read_series, forms=forms_of(self.datasets))
            )
            raw = content() if content else self.editions.content(checksum, file.label)
            found = parse(raw, file, reader)
            self.parsed.save(name, found)
            found = self.parsed.load(name, file) or found  # the same types as on any later run
        self._read[name] = found
        return found

    def read_edition(self, edition: Edition) -> Publication:
        file = File(self.editions.path(edition.checksum), edition.address)
        return self.read(edition.checksum, file, edition.dataset)

    def lease(self, checksums: Iterable[str]) -> None:
        """Save these editions from pruning until the run that has found them is on record."""
        if held := sorted(checksums):
            files.write_json(self.leases / f"{files.digest(held)}.json", held)

    def current(self, dataset: str, year: int) -> list[Edition]:
        """The newest edition of each item that has values for the year, oldest first."""
        newest = {e.item: e for e in self.index(dataset) if e.covers(year)}
        return sorted(newest.values(), key=lambda edition: (edition.published_utc, edition.item))

    def years(self, dataset: str) -> set[int]:
        return {year for edition in self.index(dataset) for year in edition.years}

    def version(self, dataset: str, span: Span) -> str:
        """Changes when any value in the span's months does, or a register's undated rows."""
        months = pd.date_range(span.first_day, span.end_day, freq="MS", inclusive="left")
        editions = {year: self.current(dataset, year) for year in set(months.year)}

        def digests(month: pd.Timestamp) -> list[str]:
            periods = f"{month:%Y-%m}", f"{month:%Y}", EVERY_YEAR
            found = {e.digests.get(period, "") for e in editions[month.year] for period in periods}
            return sorted(found - {""})

        return files.digest([digests(month) for month in months])

    def index(self, dataset: str) -> list[Edition]:
        """Its downloads, in the order in which they were made."""
        path = self._index_path(dataset)
        try:
            return [Edition(**entry) for entry in files.read_json(path, [])]
        except (ValueError, TypeError):
            if str(path) not in self._damaged:
                self._damaged.add(str(path))
                log.warning("%s is damaged, so its files will be downloaded again", path)
            return []

    def write_index(self, dataset: str, editions: list[Edition]) -> None:
        """Only while holding the lock `source DATASET`."""
        files.write_json(self._index_path(dataset), [asdict(edition) for edition in editions])

    def _index_path(self, dataset: str) -> Path:
        return self.out.sources / f"{dataset}.json"
