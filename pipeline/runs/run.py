"""Running a job's stages, and passing over each one whose inputs have not changed."""

import logging
from dataclasses import asdict, replace
from functools import cached_property
from pathlib import Path

import pandas as pd

from model.errors import CheviotError, InputError
from pipeline.clearing.failures import UNCLEARED, failures_in
from pipeline.output.bundles import Result
from pipeline.output.code import code_fingerprint
from pipeline.output.files import digest
from pipeline.output.schema.tables import TABLES, conform
from pipeline.output.wide import table_of
from pipeline.output.workspace import Record, Workspace, is_wide
from pipeline.reading.issues import Issue, keeping, note_again
from pipeline.runs.inputs import Inputs
from pipeline.runs.job import Job
from pipeline.runs.order import STAGES
from pipeline.runs.published import PublishedRun, last_published
from pipeline.stages import Parts, Stage

ISSUES = "data_issues"

log = logging.getLogger("cheviot")


class FailedCheckError(CheviotError):
    def __init__(self, stage: str, check: str, detail: str) -> None:
        super().__init__(stage, check, detail)
        self.stage, self.check, self.detail = stage, check, detail

    def __str__(self) -> str:
        return f"the check {self.check} failed after {self.stage}: {self.detail}"


class Run:
    def __init__(self, job: Job) -> None:
        self.job = job
        self.workspace = Workspace(job.work or job.out.work(job.name), job.name)
        self.made: dict[str, Record] = {}
        self.inputs = Inputs(job, self.workspace, self.made)
        self._done = 0

    def __getitem__(self, table: str) -> pd.DataFrame:
        return self._issue_table() if table == ISSUES else self.inputs[table]

    @property
    def tables(self) -> set[str]:
        return {ISSUES, *(table for record in self.made.values() for table in record.rows)}

    @property
    def issues(self) -> list[Issue]:
        """Of the study, of finding its files, and of each stage made. Two may find the same."""
        job = self.job
        found = [*job.study.issues, *(job.pinned.issues if job.pinned else [])]
        for stage in job.stages:
            if stage.name in self.made:
                found += self.made[stage.name].issues
        return list(dict.fromkeys(found))

    def _issue_table(self) -> pd.DataFrame:
        declared = TABLES[ISSUES]
        rows = pd.DataFrame(map(asdict, self.issues), columns=declared.names)
        table = conform(declared, rows.assign(study=self.job.name))
        return table.to_pandas().drop_duplicates(ignore_index=True)

    @property
    def failures(self) -> list[CheviotError]:
        """Why each result that was asked for, and is missing, could not be cleared."""
        return failures_in(self[UNCLEARED])

    def can_discard(self, path: Path) -> bool:
        """Once it is in the database, a large table is kept here only if some stage reads it."""
        return is_wide(path) and not any(table_of(path) in s.tables_read for s in self.job.stages)

    def through(self, until: str | None = None) -> "Run":
        """Every stage and check, or all up to and including the one named, without Dagster."""
        for stage in self.job.stages:
            self.make(stage)
            if stage.name == until:
                break
        return self

    def make(self, stage: Stage) -> bool:
        """Bring one stage up to date, and say whether its earlier tables could be reused."""
        self.require(STAGES.needs(stage))
        # A run pinned to earlier editions is there to prove that they give the same answer.
        reused = not self.job.request.pinned and self._adopt(stage)
        self.announce(stage, reused)
        if not reused:
            self.made[stage.name] = self._compute(stage)
        return reused

    def announce(self, stage: Stage, reused: bool) -> None:
        if not self._done:
            note_again(self.job.study.issues)
        self._done += 1
        title = stage.name.replace("_", " ") + (" (reused)" if reused else "")
        log.info("[%d/%d] %s", self._done, len(self.job.stages), title)
        if reused:
            note_again(self.made[stage.name].issues)

    def require(self, stages: list[Stage]) -> None:
        """One asset materialised alone must not build on tables made under other settings."""
        for stage in stages:
            if not self.is_current(stage):
                raise InputError(
                    f"{stage.name} has not been made for study '{self.job.name}' with these "
                    "settings and inputs. Materialise it first, or materialise all."
                )

    def is_current(self, stage: Stage) -> bool:
        if stage.name in self.made or stage not in self.job.stages:
            return True
        return all(map(self.is_current, STAGES.needs(stage))) and self._adopt(stage)

    @cached_property
    def published(self) -> PublishedRun | None:
        return last_published(self.job.out, self.workspace, self.results)

    @property
    def results(self) -> set[Result]:
        """Each variant, resolution and design that is asked for."""
        job = self.job
        return {
            (case.variant, resolution, design)
            for case in job.cases
            for resolution in job.asked.resolutions
            for design in job.asked.designs(case)
        }

    @property
    def stamp(self) -> str:
        """Of the whole run, once every stage is made."""
        job, keys = self.job, {name: record.key for name, record in self.made.items()}
        about = [case.description for case in job.cases]
        revision = job.pinned and job.pinned.source_version
        request, issues = job.request.model_dump(), list(map(asdict, self.issues))
        return digest([job.name, job.fingerprint, request, about, revision, keys, issues])

    def is_published(self) -> bool:
        """Whether the database already holds just this run, so that nothing is left to do."""
        job = self.job
        if not self.published or job.request.pinned or job.study.sweep:
            return False
        if not all(map(self.is_current, job.stages)):
            return False
        return self.published.stamp == self.stamp and not self.failures

    def _adopt(self, stage: Stage) -> bool:
        record = self.workspace.record(stage.name)
        if record is None or record.key != self._key(stage):
            return False
        gone = [path for path in self.workspace.paths(stage.name, record) if not path.exists()]
        if gone and not (all(map(self.can_discard, gone)) and self._in_database(stage, record)):
            return False
        self.made[stage.name] = record
        return True

    def _in_database(self, stage: Stage, record: Record) -> bool:
        return bool(self.published and self.published.keys.get(stage.name) == record.key)

    def _key(self, stage: Stage) -> str:
        return digest([code_fingerprint(), self._before(stage).contents(stage)])

    def _before(self, stage: Stage) -> Inputs:
        needed = (earlier.name for earlier in STAGES.needs(stage))
        made = {name: self.made[name] for name in needed if name in self.made}
        return Inputs(self.job, self.workspace, made)

    def _compute(self, stage: Stage) -> Record:
        inputs, key, findings = self._before(stage), self._key(stage), {}
        with keeping() as issues:  # a stage is a generator, so it runs while it is written
            parts = _as_declared(stage, inputs.call(stage.make))
            record = self.workspace.write(stage.name, key, parts)
        inputs.made[stage.name] = record
        for check in stage.checks:
            passed, findings[check.__name__] = inputs.call(check)
            if not passed:
                raise FailedCheckError(stage.name, check.__name__, findings[check.__name__])
        record = replace(record, issues=list(issues), findings=findings)
        self.workspace.keep(stage.name, record)
        return record


def _as_declared(stage: Stage, parts: Parts) -> Parts:
    for name, part in parts:
        if name not in stage.yields:
            raise TypeError(f"{stage.name} yields {name} without declaring it")
        yield name, part
