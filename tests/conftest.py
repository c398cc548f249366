import gc
import os
import shutil
import socket
from pathlib import Path

import dagster as dg
import pandas as pd
import pytest
from filelock import FileLock

from assets.launch import materialise
from model.periods.calendar import Span
from pipeline.output.folder import OutputFolder
from pipeline.report.page import write_report
from pipeline.runs.job import Job
from pipeline.runs.publishing import publish_run
from pipeline.runs.request import Request
from pipeline.studies.settings.sources import SourcesSettings
from tests.support import ROOT
from tests.support.commands import Command
from tests.support.publishers import Publishers


def pytest_configure(config):
    """The workers already fill the cores, so threads of their own would only compete."""
    if config.getoption("numprocesses", None):
        for name in ("CHEVIOT_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
            os.environ.setdefault(name, "1")


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.get_closest_marker("starts_first") is None)


def pytest_collection_finish():
    gc.freeze()  # or every full collection scans all the libraries that any test has imported


@pytest.fixture(scope="session", autouse=True)
def no_outside_world():
    """Every publisher's address is a port on this machine that is held, and never answers."""
    with socket.socket() as closed, pytest.MonkeyPatch.context() as patch:
        closed.bind(("127.0.0.1", 0))
        for name in (name for name in SourcesSettings.model_fields if name.endswith("_url")):
            patch.setenv(f"CHEVIOT_{name.upper()}", f"http://127.0.0.1:{closed.getsockname()[1]}")
        patch.setenv("CHEVIOT_PACE_S", "0")
        patch.setenv("NO_PROXY", "127.0.0.1")
        patch.delenv("CHEVIOT_OFFLINE", raising=False)
        yield


@pytest.fixture(scope="session")
def data():
    """The folder of real publishers' files, which the repository does not hold."""
    folder = Path(os.environ.get("CHEVIOT_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        reason = f"no publishers' files at {folder}; set CHEVIOT_TEST_DATA"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    return folder.resolve()


@pytest.fixture(scope="session")
def with_files_read(data, tmp_path_factory):
    """Makes an output folder in which the real files for `gb` in 2024 are parsed already. They
    are parsed once, by whichever worker needs them first."""
    base = tmp_path_factory.getbasetemp()
    shared = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "files-read"

    def copy(folder):
        with FileLock(f"{shared}.lock"):
            if not shared.exists():
                out = OutputFolder.open(tmp_path_factory.mktemp("reading"))
                assert Job.of(Request(study="gb", year=2024, data=str(data)), out).pinned
                out.root.rename(shared)
        return OutputFolder.open(shutil.copytree(shared, folder, dirs_exist_ok=True))

    return copy


@pytest.fixture
def short_years(monkeypatch):
    """Each year is cut to the four weeks around the start of summer."""

    def four_weeks(year):
        return Span(pd.Timestamp(year, 3, 15), pd.Timestamp(year, 4, 12))

    monkeypatch.setattr(Span, "of_year", staticmethod(four_weeks))
    monkeypatch.setattr("pipeline.series.half_hours.DAYS_IN_YEAR", (28,))


@pytest.fixture
def cheviot(tmp_path, monkeypatch, capsys):
    """The command, run inside this process from an empty folder.

    Dagster's history is kept in memory, which halves a small run. Tests that start the command as
    a process of its own have the real one.
    """
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CHEVIOT_OUT", "")  # so that what a run sets is undone
    monkeypatch.setattr("assets.launch.history", lambda out: dg.DagsterInstance.ephemeral())
    return Command(capsys)


@pytest.fixture
def without_dagster(monkeypatch):
    """For a test of something else: the command makes the same stages directly, in two-thirds of
    the time. A sweep's points are Dagster's steps, so a sweep still goes through it."""

    def directly(options, run):
        if run.job.study.sweep:
            return materialise(options, run)
        publish_run(run.through())
        write_report(run.job.out)
        assert not run.failures

    monkeypatch.setattr("assets.launch.materialise", directly)


@pytest.fixture
def publishers(monkeypatch):
    with Publishers() as server:
        for name, address in server.addresses.items():
            monkeypatch.setenv(name, address)
        yield server
