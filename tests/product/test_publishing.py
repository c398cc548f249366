"""The DuckDB file stays whole and usable, whatever other processes do."""

import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import duckdb
import pytest

from pipeline.output import files
from tests.support.commands import CHEVIOT, kill_tree, query, running, wait_for
from tests.support.report import report_of

DATABASE = Path("cheviot-output") / "cheviot.duckdb"
STUDIES = "SELECT list(study ORDER BY study) FROM studies"
HOLDER = """
import sys, duckdb
database = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "read")
for sql in sys.stdin:
    print(database.execute(sql).fetchall(), flush=True)
"""


@contextmanager
def held(mode):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "encoding": "utf-8"}
    with running(sys.executable, "-c", HOLDER, DATABASE, mode, **pipes) as process:

        def ask(sql):
            print(sql, file=process.stdin, flush=True)
            return process.stdout.readline().strip()

        ask("SELECT 1")
        yield ask


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    options = {"study": "two-zone", "name": "a", "design": ["nodal"]}
    return report_of(tmp_path_factory.mktemp("first") / "out", options).root


@pytest.fixture(autouse=True)
def earlier_results(cheviot, first_run):
    shutil.copytree(first_run, DATABASE.parent)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Windows forbids the swap; see the next tests")
@pytest.mark.usefixtures("without_dagster")
def test_a_reader_keeps_its_snapshot_while_a_run_succeeds(cheviot):
    with held("read") as ask:
        cheviot("run", "two-zone", "--name", "b", "--design", "nodal")
        assert ask(STUDIES) == "[(['a'],)]"
        assert query(STUDIES) == [(["a", "b"],)]


@pytest.mark.slow
def test_results_wait_for_a_writer_and_its_work_survives(cheviot):
    with held("write") as ask:
        ask("CREATE TABLE mine AS SELECT 42 AS answer")
        ask("CREATE VIEW dear AS SELECT study, max(price_per_mwh) FROM prices GROUP BY ALL")
        message = cheviot("run", "two-zone", "--name", "b", "--design", "nodal", status=1).err
        assert "Close it" in message
        assert "results are kept" in message
    # The writer was killed, so its work is still only in DuckDB's log.
    assert cheviot("query", "FROM mine", "--format", "csv").out.split() == ["answer", "42"]
    assert query("FROM dear ORDER BY study") == [("a", 37.5), ("b", 37.5)]
    assert "Study b," in Path("cheviot-output/report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_results_wait_when_the_system_forbids_the_swap(cheviot, monkeypatch):
    replace = files.replace

    def as_on_windows(source, target):
        if target.name == DATABASE.name:
            raise PermissionError(13, "in use")
        replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(files, "replace", as_on_windows)
        assert (
            "Close every program"
            in cheviot("run", "two-zone", "--name", "b", "--design", "nodal", status=1).err
        )
    assert query(STUDIES) == [(["a"],)]
    subprocess.run([*CHEVIOT, "query", "SELECT 1"], check=True, capture_output=True)
    assert query(STUDIES) == [(["a", "b"],)]


@pytest.mark.slow
@pytest.mark.parametrize("sign", ["work/b-*/clearing", "pending/draft.duckdb"])
@pytest.mark.usefixtures("without_dagster")
def test_a_killed_run_leaves_the_old_file_whole(cheviot, sign):
    before = DATABASE.read_bytes()
    with running(
        *CHEVIOT, "run", "gb-2015-published", "--name", "b", "--variant", "base"
    ) as process:
        wait_for(lambda: list(DATABASE.parent.glob(sign)), sign, pause_s=0.01)
        kill_tree(process)
    assert DATABASE.read_bytes() == before
    cheviot("run", "two-zone", "--name", "b", "--design", "nodal")
    assert query("SELECT DISTINCT node FROM prices ORDER BY 1") == [("East",), ("West",)]


@pytest.mark.slow
def test_two_runs_at_once_both_end_up_in_the_file():
    with (
        running(*CHEVIOT, "run", "two-zone", "--name", "b", "--design", "nodal") as one,
        running(*CHEVIOT, "run", "two-zone", "--name", "c", "--design", "nodal") as other,
    ):
        assert (one.wait(), other.wait()) == (0, 0)
    assert query(STUDIES) == [(["a", "b", "c"],)]


@pytest.mark.slow
@pytest.mark.usefixtures("without_dagster")
def test_results_add_up_until_the_inputs_change(cheviot):
    cheviot("run", "two-zone", "--name", "a", "--design", "zonal")
    assert query("SELECT design FROM summary ORDER BY 1") == [("nodal",), ("zonal",)]
    cheviot("run", "two-zone", "--name", "a", "--design", "zonal", "--set", "lines.*.capacity_mw=9")
    assert query("SELECT design, abs(flow_mw) FROM flows") == [("zonal", 9)]


def test_every_table_and_column_has_a_comment():
    for catalogue in ("duckdb_tables()", "duckdb_views()", "duckdb_columns()"):
        comments = query(f"SELECT comment FROM {catalogue} WHERE NOT internal")
        assert comments
        assert all(comment for (comment,) in comments)


@pytest.mark.slow
def test_a_file_from_a_later_release_is_refused_and_untouched(cheviot):
    with duckdb.connect(str(DATABASE)) as database:
        database.execute("UPDATE studies SET format_version = 99")
    before = DATABASE.read_bytes()
    assert "Upgrade Cheviot" in cheviot("run", "two-zone", status=2).err
    assert DATABASE.read_bytes() == before
