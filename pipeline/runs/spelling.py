"""Refusing, at import, a declaration that names something which does not exist.

A misspelt name would otherwise be a dataset that is never sought, or a condition that never holds.
"""

from collections.abc import Collection, Iterable, Mapping
from typing import Any, Literal, get_args, get_origin

from pydantic import TypeAdapter, ValidationError

from model.designs.catalogue import LISTED
from pipeline.declarations import Kind, TableSpec
from pipeline.declarations.conditions import Mention, When
from pipeline.stages import Stage
from pipeline.studies.inputs import STUDY_TABLES
from pipeline.studies.settings import Settings
from pipeline.studies.settings.fields import declaration_of, setting_names
from pipeline.studies.tables import unknown

ROLES = ("demand", "wind")  # a stage may ask for these, whichever files play them


def check_declarations(stages: Iterable[Stage], datasets: Collection[str]) -> None:
    for stage in stages:
        check_stage(stage, datasets)
    for spec in STUDY_TABLES.values():
        check_table(spec)
    check_settings(setting_names(Settings))
    for name, field in Settings.model_fields.items():
        for when in getattr(field.annotation, "reads", {}).values():
            check_condition(f"settings {name}", when)


def check_stage(stage: Stage, datasets: Collection[str]) -> None:
    _need(f"stage {stage.name}", "dataset", stage.datasets, [*datasets, *ROLES])
    if stage.supplies:
        _need(f"stage {stage.name}", "table", stage.supplies.tables, STUDY_TABLES)
        check_condition(f"stage {stage.name}", stage.supplies.when)


def check_table(spec: TableSpec) -> None:
    place = f"table {spec.name}"
    _need(place, "column", spec.keys, spec.names)
    _need(place, "table", [spec.inherits] if spec.inherits else [], STUDY_TABLES)
    check_condition(place, spec.when, spec)
    # A column that other tables inherit is tested against their rows.
    heirs = [heir for heir in STUDY_TABLES.values() if heir.inherits == spec.name]
    for column in spec.columns:
        _need(f"{place}, column {column.name}", "kind", [column.kind], get_args(Kind))
        check_condition(f"{place}, column {column.name}", column.when, spec, *heirs)


def check_settings(fields: Mapping[str, Any]) -> None:
    for key, field in fields.items():
        if get_origin(field.annotation) is Literal and not field.default_factory:
            _need(f"setting {key}", "default", [field.default], get_args(field.annotation))
        declared = declaration_of(key)
        for when in declared.conditions if declared else ():
            check_condition(f"setting {key}", when)


def check_condition(place: str, when: When | None, *about: TableSpec) -> None:
    for mention in when.mentions if when else ():
        if mention.kind == "setting":
            _check_setting(place, mention)
        elif mention.kind == "column":
            _check_column(place, mention, about)
        else:
            known = LISTED if mention.kind == "design" else STUDY_TABLES
            _need(place, mention.kind, [mention.name], known)


def _check_setting(place: str, mention: Mention) -> None:
    fields = setting_names(Settings)
    _need(place, "setting", [mention.name], fields)
    kind = fields[mention.name].annotation
    if get_origin(kind) is Literal:
        _need(place, f"value of {mention.name}", mention.values, get_args(kind))
        return
    for value in mention.values:
        try:
            TypeAdapter(kind).validate_python(value, strict=True)
        except ValidationError:
            raise TypeError(f"{place}: {mention.name} can never be {value!r}") from None


def _check_column(place: str, mention: Mention, about: Iterable[TableSpec]) -> None:
    if mention.table:
        _need(place, "table", [mention.table], STUDY_TABLES)
        about = [STUDY_TABLES[mention.table]]
    columns = {column.name: column for spec in about for column in spec.columns}
    _need(place, "column", [mention.name], columns)
    if choices := columns[mention.name].choices:
        _need(place, f"value of {mention.name}", mention.values, choices)


def _need(place: str, what: str, names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            raise TypeError(f"{place}: {unknown(what, str(name), known)}")
