"""Running the command, and waiting on other processes."""

import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import duckdb
import psutil

from pipeline.cli.main import main

CHEVIOT = [sys.executable, "-P", "-c", "from pipeline.cli.main import main; exit(main())"]


@dataclass
class Result:
    status: int
    out: str
    err: str


class Command:
    def __init__(self, capsys):
        self.capsys = capsys

    def __call__(self, *arguments, status=0):
        self.capsys.readouterr()
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
        result = Result(code, *self.capsys.readouterr())
        assert result.status == status, result.err
        assert "Traceback" not in result.err
        return result


def query(sql, out="cheviot-output"):
    with duckdb.connect(str(Path(out) / "cheviot.duckdb"), read_only=True) as database:
        return database.execute(sql).fetchall()


def wait_for(condition, what, timeout_s=400, pause_s=0.5):
    deadline = time.monotonic() + timeout_s
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(pause_s)
    return found


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def kill_tree(process):
    if process.poll() is not None:  # its number may by now belong to another process
        return
    with suppress(psutil.NoSuchProcess):
        for member in [process, *psutil.Process(process.pid).children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                member.kill()
    process.wait()


@contextmanager
def running(*command, **options):
    with subprocess.Popen([str(part) for part in command], **options) as process:
        try:
            yield process
        finally:
            kill_tree(process)
