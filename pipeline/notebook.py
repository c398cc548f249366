"""Cheviot from Python, without Dagster: load a study, change a setting, clear it."""

import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from pipeline.clearing.failures import as_one
from pipeline.export.display import Tables
from pipeline.output.folder import OutputFolder
from pipeline.output.schema.tables import TABLES
from pipeline.runs.job import Job
from pipeline.runs.request import Request, parse_year
from pipeline.runs.run import Run
from pipeline.stages import BLOCKS
from pipeline.studies.catalogue import DEFAULT_STUDY
from pipeline.studies.load import load_study
from pipeline.studies.settings import Settings

Paths = str | Path | Sequence[str | Path]


@dataclass(frozen=True, repr=False)
class Model:
    """A study with its overrides. It never changes: `set` gives a new one."""

    request: Request

    def __repr__(self) -> str:
        changed = "".join(f", {key}={value!r}" for key, value in self.request.overrides.items())
        return f"<Cheviot study {self.request.study!r}{changed}>"

    def set(self, overrides: Mapping[str, Any]) -> "Model":
        """Keys are those of `--set`: a setting, or TABLE.ROW.COLUMN. They are checked at once."""
        request = self.request.changed(overrides={**self.request.overrides, **overrides})
        load_study(request.study, request.overrides, profiles=False)
        return Model(request)

    @property
    def settings(self) -> Settings:
        """The settings in force, such as `settings.demand.elasticity`."""
        return load_study(self.request.study, self.request.overrides, profiles=False).base.settings

    def table(self, name: str) -> pd.DataFrame:
        """A copy of one of the study's own tables, such as `lines`."""
        study = load_study(self.request.study, self.request.overrides, profiles=False)
        return study.base[name].copy()

    def clear(
        self,
        designs: str | Sequence[str] = (),
        variants: str | Sequence[str] = (),
        resolution: str = BLOCKS,
        out: str | Path | None = None,
        *,
        partial: bool = False,
    ) -> Tables:
        """The tables of the data dictionary, by name. Nothing is published.

        Name an output folder as `out` to keep downloads there between calls. A design that cannot
        be cleared is an error; with `partial`, it is listed in `uncleared` beside the others.
        """
        request = self.request.changed(
            designs=_as_list(designs), variants=_as_list(variants), resolution=resolution
        )
        with tempfile.TemporaryDirectory(prefix="cheviot-") as scratch:
            job = Job.of(request, OutputFolder.open(out or scratch), work=Path(scratch) / "work")
            run = Run(job).through()
            if run.failures and not partial:
                outcome = "these could not be cleared; pass partial=True to get the rest."
                raise as_one(run.failures, outcome)
            return Tables({name: run[name] for name in TABLES if name in run.tables})


def load(
    study: str | Path = DEFAULT_STUDY,
    *,
    year: int | str | None = None,
    demand: Paths = (),
    wind: Paths = (),
    data: str | Path | None = None,
    supply: Paths = (),
) -> Model:
    """The arguments are those of `cheviot run`."""
    request = Request(
        study=str(study),
        year=parse_year(str(year or "")),
        demand=_as_list(demand),
        wind=_as_list(wind),
        data=str(data) if data else None,
        supply=_as_list(supply),
    )
    return Model(request).set({})


def _as_list(values: Paths) -> list[str]:
    return [str(value) for value in ([values] if isinstance(values, str | Path) else values)]
