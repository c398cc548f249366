"""Jobs, the schedule that polls publishers, and the sensors that start studies."""

import os
from collections.abc import Iterator

import dagster as dg

from assets.resources import output_folder, run_config, watched_study
from assets.sources import source_library, years
from assets.stages import source_key
from assets.upkeep import close_dead_runs, prune_history
from model.periods.calendar import UK
from pipeline.refresh import inbox
from pipeline.refresh.following import out_of_date, to_poll
from pipeline.refresh.polling import due
from pipeline.sources.wanted import settings_from_environment

OWN_CRON = os.environ.get("CHEVIOT_POLL_CRON")
SETTLED_POLL_HOURS = 0 if OWN_CRON else 24  # the user's own timetable holds for past years too
LONGEST_POLL_S = 3 * 3600
SENSOR_INTERVAL_S = int(os.environ.get("CHEVIOT_SENSOR_S") or 30)
UNFINISHED = [
    dg.DagsterRunStatus[name] for name in ("QUEUED", "NOT_STARTED", "STARTING", "STARTED")
]
ON = dg.DefaultSensorStatus.RUNNING

sources = dg.AssetSelection.groups("sources")
run_study = dg.define_asset_job(
    "run_study", dg.AssetSelection.all() - sources, description="What `cheviot run` runs."
)
refresh_sources = dg.define_asset_job(
    "refresh_sources",
    sources,
    description="Fetch one year of whatever is new or revised.",
    run_tags={"dagster/max_runtime": LONGEST_POLL_S},
)


def refreshing(instance: dg.DagsterInstance) -> bool:
    return bool(
        instance.get_runs(
            dg.RunsFilter(job_name=refresh_sources.name, statuses=UNFINISHED), limit=1
        )
    )


@dg.schedule(
    job=refresh_sources,
    cron_schedule=OWN_CRON or "45 * * * *",
    execution_timezone=UK,
    default_status=dg.DefaultScheduleStatus.RUNNING,
)
def poll_publishers(
    context: dg.ScheduleEvaluationContext,
) -> Iterator[dg.RunRequest | dg.SkipReason]:
    """Ask the publishers about this year, and about each year that a result depends on."""
    close_dead_runs(context.instance)
    if refreshing(context.instance):
        yield dg.SkipReason("The last poll has not finished.")
        return
    prune_history(context.instance)
    library, hours = source_library(), settings_from_environment().poll_hours
    wanted = to_poll(library, watched_study())
    for year, datasets in due(library, wanted, hours, SETTLED_POLL_HOURS).items():
        if years.has_partition_key(str(year)):
            keys = [dg.AssetKey(key) for key in [*map(source_key, datasets), "observations"]]
            yield dg.RunRequest(run_key=str(year), partition_key=str(year), asset_selection=keys)


@dg.sensor(job=run_study, minimum_interval_seconds=SENSOR_INTERVAL_S, default_status=ON)
def rerun_on_new_data(
    context: dg.SensorEvaluationContext,
) -> Iterator[dg.RunRequest | dg.SkipReason]:
    """Run a study again when the values that it depends on are new or revised."""
    if refreshing(context.instance):
        yield dg.SkipReason("Waiting for the poll to finish.")
        return
    for key, options in out_of_date(source_library(), watched_study()):
        yield dg.RunRequest(
            key, run_config(options), tags={"study": options.get("name") or options["study"]}
        )


@dg.sensor(job=run_study, minimum_interval_seconds=SENSOR_INTERVAL_S, default_status=ON)
def watch_inbox(context: dg.SensorEvaluationContext) -> Iterator[dg.RunRequest]:
    """Run the study on files dropped in the inbox, once they have stopped changing."""
    out = output_folder()
    out.inbox.mkdir(exist_ok=True)
    # Each start of the UI looks afresh, since a run may have been cut short.
    listing = inbox.listing(out) + os.environ.get("CHEVIOT_UI_STARTED", "")
    if context.cursor == f"seen {listing}":
        for key, options in inbox.runs_for(source_library(), watched_study()):
            yield dg.RunRequest(key, run_config(options), tags={"study": options["name"]})
        context.update_cursor(f"done {listing}")
    elif context.cursor != f"done {listing}":
        context.update_cursor(f"seen {listing}")
