"""Starting Dagster from the command line: one run, or the UI with its daemon."""

import os
import re
import signal
import subprocess
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import dagster as dg

from model.errors import CheviotError
from pipeline.runs.records import Options
from pipeline.runs.run import Run
from pipeline.storage.files import write_atomically
from pipeline.storage.folder import OutputFolder

ROUTINE = re.compile(rb" - dagster - (\x1b\[\d+m)?(DEBUG|INFO)")
INSTANCE_SETTINGS = """\
telemetry:
  enabled: false
nux:
  enabled: false
concurrency:
  runs:
    max_concurrent_runs: 2
run_monitoring:
  enabled: true
  max_runtime_seconds: 86400
retention:
  sensor:
    purge_after_days:
      skipped: 2
"""


@contextmanager
def history(out: OutputFolder) -> Iterator[dg.DagsterInstance]:
    """The run history that the command and the UI share."""
    os.environ["CHEVIOT_OUT"] = str(out.root)
    with out.lock("the run history"):  # two first runs must not both create its databases
        if not (out.history / "dagster.yaml").exists():
            write_atomically(out.history / "dagster.yaml", INSTANCE_SETTINGS.encode("utf-8"))
        instance = dg.DagsterInstance.from_config(str(out.history))
        instance.get_runs(limit=1)
        instance.all_asset_keys()
        instance.all_instigator_state()
    with instance:
        yield instance


def materialise(options: Options, run: Run) -> None:
    from assets.definitions import defs
    from assets.resources import run_config, started_by_command

    config = run_config(options) | {
        "loggers": {"console": {"config": {"log_level": "CRITICAL"}}},
    }
    token = started_by_command.set(run)
    with history(run.job.out) as instance:
        try:
            defs.resolve_job_def("run_study").execute_in_process(config, instance=instance)
        except (dg.Failure, dg.DagsterError) as failure:
            cause: BaseException | None = failure
            while cause and not isinstance(cause, CheviotError):
                cause = cause.__cause__
            if isinstance(failure, dg.DagsterExecutionInterruptedError):
                raise KeyboardInterrupt from None
            raise cause or failure from None
        finally:
            started_by_command.reset(token)


def serve(out: OutputFolder, port: int, study: str) -> int:
    with history(out):
        out.inbox.mkdir(exist_ok=True)
    environment = os.environ | {
        "DAGSTER_HOME": str(out.history),
        "CHEVIOT_STUDY": study,
        # The user's folder may hold a model.py or assets/ that would hide Cheviot's own.
        "PYTHONSAFEPATH": "1",
    }
    command = [
        sys.executable, "-W", "ignore:Function `dev_command` is superseded",
        "-m", "dagster", "dev", "--host", "127.0.0.1", "--port", str(port),
        "--module-name", "assets.definitions", "--working-directory", str(out.history),
        "--log-level", "warning",
    ]  # fmt: skip
    # Started in the background, Dagster would inherit an ignored Ctrl+C and then ignore SIGTERM.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    dagster = subprocess.Popen(command, env=environment, stderr=subprocess.PIPE)
    relay = threading.Thread(target=_relay_problems, args=[dagster.stderr], daemon=True)
    relay.start()
    signal.signal(signal.SIGTERM, lambda *_: dagster.terminate())
    try:
        return dagster.wait()
    except KeyboardInterrupt:
        dagster.terminate()
        dagster.wait()
        return 0
    finally:
        relay.join(timeout=1)


def _relay_problems(stream: Iterable[bytes]) -> None:
    """Each run logs every step to the terminal. The UI has all that, so it is left out."""
    for line in stream:
        if not ROUTINE.search(line):
            sys.stderr.write(line.decode("utf-8", "replace"))
