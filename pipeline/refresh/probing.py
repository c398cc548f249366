"""One small question for each publisher, to find out whether downloads will work."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from pipeline.reading.cells import File
from pipeline.sources.dataset import Catalogue, Dataset, now_utc
from pipeline.sources.downloads import NO_ROWS
from pipeline.sources.glimpse import Glimpse
from pipeline.sources.http import Client, SourceError
from pipeline.studies.settings.sources import SourcesSettings

FIRST_BYTES = 1 << 16


@dataclass(frozen=True)
class Answer:
    dataset: Dataset
    works: bool
    found: str


def ask_publishers(catalogue: Catalogue, settings: SourcesSettings) -> Iterator[Answer]:
    """About its first dataset; and again for any other that it keeps on another host."""
    client, asked = Client(settings).without_retries(), set[tuple[str, str]]()
    for dataset in catalogue.values():
        places = {(dataset.publisher.name, host) for host in dataset.hosts or ("",)}
        if dataset.items and not places <= asked:
            asked |= places
            try:
                yield Answer(dataset, True, _ask(client.paced(dataset.pace), dataset))
            except SourceError as error:
                yield Answer(dataset, False, str(error))


def _ask(client: Client, dataset: Dataset) -> str:
    """The listing, and the start of one file, since files often come from another host."""
    client.require_online()
    last_whole = max(now_utc().year - 1, dataset.years[0])
    for year in dict.fromkeys([last_whole, now_utc().year]):
        if dataset.items and (items := dataset.items(client, year)):
            break
    else:
        raise SourceError(f"the publisher answers, but lists nothing for {last_whole} or later")
    errors = []
    for address in (items[0].address, *items[0].other_addresses):
        try:
            head = client.get(address, bytes, FIRST_BYTES)
        except SourceError as error:
            errors.append(str(error))
        else:
            listed = f"{len(items)} files" if len(items) > 1 else "1 file"
            return f"{listed} for {year}; '{items[0].name}' {_judge(dataset, address, head)}"
    raise SourceError("; then ".join(dict.fromkeys(errors)))


def _judge(dataset: Dataset, address: str, head: bytes) -> str:
    glimpse = Glimpse(File(Path(), address), head)
    if not glimpse.text:
        return "arrives, and is not text, so only a full download can check its layout"
    if NO_ROWS.match(head):
        raise SourceError(f"{address}: the publisher answers, but with no rows")
    if any(glimpse.has_columns(*form.needs) for form in dataset.forms):
        return "has the columns expected"
    if dataset.recognise and dataset.recognise(glimpse):
        return "begins as expected"
    if head.lstrip()[:1] == b"<":
        raise SourceError(f"{address}: a web page came instead; a proxy may want you to sign in")
    if dataset.read:
        return "arrives, but only a full download can check its layout"
    start = glimpse.text.partition("\n")[0].strip()[:120]
    raise SourceError(f"{address}: the file lacks the columns expected. It begins {start!r}")
