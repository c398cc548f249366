"""How a public dataset is declared: where it is listed, and how its files are known and read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from urllib.parse import urlsplit

import pandas as pd

from pipeline.reading.cells import File
from pipeline.reading.series import Form
from pipeline.sources.glimpse import Glimpse
from pipeline.sources.http import Client
from pipeline.studies.settings.sources import SourcesSettings

Interval = tuple[pd.Timestamp, pd.Timestamp]


def now_utc() -> pd.Timestamp:
    return pd.Timestamp.now("UTC").tz_localize(None).floor("s")


@dataclass(frozen=True)
class Publisher:
    name: str
    licence: str
    attribution: str  # {year} is the year of retrieval


@dataclass(frozen=True)
class Item:
    """Something to download. It is fetched again only when its stamp changes."""

    name: str  # a later download of this name replaces the earlier
    address: str
    stamp: str
    published_utc: str | None = None
    year: int | None = None  # the one year that it counts towards, if it is not all of them
    span: Interval | None = None  # rows outside it mean a wrong reply
    must_reach: pd.Timestamp | None = None  # stopping before it means a truncated reply
    should_fill: Interval | None = None  # a reply with holes in it is used, but asked for again
    other_addresses: tuple[str, ...] = ()  # tried in turn if the first fails
    older_addresses: tuple[str, ...] = ()  # then these, whose editions may be out of date


@dataclass(frozen=True)
class Register:
    """What a file holds if it is not a half-hourly series. Each column has one type."""

    tables: Mapping[str, pd.DataFrame]
    edition: str = ""  # sorts from old to new, such as "2025" or "2024-09-18"


@dataclass(frozen=True)
class Dataset:
    """A series in a plain table gives `forms`. Any other file gives `recognise` and `read`.

    `read` returns a `Register`, or for a series a frame of numbers indexed by the UTC start of
    the half-hour. The file's label is its address if it was downloaded, and else its path.
    """

    name: str
    title: str
    publisher: Publisher
    by_hand: str  # what to download, and from where, with no connection; may hold {year}
    stale_after_days: int
    items: Callable[[Client, int], list[Item]] | None  # for a year; None if only found locally
    forms: tuple[Form, ...] = ()
    year_column: str = ""  # matches the keys of a form's UK or UTC dates, to skip other years
    recognise: Callable[[Glimpse], bool] | None = None
    read: Callable[[File], pd.DataFrame | Register] | None = None
    gives_demand: bool = False  # it plays the role `demand`, unless the user names a file
    register: bool = False  # chosen by edition, whatever days the run covers
    date_column: str = ""  # of a register: such a row revises only the results of its own month
    optional: bool = False  # a run goes on if it is absent, partial or damaged
    poll_hours: float = 24.0  # the least time between unattended polls
    first_year: int = 1990
    years_back: int | None = None  # how many past years the publisher keeps, if not all
    hosts: tuple[
        str, ...
    ] = ()  # names of settings that hold addresses, then any hosts that they lead to
    pace: float = 1.0  # requests are this many times `sources.pace_s` apart

    @property
    def years(self) -> range:
        """Those that can be downloaded today."""
        if self.items is None:
            return range(0)
        this_year = now_utc().year
        oldest = self.first_year if self.years_back is None else this_year - self.years_back
        return range(max(self.first_year, oldest), this_year + 1)

    def host_names(self, settings: SourcesSettings) -> list[str]:
        return [
            urlsplit(getattr(settings, host)).netloc.rpartition("@")[2]
            if host in SourcesSettings.model_fields
            else host
            for host in self.hosts
        ]

    def how_to_get(self, year: int | str) -> str:
        flag = "--supply FILE or --demand FILE" if self.gives_demand else "--supply FILE"
        return (
            f"Download {self.by_hand.format(year=year)}, and add {flag} to the same command. "
            "(With --data FOLDER, it can go in that folder.)"
        )


Catalogue = Mapping[str, Dataset]


def demand_dataset(catalogue: Catalogue) -> str:
    """Its name, under which runs record published demand. Empty if there is none."""
    return next((name for name, dataset in catalogue.items() if dataset.gives_demand), "")


@dataclass(frozen=True)
class CrossCheck:
    """A check of one dataset's downloads against those of others."""

    dataset: str
    others: tuple[str, ...]
    compare: Callable[[Mapping[str, pd.DataFrame]], pd.DataFrame]  # from each one's half-hours
    judge: Callable[[pd.DataFrame], tuple[bool, str]]  # its name and docstring are the check's
