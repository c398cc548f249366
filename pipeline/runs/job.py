"""A request with its study read and checked, and the files that it needs."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from model.designs.catalogue import LISTED
from model.errors import InputError
from pipeline.output.code import code_fingerprint
from pipeline.output.files import digest
from pipeline.output.folder import OutputFolder
from pipeline.reading.cells import File, read_bytes
from pipeline.runs.order import DATASETS, STAGES
from pipeline.runs.request import Request
from pipeline.sources.dataset import demand_dataset, now_utc
from pipeline.sources.find import find_sources
from pipeline.sources.library import Library
from pipeline.sources.pinned import Files, Pinned
from pipeline.sources.wanted import Wanted
from pipeline.stages import BLOCKS, HALF_HOURLY, Asked, Stage
from pipeline.studies.facts import NEED_HALF_HOURS
from pipeline.studies.load import load_study
from pipeline.studies.settings import Settings
from pipeline.studies.study import Case, Study
from pipeline.studies.tables import unknown


def datasets_of(stage: Stage) -> list[str]:
    """The public datasets that it reads. The role `demand` counts as its publisher's."""
    names = (demand_dataset(DATASETS) if name == "demand" else name for name in stage.datasets)
    return [name for name in dict.fromkeys(names) if name in DATASETS]


@dataclass(frozen=True, eq=False)
class Job:
    request: Request
    study: Study
    out: OutputFolder
    work: Path | None = None  # for its stages' tables, if not the study's usual folder

    @classmethod
    def of(cls, request: Request, out: OutputFolder, work: Path | None = None) -> "Job":
        study = load_study(
            request.study, request.overrides, request.point,
            half_hours=bool(request.demand or request.wind or request.pinned),
            designs=request.designs, year=request.year, copy_of=request.copy_of,
        )  # fmt: skip
        job = cls(request, study, out, work)
        for what, asked, known in (
            ("design", request.designs, LISTED),
            ("variant", request.variants, job.study.cases),
            ("resolution", [request.resolution], (BLOCKS, HALF_HOURLY)),
        ):
            for name in asked:
                if name not in known:
                    raise InputError(unknown(what, name, known))
        if request.resolution == HALF_HOURLY and not job.has_half_hours:
            raise InputError(
                f"study '{job.name}' has no half-hours to clear. Give it --demand or --year."
            )
        if request.supply and not job.has_half_hours:
            raise InputError(f"study '{job.name}' reads no public data, so --supply has no use")
        job._refuse_years_to_come()
        return job

    def _refuse_years_to_come(self) -> None:
        this_year = now_utc().year
        if self.settings.series.kind != "outturn" or not isinstance(self.year, int):
            return
        if self.settings.future.pathway and self.year >= this_year:
            raise InputError(
                f"future.weather_year is {self.year}, which has not ended. Choose {this_year - 1} "
                "or an earlier year"
            )
        if self.year <= this_year:
            return
        advice = (
            f"year {self.year} has not begun, and study '{self.name}' follows what happened. "
            f"For a year to come, use: cheviot run gb-future --year {self.year}"
        )
        if not (self.request.data or self.request.demand or self.request.supply):
            raise InputError(advice)
        try:
            _ = self.pinned  # the user may have made files for that year
        except InputError as error:
            raise InputError(f"{advice}\nThe files given do not stand for it. {error}") from None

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

    @property
    def asked(self) -> Asked:
        return Asked(tuple(self.request.designs), self.request.resolution)

    @property
    def year(self) -> int | str | None:
        return self.settings.year_of_half_hours(self.request.year)

    @property
    def has_half_hours(self) -> bool:
        request, settings = self.request, self.settings
        given = request.demand or request.wind or request.pinned or self.year
        declared = settings.series.kind != "none" or settings.blocks.method in NEED_HALF_HOURS
        return bool(given or declared)

    @cached_property
    def stages(self) -> list[Stage]:
        """Those that have work to do for this study."""
        cases = self.study.cases.values()
        return [stage for stage in STAGES if any(map(stage.applies_to, cases))]

    @cached_property
    def library(self) -> Library:
        return Library(self.out, DATASETS)

    @property
    def wanted(self) -> Wanted:
        request, series = self.request, self.settings.series
        read = (DATASETS[name] for stage in self.stages for name in datasets_of(stage))
        names = ("demand" if dataset.gives_demand else dataset.name for dataset in read)
        return Wanted(
            datasets=tuple(dict.fromkeys(names)) if self.has_half_hours else (),
            demand=tuple(request.demand),
            wind=tuple(request.wind),
            data=request.data,
            supply=tuple(request.supply),
            year=self.year,
            generated_year=series.generated_year,
            settings=self.settings.sources,
            series=series,
        )

    @cached_property
    def pinned(self) -> Pinned | None:
        """The editions and days that the run uses. Finding them may download them."""
        if not self.has_half_hours:
            return None
        return self.request.pinned or find_sources(self.wanted, self.library)

    @cached_property
    def files(self) -> Files | None:
        return Files(self.library, self.pinned) if self.pinned else None

    @cached_property
    def profile_checksums(self) -> list[str]:
        paths = (self.study.path / name for name in self.settings.series.profiles)
        return [hashlib.sha256(read_bytes(File.at(path))).hexdigest() for path in paths]

    @cached_property
    def fingerprint(self) -> str:
        """Of the study and the code; the data's part is added once it has been found."""
        declared = [case.fingerprint for case in self.study.cases.values() if not case.swept]
        return digest([code_fingerprint(), declared, self.profile_checksums])
