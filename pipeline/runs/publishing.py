"""Handing a finished run's tables to the database."""

from importlib.metadata import version
from pathlib import Path

import pandas as pd

from pipeline.output import bundles, files
from pipeline.output.folder import FORMAT_VERSION
from pipeline.output.publish import publish
from pipeline.reading.issues import Issue
from pipeline.runs.published import PublishedRun, note_published
from pipeline.runs.records import record_run
from pipeline.runs.run import ISSUES, Run
from pipeline.stages import Parts
from pipeline.studies.study import Study


def publish_run(run: Run) -> str:
    """Record the run and publish it. Its large tables are then in the database alone."""
    run.require(run.job.stages)
    run_id = record_run(run)
    bundle_results(run, bundles.place_in_queue(run.job.out), run_id, _declared_sweep(run.job.study))
    for path in filter(run.can_discard, run.inputs.paths()):
        path.unlink(missing_ok=True)
    keys = {name: record.key for name, record in run.made.items()}
    note_published(run.workspace, PublishedRun(run_id, run.stamp, keys))
    publish(run.job.out)
    return run_id


def _declared_sweep(study: Study) -> Parts:
    pairs = [(key, str(value)) for key, values in study.sweep.items() for value in values]
    if pairs:
        rows = pd.DataFrame(dict.fromkeys(pairs).keys(), columns=["setting", "value"])
        yield "sweeps", rows.assign(position=rows.index + 1)


def bundle_results(run: Run, target: Path, run_id: str | None, extra: Parts = ()) -> None:
    job, sources, settings = run.job, run["sources"], run.job.settings
    span = job.pinned and job.pinned.span
    fingerprint = files.digest(
        [job.fingerprint, list(sources.role), list(sources.checksum), str(span)]
    )
    study = {
        "title": settings.title or job.name,
        "description": settings.description,
        "assumptions": "\n".join(settings.assumptions),
        "currency": settings.currency,
        "data": _kind_of_data(run["half_hours"]),
        "fallbacks": _fallbacks(run.issues),
        "first_day": span and span.first_day,
        "last_day": span and span.end_day - pd.Timedelta(days=1),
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
            "bound": case.settings.gains.bound,
            "changes": ", ".join(sorted(case.overrides)) or None,
        }
        for case in job.cases
    )
    parts = [("studies", pd.DataFrame([study])), ("variants", variants), *extra]
    parts.append((ISSUES, run[ISSUES].drop(columns="study")))
    paths = run.inputs.paths()
    made = [path for path in paths if path.exists()]
    held = run.results if len(made) < len(paths) else set()
    bundles.make_bundle(target, job.name, fingerprint, made, parts, sorted(held))


def _fallbacks(issues: list[Issue]) -> str | None:
    lines = dict.fromkeys(f"{issue.lacking}: {issue.reason}" for issue in issues if issue.lacking)
    return "\n".join(lines) or None


def _kind_of_data(half_hours: pd.DataFrame) -> str:
    if half_hours.empty:
        return "given"
    made_up = (half_hours[["quality", "wind_quality"]] == "generated").any()
    if made_up.all():
        return "generated"
    return "partly generated" if made_up.any() else "observed"
