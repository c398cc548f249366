"""`import cheviot`, and the commands that list, show and remove stored results."""

import os
import shutil
import subprocess
import sys
import webbrowser
from pathlib import Path

import duckdb
import pytest
from pytest import approx

import cheviot as package
from pipeline.output import bundles, files
from pipeline.output.folder import OutputFolder
from tests.support import ROOT
from tests.support.commands import query
from tests.support.files import save
from tests.support.report import report_of
from tests.support.stored import SMALL, publish_made_up

pytestmark = pytest.mark.slow
OUT, NAME = Path("cheviot-output"), "<b>it's"


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    runs = ({"study": "two-zone", "name": name} for name in (NAME, "other"))
    return report_of(tmp_path_factory.mktemp("first"), *runs).root


@pytest.fixture
def out(cheviot, first_run):
    return OutputFolder.open(shutil.copytree(first_run, OUT))


def test_stored_results_are_read_by_name_value_and_sql(out):
    results = package.open()
    prices = results.table("prices", study=NAME, design=["nodal"])
    assert sorted(prices.price_per_mwh) == [34, 37.5]
    assert len(results["summary"]) == 6
    assert len(results.table("generators", owner=None, study="other")) > 0
    assert results.sql("SELECT count(*) AS n FROM prices WHERE study = ?", [NAME]).n[0] == 6
    assert "design_gains" in results
    assert "_names" not in results
    assert "&lt;b&gt;it" in results._repr_html_()
    assert NAME in repr(results)
    for message, mistake in {
        "unknown design 'nodel'": lambda: results.table("prices", design="nodel"),
        "unknown column 'nod'": lambda: results.table("prices", nod="East"),
        "Did you mean 'prices'": lambda: results.table("price"),
        "query failed": lambda: results.sql("DELETE FROM summary"),
        "no results yet": lambda: package.open("."),
    }.items():
        with pytest.raises(package.InputError, match=message):
            mistake()
    assert not Path("format.json").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows forbids the swap")
def test_a_notebook_with_its_own_connection_sees_later_runs(out):
    with duckdb.connect(str(out.database), read_only=True):
        results = package.open(out.root)
        publish_made_up(out, "later", "1", ["nodal"], SMALL)
        assert "later" in set(results["studies"].study)


def test_a_cleared_study_shows_its_headlines():
    tables = package.load("two-zone").clear("nodal")
    assert tables["summary"].revenue[0] == approx(35_773, abs=1)
    assert "35,773" in tables._repr_html_()
    assert "35,773" in repr(tables)


@pytest.mark.parametrize("mine", ["model.py", "pipeline/__init__.py", "pipeline/notes.py"])
def test_a_module_that_hides_cheviots_is_named_and_not_run(tmp_path, mine):
    save(tmp_path / mine, "raise SystemExit('it was run')")
    done = subprocess.run(
        [sys.executable, "-c", "from cheviot import InputError"],
        cwd=tmp_path, env={**os.environ, "PYTHONPATH": str(ROOT)}, capture_output=True,
    )  # fmt: skip
    if mine.endswith("notes.py"):  # a plain folder hides nothing
        assert done.returncode == 0
    else:
        assert f"{tmp_path.resolve() / mine} hides" in done.stderr.decode()


def test_studies_lists_what_is_built_in_and_what_is_held(out, cheviot):
    listed = cheviot("studies").out
    for words in ("gb-2015-published", "high-elasticity", NAME, "national, nodal, zonal"):
        assert words in listed
    assert "no results in elsewhere" in cheviot("studies", "--out", "elsewhere").out
    assert not Path("elsewhere").exists()


def test_forget_removes_one_study_and_no_other(out, cheviot):
    following = out.following / f"{files.slug('other')}.json"
    save(following, "{}")
    save(out.sweep("other") / "point", "")
    bundles.make_bundle(bundles.place_in_queue(out), "other", "1", [], [])
    assert "Choose from" in cheviot("forget", "othre", status=2).err
    cheviot("forget", "other")
    with_study = "SELECT table_name FROM duckdb_columns() WHERE column_name = 'study'"
    held = " UNION ".join(f"SELECT study FROM {table}" for (table,) in query(with_study))
    assert query(held) == [(NAME,)]
    assert not any(path.exists() for path in (following, out.sweep("other"), out.work("other")))
    assert (len(list(out.runs.iterdir())), bundles.waiting(out)) == (1, [])
    assert out.report.exists()
    cheviot("forget", NAME)
    assert not out.report.exists()
    assert "no results yet" in cheviot("report", status=2).err


def test_report_writes_the_page_again_and_opens_it(out, cheviot, monkeypatch):
    opened = []
    monkeypatch.setattr(webbrowser, "open", lambda address: opened.append(address) or True)
    out.report.unlink()
    cheviot("report", "--open")
    assert out.report.exists()
    assert opened == [out.report.as_uri()]
