"""`cheviot ui`"""

import logging
import socket
from argparse import Namespace

from filelock import FileLock, Timeout

from model.errors import InputError
from pipeline.cli.results import open_results
from pipeline.output.folder import OutputFolder
from pipeline.refresh.workers import Workers
from pipeline.sources.wanted import settings_from_environment
from pipeline.studies.load import load_study

log = logging.getLogger("cheviot")


def main(arguments: Namespace) -> int:
    settings_from_environment()
    load_study(arguments.study)
    out = OutputFolder.open(arguments.out)
    lock = FileLock(out.root / "locks" / "ui.lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise InputError(f"{arguments.out}: another `cheviot ui` is using this folder") from None
    try:
        return _serve(out, arguments.port, arguments.study)
    finally:
        lock.release()


def _serve(out: OutputFolder, port: int, study: str) -> int:
    workers = Workers(out.root / "locks" / "ui-processes.json")
    if left := workers.stop():
        log.info("Stopped %d processes that the last UI left behind", left)
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except (OSError, OverflowError):
        raise InputError(f"port {port} cannot be used; choose another with --port") from None
    open_results(str(out.root))
    print(f"Starting the UI at http://127.0.0.1:{port}. Ctrl+C stops it.")
    print(f"Drop half-hourly files in {out.inbox}", flush=True)

    from assets.serve import serve  # Dagster is slow to import, so mistakes are said first

    return 1 if serve(out, port, study, workers) else 0
