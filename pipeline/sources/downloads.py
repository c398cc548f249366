"""Fetching what is new or changed. A reply is kept only once it has been read and checked."""

import hashlib
import logging
import re
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path

import pandas as pd

from model.errors import InputError
from model.periods.calendar import HALF_HOUR, to_local
from pipeline.output import files
from pipeline.reading.cells import File
from pipeline.reading.series import Publication
from pipeline.sources.dataset import Dataset, Item, now_utc
from pipeline.sources.editions import SMALL, checksum_of
from pipeline.sources.http import BadReplyError, Client, SourceError
from pipeline.sources.library import EVERY_YEAR, Edition, Library
from pipeline.sources.reading import is_empty

NO_ROWS = re.compile(rb'\s*(\[\s*\]\s*$|\{\s*"data"\s*:\s*\[\s*\])')
SHORT = "short"  # a stamp that no listing gives, so that the item is asked for again
OLDER = "older"  # another such, for an edition that stands in for the newest
TOLERATED_HOLE = 12  # half-hours in a row; real months lack a few for good

log = logging.getLogger("cheviot")


@dataclass
class Poll:
    """What came of asking for one year of one dataset."""

    asked_utc: str
    downloads: int = 0
    problem: str = ""
    failures: int = 0  # polls in a row that had a problem
    gaps: list[str] = field(default_factory=list)  # replies that were empty or short


def last_polls(library: Library, dataset: str) -> dict[int, Poll]:
    try:
        kept = files.read_json(_polls_path(library, dataset), {})
        return {int(year): Poll(**poll) for year, poll in kept.items()}
    except (ValueError, TypeError):  # damaged, as by a power cut
        return {}


def not_covered(dataset: Dataset, year: int) -> str:
    if not (years := dataset.years):
        return f"{dataset.title} is read only from --data"
    return f"{dataset.title} is published for {years[0]} to {years[-1]}, not for {year}"


def refresh(library: Library, client: Client, name: str, year: int) -> Poll:
    """An item that fails does not hold up the others; the first failure is raised at the end."""
    dataset, poll = library.datasets[name], Poll(now_utc().isoformat())
    if year not in dataset.years:
        raise SourceError(not_covered(dataset, year))
    client.require_online()
    with library.out.lock(f"source {name}"):
        polls = last_polls(library, name)
        try:
            _fetch_all(library, client.paced(dataset.pace), dataset, year, poll)
        except SourceError as error:
            poll.problem, poll.failures = str(error), polls.get(year, poll).failures + 1
        polls[year] = poll
        files.write_json(_polls_path(library, name), {y: asdict(p) for y, p in polls.items()})
    if poll.problem:
        raise SourceError(poll.problem)
    return poll


def _polls_path(library: Library, dataset: str) -> Path:
    return library.out.sources / "polls" / f"{dataset}.json"


def _fetch_all(library: Library, client: Client, dataset: Dataset, year: int, poll: Poll) -> None:
    items, failures = dataset.items(client, year) if dataset.items else [], []
    for item in items:
        index = library.index(dataset.name)
        known = {edition.item: edition for edition in index}.get(item.name)
        known = known if known and known.checksum in library.editions else None
        if known and known.stamp == item.stamp and not _ends_early(known, item):
            continue
        log.info("Downloading %s (%s)", dataset.title, item.name)
        try:
            edition = _fetch(library, client, dataset, item, known)
        except SourceError as error:
            failures.append(error)
            client = client.without_retries()  # or a publisher that is down costs minutes a month
            continue
        if edition is None:
            poll.gaps.append(f"the publisher gave no rows for {item.name}")
            continue
        if edition.stamp == OLDER:
            poll.gaps.append(f"{item.address} failed, so {edition.address} is used")
        if edition.stamp == SHORT:
            poll.gaps.append(f"the reply for {item.name} was short of half-hours")
        if known and (known.checksum, known.address) == (edition.checksum, edition.address):
            index.remove(known)
            edition = replace(known, stamp=edition.stamp)
        library.write_index(dataset.name, [*index, edition])
        poll.downloads += 1
    if len(failures) > 1:
        others = f"{len(failures) - 1} more of its {len(items)} files failed too"
        raise SourceError(f"{failures[0]}; {others}")
    if failures:
        raise SourceError(str(failures[0]))
    if not items:
        raise SourceError(f"the publisher lists nothing for {year}")
    if not library.current(dataset.name, year):
        raise SourceError(f"the publisher's files hold nothing for {year}")


def _ends_early(known: Edition, item: Item) -> bool:
    """As one fetched before its month was over does, or one that the first release called final."""
    if item.should_fill is None:
        return False
    return (
        pd.Timestamp(known.last_observation_utc)
        < item.should_fill[1] - (TOLERATED_HOLE + 1) * HALF_HOUR
    )


def _fetch(
    library: Library, client: Client, dataset: Dataset, item: Item, known: Edition | None
) -> Edition | None:
    errors = []
    for address in (item.address, *item.other_addresses, *item.older_addresses):
        try:
            accept = partial(_accept, library, dataset, replace(item, address=address), known)
            edition = client.get(address, accept)
        except SourceError as error:
            errors.append(str(error))
            continue
        if address not in item.older_addresses:
            return edition
        if edition:
            if known and known.last_observation_utc >= edition.last_observation_utc:
                edition = known  # a worse edition does not replace a better
            return replace(edition, stamp=OLDER)
    raise SourceError("; then ".join(dict.fromkeys(errors)))


def _accept(
    library: Library, dataset: Dataset, item: Item, known: Edition | None, content: bytes
) -> Edition | None:
    """None if the publisher has no rows for the item yet."""
    if NO_ROWS.match(content):
        return None
    checksum = checksum_of(content)
    file = File(library.editions.path(checksum), item.address)
    try:
        publication = library.read(checksum, file, dataset.name, lambda: content)
    except InputError as error:
        if content.lstrip()[:1] == b"<":
            raise BadReplyError("a web page came instead of the data") from None
        raise BadReplyError(str(error).replace(item.address, "the reply")) from None
    if is_empty(publication):
        return None
    times = pd.DatetimeIndex(publication.values.index)
    if len(times) and item.span and (times[0] < item.span[0] or times[-1] > item.span[1]):
        raise BadReplyError(
            f"the reply has rows outside the window asked for: {times[0]} to {times[-1]}"
        )
    if len(times) and item.must_reach and times[-1] < item.must_reach:
        raise BadReplyError(f"the reply was cut off at {times[-1]}")
    missing, short = _holes(times, item)
    if short and known and known.missing_periods < missing and not _ends_early(known, item):
        return replace(known, stamp=SHORT)  # a worse reply does not replace a better
    digests, last = _digests(publication, dataset, item)
    now = now_utc().isoformat()
    return Edition(
        dataset=dataset.name,
        item=item.name,
        stamp=SHORT if short else item.stamp,
        address=item.address,
        checksum=library.editions.keep(content, SMALL),
        published_utc=item.published_utc or now,
        retrieved_utc=now,
        last_observation_utc=last,
        digests=digests,
        missing_periods=missing,
    )


def _holes(times: pd.DatetimeIndex, item: Item) -> tuple[int, bool]:
    """How many half-hours the reply lacks, and whether that is more than a real month does."""
    if item.should_fill is None:
        return 0, False
    expected = pd.date_range(*item.should_fill, freq=HALF_HOUR, inclusive="left")
    missing = pd.Series(~expected.isin(times))
    longest = missing.groupby((~missing).cumsum()).sum().max()
    return int(missing.sum()), bool(longest > TOLERATED_HOLE or missing.mean() > 0.02)


def _digests(publication: Publication, dataset: Dataset, item: Item) -> tuple[dict[str, str], str]:
    """Of each month and of undated rows, and the time of the last observation."""
    if not dataset.register:
        values = publication.values
        months = values.groupby(to_local(values.index).to_period("M"))
        return {
            str(month): _digest(rows.dropna(axis=1, how="all"))
            for month, rows in months
            if item.year in (None, month.year)
        }, values.index[-1].isoformat()
    undated = str(item.year or EVERY_YEAR)
    parts: dict[str, list[str]] = {undated: []}
    last = ""
    for table in publication.tables.values():
        if dataset.date_column not in table:
            parts[undated].append(_digest(table.astype(str)))
            continue
        dates = pd.to_datetime(table[dataset.date_column])
        last = max(last, dates.max().isoformat() if dates.notna().any() else "")
        for month, rows in table.groupby(dates.dt.strftime("%Y-%m").fillna(undated).to_numpy()):
            # Such files are not sorted, so the order of the rows is no revision.
            hashes = pd.util.hash_pandas_object(rows.astype(str), index=False)
            parts.setdefault(str(month), []).append(str(hashes.to_numpy().sum()))
    return {period: files.digest(found) for period, found in parts.items()}, last


def _digest(values: pd.DataFrame) -> str:
    rows = pd.util.hash_pandas_object(values.sort_index(axis=1)).to_numpy()
    return hashlib.sha256(rows.tobytes()).hexdigest()[:16]
