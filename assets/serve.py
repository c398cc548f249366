"""The Dagster UI with its daemon, for as long as `cheviot ui` runs."""

import logging
import os
import re
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

import dagster as dg

from assets.launch import history
from assets.upkeep import Status, allow_again, close_dead_runs
from pipeline.output.folder import OutputFolder
from pipeline.refresh.workers import Workers

ROUTINE = re.compile(rb" - dagster - (\x1b\[\d+m)?(DEBUG|INFO)")
STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")  # each system has some of them
WATCH_S = 0.5

log = logging.getLogger("cheviot")


def serve(out: OutputFolder, port: int, study: str, workers: Workers) -> int:
    """The caller makes sure that no other UI is using the folder."""
    out.inbox.mkdir(exist_ok=True)
    with history(out) as instance:
        if closed := close_dead_runs(instance, ui_is_down=True):
            log.info(
                "Runs cut short when the UI last stopped: %d. Their work is done again.", closed
            )
    stopping = threading.Event()
    received: list[int] = []  # a handler must not take the event's lock
    for number in (getattr(signal, name) for name in STOP_SIGNALS if hasattr(signal, name)):
        if number.name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN:  # as by nohup
            signal.signal(number, lambda number, _: received.append(number))
    dagster = _start(out, port, study)
    workers.add(dagster.pid)
    relay = threading.Thread(target=_relay_problems, args=[dagster.stderr, stopping], daemon=True)
    relay.start()
    try:
        while dagster.poll() is None and not received:
            workers.update()
            time.sleep(WATCH_S)
        if not received:
            relay.join(timeout=1)  # for its last words
    finally:
        stopping.set()
        since = datetime.now(UTC) - timedelta(seconds=2 + WATCH_S)
        workers.stop()
        _close_interrupted_runs(out, since)
    status = dagster.wait()
    return 0 if received else status


def _start(out: OutputFolder, port: int, study: str) -> subprocess.Popen[bytes]:
    environment = os.environ | {
        "DAGSTER_HOME": str(out.history),
        "CHEVIOT_OUT": str(out.root),
        "CHEVIOT_STUDY": study,
        "CHEVIOT_UI_STARTED": str(time.time_ns()),
        # The user's folder may hold a model.py or assets/ that would hide Cheviot's own.
        "PYTHONSAFEPATH": "1",
    }
    if os.environ.get("PYTHONPATH"):  # Dagster drops the first entry of the path
        environment["PYTHONPATH"] = os.pathsep.join([str(out.history), os.environ["PYTHONPATH"]])
    command = [
        sys.executable, "-W", "ignore:Function `dev_command` is superseded",
        "-m", "dagster", "dev", "--host", "127.0.0.1", "--port", str(port),
        "--module-name", "assets.definitions", "--working-directory", str(out.history),
        "--log-level", "warning",
    ]  # fmt: skip
    return subprocess.Popen(command, env=environment, stderr=subprocess.PIPE)


def _close_interrupted_runs(out: OutputFolder, since: datetime) -> None:
    """Some were killed, and others had time to record a failure of their own."""
    with history(out) as instance:
        close_dead_runs(instance, ui_is_down=True)
        ended = dg.RunsFilter(statuses=[Status.FAILURE, Status.CANCELED], updated_after=since)
        for run in instance.get_runs(ended):
            allow_again(instance, run)


def _relay_problems(stream: Iterable[bytes], stopping: threading.Event) -> None:
    """Each run logs every step to the terminal. The UI has all that, so it is left out."""
    for line in stream:
        if not (ROUTINE.search(line) or stopping.is_set()):
            sys.stderr.write(line.decode("utf-8", "replace"))
