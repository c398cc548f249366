"""Settings by their dotted keys: what each declares, and checking the values given for them."""

from dataclasses import dataclass
from functools import cache
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError

from model.errors import InputError
from pipeline.declarations import Range, usual_range
from pipeline.declarations.conditions import When
from pipeline.studies.inputs import STUDY_TABLES
from pipeline.studies.problems import report
from pipeline.studies.settings import Settings
from pipeline.studies.settings.section import SettingUse
from pipeline.studies.tables import unknown

# Each value comes with where it was given, for messages.
Given = dict[str, tuple[Any, str]]


@dataclass(frozen=True)
class Declaration:
    conditions: tuple[When, ...]  # it has an effect only when all hold
    usual: Range
    takes_flag: bool


@cache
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


@cache
def declaration_of(key: str) -> Declaration | None:
    """An entry such as costs.exchange_rates.USD has that of the setting that holds it."""
    known, holder = setting_names(Settings), key.rpartition(".")[0]
    if key not in known:
        has_entries = holder in known and get_origin(known[holder].annotation) is dict
        return declaration_of(holder) if has_entries else None
    field = known[key]
    use = next((entry for entry in field.metadata if isinstance(entry, SettingUse)), SettingUse())
    section = Settings.model_fields[holder].annotation if holder in Settings.model_fields else None
    conditions = filter(None, (getattr(section, "used_when", None), use.when))
    kinds = (field.annotation, *get_args(field.annotation))
    return Declaration(tuple(conditions), use.usual or usual_range(key), bool in kinds)


def settings_from(given: Given) -> tuple[Settings, Given]:
    """With those given that were taken: while errors are gathered, a wrong one is left out."""
    right = {key: entry for key, entry in given.items() if _is_known(key, *entry)}
    while True:
        try:
            return Settings.model_validate(_tree(right)), right
        except ValidationError as error:
            problems = error.errors()
        place = ".".join(map(str, problems[0]["loc"])) + "."
        key = next((key for key in right if place.startswith(key + ".")), place[:-1])
        origin = right[key][1] if key in right else "the environment"
        causes = dict.fromkeys(p["msg"] for p in problems if p["loc"][:2] == problems[0]["loc"][:2])
        wanted = "; or ".join(cause.replace("Input should", "it should") for cause in causes)
        wanted = wanted.replace("Value error, ", "")
        wrong = InputError(f"{origin}: {key} is {problems[0]['input']!r}, but {wanted}")
        if right.pop(key, None) is None:
            raise wrong
        report(wrong)


def _is_known(key: str, value: Any, origin: str) -> bool:
    declared, section = declaration_of(key), key.split(".")[0]
    if declared is None:
        known = setting_names(Settings)
        hint = " A table's cell is set as TABLE.ROW.COLUMN." if section in STUDY_TABLES else ""
        last = key.rpartition(".")[2]
        if elsewhere := [name for name in known if name.rpartition(".")[2] == last]:
            hint += f" Or is it in the wrong section? There is a {elsewhere[0]}."
        near = [name for name in known if name.split(".")[0] == section]
        report(InputError(f"{origin}: {unknown('setting', key, near or known)}{hint}"))
    elif isinstance(value, bool) and not declared.takes_flag:
        report(InputError(f"{origin}: {key} is {str(value).lower()}, but it is not a switch"))
        return False
    return declared is not None


def _tree(given: Given) -> dict[str, Any]:
    tree: dict[str, Any] = {}
    for key, (value, origin) in given.items():
        *sections, name = key.split(".")
        branch = tree
        for section in sections:
            branch = branch.setdefault(section, {})
            if not isinstance(branch, dict):
                raise InputError(
                    f"{origin}: {key} is given, but so is a value for {section} itself"
                )
        branch[name] = value
    return tree
