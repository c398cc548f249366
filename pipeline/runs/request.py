"""What a user asks for, from the command line, the launchpad or a notebook."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from model.designs.designs import DESIGNS
from model.errors import InputError
from pipeline.reading.cells import File, read_bytes
from pipeline.storage.files import digest
from pipeline.storage.folder import OutputFolder
from pipeline.storage.workspace import Workspace
from pipeline.studies.catalogue import DEFAULT_STUDY
from pipeline.studies.load import load_study
from pipeline.studies.settings import Settings
from pipeline.studies.study import Case, Study
from pipeline.studies.tables import unknown

BLOCKS, HALF_HOURLY = "blocks", "half-hourly"
LATEST = "latest"
NEED_HALF_HOURS = ("time-of-day", "joint", "bands")


class Pinned(BaseModel):
    """The editions and days that a run used, so that another can use exactly the same."""

    sources: list[dict[str, Any]]
    first_day: str
    end_day: str
    source_version: str | None = None  # of the downloaded data, to tell when it is revised


class Request(BaseModel):
    model_config = ConfigDict(frozen=True)

    study: str = DEFAULT_STUDY
    name: str | None = None
    year: int | Literal["latest"] | None = None
    demand: list[str] = []
    wind: list[str] = []
    data: str | None = None
    resolution: str = BLOCKS
    designs: list[str] = []
    variants: list[str] = []
    overrides: dict[str, Any] = {}
    pinned: Pinned | None = None
    point: dict[str, Any] = {}  # overrides that make one more variant, for a sweep
    options: dict[str, Any] = {}  # as they were given, to give them again on a refresh

    def changed(self, **changes: Any) -> "Request":
        return self.model_copy(update=changes)


def parse_year(text: str | None) -> int | Literal["latest"] | None:
    if not text:
        return None
    if text == LATEST:
        return "latest"
    if not text.isdecimal() or not 1990 <= int(text) <= 2100:
        raise InputError(f"year '{text}' is not a year from 1990 to 2100, or '{LATEST}'")
    return int(text)


@dataclass(frozen=True, eq=False)
class Job:
    """A request with its study read and checked."""

    request: Request
    study: Study
    out: OutputFolder
    work: Path | None = None  # for its stages' tables, if not the study's usual folder

    @classmethod
    def of(cls, request: Request, out: OutputFolder, work: Path | None = None) -> "Job":
        job = cls(request, load_study(request.study, request.overrides, request.point), out, work)
        for what, asked, known in (
            ("design", request.designs, DESIGNS),
            ("variant", request.variants, job.study.cases),
            ("resolution", [request.resolution], (BLOCKS, HALF_HOURLY)),
        ):
            for name in asked:
                if name not in known:
                    raise InputError(unknown(what, name, known))
        if request.resolution == HALF_HOURLY and job.series_kind == "none":
            raise InputError(
                f"study '{job.name}' has no half-hours to clear. Give it --demand or --year."
            )
        return job

    @property
    def name(self) -> str:
        return self.request.name or self.study.name

    @property
    def settings(self) -> Settings:
        return self.study.base.settings

    @property
    def cases(self) -> list[Case]:
        asked, cases = self.request.variants, self.study.cases.values()
        return [c for c in cases if (c.variant in asked if asked else not c.on_request)]

    def designs(self, case: Case) -> list[str]:
        return list(dict.fromkeys(self.request.designs or case.settings.designs))

    @property
    def resolutions(self) -> list[str]:
        """Blocks cost so little that they are always cleared, for comparison."""
        return list(dict.fromkeys([BLOCKS, self.request.resolution]))

    @property
    def year(self) -> int | str | None:
        return self.request.year or self.settings.series.year

    @property
    def series_kind(self) -> str:
        request, settings = self.request, self.settings
        given = request.demand or request.wind or request.pinned or self.year
        if settings.series.kind == "none" and (given or settings.blocks.method in NEED_HALF_HOURS):
            return "demand-and-wind"
        return settings.series.kind

    @cached_property
    def fingerprint(self) -> str:
        """Of the study alone; the data's part is added once it has been found."""
        declared = (case for case in self.study.cases.values() if not case.swept)
        profiles = [
            read_bytes(File.at(self.study.path / name)) for name in self.settings.series.profiles
        ]
        contents = [hashlib.sha256(content).hexdigest() for content in profiles]
        return digest([version("cheviot"), [case.fingerprint for case in declared], contents])

    @cached_property
    def tables(self) -> Workspace:
        stamp = digest([self.fingerprint, self.request.model_dump(exclude={"options"})])
        return Workspace(self.work or self.out.work(self.name), self.name, stamp)
