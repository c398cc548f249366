"""The record of each run: enough to repeat it exactly, or to follow its sources."""

from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from model.errors import InputError
from pipeline.britain.publishers.listings import now_utc
from pipeline.runs.request import BLOCKS, Job, Pinned, Request, parse_year
from pipeline.sources.source_files import Inputs, uses_downloads
from pipeline.storage import bundles, files
from pipeline.storage.folder import FORMAT_VERSION, OutputFolder, check_format
from pipeline.storage.workspace import Parts
from pipeline.studies.catalogue import DEFAULT_STUDY, built_in_names
from pipeline.studies.load import parse_assignments
from pipeline.studies.tables import unknown

# The arguments of `cheviot run`, by name. They are also the launchpad's fields.
Options = Mapping[str, Any]


def job_from(options: Options, out: OutputFolder) -> Job:
    if options.get("repeat"):
        return Job.of(recorded_request(out, options["repeat"]), out)
    request = Request(
        study=options.get("study") or DEFAULT_STUDY,
        name=options.get("name") or None,
        year=parse_year(options.get("year")),
        demand=options.get("demand") or [],
        wind=options.get("wind") or [],
        data=options.get("data") or None,
        resolution=options.get("resolution") or BLOCKS,
        designs=options.get("design") or [],
        variants=options.get("variant") or [],
        overrides=parse_assignments(options.get("set") or []),
        options=dict(options),
    )
    return Job.of(request, out)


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


def record_run(job: Job) -> str:
    run_id = f"{now_utc():%Y%m%dT%H%M%S}-{files.digest([job.name, job.tables.stamp])[:6]}"
    folder = job.out.runs / run_id
    pinned = Inputs(job).pinned if job.series_kind != "none" else None
    request = pinned_request(job, folder / "study", pinned)
    request = request.changed(study=Path(request.study).relative_to(folder).as_posix())
    files.write_json(
        folder / "run.json", {"format_version": FORMAT_VERSION, "request": request.model_dump()}
    )

    following = job.out.following / f"{files.slug(job.name)}.json"
    if pinned and uses_downloads(job) and not job.request.pinned:
        built_in = job.request.study in built_in_names()
        study = job.request.study if built_in else str(job.study.path)
        wind = [str(Path(path).resolve()) for path in job.request.wind]
        demand = [str(Path(path).resolve()) for path in job.request.demand]
        options = {**job.request.options, "study": study, "wind": wind, "demand": demand}
        files.write_json(
            following, {"options": options, "run_id": run_id, "version": pinned.source_version}
        )
    else:
        following.unlink(missing_ok=True)
    return run_id


def bundle_results(job: Job, target: Path, run_id: str | None, extra: Parts = ()) -> None:
    sources = job.tables["sources"]
    inputs = Inputs(job) if job.series_kind != "none" else None
    fingerprint = files.digest(
        [job.fingerprint, list(sources.role), list(sources.checksum), str(inputs and inputs.window)]
    )
    settings = job.settings
    study = {
        "title": settings.title or job.name,
        "description": settings.description,
        "assumptions": "\n".join(settings.assumptions),
        "currency": settings.currency,
        "data": _kind_of_data(job),
        "first_day": inputs and inputs.window.first_day,
        "last_day": inputs and inputs.window.end_day - pd.Timedelta(days=1),
        "run_id": run_id,
        "fingerprint": fingerprint,
        "cheviot_version": version("cheviot"),
        "format_version": FORMAT_VERSION,
    }
    variants = pd.DataFrame(
        {
            "variant": case.variant,
            "description": case.description,
            "reference_design": case.reference_design,
            "settings": case.settings.model_dump_json(exclude={"sources", "compute"}),
        }
        for case in job.cases
    )
    parts = [("studies", pd.DataFrame([study])), ("variants", variants), *extra]
    bundles.make_bundle(target, job.name, fingerprint, job.tables.paths(), parts)


def _kind_of_data(job: Job) -> str:
    if job.series_kind == "none":
        return "given"
    made_up = (job.tables["half_hours"][["quality", "wind_quality"]] == "generated").any()
    return ("observed", "partly generated", "generated")[made_up.sum()]
