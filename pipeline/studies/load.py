"""From a study folder and any overrides to checked cases."""

import tomllib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from model.errors import InputError
from pipeline.output.folder import STUDY_FORMAT_VERSION, check_format
from pipeline.reading.cells import File, decode, read_bytes
from pipeline.reading.issues import Issue, collecting, note, note_again
from pipeline.reading.profiles import ProfileFile
from pipeline.studies import effects, plausibility, stray_files
from pipeline.studies.catalogue import locate
from pipeline.studies.consistency import check_case
from pipeline.studies.facts import Additions, CaseFacts
from pipeline.studies.inputs import SHARED_TABLES, STUDY_TABLES
from pipeline.studies.matpower.case import read_matpower
from pipeline.studies.problems import attempt, is_gathering, report
from pipeline.studies.profile_checks import check_profiles
from pipeline.studies.profile_uses import by_name, read_profile_files
from pipeline.studies.settings.fields import Given, settings_from
from pipeline.studies.study import BASE, Case, Study
from pipeline.studies.table_files import read_study_table
from pipeline.studies.tables import StudyTable, unknown

SHARED_SETTINGS = (
    "series.", "blocks.", "sources.", "compute.", "outturn.", "demand.peak_mw",
    "demand.summer_peak_mw", "currency", "format_version", "for_reference",
    "commitment.from_matpower", "future.pathway", "future.year", "future.weather_year",
    "future.edition", "future.capacity_mw",
)  # fmt: skip


@dataclass
class Loading:
    """What the variants of one study share while they are made."""

    # From a table, a file, a currency and exchange rates.
    read: Callable[[str, str | None, str, Mapping[str, float]], StudyTable]
    asked: Additions
    tables: dict[tuple[Any, ...], StudyTable] = field(default_factory=dict)
    rates: dict[tuple[Any, ...], Mapping[str, float]] = field(default_factory=dict)  # by table
    unreadable: set[StudyTable] = field(default_factory=set)  # while errors are being gathered
    refused_profiles: set[str] = field(default_factory=set)  # likewise
    made: list[tuple[CaseFacts, Given]] = field(default_factory=list)

    def table(
        self, name: str, file_name: str | None, currency: str, rates: Mapping[str, float]
    ) -> StudyTable:
        """Each file is read once; or, if it states a currency, once for each set of rates."""
        key: tuple[Any, ...] = name, file_name
        if key in self.tables and self.tables[key].currencies and rates != self.rates[key]:
            key = name, file_name, repr(rates)
        if key not in self.tables:
            self.rates[key] = rates
            with attempt():
                self.tables[key] = self.read(name, file_name, currency, rates)
        if key not in self.tables:
            empty = StudyTable.of(STUDY_TABLES[name], File.at(name), pd.DataFrame())
            self.unreadable.add(self.tables.setdefault(key, empty))
        return self.tables[key]


def load_study(
    study: str,
    overrides: Mapping[str, Any] | None = None,
    point: Mapping[str, Any] | None = None,
    *,
    half_hours: bool = False,
    designs: Sequence[str] = (),
    year: int | str | None = None,
    profiles: bool = True,
    copy_of: str | None = None,
) -> Study:
    """Read a built-in study, a folder or a MATPOWER case, with settings or cells overridden.

    A sweep's `point` is added as one more variant, named for its values. `half_hours`, `designs`
    and `year` are what the command adds, which decides what has an effect. Warnings are not
    printed, but are in the study's `issues`. Without `profiles`, their files are left unread, for
    a study that may yet be given the clock or the exchange rate that they need. Messages name the
    study that this is a `copy_of`, if one is given.
    """
    path, asked = locate(study), Additions(half_hours, tuple(designs), year, profiles)
    return _load(copy_of or study, path, dict(overrides or {}), dict(point or {}), asked)


def _load(
    label: str, path: Path, overrides: dict[str, Any], point: dict[str, Any], asked: Additions
) -> Study:
    folder = File(path.resolve(), label.removesuffix("study.toml") or ".")
    issues: list[Issue] = []
    if path.is_file():
        commits = flatten(overrides).get("commitment.from_matpower") is True
        with collecting() as found:
            document, tables = read_matpower(File(path, label), commits)
        origin, name, issues = label, path.stem, list(found)
        loading = Loading(lambda table, *more: tables[table], asked)
    else:
        origin, name = str(Path(folder.label) / "study.toml"), path.resolve().name
        document = _read_toml(File(path / "study.toml", origin))
        loading = Loading(lambda t, *more: read_study_table(folder, STUDY_TABLES[t], *more), asked)

    given: Given = {key: (value, origin) for key, value in flatten(document).items()}
    given |= {key: (value, f"--set {key}") for key, value in flatten(overrides).items()}
    if given.get("future.pathway", [""])[0]:
        given |= _future_year(given, asked.year)
    sweep = {key: _as_list(key, *entry) for key, entry in _take(given, "sweep.").items()}
    variants = _take(given, "variants.")
    cases = {BASE: _case(BASE, given, loading)}
    declared = document.get("variants", {})
    for variant in dict.fromkeys([*declared, *(key.partition(".")[0] for key in variants)]):
        with attempt():
            cases[variant] = _variant(variant, given, _take(variants, f"{variant}."), loading)
    for key, (_, place) in variants.items():
        report(InputError(f"{place}: variants.{key} needs to be a section, [variants.{key}]"))
    if point:
        own = {key: (value, f"sweep.{key}") for key, value in point.items()}
        cases[point_name(point)] = replace(
            _variant(point_name(point), given, own, loading), swept=True
        )
    profile_files = _profile_files(folder, loading)
    if profiles := by_name(profile_files):
        loading.made = [
            (replace(facts, case=replace(facts.case, profiles=profiles)), own)
            for facts, own in loading.made
        ]
    with attempt():
        with collecting() as found:
            _note_warnings(folder, loading)
        # A MATPOWER case's tables and settings are the reader's, not the user's.
        issues += [i for i in found if path.is_dir() or i.source.startswith("--set")]
    if usable := {n: each for n, each in profiles.items() if n not in loading.refused_profiles}:
        cases = {variant: replace(case, profiles=usable) for variant, case in cases.items()}
    return Study(name, path.resolve(), cases, sweep, tuple(dict.fromkeys(issues)), profile_files)


def _future_year(given: Given, asked: int | str | None) -> Given:
    """With a pathway, the year that is asked for is the pathway's, not that of the half-hours."""
    if isinstance(asked, str):
        raise InputError(f"--year {asked}: a pathway has no latest year. Name one, such as 2030")
    if asked:
        return {"future.year": (asked, "--year")}
    return {"future.year": given["series.year"]} if "series.year" in given else {}


def _profile_files(folder: File, loading: Loading) -> tuple[ProfileFile, ...]:
    """A check reads them even with no half-hours, since a run may be given some."""
    variants = [facts for facts, _ in loading.made]
    wanted = loading.asked.profiles and (variants[0].half_hours or is_gathering())
    if wanted and variants[0].setting("series.profiles"):
        with attempt():
            return read_profile_files(folder, variants)
    return ()


def _note_warnings(folder: File, loading: Loading) -> None:
    variants = [facts for facts, _ in loading.made]
    listed = variants[0].case.settings.for_reference
    tables = dict.fromkeys(table for facts in variants for table in facts.case.tables.values())
    with collecting() as found:
        note_again(issue for table in tables for issue in table.issues)
        for table in tables:
            plausibility.unlikely_cells(table)
        for facts, given in loading.made:
            plausibility.unlikely_settings(facts, given)
            plausibility.unlikely_together(facts, variants[0])
            check_profiles(facts, loading.refused_profiles)
    # A table with cells set on it has another label, but what was wrong with it is the same.
    own = {table.file.label: table.file.own_label for table in tables}
    first: dict[tuple[str, str], Issue] = {}
    for issue in found:
        first.setdefault((own.get(issue.source, issue.source), issue.reason), issue)
    note_again(first.values())
    effects.unknown_columns(tables, listed)
    if not loading.unreadable:
        effects.without_effect(loading.made, listed)
    if folder.path.is_dir() and not loading.unreadable:
        stray_files.stray_files(folder, variants)
        stray_files.stray_profiles(variants)


def point_name(point: Mapping[str, Any]) -> str:
    return ",".join(f"{key}={value}" for key, value in point.items())


def parse_assignments(assignments: list[str]) -> dict[str, Any]:
    """KEY=VALUE pairs. A value is read as TOML if it can be, and is otherwise text."""
    parsed = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {assignment}: expected KEY=VALUE, such as blocks.k=4")
        if key.strip() in parsed:
            note(f"--set {key}", "ignored", "is given twice; the first has no effect")
        try:
            parsed[key.strip()] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            parsed[key.strip()] = text.strip()
    return parsed


def flatten(tree: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in tree.items():
        flat |= (
            flatten(value, f"{prefix}{name}.")
            if isinstance(value, dict)
            else {prefix + name: value}
        )
    return flat


def is_shared(key: str) -> bool:
    """Whether a key shapes the half-hours and blocks, which all variants share."""
    table = key.removeprefix("tables.").partition(".")[0]
    return key.startswith(SHARED_SETTINGS) or table in SHARED_TABLES


def _read_toml(file: File) -> dict[str, Any]:
    text = decode(file, read_bytes(file)).replace("\r\n", "\n").replace("\r", "\n")
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise file.error(str(error)) from None
    if isinstance(version := document.get("format_version"), int):
        check_format(version, file.label, STUDY_FORMAT_VERSION)
    if not isinstance(document.get("variants", {}), dict):
        raise file.error("each variant needs its own [variants.NAME] section")
    return document


def _take(given: Given, prefix: str) -> Given:
    return {
        key.removeprefix(prefix): given.pop(key) for key in list(given) if key.startswith(prefix)
    }


def _as_list(key: str, values: Any, origin: str) -> list[Any]:
    if not isinstance(values, list) or not values:
        raise InputError(f"{origin}: sweep.{key} must be a list of values, such as [1, 2]")
    return values


def _variant(name: str, base: Given, own: Given, loading: Loading) -> Case:
    description, (on_request, place) = (
        own.pop("description", [""])[0],
        own.pop("on_request", (False, "")),
    )
    if not isinstance(on_request, bool):
        report(InputError(f"{place}: on_request of variant '{name}' must be true or false"))
    for key, (_, origin) in own.items():
        if name == BASE:
            raise InputError(
                f"{origin}: variant 'base' is the study itself, and takes no overrides"
            )
        if is_shared(key):
            raise InputError(
                f"{origin}: variant '{name}' cannot change {key}, because all variants share the "
                "half-hours and blocks. Use --set with --name, or a sweep."
            )
    case = _case(name, base | own, loading)
    overrides = {key: value for key, (value, _) in own.items()}
    return replace(
        case, description=str(description), on_request=on_request is True, overrides=overrides
    )


def _case(variant: str, given: Given, loading: Loading) -> Case:
    cells = {k: v for k, v in given.items() if _is_cell(k)}
    settings, own = settings_from({key: entry for key, entry in given.items() if key not in cells})
    for table in sorted(set(settings.tables) - set(STUDY_TABLES)):
        report(
            InputError(f"{given[f'tables.{table}'][1]}: {unknown('table', table, STUDY_TABLES)}")
        )
    for name in [*settings.tables.values(), *settings.series.profiles]:
        if Path(name).anchor or ".." in Path(name).parts:
            raise InputError(
                f"{name}: a study's files must be inside its folder, so it can be kept"
            )
    currency, rates = settings.currency, settings.costs.exchange_rates
    tables = {n: loading.table(n, settings.tables.get(n), currency, rates) for n in STUDY_TABLES}
    as_read = CaseFacts(Case(variant, settings, tables), loading.asked)
    pending = {n for n, t in tables.items() if t in loading.unreadable or as_read.supplied(n)}
    for key, (value, origin) in cells.items():
        name, _, rest = key.partition(".")
        row, _, column = rest.rpartition(".")
        origin = origin if key in origin else f"{origin} ({key})"
        change = tables[name], key, repr(value), origin, repr(rates)  # variants share the result
        with attempt():
            if change not in loading.tables:
                changed = change[0].with_cell(
                    row, column, value, origin, currency, name in pending, rates
                )
                loading.tables[change] = changed
            tables[name] = loading.tables[change]
    case, base = Case(variant, settings, tables), loading.made[0][0].case if loading.made else None
    with attempt():
        check_case(case, lambda key: given.get(key, (0, "study.toml"))[1], pending, base)
    loading.made.append((CaseFacts(case, loading.asked), own))
    return case


def _is_cell(key: str) -> bool:
    return key.count(".") > 1 and key.split(".")[0] in STUDY_TABLES
