"""Folders made by release f96fb46, the last of format version 1, keep working."""

import json
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import duckdb
import pytest
from pytest import approx

from pipeline.output import layout, migrations
from pipeline.output.schema.tables import TABLES
from pipeline.studies.load import load_study
from tests.support import ROOT
from tests.support.commands import query
from tests.support.old_duckdb import ask_old_duckdb, lacking

pytestmark = pytest.mark.slow
RELEASE = "f96fb46"
OUT = Path("cheviot-output")
DATABASE = OUT / "cheviot.duckdb"
# Copies every study; publishes one run, and leaves a second waiting as a busy file would.
SESSION = """
import sys
sys.path.insert(0, "release")
from pipeline.cli.main import main
from pipeline.storage import publish
from pipeline.storage.folder import FORMAT_VERSION
from pipeline.studies.catalogue import built_in_names
assert FORMAT_VERSION == 1
for name in built_in_names():
    assert main(["init", name, f"studies/old-{name}"]) == 0
assert main(["run", "studies/old-two-zone", "--name", "a"]) == 0
def busy(*_): raise publish.BusyError("busy")
publish._swap = busy
assert main(["run", "studies/old-two-zone", "--name", "b", "--design", "nodal"]) == 1
"""
ANALYST = """
CREATE SCHEMA mine;
CREATE TYPE mood AS ENUM ('glad', 'sad');
CREATE SEQUENCE ticket; SELECT nextval('ticket');
CREATE TABLE mine.notes (id INTEGER PRIMARY KEY DEFAULT nextval('ticket'), mood mood, note TEXT);
INSERT INTO mine.notes (mood, note) VALUES ('glad', 'it''s £5');
CREATE TABLE mine.replies (id INTEGER REFERENCES mine.notes (id), twice AS (2 * id));
INSERT INTO mine.replies VALUES (2);
COMMENT ON TABLE mine.notes IS 'My notes'; COMMENT ON COLUMN mine.notes.note IS 'My note';
CREATE MACRO pence(pounds) AS 100 * pounds;
CREATE MACRO at_node(name) AS TABLE FROM prices WHERE node = name AND study = 'a';
CREATE VIEW mine.dear AS
    SELECT pence(max(price_per_mwh)) FROM cheviot.main.prices WHERE study = 'a';
CREATE VIEW everything AS SELECT * FROM summary JOIN prices USING (study, design) WHERE study = 'a';
COMMENT ON VIEW everything IS 'My view';
ALTER TABLE flows ADD COLUMN remark TEXT; UPDATE flows SET remark = 'seen';
CREATE INDEX by_node ON prices (node); CREATE INDEX by_design ON summary (design);
CREATE TABLE _results AS SELECT 42;
INSERT INTO dispatch (study, variant, resolution, design, scenario, generator, output_mw)
    SELECT 'large', 'base', 'blocks', 'nodal', n // 10, n % 10, n / 4 FROM range(20000) t(n);
"""
THEIRS = {
    "FROM mine.notes": [[2, "glad", "it's £5"]],
    "FROM mine.replies": [[2, 4]],
    "FROM mine.dear": [[3750.0]],
    "SELECT count(*) FROM at_node('East')": [[3]],
    "SELECT count(*) FROM everything": [[6]],
    "SELECT DISTINCT remark FROM flows WHERE study = 'a'": [["seen"]],
    "SELECT index_name FROM duckdb_indexes() ORDER BY 1": [["by_design"], ["by_node"]],
    "SELECT comment FROM duckdb_tables() WHERE table_name = 'notes'": [["My notes"]],
    "SELECT comment FROM duckdb_columns() WHERE (table_name, column_name) = ('notes', 'note')": [
        ["My note"]
    ],
    "SELECT comment FROM duckdb_views() WHERE view_name = 'everything'": [["My view"]],
    "FROM _results_own": [[42]],
    "SELECT count(*) FROM dispatch WHERE study = 'large' "
    "AND output_mw = (10 * scenario::INT + generator::INT) / 4": [[20_000]],
    "SELECT count(*) FROM _dispatch_packed": [[20_000]],
}


@pytest.fixture(scope="session")
def old_release(tmp_path_factory):
    """A folder in which it has been at work."""
    folder = tmp_path_factory.mktemp("old-release")
    archive = ["git", "-C", ROOT, "archive", "-o", folder / "release.zip", RELEASE]
    if not shutil.which("git") or subprocess.run(archive, capture_output=True).returncode:
        lacking(f"the repository's history, back to {RELEASE}, is needed")
    with zipfile.ZipFile(folder / "release.zip") as release:
        release.extractall(folder / "release")
    done = subprocess.run([sys.executable, "-P", "-c", SESSION], cwd=folder, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return folder


@pytest.fixture
def old_folder(old_release, cheviot):
    shutil.copytree(old_release / OUT, OUT, ignore=shutil.ignore_patterns("pending"))


def write(sql):
    with duckdb.connect(str(DATABASE)) as database:
        database.execute(sql)


def rows_of(columns, study="a"):
    with duckdb.connect(str(DATABASE), read_only=True) as database:
        select = "SELECT {} FROM {} WHERE study = ? ORDER BY ALL"
        return {
            table: database.execute(select.format(names, table), [study]).fetchall()
            for table, names in columns.items()
        }


def test_a_file_is_converted_with_all_that_an_analyst_saved(old_folder, cheviot):
    listed = """SELECT table_name, string_agg('"' || column_name || '"', ', ')
        FROM duckdb_columns() WHERE NOT internal AND column_name <> 'format_version' GROUP BY 1"""
    columns = dict(query(listed))
    before = rows_of(columns)
    write(ANALYST)
    assert "yours is now '_results_own'" in cheviot("query", "SELECT 1").err
    assert rows_of(columns) == before
    ours = [f"SELECT count(COLUMNS(*)) FROM {relation.name}" for relation in layout.relations()]
    assert ask_old_duckdb(DATABASE, [*THEIRS, *ours])[: len(THEIRS)] == list(THEIRS.values())
    assert json.loads((OUT / "format.json").read_text(encoding="utf-8")) == {"format_version": 2}
    assert query("SELECT format_version FROM studies") == [(2,)]

    converted = DATABASE.read_bytes()
    assert cheviot("query", "SELECT 1").err == ""
    assert DATABASE.read_bytes() == converted
    write("INSERT INTO mine.notes (note) VALUES ('later')")
    assert query("SELECT id FROM mine.notes ORDER BY 1") == [(2,), (3,)]


def test_its_waiting_results_are_published_and_its_runs_repeat(old_release, old_folder, cheviot):
    shutil.copytree(old_release / OUT / "pending", OUT / "pending")
    measures = (
        "SELECT revenue, generation_cost, welfare FROM summary WHERE study = '{}' ORDER BY design"
    )
    before, [(run_id,)] = query(measures.format("a")), query("SELECT run_id FROM studies")
    cheviot("run", "--repeat", run_id)
    assert query("SELECT run_id FROM studies WHERE study = 'a'") != [(run_id,)]
    assert query(measures.format("a")) == [approx(row, rel=1e-6) for row in before]
    assert query(measures.format("b")) == [before[1]]
    assert query("SELECT count(*) FROM prices WHERE study = 'b'") == [(2,)]
    assert query("SELECT DISTINCT format_version FROM studies") == [(2,)]


def test_its_study_folders_are_read(old_release):
    folders = sorted((old_release / "studies").iterdir())
    assert len(folders) == 6
    for folder in folders:
        assert load_study(str(folder), {}).base.settings.format_version == 1


def test_a_failed_conversion_leaves_the_folder_as_it_was(old_folder, cheviot, monkeypatch):
    def full(connection):
        raise OSError("No space left on device")

    monkeypatch.setattr(migrations, "_pack_large_results", full)
    before = DATABASE.read_bytes(), (OUT / "format.json").read_bytes()
    answer = cheviot("query", "SELECT max(price_per_mwh) FROM prices")
    assert "37.5" in answer.out
    assert "No space left" in answer.err
    assert (DATABASE.read_bytes(), (OUT / "format.json").read_bytes()) == before


def test_what_the_old_format_cannot_hold_is_kept_in_the_new(old_folder, cheviot):
    write("CREATE TABLE modern AS SELECT 42::VARIANT AS anything")
    assert "still needs DuckDB 2" in cheviot("query", "SELECT 1").err
    assert query("SELECT anything::INT FROM modern") == [(42,)]
    assert all(query(f"SELECT count(*) FROM {name}") for name in TABLES)


def test_a_name_is_not_taken_from_under_an_analysts_view(old_folder, cheviot):
    write("CREATE TABLE bills AS SELECT 42; CREATE VIEW my_bills AS FROM bills")
    answer = cheviot("query", "FROM my_bills")
    assert "42" in answer.out
    assert "your table 'bills', which my_bills may use" in answer.err


def test_later_columns_follow_from_the_declarations(old_folder, cheviot):
    cheviot("query", "SELECT 1")
    write(  # as an earlier release of this format would have left it
        """ALTER TABLE summary DROP COLUMN emissions_t; DROP TABLE capacity;
        ALTER TABLE _prices DROP COLUMN loss_per_mwh;
        UPDATE _layout SET digest = 'earlier' WHERE name IN ('summary', '_prices');
        CREATE INDEX by_node ON _prices (node); CREATE VIEW everything AS FROM summary"""
    )
    cheviot("query", "SELECT 1")
    queries = [
        "SELECT count(*), count(emissions_t) FROM everything",
        "SELECT count(*), count(loss_per_mwh) FROM prices",
        "SELECT count(*) FROM capacity",
        "SELECT count(*) FROM duckdb_indexes()",
        "SELECT comment FROM duckdb_columns() WHERE (table_name, column_name) "
        "= ('summary', 'emissions_t')",
    ]
    comment = TABLES["summary"]["emissions_t"].description
    assert ask_old_duckdb(DATABASE, queries) == [[[3, 0]], [[6, 0]], [[0]], [[1]], [[comment]]]
