"""From a study folder and any overrides to checked cases."""

import tomllib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from model.errors import InputError
from pipeline.reading.cells import File, decode, read_bytes
from pipeline.storage.folder import check_format
from pipeline.studies.catalogue import locate
from pipeline.studies.consistency import check_case
from pipeline.studies.inputs import SHARED_TABLES, STUDY_TABLES
from pipeline.studies.matpower import read_matpower
from pipeline.studies.settings import Settings
from pipeline.studies.study import BASE, Case, Study
from pipeline.studies.tables import StudyTable, read_study_table, unknown

SHARED_SETTINGS = (
    "series.", "blocks.", "sources.", "compute.", "demand.peak_mw", "demand.summer_peak_mw",
    "currency", "format_version",
)  # fmt: skip

# Each value comes with where it was given, for messages.
Given = dict[str, tuple[Any, str]]
TableReader = Callable[[str, str | None], StudyTable]


def load_study(
    study: str,
    overrides: Mapping[str, Any] | None = None,
    point: Mapping[str, Any] | None = None,
    *,
    half_hours: bool = False,
    designs: Sequence[str] = (),
    year: int | str | None = None,
) -> Study:
    """Read a built-in study, a folder or a MATPOWER case, with settings or cells overridden.

    A sweep's `point` is added as one more variant, named for its values.
    """
    path = locate(study)
    if path.is_file():
        document, tables, issues = read_matpower(File.at(path))
        origin, name = str(path), path.stem

        def read(table: str, file_name: str | None) -> StudyTable:
            return tables[table]
    else:
        folder = File(path.resolve(), study.removesuffix("study.toml") or ".")
        origin, name, issues = str(Path(folder.label) / "study.toml"), path.resolve().name, ()
        document = _read_toml(File(path / "study.toml", origin))

        @cache
        def read(table: str, file_name: str | None) -> StudyTable:
            return read_study_table(folder, STUDY_TABLES[table], file_name)

    given: Given = {key: (value, origin) for key, value in flatten(document).items()}
    given |= {key: (value, f"--set {key}") for key, value in flatten(overrides or {}).items()}
    sweep = {key: _as_list(key, *entry) for key, entry in _take(given, "sweep.").items()}
    variants = _take(given, "variants.")
    cases = {BASE: _case(BASE, given, read)}
    declared = document.get("variants", {})
    for variant in dict.fromkeys([*declared, *(key.partition(".")[0] for key in variants)]):
        cases[variant] = _variant(variant, given, _take(variants, f"{variant}."), read)
    if point:
        own = {key: (value, f"sweep.{key}") for key, value in point.items()}
        cases[point_name(point)] = replace(
            _variant(point_name(point), given, own, read), swept=True
        )
    return Study(name, path.resolve(), cases, sweep, tuple(issues))


def point_name(point: Mapping[str, Any]) -> str:
    return ",".join(f"{key}={value}" for key, value in point.items())


def parse_assignments(assignments: list[str]) -> dict[str, Any]:
    """KEY=VALUE pairs. A value is read as TOML if it can be, and is otherwise text."""
    parsed = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {assignment}: expected KEY=VALUE, such as blocks.k=4")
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
        check_format(version, file.label)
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


def _variant(name: str, base: Given, own: Given, read: TableReader) -> Case:
    description, on_request = (own.pop(key, ("", ""))[0] for key in ("description", "on_request"))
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
    case = _case(name, base | own, read)
    overrides = {key: value for key, (value, _) in own.items()}
    return replace(
        case, description=str(description), on_request=on_request is True, overrides=overrides
    )


def _case(variant: str, given: Given, read: TableReader) -> Case:
    cells = {k: v for k, v in given.items() if k.count(".") > 1 and k.split(".")[0] in STUDY_TABLES}
    settings = _settings({key: entry for key, entry in given.items() if key not in cells})
    for table in set(settings.tables) - set(STUDY_TABLES):
        raise InputError(f"{given[f'tables.{table}'][1]}: {unknown('table', table, STUDY_TABLES)}")
    for name in [*settings.tables.values(), *settings.series.profiles]:
        if Path(name).anchor or ".." in Path(name).parts:
            raise InputError(
                f"{name}: a study's files must be inside its folder, so it can be kept"
            )
    tables = {table: read(table, settings.tables.get(table)) for table in STUDY_TABLES}
    for key, (value, origin) in cells.items():
        table, _, rest = key.partition(".")
        row, _, column = rest.rpartition(".")
        origin = origin if key in origin else f"{origin} ({key})"
        tables[table] = tables[table].with_cell(row, column, value, origin)
    case = Case(variant, settings, tables)
    check_case(case, lambda key: given[key][1] if key in given else "study.toml")
    return case


def _settings(given: Given) -> Settings:
    tree: dict[str, Any] = {}
    known = setting_names(Settings)
    for key, (value, origin) in given.items():
        if key not in known and key.rpartition(".")[0] not in ("tables", "costs.exchange_rates"):
            hint = " A table's cell is set as TABLE.ROW.COLUMN." * (
                key.split(".")[0] in STUDY_TABLES
            )
            near = [name for name in known if name.split(".")[0] == key.split(".")[0]]
            raise InputError(f"{origin}: {unknown('setting', key, near or known)}{hint}")
        *sections, name = key.split(".")
        branch = tree
        for section in sections:
            branch = branch.setdefault(section, {})
        branch[name] = value
    try:
        return Settings.model_validate(tree)
    except ValidationError as error:
        problems = error.errors()
        place = ".".join(map(str, problems[0]["loc"])) + "."
        key = next((key for key in given if place.startswith(key + ".")), place[:-1])
        origin = given[key][1] if key in given else "the environment"
        causes = dict.fromkeys(p["msg"] for p in problems if p["loc"][:2] == problems[0]["loc"][:2])
        wanted = "; or ".join(cause.replace("Input should", "it should") for cause in causes)
        raise InputError(f"{origin}: {key} is {problems[0]['input']!r}, but {wanted}") from None


def setting_names(model: type[BaseModel], prefix: str = "") -> dict[str, Any]:
    """Every dotted key, with its pydantic field."""
    names: dict[str, Any] = {}
    for name, field in model.model_fields.items():
        section = field.annotation
        if isinstance(section, type) and issubclass(section, BaseModel):
            names |= setting_names(section, f"{prefix}{name}.")
        else:
            names[prefix + name] = field
    return names
