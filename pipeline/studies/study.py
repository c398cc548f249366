"""A study as it is held in memory: a case for each variant, and a sweep."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

from pipeline.output.files import digest
from pipeline.reading.cells import File
from pipeline.reading.issues import Issue
from pipeline.reading.profile_units import ProfileUnit
from pipeline.reading.profiles import ProfileFile
from pipeline.studies.settings import Settings
from pipeline.studies.tables import StudyTable

BASE = "base"


@dataclass(frozen=True, eq=False)
class OwnProfile:
    file: File
    unit: ProfileUnit
    values: pd.Series  # by half-hour, as read


@dataclass(frozen=True, eq=False)
class Case:
    """The settings and tables of one variant."""

    variant: str
    settings: Settings
    tables: Mapping[str, StudyTable]
    description: str = ""
    on_request: bool = False
    swept: bool = False  # made for one point of a sweep, not declared
    overrides: Mapping[str, Any] = field(default_factory=dict)
    profiles: Mapping[str, OwnProfile] = field(default_factory=dict)

    def __getitem__(self, table: str) -> pd.DataFrame:
        return self.tables[table].rows

    @property
    def long_run(self) -> bool:
        return not (self["candidate_plants"].empty and self["candidate_corridors"].empty)

    @property
    def reference_design(self) -> str:
        return self.settings.reference_design or self.settings.designs[-1]

    def table_digest(self, name: str) -> str:
        """Of its rows, and of the name that messages give it."""
        table = self.tables[name]
        return digest([table.file.label, _rows_digest(table)]) if len(table.rows) else ""

    @property
    def fingerprint(self) -> str:
        """Changes with anything that could change a result."""
        settings = self.settings.model_dump(exclude={"sources", "compute"})
        return digest([settings, {name: _rows_digest(t) for name, t in self.tables.items()}])


@lru_cache(maxsize=256)
def _rows_digest(table: StudyTable) -> str:
    return digest(table.rows.to_csv(index=False)) if len(table.rows) else ""


@dataclass(frozen=True, eq=False)
class Study:
    name: str
    path: Path
    cases: Mapping[str, Case]
    sweep: Mapping[str, list[Any]] = field(default_factory=dict)
    issues: tuple[Issue, ...] = ()
    profile_files: tuple[ProfileFile, ...] = ()

    @property
    def base(self) -> Case:
        return self.cases[BASE]

    @property
    def files(self) -> set[Path]:
        """Every file that it was read from."""
        if self.path.is_file():
            return {self.path}
        tables = [t.file.path for case in self.cases.values() for t in case.tables.values()]
        named = [self.path / name for name in ["study.toml", *self.base.settings.series.profiles]]
        return {path for path in [*tables, *named] if path.is_file()}
