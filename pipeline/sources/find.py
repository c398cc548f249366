"""Deciding which files and which days a run uses, and keeping a copy of each file."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from model.clearing.threads import Answer, Part, each
from model.errors import InputError
from model.periods.calendar import Span
from pipeline.reading.cells import File
from pipeline.reading.choices import split_column
from pipeline.reading.gaps import LEAST_OBSERVED_SHARE
from pipeline.reading.issues import Issue, collecting, keeping, note, note_again
from pipeline.reading.own_columns import is_named_for
from pipeline.reading.roles import own_roles
from pipeline.reading.series import OWN, Publication
from pipeline.reading.text import first_few
from pipeline.sources.dataset import demand_dataset, now_utc
from pipeline.sources.fetching import fetch
from pipeline.sources.library import Library
from pipeline.sources.local_files import LocalFiles, candidates, oldest_first
from pipeline.sources.pinned import GIVEN_AS, Pinned, Source, read_source, source_row
from pipeline.sources.reading import is_empty
from pipeline.sources.supplied import supplied_files
from pipeline.sources.wanted import (
    LATEST,
    Wanted,
    choices_for,
    datasets_needed,
    source_version,
    uses_downloads,
    years_needed,
)

ByRole = list[tuple[str, Publication]]  # each with its role


def find_sources(wanted: Wanted, library: Library) -> Pinned:
    """Files that are named, then those in the data folder, or else those downloaded; and over
    either, those that are supplied."""
    needed = datasets_needed(wanted, library.datasets)
    published_demand = demand_dataset(library.datasets)
    with keeping() as issues, LocalFiles(library) as local:
        named = _named(wanted, local)
        wanted = _in_years_of(named, wanted)
        folder = Folder(wanted, local)
        supplied = supplied_files(wanted, local)
        by_hand = {found.dataset for found in supplied}
        downloaded = _downloaded(wanted, library, by_hand) if uses_downloads(wanted) else []

        own = folder.own_series()
        demand = [found for role, found in named + own if role == "demand"]
        demand += folder.demand()
        demand += [
            read_source(library, row) for row in downloaded if row["role"] == published_demand
        ]
        demand += [found for found in supplied if found.dataset == published_demand]
        if wanted.data and published_demand in needed and not demand:
            advice = library.datasets[published_demand].how_to_get(wanted.year or "YEAR")
            raise InputError(f"{wanted.data}: holds no demand file. {advice}")
        span = _span(wanted, demand or [found for _, found in named + own])

        index = span.index
        in_folder = own + folder.published(needed, set(index.year))
        sources = downloaded + [
            _keep(local, role, found)
            for role, found in named + _oldest_first(in_folder)
            if role == "wind" or found.tables or found.values.index.isin(index).any()
        ]
        sources += [_keep(local, found.dataset, found) for found in _covering(supplied, span)]
    roles = {source["role"] for source in sources}
    for dataset in (library.datasets[name] for name in needed if name not in roles):
        if not (dataset.optional or dataset.gives_demand):
            lack = f"holds no {dataset.title}" if dataset.register else f"no file covers {span}"
            raise InputError(f"{wanted.data}: {lack}. {dataset.how_to_get(span.year)}")
    return Pinned(
        sources=sources,
        first_day=str(span.first_day),
        end_day=str(span.end_day),
        source_version=source_version(wanted, library) if downloaded else None,
        notes=[(issue.source, issue.action, issue.reason) for issue in issues],
    )


def with_own_years(wanted: Wanted, library: Library) -> Wanted:
    """What a run would ask of the publishers, once it has seen the files that are named."""
    if wanted.year or not wanted.demand:
        return wanted
    with LocalFiles(library) as local:
        return _in_years_of(_named(wanted, local), wanted)


def _in_years_of(named: ByRole, wanted: Wanted) -> Wanted:
    """With no year named, downloads are for the days of the user's demand."""
    demand = [found for role, found in named if role == "demand"]
    if wanted.year or not demand or not uses_downloads(wanted):
        return wanted
    with collecting():  # they are given when the days are chosen for the run
        years = sorted(set(_span(wanted, demand).index.year))
    return replace(wanted, own_years=tuple(int(year) for year in years))


class Folder:
    """The files under --data. Only those that the run may use are parsed."""

    def __init__(self, wanted: Wanted, local: LocalFiles) -> None:
        self.wanted, self.local = wanted, local
        self.files: list[tuple[File, str, list[int] | None]] = []
        if not wanted.data:
            return
        root = Path(wanted.data).expanduser()
        if not root.is_dir():
            raise InputError(f"{wanted.data}: no such folder")
        files = [File.at(path) for path in candidates(root)]
        for file, entry in zip(files, _side_by_side(local.recognise, files), strict=True):
            if entry.problem and file.path.suffix:
                self._pass_over(file, entry.problem)
            elif entry.dataset:
                self.files.append((file, entry.dataset, entry.years))
            else:
                self._doubt(file)

    def _doubt(self, file: File) -> None:
        """A wide table is not searched for a series, though its name may say that it holds one."""
        for role in GIVEN_AS:
            if is_named_for(file.path.stem, role) and not getattr(self.wanted, role):
                reason = (
                    "was not used, as it is no publisher's file and no plain series. If it holds "
                    f"the {role}, pass it as --{role} FILE:COLUMN"
                )
                note(file.label, "ignored", reason)

    def own_series(self) -> ByRole:
        wanted, found = self.wanted, []
        open_roles = [role for role in ("demand", "wind") if not getattr(wanted, role)]
        for file in (file for file, dataset, _ in self.files if dataset == OWN and open_roles):
            plain = replace(file, choices=wanted.series.choices(None, file.path))
            for role in filter(open_roles.__contains__, own_roles(self.local.read(plain))):
                choices = wanted.series.choices(role, file.path)
                found.append((role, self.local.read(replace(file, choices=choices))))
        return found

    def demand(self) -> list[Publication]:
        """That of the year named; or all, if the days are yet to be chosen or it is not there."""
        year, catalogue = self.wanted.year, self.local.library.datasets
        needed = datasets_needed(self.wanted, catalogue)
        names = [name for name in needed if catalogue[name].gives_demand]
        whole_year = {int(year)} if year and year not in (LATEST, now_utc().year) else None
        found = self.published(names, whole_year) or self.published(names, None)
        return [publication for _, publication in found]

    def published(self, names: list[str], years: set[int] | None) -> ByRole:
        """A file that is recognised but damaged is an error, unless its dataset is optional."""
        chosen = [
            (file, name)
            for file, name, held in self.files
            if name in names and not (years and held and years.isdisjoint(held))
        ]
        found = []
        for (file, name), read in zip(chosen, _side_by_side(self._read, chosen), strict=True):
            if isinstance(read, InputError):
                self._pass_over(file, str(read))
            elif not is_empty(read):
                found.append((name, read))
        return found

    def _read(self, chosen: tuple[File, str]) -> Publication | InputError:
        file, name = chosen
        dataset = self.local.library.datasets[name]
        try:
            return self.local.read(replace(file, choices=choices_for(self.wanted, dataset)), name)
        except InputError as error:
            if not dataset.optional:
                raise
            return error

    def _pass_over(self, file: File, problem: str) -> None:
        note(file.label, "dropped", f"the file was passed over: {problem}")


def _side_by_side(work: Callable[[Part], Answer], parts: list[Part]) -> Iterator[Answer]:
    """Much of reading needs no interpreter. What is noted keeps the order of the parts."""

    def noted(part: Part) -> tuple[Answer, list[Issue]]:
        with collecting() as issues:
            return work(part), list(issues)

    for answer, issues in each(noted, parts):
        note_again(issues)
        yield answer


def _named(wanted: Wanted, local: LocalFiles) -> ByRole:
    def read(role: str, argument: str) -> Publication:
        choices = wanted.series.choices(role, split_column(argument)[0])
        return local.read(File.named(argument, choices))

    return [
        (role, found)
        for role, arguments in (("demand", wanted.demand), ("wind", wanted.wind))
        for found in oldest_first([read(role, argument) for argument in arguments])
    ]


def _covering(supplied: list[Publication], span: Span) -> list[Publication]:
    """Files of other years may lie beside them, but some file of each dataset must be of use."""
    used = [p for p in supplied if p.tables or p.values.index.isin(span.index).any()]
    for found in supplied:
        if found.dataset not in {each.dataset for each in used}:
            raise found.file.error(f"was supplied, but has nothing for {span}")
    return used


def _oldest_first(found: ByRole) -> ByRole:
    roles = {id(publication): role for role, publication in found}
    by_path = sorted((publication for _, publication in found), key=lambda p: p.file.path)
    return [(roles[id(publication)], publication) for publication in oldest_first(by_path)]


def _keep(local: LocalFiles, role: str, found: Publication) -> Source:
    library, file, checksum = local.library, found.file, local.keep(found.file)
    when = library.editions.kept_utc(checksum).isoformat()
    return source_row(
        library.datasets, found.dataset, role, checksum, when, None, file.label, file.choices
    )


def _downloaded(wanted: Wanted, library: Library, by_hand: set[str]) -> list[Source]:
    return [
        source_row(
            library.datasets, e.dataset, e.dataset, e.checksum, e.retrieved_utc, e.address,
            choices=choices_for(wanted, library.datasets[e.dataset]),
        )
        for e in fetch(wanted, library, by_hand)
    ]  # fmt: skip


def _span(wanted: Wanted, publications: list[Publication]) -> Span:
    if not publications:
        dated = wanted.year or uses_downloads(wanted)
        return Span.of_year(years_needed(wanted)[0] if dated else wanted.generated_year)
    seen = publications[0].values.index.append([p.values.index for p in publications[1:]]).unique()
    recent = Span.twelve_months_to(seen.max())
    years = [Span.of_year(year) for year in sorted(set(seen.year), reverse=True)]
    if wanted.year in (LATEST, now_utc().year):
        span = recent
    elif wanted.year:
        span = Span.of_year(int(wanted.year))
        if not span.index.isin(seen).any():
            names = first_few([p.file.label for p in publications], 3)
            held = ", ".join(str(w.year) for w in reversed(years))
            raise InputError(f"{names}: no data for {wanted.year}, only for {held}")
    else:
        whole = [w for w in years if w.index.isin(seen).mean() >= LEAST_OBSERVED_SHARE]
        whole = [w for w in whole if w.year < now_utc().year] or whole
        if len(whole) > 1:
            reason = f"The files hold several years; using {whole[0].year}. Choose with --year."
            note("demand", "assumed", reason)
        if whole or recent.index.isin(seen).mean() >= LEAST_OBSERVED_SHARE:
            span = whole[0] if whole else recent
        else:
            span = max(years, key=lambda year: year.index.isin(seen).sum())
    if span != Span.of_year(span.year):
        reason = f"the year is unfinished, so the latest twelve whole months are used: {span}"
        note("demand", "assumed", reason)
    return span
