"""The part of a study that a stage has declared. The rest is absent, so it cannot go unnoticed."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NoReturn, TypeVar

from pydantic import BaseModel

from pipeline.studies.inputs import STUDY_TABLES
from pipeline.studies.settings import Settings
from pipeline.studies.settings.fields import setting_names
from pipeline.studies.study import Case
from pipeline.studies.tables import StudyTable

Section = TypeVar("Section", bound=BaseModel)


@dataclass(frozen=True)
class Cases:
    """Iterates over the variants that were asked for. `base` is there even if it was not."""

    asked: tuple[Case, ...]
    base: Case

    def __iter__(self) -> Iterator[Case]:
        return iter(self.asked)

    @property
    def with_base(self) -> list[Case]:
        return list({case.variant: case for case in (self.base, *self.asked)}.values())


class Reads:
    """Annotates a `Case` (the base variant) or `Cases` with the tables and settings it holds.

    `settings` names sections or single keys, parted by spaces. With `every_variant`, `Cases` runs
    over all that the study declares, for what they share.
    """

    def __init__(self, *tables: str, settings: str = "", every_variant: bool = False) -> None:
        self.tables, self.settings, self.every_variant = tables, settings.split(), every_variant
        _refuse_unknown(tables, STUDY_TABLES)
        _refuse_unknown(self.settings, [*Settings.model_fields, *setting_names(Settings)])

    @classmethod
    def all_but(cls, *tables: str, settings: str = "") -> "Reads":
        _refuse_unknown(tables, STUDY_TABLES)
        _refuse_unknown(settings.split(), Settings.model_fields)
        sections = (name for name in Settings.model_fields if name not in settings.split())
        return cls(*(t for t in STUDY_TABLES if t not in tables), settings=" ".join(sections))

    def view(self, case: Case) -> Case:
        tables = _Declared({name: case.tables[name] for name in self.tables})
        return replace(case, tables=tables, settings=_only(case.settings, self.settings))

    def contents(self, case: Case) -> list[Any]:
        """All that a stage can see of the case."""
        settings = case.settings.model_dump()
        values = [_at(settings, key) for key in self.settings]
        units = {name: repr(profile.unit) for name, profile in case.profiles.items()}
        return [case.variant, values, [case.table_digest(name) for name in self.tables], units]


def _refuse_unknown(names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            raise TypeError(f"Reads: no study has '{name}'")


class _Declared(dict[str, StudyTable]):
    def __missing__(self, name: str) -> NoReturn:
        raise KeyError(f"the stage reads the study table '{name}' without declaring it")


def _only(section: Section, keys: Iterable[str]) -> Section:
    split = [key.partition(".") for key in keys]
    view = section.model_copy()
    for name in type(section).model_fields:
        inner = [rest for first, _, rest in split if first == name]
        if not inner:
            del vars(view)[name]
        elif all(inner):
            vars(view)[name] = _only(getattr(section, name), inner)
    return view


def _at(tree: Any, key: str) -> Any:
    for name in key.split("."):
        tree = tree[name]
    return tree
