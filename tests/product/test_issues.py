"""Noting and collecting issues, and keeping them with a stage that is reused."""

import json
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context

import pandas as pd
import pytest

from pipeline.output import code
from pipeline.output.folder import OutputFolder
from pipeline.output.workspace import RECORD
from pipeline.reading.issues import collecting, keeping, note
from pipeline.runs.job import Job
from pipeline.runs.order import STAGES
from pipeline.runs.request import Request
from pipeline.runs.run import Run
from pipeline.stages import Parts, stage

HALF_HOURS = pd.date_range("2024-01-01", periods=3, freq="30min")


def test_a_block_takes_each_issue_once_and_passes_on_none(caplog):
    with collecting() as outer:
        note("a", "assumed", "first")
        with collecting() as trial:
            note("b", "assumed", "on trial")
        note("a", "assumed", "first")
        note("c", "filled", "nothing", over=HALF_HOURS[:0])
    assert (list(map(str, outer)), list(map(str, trial))) == (["a: first"], ["b: on trial"])
    assert not caplog.messages


def test_only_warnings_are_shown(caplog):
    note("a", "assumed", "shown")
    note("b", "assumed", "quiet", quiet=True)
    note("c", "inferred", "firm")
    note("d", "filled", "a repair", over=HALF_HOURS)
    note("e", "doubted", "a spike", over=HALF_HOURS)
    assert caplog.messages == ["a: shown", "e: a spike"]


def test_what_was_found_before_a_failure_is_still_shown(caplog):
    with pytest.raises(ZeroDivisionError), keeping():
        note("a", "assumed", "before")
        raise ZeroDivisionError
    assert caplog.messages == ["a: before"]


def test_a_thread_that_is_given_the_context_shares_the_collector():
    with collecting() as found, ThreadPoolExecutor(1) as pool:
        pool.submit(copy_context().run, note, "a", "assumed", "elsewhere").result()
    assert list(map(str, found)) == ["a: elsewhere"]


@stage("market", "nothing_much")
def doubting() -> Parts:
    yield "nothing_much", pd.DataFrame({"value": [1]})
    note("a", "doubted", "a spike", over=HALF_HOURS)
    note("b", "assumed", "a stand-in", lacking="prices", quiet=True)


@pytest.fixture
def new_run(tmp_path, monkeypatch):
    monkeypatch.setitem(STAGES.stages, doubting.name, doubting)
    job = Job.of(Request(study="two-zone"), OutputFolder.open(tmp_path / "out"))
    return lambda: Run(job)


def test_a_reused_stage_gives_the_same_rows_and_warnings(new_run, caplog):
    first, again = new_run(), new_run()
    assert [first.make(doubting), again.make(doubting)] == [False, True]
    assert caplog.messages.count("a: a spike") == 2
    rows = again["data_issues"]
    pd.testing.assert_frame_equal(rows, first["data_issues"])
    assert rows.reason.tolist() == ["a spike", "a stand-in"]
    assert (rows.last_utc[0], rows.periods[0], rows.lacking[1]) == (HALF_HOURS[-1], 3, "prices")


def test_a_stage_recorded_by_an_earlier_release_is_run_again(new_run):
    run = new_run()
    run.make(doubting)
    path = run.workspace.root / doubting.name / RECORD
    stored = json.loads(path.read_text(encoding="utf-8"))
    del stored["issues"]
    path.write_text(json.dumps({**stored, "warnings": ["a: a spike"]}), encoding="utf-8")
    assert not new_run().make(doubting)


def test_changed_code_is_not_reused_unless_it_only_shows_results(new_run, tmp_path, monkeypatch):
    package = tmp_path / "package"
    (package / "report").mkdir(parents=True)
    monkeypatch.setattr(code, "PACKAGES", (package,))
    monkeypatch.setattr("pipeline.runs.run.code_fingerprint", code.code_fingerprint.__wrapped__)

    def is_reused_after(name, content):
        (package / name).write_bytes(content)
        return new_run().make(doubting)

    assert not is_reused_after("costs.py", b"RATE = 1\n")
    assert is_reused_after("costs.py", b"RATE = 1\r\n")
    assert is_reused_after("report/page.py", b"TITLE = 'New'\n")
    assert not is_reused_after("costs.py", b"RATE = 2\n")
