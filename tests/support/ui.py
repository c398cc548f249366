"""`cheviot ui` as a real process, and a real browser."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager

import dagster as dg
import pytest
import requests
from dagster._core.events import EngineEventData

from tests.support.commands import CHEVIOT, free_port, running, wait_for

RUNS = """{ runsOrError { ... on Runs { results { jobName status tags { key value } } } } }"""
BACKFILL = """mutation ($params: LaunchBackfillParams!) {
    launchPartitionBackfill(backfillParams: $params) { __typename } }"""
LAUNCH = """mutation ($params: ExecutionParams!) {
    launchRun(executionParams: $params) { __typename } }"""
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


class Ui:
    def __init__(self, port, process):
        self.process = process
        self.address = f"http://127.0.0.1:{port}"

    def ask(self, query, **variables):
        body = {"query": query, "variables": variables}
        return requests.post(f"{self.address}/graphql", json=body, timeout=120).json()["data"]

    def is_up(self):
        assert self.process.poll() is None, "the UI has stopped"
        try:
            return self.ask(RUNS)
        except requests.ConnectionError:
            return False

    def runs(self):
        """Oldest first, each with its tags beside its job and status."""
        found = self.ask(RUNS)["runsOrError"]["results"][::-1]
        return [run | {tag["key"]: tag["value"] for tag in run["tags"]} for run in found]

    def backfill(self, asset, years):
        params = {"partitionNames": years, "assetSelection": [{"path": [asset]}]}
        answer = self.ask(BACKFILL, params=params)["launchPartitionBackfill"]
        assert answer["__typename"] == "LaunchBackfillSuccess"

    def launch(self, asset, year):
        selector = {
            "repositoryLocationName": "assets.definitions",
            "repositoryName": "__repository__",
            "jobName": "refresh_sources",
            "assetSelection": [{"path": [asset]}],
        }
        tags = [{"key": "dagster/partition", "value": year}]
        params = {"selector": selector, "executionMetadata": {"tags": tags}}
        assert self.ask(LAUNCH, params=params)["launchRun"]["__typename"] == "LaunchRunSuccess"


@contextmanager
def serving(folder, *options, **environment):
    port = free_port()
    with running(
        *CHEVIOT, "ui", "--port", port, *options, cwd=folder, env=os.environ | environment
    ) as process:
        ui = Ui(port, process)
        wait_for(ui.is_up, "the UI")
        yield ui


def started_run(instance, job, lives, tags=None):
    """A run as the history has it while its process works, or after that process was killed."""
    run = instance.add_run(dg.DagsterRun(job, status=dg.DagsterRunStatus.STARTED, tags=tags))
    pid = os.getpid()
    if not lives:
        with subprocess.Popen([sys.executable, "-Sc", ""]) as ended:
            pid = ended.pid
    instance.report_engine_event("Executing steps", run, EngineEventData.in_process(pid))
    return run


@contextmanager
def browser():
    names = (
        os.environ.get("CHEVIOT_TEST_BROWSER", "chromium"),
        "chromium-browser",
        "google-chrome",
    )
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        reason = "no Chromium was found; set CHEVIOT_TEST_BROWSER"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)
