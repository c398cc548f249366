"""Deciding which files and which days a run uses, and keeping a copy of each file."""

import logging
from collections.abc import Iterator
from typing import Any

import pandas as pd

from model.errors import InputError
from model.periods.calendar import Window
from pipeline.britain.publishers.datasets import DATASETS
from pipeline.britain.publishers.listings import now_utc
from pipeline.reading.gaps import LEAST_OBSERVED_SHARE, overlay
from pipeline.reading.issues import Issue, issue_table
from pipeline.reading.roles import own_roles
from pipeline.reading.series import OWN, Publication
from pipeline.runs.request import LATEST, Job, Pinned
from pipeline.sources import local_files
from pipeline.sources.http import Client, SourceError
from pipeline.sources.library import Edition, Library
from pipeline.storage.files import digest
from pipeline.storage.schema.tables import TABLES
from pipeline.storage.workspace import Parts

DEMAND = "neso-demand"
NEEDS = {
    "none": (),
    "demand-and-wind": (DEMAND,),
    "outturn": (DEMAND, "elexon-fuel", "ons-gas", "neso-limits", "elexon-prices"),
}
CAN_DO_WITHOUT = {"neso-limits", "elexon-prices"}

Source = dict[str, Any]  # a row of the `sources` table
log = logging.getLogger("cheviot")


def source_files(job: Job) -> Parts:
    """The files and days that the run uses: named, found in a folder, or downloaded."""
    issues = list(job.study.issues)
    pinned = job.request.pinned
    if job.series_kind != "none":
        pinned = pinned or find_sources(job)
        window = Window(pd.Timestamp(pinned.first_day), pd.Timestamp(pinned.end_day))
        if window != Window.of_year(window.year):
            reason = f"the year is unfinished, so the latest twelve whole months are used: {window}"
            issues.append(Issue.announced("demand", "assumed", reason))
        yield "pinned", pd.DataFrame({"json": [pinned.model_dump_json()]})
    elif job.request.data:
        log.warning("Study '%s' has no half-hourly input, so --data is not used", job.name)
    rows = pd.DataFrame(pinned.sources if pinned else [], columns=TABLES["sources"].names[1:])
    yield "sources", rows.assign(retrieved_utc=pd.to_datetime(rows.retrieved_utc, format="ISO8601"))
    yield "data_issues", issue_table(issues)


class Inputs:
    """What `source_files` found, for the stages that read it."""

    def __init__(self, job: Job) -> None:
        self.library = Library(job.out)
        self.pinned = Pinned.model_validate_json(job.tables["pinned"].json[0])
        self.window = Window(pd.Timestamp(self.pinned.first_day), pd.Timestamp(self.pinned.end_day))

    def publications(self, *roles: str) -> list[Publication]:
        sources = (source for source in self.pinned.sources if source["role"] in roles)
        return [_read(self.library, source) for source in sources]

    def values(self, dataset: str, issues: list[Issue]) -> pd.DataFrame:
        roles = (dataset, "demand") if dataset == DEMAND else (dataset,)
        return overlay(self.publications(*roles), self.window, issues)


def uses_downloads(job: Job) -> bool:
    request = job.request
    if job.series_kind == "outturn":
        return not request.data
    return bool(job.series_kind != "none" and job.year and not (request.data or request.demand))


def years_needed(job: Job) -> list[int]:
    """With no year named, the last whole one. An unfinished year leans on the one before."""
    now = now_utc()
    year = now.year if job.year == LATEST else int(job.year or now.year - 1)
    if year > now.year:
        raise InputError(f"year {year} has not begun")
    if year < now.year:
        return [year]
    just_begun = now.day_of_year <= 2  # December may not be whole yet
    return [year - 2, year - 1] if just_begun else [year - 1, year]


def find_sources(job: Job) -> Pinned:
    request, library = job.request, Library(job.out)
    needs = datasets_needed(job)
    local = [("demand", found) for found in local_files.read_named(request.demand)]
    local += [("wind", found) for found in local_files.read_named(request.wind)]
    if request.data:
        for found in local_files.search(request.data, [*needs, OWN]):
            own = [r for r in own_roles(found) if not getattr(request, r)]
            local += [(role, found) for role in (own if found.dataset == OWN else [found.dataset])]
    downloaded = list(_download(job, library, needs)) if uses_downloads(job) else []

    demand = [found for role, found in local if role in ("demand", DEMAND)]
    demand += [_read(library, source) for source in downloaded if source["role"] == DEMAND]
    if request.data and not demand:
        raise InputError(
            f"{request.data}: holds no demand file. " + _by_hand(DEMAND, job.year or "YEAR")
        )
    timed = demand or [found for _, found in local]
    window = _window(job, timed) if timed else Window.of_year(job.settings.series.generated_year)
    index = window.index
    used = [(r, found) for r, found in local if r == "wind" or found.values.index.isin(index).any()]
    sources = downloaded + [_keep(library, role, found) for role, found in used]
    for name in set(needs) - CAN_DO_WITHOUT - {DEMAND} - {source["role"] for source in sources}:
        raise InputError(f"{request.data}: no file covers {window}. {_by_hand(name, window.year)}")
    return Pinned(
        sources=sources,
        first_day=str(window.first_day),
        end_day=str(window.end_day),
        source_version=source_version(job) if downloaded else None,
    )


def datasets_needed(job: Job) -> list[str]:
    return [name for name in NEEDS[job.series_kind] if name != DEMAND or not job.request.demand]


def source_version(job: Job) -> str | None:
    """Changes only when values inside the job's own days do. None until all it needs is kept."""
    library, years = Library(job.out), years_needed(job)
    kept = {
        name: [e for year in years for e in library.current(name, year)]
        for name in datasets_needed(job)
    }
    if not all(
        library.current(name, year) for name in set(kept) - CAN_DO_WITHOUT for year in years
    ):
        return None
    window = Window.of_year(years[0])
    if len(years) > 1 and DEMAND in kept:
        window = Window.twelve_months_to(
            pd.Timestamp(max(e.last_observation_utc for e in kept[DEMAND]))
        )
    return digest([str(window), [library.version(name, window) for name in kept]])


def _by_hand(dataset: str, year: int | str) -> str:
    flag = "--demand FILE, or " * (dataset == DEMAND) + "--data FOLDER"
    return f"Download {DATASETS[dataset].by_hand.format(year=year)}, and pass it with {flag}."


def _window(job: Job, publications: list[Publication]) -> Window:
    seen = publications[0].values.index.append([p.values.index for p in publications[1:]]).unique()
    recent = Window.twelve_months_to(seen.max())
    years = [Window.of_year(year) for year in sorted(set(seen.year), reverse=True)]
    whole = [w for w in years if w.index.isin(seen).mean() >= LEAST_OBSERVED_SHARE]
    whole = [w for w in whole if w.year < now_utc().year] or whole
    if job.year == LATEST or job.year == now_utc().year:
        return recent
    if job.year is None:
        if len(whole) > 1:
            log.warning(
                "The files hold several years; using %d. Choose with --year.", whole[0].year
            )
        if whole or recent.index.isin(seen).mean() >= LEAST_OBSERVED_SHARE:
            return whole[0] if whole else recent
        return max(years, key=lambda window: window.index.isin(seen).sum())
    window = Window.of_year(int(job.year))
    if not window.index.isin(seen).any():
        names = ", ".join(p.file.label for p in publications[:3]) + ", ..." * (
            len(publications) > 3
        )
        held = ", ".join(str(w.year) for w in reversed(years))
        raise InputError(f"{names}: no data for {job.year}, only for {held}")
    return window


def _download(job: Job, library: Library, datasets: list[str]) -> Iterator[Source]:
    client = Client(job.settings.sources)
    for name in datasets:
        editions: dict[str, Edition] = {}
        for year in years_needed(job):
            try:
                library.refresh(client, name, year)
            except SourceError as error:
                if library.current(name, year):
                    log.warning("Using the kept copy of %s for %d: %s", name, year, error)
                elif name in CAN_DO_WITHOUT:
                    log.warning("Going on without %s for %d: %s", name, year, error)
                else:
                    raise SourceError(
                        f"{DATASETS[name].title} for {year} could not be downloaded, and no copy "
                        f"is kept: {error}. {_by_hand(name, year)}"
                    ) from None
            editions |= {edition.checksum: edition for edition in library.current(name, year)}
        for edition in sorted(editions.values(), key=lambda e: (e.published_utc, e.item)):
            yield source_row(name, name, edition.checksum, edition.retrieved_utc, edition.address)


def _keep(library: Library, role: str, publication: Publication) -> Source:
    checksum = library.keep_read(publication)
    row = source_row(publication.dataset, role, checksum, now_utc().isoformat())
    return row | {"file": publication.file.label}


def source_row(
    dataset: str, role: str, checksum: str, when: str, address: str | None = None
) -> Source:
    row = {"dataset": dataset, "role": role, "checksum": checksum, "retrieved_utc": when}
    row_of_own = {**row, "address": address, "file": None, "publisher": "The user"}
    if dataset not in DATASETS:
        return row_of_own
    publisher = DATASETS[dataset].publisher
    credit = publisher.attribution.format(year=when[:4])
    return row_of_own | {
        "publisher": publisher.name,
        "licence": publisher.licence,
        "attribution": credit,
    }


def _read(library: Library, source: Source) -> Publication:
    return library.read(source["checksum"], source["file"] or source["address"])
