"""A study as it is held in memory: a case for each variant, and a sweep."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from pipeline.reading.issues import Issue
from pipeline.storage.files import digest
from pipeline.studies.settings import Settings
from pipeline.studies.tables import StudyTable

BASE = "base"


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

    def __getitem__(self, table: str) -> pd.DataFrame:
        return self.tables[table].rows

    @property
    def long_run(self) -> bool:
        return not (self["candidate_plants"].empty and self["candidate_corridors"].empty)

    @property
    def reference_design(self) -> str:
        return self.settings.reference_design or self.settings.designs[-1]

    @property
    def fingerprint(self) -> str:
        """Changes with anything that could change a result."""
        settings = self.settings.model_dump(exclude={"sources", "compute"})
        return digest(
            [settings, {name: t.rows.to_csv(index=False) for name, t in self.tables.items()}]
        )


@dataclass(frozen=True, eq=False)
class Study:
    name: str
    path: Path
    cases: Mapping[str, Case]
    sweep: Mapping[str, list[Any]] = field(default_factory=dict)
    issues: tuple[Issue, ...] = ()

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
