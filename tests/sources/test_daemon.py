"""Leaving `cheviot ui` running: the real schedule, sensors and daemon."""

import os
import threading
import time

import dagster as dg
import pandas as pd
import psutil
import pytest

from assets.definitions import defs
from assets.launch import history
from pipeline.output.folder import OutputFolder
from tests.support.commands import query, wait_for
from tests.support.files import as_csv, neso_rows, one_market, save
from tests.support.ui import serving, started_run

SCHEDULE = "dagster/schedule_name"


@pytest.fixture
def instance(tmp_path, monkeypatch):
    monkeypatch.setenv("CHEVIOT_OUT", str(tmp_path / "cheviot-output"))
    with history(OutputFolder.open(tmp_path / "cheviot-output")) as instance:
        yield instance


def poll_now(instance):
    """A tick and its runs in this process, which saves waiting for the minute and for imports."""
    context = dg.build_schedule_context(instance, repository_def=defs.get_repository_def())
    for request in defs.resolve_schedule_def("poll_publishers").evaluate_tick(context).run_requests:
        defs.resolve_job_def("refresh_sources").execute_in_process(
            {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}},
            instance,
            partition_key=request.partition_key,
            asset_selection=request.asset_selection,
            tags=request.tags,
        )


def state_of(instance, name):
    return next(s for s in instance.all_instigator_state() if s.instigator_name == name)


@pytest.mark.slow
@pytest.mark.starts_first
@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_results_follow_the_publishers_and_the_inbox(
    tmp_path, publishers, data, instance, monkeypatch
):
    today = pd.Timestamp.now().normalize()
    recent = neso_rows(f"{today.year - 2}-12-01", today)
    year = recent.SETTLEMENT_DATE.str[:4].astype(int)
    for number, rows in recent.groupby(year):
        lagging = rows[: max(48, len(rows) - 480)]
        publishers.publish_year(number, as_csv(rows if number < today.year else lagging))
    publishers.publish("daily-demand-update", "Demand Data Update", as_csv(recent[-2000:]))
    publishers.publish_year(2017, (data / "neso/older-edition/DemandData_2017.csv").read_bytes())
    publishers.gas = (data / "ons/gas-sap.xlsx").read_bytes()
    out, last_year = tmp_path / "cheviot-output", today.year - 1
    monkeypatch.setattr("assets.automation.SETTLED_POLL_HOURS", 0)  # as the UI's own cron makes it
    killed = started_run(instance, "refresh_sources", lives=False)

    def runs(job):
        return instance.get_runs(dg.RunsFilter(job_name=job), ascending=True)

    def studies_run(count):
        found = runs("run_study")
        assert not any(run.is_failure for run in found)
        done = len(found) >= count and all(run.is_finished for run in found)
        return done and [run.tags["study"] for run in found]

    def polls(year=None):
        found = [run for run in runs("refresh_sources") if SCHEDULE in run.tags]
        return [run for run in found if year in (None, run.tags["dagster/partition"])]

    def downloads():
        """Elexon is left answering 404, which must not hold up the rest."""
        return sum(not path.startswith("/bmrs") for path in publishers.downloads)

    def sensor_has_looked(since):
        sensor = state_of(instance, "rerun_on_new_data")
        ticks = instance.get_ticks(sensor.instigator_origin_id, sensor.selector_id, after=since)
        return any(tick.end_timestamp for tick in ticks)

    watched = one_market(tmp_path / "mine")
    monkeypatch.setenv("CHEVIOT_STUDY", str(watched))
    often = {"CHEVIOT_POLL_CRON": "* * * * *", "CHEVIOT_SENSOR_S": "15"}
    with serving(tmp_path, "--study", watched, **often) as ui:
        assert instance.get_run_by_id(killed.run_id).is_failure
        wait_for(polls, "the schedule")
        schedule = state_of(instance, "poll_publishers")
        instance.stop_schedule(schedule.instigator_origin_id, schedule.selector_id, None)
        ui.backfill("neso_demand", ["2017"])
        first = wait_for(lambda: studies_run(3), "the first results")
        assert set(first) == {"mine@2017", f"mine@{last_year}", "mine@latest"}
        assert all(run.is_success for run in polls())
        [(latest,)] = query(
            "SELECT max(start_utc) FROM observations WHERE dataset = 'neso-demand'", out
        )
        assert latest.date() == (today - pd.Timedelta(days=1)).date()

        fetched, before = downloads(), len(polls("2017"))
        poll_now(instance)
        assert [run.is_success for run in polls("2017")[before:]] == [True]
        polled = time.time()
        wait_for(lambda: sensor_has_looked(polled), "the sensor")
        assert (downloads(), studies_run(3)) == (fetched, first)

        energy = "SELECT sum(demand_mw) FROM half_hours WHERE study = 'mine@2017'"
        before = query(energy, out)
        publishers.publish_year(2017, (data / "neso/demanddata_2017.csv").read_bytes())
        save(out / "inbox" / "from excel.csv", (data / "neso/demanddata_2015.csv").read_bytes())
        poll_now(instance)
        later = wait_for(lambda: studies_run(5), "the revision and the inbox")[3:]
        assert sorted(later) == ["mine@2017", "mine@inbox-2015"]
        assert downloads() == fetched + 1
        assert query(energy, out) != before

        if os.name != "nt":  # which has no SIGTERM
            mid_poll = threading.Event()
            publishers.faults["package_show"] = [lambda _: (mid_poll.set(), time.sleep(60))]
            ui.launch("neso_demand", "2017")
            wait_for(mid_poll.is_set, "a poll to hang")
            workers = psutil.Process(ui.process.pid).children(recursive=True)
            ui.process.terminate()
            assert ui.process.wait(60) == 0
            _, left = psutil.wait_procs(workers, timeout=1)
            assert [worker for worker in left if worker.status() != psutil.STATUS_ZOMBIE] == []
            assert all(run.is_finished for run in instance.get_runs())
