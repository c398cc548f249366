"""Dead runs, old history and stray processes."""

import json
import subprocess
import sys

import dagster as dg
import psutil
import pytest

from assets import upkeep
from assets.launch import history
from pipeline.refresh import workers
from pipeline.refresh.workers import Workers
from tests.support import ROOT
from tests.support.commands import running, wait_for
from tests.support.ui import started_run

STUBBORN = (
    "import signal, time; signal.signal(signal.SIGTERM, signal.SIG_IGN); print(); time.sleep(60)"
)
PARENT = f"import subprocess, sys; subprocess.run([sys.executable, '-Suc', {STUBBORN!r}])"


@pytest.fixture
def instance(library):
    with history(library.out) as instance:
        yield instance


@pytest.mark.slow
def test_only_a_run_whose_process_has_gone_is_closed_and_may_be_asked_for_again(instance):
    tags = {upkeep.SENSOR: "rerun_on_new_data", upkeep.RUN_KEY: "key"}
    dead, alive = (started_run(instance, "run_study", lives, tags) for lives in (False, True))
    assert upkeep.close_dead_runs(instance, ui_is_down=True) == 1
    assert instance.get_run_by_id(dead.run_id).status == dg.DagsterRunStatus.FAILURE
    with_key = instance.get_runs(dg.RunsFilter(tags={upkeep.RUN_KEY: "key"}))
    assert [(run.run_id, run.is_finished) for run in with_key] == [(alive.run_id, False)]


@pytest.mark.slow
def test_old_automatic_runs_leave_no_files_but_the_last_of_each_year_stays(instance, library):
    def finished(year, automatic=True):
        tags = {"dagster/partition": year} | ({upkeep.SCHEDULE: "poll"} if automatic else {})
        run = started_run(instance, "refresh_sources", True, tags)
        instance.report_run_failed(run)
        (library.out.history / "storage" / run.run_id / "compute_logs").mkdir(parents=True)
        return run.run_id

    own, old, last_of_2017 = finished("2017", False), finished("2017"), finished("2017")
    older, newest = finished("2018"), finished("2018")
    assert upkeep.prune_history(instance, kept=1) == 2
    assert [run.run_id for run in instance.get_runs()] == [newest, last_of_2017, own]
    files = " ".join(path.name for path in library.out.history.rglob("*"))
    assert (old in files, older in files, newest in files) == (False, False, True)


@pytest.mark.slow
def test_a_deleted_run_leaves_no_results_of_checks(instance):
    @dg.asset(check_specs=[dg.AssetCheckSpec("sound", asset="thing")])
    def thing():
        return dg.MaterializeResult(check_results=[dg.AssetCheckResult(passed=True)])

    old, new = (
        dg.materialize([thing], instance=instance, tags={upkeep.SCHEDULE: "poll"}).run_id
        for _ in range(2)
    )
    assert upkeep.prune_history(instance, kept=1) == 1
    [key] = thing.check_keys
    results = instance.event_log_storage.get_asset_check_execution_history(key, limit=9)
    assert [result.run_id for result in results] == [new]
    assert instance.get_run_by_id(old) is None


def test_only_one_file_uses_dagsters_private_modules():
    paths = (ROOT / "assets").glob("*.py")
    assert [p.name for p in paths if "dagster._" in p.read_text("utf-8")] == ["internals.py"]


def test_an_orphan_that_ignores_sigterm_is_stopped_by_the_next_start(tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "GRACE_S", 0.3)
    with running(sys.executable, "-Sc", PARENT, stdout=subprocess.PIPE) as parent:
        parent.stdout.readline()
        first = Workers(tmp_path / "note.json")
        first.add(parent.pid)
        first.update()
        [orphan] = psutil.Process(parent.pid).children()
        parent.kill()
        parent.wait()  # or leaving the block would kill its children too
    assert Workers(tmp_path / "note.json").stop() == 1
    wait_for(lambda: not workers.was_running(orphan.pid, orphan.create_time()), "its end", 5)


def test_a_process_that_only_has_the_same_number_is_left_alone(tmp_path):
    with running(sys.executable, "-Sc", "import time; time.sleep(60)") as stranger:
        an_hour_before = psutil.Process(stranger.pid).create_time() - 3600
        (tmp_path / "note.json").write_text(json.dumps([[stranger.pid, an_hour_before]]), "utf-8")
        assert Workers(tmp_path / "note.json").stop() == 0
        assert stranger.poll() is None
