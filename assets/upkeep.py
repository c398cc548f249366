"""Keeping Dagster's run history true and small."""

import shutil
import time
from pathlib import Path

import dagster as dg

from assets.internals import delete_events_left
from pipeline.refresh.workers import was_running

Status = dg.DagsterRunStatus
LAUNCHED = [Status.NOT_STARTED, Status.STARTING, Status.STARTED, Status.CANCELING]
FINISHED = [Status.SUCCESS, Status.FAILURE, Status.CANCELED]
RUN_KEY, SENSOR, SCHEDULE = "dagster/run_key", "dagster/sensor_name", "dagster/schedule_name"
CUT_SHORT = " (cut short)"
LONGEST_START_S = 900
RUNS_KEPT = 100  # of each job
LONGEST_PRUNING_S = 20  # a schedule's tick has a minute


def close_dead_runs(instance: dg.DagsterInstance, ui_is_down: bool = False) -> int:
    """A run whose process has gone would stay `started`, and hold up every poll behind it."""
    closed = 0
    for record in instance.get_run_records(dg.RunsFilter(statuses=LAUNCHED)):
        run = record.dagster_run
        if not _is_dead(instance, record, ui_is_down):
            continue
        latest = instance.get_run_by_id(run.run_id)  # it may have ended well just now
        if latest and not latest.is_finished:
            instance.report_run_failed(run, "Its process was stopped, or the machine was.")
            allow_again(instance, run)
            closed += 1
    return closed


def allow_again(instance: dg.DagsterInstance, run: dg.DagsterRun) -> None:
    """A sensor starts one run for each key, so a run that was cut short gives up its key."""
    if SENSOR in run.tags and not run.tags.get(RUN_KEY, CUT_SHORT).endswith(CUT_SHORT):
        instance.add_run_tags(run.run_id, {RUN_KEY: run.tags[RUN_KEY] + CUT_SHORT})


def _is_dead(instance: dg.DagsterInstance, record: dg.RunRecord, ui_is_down: bool) -> bool:
    run = record.dagster_run
    if ui_is_down and run.remote_job_origin:  # any other was started by `cheviot run`
        return True
    for event in instance.all_logs(run.run_id, of_type=dg.DagsterEventType.ENGINE_EVENT):
        if pid := event.get_dagster_event().engine_event_data.metadata.get("pid"):
            return not was_running(int(str(pid.value)), event.timestamp)
    return time.time() - record.update_timestamp.timestamp() > LONGEST_START_S


def prune_history(instance: dg.DagsterInstance, kept: int = RUNS_KEPT) -> int:
    """Of the runs that a schedule or sensor started, keep each job's latest, and the last success
    and failure of each study and of each asset in each year, which the UI's pages show."""
    deadline, removed = time.monotonic() + LONGEST_PRUNING_S, 0
    seen: set[tuple] = set()
    counts: dict[str, int] = {}
    cursor = None
    while runs := instance.get_runs(dg.RunsFilter(statuses=FINISHED), cursor, limit=500):
        for run in runs:  # newest first
            about = (
                run.job_name,
                run.status,
                run.tags.get("study"),
                run.tags.get("dagster/partition"),
            )
            shows = {(*about, asset) for asset in run.asset_selection or [None]}
            counts[run.job_name] = counts.get(run.job_name, 0) + 1
            automatic = SENSOR in run.tags or SCHEDULE in run.tags
            if automatic and counts[run.job_name] > kept and shows <= seen:
                _delete(instance, run.run_id)
                removed += 1
            else:
                cursor = run.run_id
            seen |= shows
            if time.monotonic() > deadline:
                return removed
    return removed


def _delete(instance: dg.DagsterInstance, run_id: str) -> None:
    instance.delete_run(run_id)
    shutil.rmtree(Path(instance.storage_directory(), run_id), ignore_errors=True)  # its logs
    delete_events_left(instance, run_id)
