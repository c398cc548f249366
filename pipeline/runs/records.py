"""The record of each run: enough to repeat it exactly, or to follow its sources."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from model.errors import InputError
from pipeline.output import files
from pipeline.output.folder import FORMAT_VERSION, OutputFolder, check_format
from pipeline.reading.choices import absolute
from pipeline.runs.job import Job
from pipeline.runs.request import Request, parse_year
from pipeline.runs.run import Run
from pipeline.sources.dataset import now_utc
from pipeline.sources.pinned import Pinned
from pipeline.sources.wanted import uses_downloads
from pipeline.stages import BLOCKS
from pipeline.studies.catalogue import DEFAULT_STUDY, built_in_names
from pipeline.studies.load import parse_assignments
from pipeline.studies.tables import unknown

# The arguments of `cheviot run`, by name. They are also the launchpad's fields.
Options = Mapping[str, Any]


def job_from(options: Options, out: OutputFolder) -> Job:
    if options.get("repeat"):
        return Job.of(recorded_request(out, options["repeat"]), out)
    return Job.of(request_from(options), out)


def request_from(options: Options) -> Request:
    return Request(
        study=options.get("study") or DEFAULT_STUDY,
        name=options.get("name") or None,
        year=parse_year(options.get("year")),
        demand=options.get("demand") or [],
        wind=options.get("wind") or [],
        data=options.get("data") or None,
        supply=options.get("supply") or [],
        resolution=options.get("resolution") or BLOCKS,
        designs=options.get("design") or [],
        variants=options.get("variant") or [],
        overrides=parse_assignments(options.get("set") or []),
        options=dict(options),
    )


def recorded_request(out: OutputFolder, run_id: str) -> Request:
    known = sorted((path.parent.name for path in out.runs.glob("*/run.json")), reverse=True)
    if run_id not in known:
        raise InputError(f"{out.runs}: {unknown('run', run_id, known)}")
    record = files.read_json(out.runs / run_id / "run.json")
    check_format(record["format_version"], f"run {run_id}")
    request = Request.model_validate(record["request"])
    return request.changed(study=str(out.runs / run_id / request.study))


def pinned_request(job: Job, folder: Path, pinned: Pinned | None) -> Request:
    """The request, tied to its editions and to a copy of its study made in `folder`."""
    study = job.study
    root = study.path if study.path.is_dir() else study.path.parent
    for path in study.files:
        files.write_atomically(folder / path.relative_to(root), path.read_bytes())
    return job.request.changed(
        study=str(folder if study.path.is_dir() else folder / study.path.name),
        name=job.name,
        pinned=pinned,
    )


def record_run(run: Run) -> str:
    job, pinned = run.job, run.job.pinned
    run_id = f"{now_utc():%Y%m%dT%H%M%S}-{run.stamp[:6]}"
    folder = job.out.runs / run_id
    request = pinned_request(job, folder / "study", pinned)
    request = request.changed(study=Path(request.study).relative_to(folder).as_posix())
    files.write_json(
        folder / "run.json", {"format_version": FORMAT_VERSION, "request": request.model_dump()}
    )
    following = job.out.following / f"{files.slug(job.name)}.json"
    if pinned and uses_downloads(job.wanted) and not job.request.pinned:
        built_in = job.request.study in built_in_names()
        study = job.request.study if built_in else str(job.study.path)
        given = {
            role: list(map(absolute, getattr(job.request, role))) for role in ("wind", "demand")
        }
        given["supply"] = [str(Path(text).expanduser().absolute()) for text in job.request.supply]
        options = {**job.request.options, "study": study, **given}
        files.write_json(
            following, {"options": options, "run_id": run_id, "version": pinned.source_version}
        )
    else:
        following.unlink(missing_ok=True)
    return run_id
