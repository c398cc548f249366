"""The points of a sweep. Each needs nothing but the output folder, and is never run twice."""

import shutil
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from model.clearing.threads import at_most
from pipeline.output import files
from pipeline.output.folder import OutputFolder
from pipeline.runs.job import Job
from pipeline.runs.publishing import bundle_results
from pipeline.runs.records import pinned_request
from pipeline.runs.rehearsal import warnings_only
from pipeline.runs.request import Request, parse_year
from pipeline.runs.run import Run
from pipeline.studies.load import is_shared, point_name
from pipeline.studies.study import BASE

YEAR = "year"
YEAR_SETTINGS = {"series.year", "future.year"}
CHOOSE_DATA = {YEAR, "series.year", "future.weather_year"}


@dataclass(frozen=True)
class SweepPoint:
    name: str
    request: Request
    values: dict[str, Any]
    sweep: str
    bundle: Path

    @property
    def done(self) -> bool:
        return self.bundle.exists()


def plan(job: Job) -> list[SweepPoint]:
    """Values that change the half-hours or blocks name a study; the rest name a variant of it."""
    sweep, points = job.study.sweep, {}
    for combination in product(*sweep.values()) if sweep else []:
        values = dict(zip(sweep, combination, strict=True))
        of_study = {key: value for key, value in values.items() if key == YEAR or is_shared(key)}
        own = {key: value for key, value in values.items() if key not in of_study}
        shared = {key: value for key, value in of_study.items() if key != YEAR}
        suffix, year = point_name(of_study), job.request.year
        if YEAR in values:
            suffix, year = suffix.replace(f"{YEAR}=", "", 1), parse_year(str(values[YEAR]))
        elif shared.keys() & YEAR_SETTINGS:  # or --year would win over them at every point
            year = None
        request = job.request.changed(
            name=f"{job.name}@{suffix}" if suffix else job.name,
            year=year,
            overrides={**job.request.overrides, **shared},
            point=own,
            variants=[point_name(own) or BASE],
            pinned=None if values.keys() & CHOOSE_DATA else job.request.pinned,
        )
        point = _tied_down(Job.of(request, job.out), values, job.name)
        points[point.name] = point
    return list(points.values())


def _tied_down(job: Job, values: dict[str, Any], sweep: str) -> SweepPoint:
    pinned = job.pinned
    data = pinned and [[source["checksum"] for source in pinned.sources], pinned.first_day]
    asked = [job.asked.designs(job.cases[0]), job.request.resolution]
    key = files.digest([job.name, job.fingerprint, job.cases[0].fingerprint, values, data, asked])
    folder = job.out.sweep(sweep) / key
    request = pinned_request(job, folder / "study", pinned).changed(copy_of=job.request.study)
    return SweepPoint(point_name(values), request, values, sweep, folder / "results")


def run_point(point: SweepPoint, out_root: Path) -> None:
    """Its results appear in one rename, so a killed sweep loses only this."""
    out, work = OutputFolder(out_root), point.bundle.with_name("work")
    with out.lock(f"point {point.bundle.parent.name}"), threadpool_limits(1), warnings_only():
        if point.done:
            return
        job = Job.of(point.request, out, work)
        with at_most(1):  # the other cores have points of their own
            run = Run(job).through()
        settings = {"setting": list(point.values), "value": list(map(str, point.values.values()))}
        rows = pd.DataFrame(settings).assign(variant=job.cases[0].variant, sweep=point.sweep)
        bundle_results(run, point.bundle, None, [("sweep_points", rows)])
        shutil.rmtree(work, ignore_errors=True)
