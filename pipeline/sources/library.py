"""Every raw edition ever used, kept under its checksum, with an index of what is current."""

import hashlib
import logging
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path

import pandas as pd

from model.errors import InputError
from model.periods.calendar import Window, to_local
from pipeline.britain.publishers.datasets import DATASETS
from pipeline.britain.publishers.listings import Item, now_utc, require_any
from pipeline.reading.cells import File, read_bytes
from pipeline.reading.series import Publication, read_series
from pipeline.sources.http import BadReplyError, Client
from pipeline.storage import files
from pipeline.storage.folder import OutputFolder

MOST_REMEMBERED = 40

_RECENT: dict[File, Publication] = {}  # several stages read each edition
log = logging.getLogger("cheviot")


@dataclass(frozen=True)
class Edition:
    dataset: str
    item: str
    stamp: str
    address: str
    checksum: str
    published_utc: str
    retrieved_utc: str
    last_observation_utc: str
    digests: dict[str, str]  # of each month's values: only a change to them is a revision

    @property
    def years(self) -> set[int]:
        return {int(month[:4]) for month in self.digests}


class Library:
    def __init__(self, out: OutputFolder) -> None:
        self.out = out

    def path(self, checksum: str) -> Path:
        return self.out.sources / "editions" / checksum

    def keep(self, content: bytes) -> str:
        checksum = hashlib.sha256(content).hexdigest()
        if not self.path(checksum).exists():
            files.write_atomically(self.path(checksum), content)
        return checksum

    def keep_read(self, publication: Publication) -> str:
        """Keep a local file that has just been read, so that it need not be read again."""
        checksum = self.keep(read_bytes(publication.file))
        file = File(self.path(checksum), publication.file.label)
        _remember(replace(publication, file=file))
        return checksum

    def read(self, checksum: str, label: str) -> Publication:
        file = File(self.path(checksum), label)
        if file in _RECENT:
            return _RECENT[file]
        if not file.path.exists() or hashlib.sha256(read_bytes(file)).hexdigest() != checksum:
            raise InputError(
                f"{file.path}: the kept edition of {file.label} is missing or has been changed. "
                "Restore it, or delete it and run again to fetch the current one."
            )
        return _remember(read_series(file))

    def current(self, dataset: str, year: int) -> list[Edition]:
        """The newest edition of each item that has values for the year, oldest first."""
        newest = {e.item: e for e in self._index(dataset) if year in e.years}
        return sorted(newest.values(), key=lambda edition: (edition.published_utc, edition.item))

    def years(self, dataset: str) -> set[int]:
        return {year for edition in self._index(dataset) for year in edition.years}

    def version(self, dataset: str, window: Window) -> str:
        """Changes when any value in the window's months does."""
        months = pd.date_range(window.first_day, window.end_day, freq="MS", inclusive="left")
        editions = {year: self.current(dataset, year) for year in set(months.year)}
        return files.digest(
            [
                sorted({e.digests.get(f"{m:%Y-%m}", "") for e in editions[m.year]} - {""})
                for m in months
            ]
        )

    def refresh(self, client: Client, dataset: str, year: int) -> int:
        """Download what is new or changed, and say how many files that was."""
        downloads = 0
        with self.out.lock(f"source {dataset}"):
            for item in require_any(DATASETS[dataset].items(client, year), year):
                index = self._index(dataset)
                known = {edition.item: edition for edition in index}.get(item.name)
                if known and known.stamp == item.stamp and self.path(known.checksum).exists():
                    continue
                log.info("Downloading %s (%s)", DATASETS[dataset].title, item.name)
                index.append(client.get(item.address, partial(self._accept, dataset, item)))
                files.write_json(self._index_path(dataset), [asdict(edition) for edition in index])
                downloads += 1
        return downloads

    def _accept(self, dataset: str, item: Item, content: bytes) -> Edition:
        if content.lstrip()[:1] == b"<":
            raise BadReplyError("a web page came instead of data")
        scratch = files.scratch_beside(self.path("new"))
        try:
            scratch.write_bytes(content)
            publication = read_series(File(scratch, "the reply"))
        finally:
            scratch.unlink(missing_ok=True)
        values = publication.values
        first, last = values.index[0], values.index[-1]
        if publication.dataset != dataset:
            raise BadReplyError(f"the reply is {publication.dataset}, not {dataset}")
        if item.span and (first < item.span[0] or last > item.span[1]):
            raise BadReplyError(
                f"the reply has rows outside the window asked for: {first} to {last}"
            )
        if item.must_reach and last < item.must_reach:
            raise BadReplyError(f"the reply was cut off at {last}")
        digests = {
            str(month): _digest(rows.dropna(axis=1, how="all"))
            for month, rows in values.groupby(to_local(values.index).to_period("M"))
            if item.year in (None, month.year)
        }
        now = now_utc().isoformat()
        return Edition(
            dataset=dataset,
            item=item.name,
            stamp=item.stamp,
            address=item.address,
            checksum=self.keep(content),
            published_utc=item.published_utc or now,
            retrieved_utc=now,
            last_observation_utc=last.isoformat(),
            digests=digests,
        )

    def _index_path(self, dataset: str) -> Path:
        return self.out.sources / f"{dataset}.json"

    def _index(self, dataset: str) -> list[Edition]:
        return [Edition(**entry) for entry in files.read_json(self._index_path(dataset), [])]


def _digest(values: pd.DataFrame) -> str:
    rows = pd.util.hash_pandas_object(values.sort_index(axis=1)).to_numpy()
    return hashlib.sha256(rows.tobytes()).hexdigest()[:16]


def _remember(publication: Publication) -> Publication:
    for oldest in list(_RECENT)[:-MOST_REMEMBERED]:
        _RECENT.pop(oldest, None)
    _RECENT[publication.file] = publication
    return publication
