"""The files and days that a run uses, and how its stages read them."""

from dataclasses import asdict
from typing import Any

import pandas as pd
from pydantic import BaseModel

from model.errors import InputError
from model.periods.calendar import Span
from pipeline.output.files import digest
from pipeline.reading.cells import File
from pipeline.reading.choices import Choices
from pipeline.reading.gaps import overlay
from pipeline.reading.issues import Issue, note_again
from pipeline.reading.series import Publication
from pipeline.sources.dataset import Catalogue, demand_dataset
from pipeline.sources.library import Library

GIVEN_AS = ("demand", "wind")  # the roles of the user's own files; any other role is a dataset
COLUMNS = [
    "dataset", "role", "publisher", "address", "file", "checksum", "retrieved_utc", "licence",
    "attribution",
]  # fmt: skip

Source = dict[str, Any]  # a row of the `sources` table, and the `choices` that it was read with


class Pinned(BaseModel):
    """The editions and days that a run used, so that another can use exactly the same."""

    sources: list[Source]
    first_day: str
    end_day: str
    source_version: str | None = None  # of the downloaded data, to tell when it is revised
    notes: list[tuple[str, str, str]] = []  # source, action and reason of each fallback taken

    @property
    def span(self) -> Span:
        return Span(pd.Timestamp(self.first_day), pd.Timestamp(self.end_day))

    @property
    def issues(self) -> list[Issue]:
        """What was assumed or passed over in finding the files."""
        return [Issue(*note) for note in self.notes]


def source_row(
    catalogue: Catalogue,
    dataset: str,
    role: str,
    checksum: str,
    when: str,
    address: str | None = None,
    file: str | None = None,
    choices: Choices | None = None,
) -> Source:
    row: Source = {"dataset": dataset, "role": role, "checksum": checksum, "retrieved_utc": when}
    row |= {"address": address, "file": file, "publisher": "The user"}
    if choices not in (None, Choices()):
        row["choices"] = asdict(choices)
    if dataset in catalogue:
        publisher = catalogue[dataset].publisher
        credit = publisher.attribution.format(year=when[:4])
        row |= {"publisher": publisher.name, "licence": publisher.licence, "attribution": credit}
    return row


def source_table(sources: list[Source]) -> pd.DataFrame:
    rows = pd.DataFrame(sources, columns=COLUMNS)
    return rows.assign(retrieved_utc=pd.to_datetime(rows.retrieved_utc, format="ISO8601"))


class Files:
    """A run's files by role: `demand`, `wind` or a dataset's name. The user's demand files and
    the published ones are one role, under either name."""

    def __init__(
        self, library: Library, pinned: Pinned, allowed: frozenset[str] | None = None
    ) -> None:
        self.library, self.pinned, self._allowed = library, pinned, allowed
        self.span = pinned.span

    def only(self, *roles: str) -> "Files":
        """A view that refuses other roles, so that a stage reads only what it declares."""
        return Files(self.library, self.pinned, self._roles(roles))

    def digest(self, *roles: str) -> str:
        """Changes only when the span does, or the content of these roles' files."""
        content = [
            (source["role"], source["checksum"], source.get("choices"))
            for source in self._sources(roles)
        ]
        return digest([str(self.span), content])

    def publications(self, *roles: str) -> list[Publication]:
        """Oldest first, and empty if there is none. A register's are in order of edition.

        A register's issues are noted here. A series' are noted when its values are taken, since
        only those of the days studied count.
        """
        found = self._editions(roles)
        note_again(issue for each in found if each.tables for issue in each.issues)
        return found

    def latest(self, register: str) -> Publication | None:
        if not (found := self._editions((register,))):
            return None
        note_again(found[-1].issues)
        return found[-1]

    def require(self, role: str) -> list[Publication]:
        """For a stage that cannot do without a dataset which others can."""
        if found := self.publications(role):
            return found
        dataset = self.library.datasets[role]
        raise InputError(
            f"{dataset.title} is needed, and was not found. {dataset.how_to_get(self.span.year)}"
        )

    def values(self, dataset: str) -> pd.DataFrame:
        """On the span's half-hours, with a later publication winning over an earlier."""
        return overlay(self.publications(dataset), self.span)

    def _editions(self, roles: tuple[str, ...]) -> list[Publication]:
        found = [read_source(self.library, source) for source in self._sources(roles)]
        return sorted(found, key=lambda publication: publication.edition)

    def _roles(self, roles: tuple[str, ...]) -> frozenset[str]:
        demand = {"demand", demand_dataset(self.library.datasets)}
        asked = frozenset(demand.union(roles) if demand.intersection(roles) else roles)
        if self._allowed is not None and (refused := sorted(asked - self._allowed)):
            raise LookupError(f"this stage does not declare that it reads {', '.join(refused)}")
        return asked

    def _sources(self, roles: tuple[str, ...]) -> list[Source]:
        asked = self._roles(roles)
        return [source for source in self.pinned.sources if source["role"] in asked]


def read_source(library: Library, source: Source) -> Publication:
    checksum, role = source["checksum"], source["role"]
    label, choices = source["file"] or source["address"], Choices(**source.get("choices", {}))
    file = File(library.editions.path(checksum), label, choices)
    return library.read(checksum, file, "" if role in GIVEN_AS else role)
