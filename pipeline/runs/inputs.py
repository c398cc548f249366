"""Giving a stage its arguments, and saying what they hold without reading them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from pipeline.output.workspace import Record, Workspace, joined, read_parts
from pipeline.reading.cells import File
from pipeline.runs.job import Job
from pipeline.runs.order import STAGES
from pipeline.stages import Asked, ByVariant, Cases, Datasets, Profiles, Reads, Stage, supplied
from pipeline.stages.arguments import Argument, Origin, arguments_of
from pipeline.studies.study import Case
from pipeline.studies.tables import StudyTable

T = TypeVar("T")


class Inputs:
    """What the stages in `made` have left for the next."""

    def __init__(self, job: Job, workspace: Workspace, made: dict[str, Record]) -> None:
        self.job, self.workspace, self.made = job, workspace, made

    def call(self, function: Callable[..., T]) -> T:
        return function(**{a.name: self._value(a) for a in arguments_of(function)})

    def __getitem__(self, table: str) -> pd.DataFrame:
        return joined(table, read_parts(self.paths(table)))

    def paths(self, table: str | None = None) -> list[Path]:
        return [
            path
            for stage in STAGES
            if stage.name in self.made
            for path in self.workspace.paths(stage.name, self.made[stage.name], table)
        ]

    def contents(self, stage: Stage) -> list[Any]:
        """Changes whenever anything that the stage can read does."""
        tables = {table: self._checksums(table) for table in stage.tables_read}
        return [tables, [self._contents(a) for a in stage.arguments if not a.is_table]]

    def _checksums(self, table: str) -> list[str]:
        return [self.made[path.parent.name].checksums[path.name] for path in self.paths(table)]

    def _contents(self, argument: Argument) -> Any:
        declared, files = argument.declared, self.job.files
        if isinstance(declared, Reads):
            cases = [self.job.study.base]
            if argument.kind is Cases:
                cases += self._cases(declared)
            return [declared.contents(case) for case in cases]
        if isinstance(declared, Datasets):
            return files and files.digest(*declared.names)
        return repr(self._value(argument))

    def _value(self, argument: Argument) -> Any:
        declared, files = argument.declared, self.job.files
        if isinstance(declared, Reads):
            base = self._seen(self.job.study.base, declared)
            if argument.kind is Case:
                return base
            return Cases(tuple(self._seen(case, declared) for case in self._cases(declared)), base)
        if isinstance(declared, Datasets):
            return files and files.only(*declared.names)
        if argument.kind is ByVariant:
            return dict(_by_variant(read_parts(self.paths(argument.name))))
        if argument.kind is Profiles:
            parts = list(read_parts(self.paths(argument.name)))
            return pd.concat(parts, axis=1) if parts else pd.DataFrame()
        if argument.is_table:
            return self[argument.name]
        if argument.is_span:
            return files and files.span
        if argument.kind is Asked:
            return self.job.asked
        return self._origin if argument.kind is Origin else self.call(argument.kind)

    @cached_property
    def _origin(self) -> Origin:
        job, study = self.job, self.job.study
        return Origin(
            sources=job.pinned.sources if job.pinned else [],
            unused_data=None if job.pinned else job.request.data,
            profile_files=study.profile_files,
            profile_checksums=job.profile_checksums,
        )

    def _cases(self, reads: Reads) -> list[Case]:
        return list(self.job.study.cases.values()) if reads.every_variant else self.job.cases

    def _seen(self, case: Case, reads: Reads) -> Case:
        """The declared part of a case, with the rows that earlier stages have supplied."""
        tables = dict(case.tables)
        for name in reads.tables:
            for path in self.paths(supplied(name)):
                checksum = self.made[path.parent.name].checksums[path.name]
                tables[name] = _supplied(path, checksum, case.variant, tables[name])
        return reads.view(replace(case, tables=tables))


@lru_cache(maxsize=256)  # most stages read these, and for every variant
def _supplied(path: Path, checksum: str, variant: str, before: StudyTable) -> StudyTable:
    rows = _rows(path, checksum)
    own = rows.variant.to_numpy() == variant if "variant" in rows else np.ones(len(rows), bool)
    if not own.any() or rows.empty:
        return before
    file = File(before.file.path, f"{before.spec.name}, as built from public sources")
    return StudyTable.of(before.spec, file, rows[own].reset_index(drop=True))


@lru_cache(maxsize=256)
def _rows(path: Path, checksum: str) -> pd.DataFrame:
    return next(read_parts([path]))


def _by_variant(parts: Iterable[pd.DataFrame]) -> Iterator[tuple[str, pd.DataFrame]]:
    """Parts are joined within a variant only, so that each keeps its own columns and types."""
    found: dict[str, list[pd.DataFrame]] = {}
    for part in parts:
        variant = part.pop("variant")
        for name in (names := variant.dropna().unique()):
            found.setdefault(name, []).append(part if len(names) == 1 else part[variant == name])
    return ((variant, joined("", rows)) for variant, rows in found.items())
