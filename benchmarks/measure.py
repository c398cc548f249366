"""The time and memory of a Python process, with all that it starts."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

SAMPLE_S = 0.05
CHEVIOT = ("-c", "from pipeline.cli.main import main; raise SystemExit(main())")


@dataclass(frozen=True)
class Usage:
    time_s: float
    memory_gb: float  # the highest sum of resident memory that was sampled
    printed: str


def python(*arguments: object, source: Path | None = None) -> Usage:
    """With `source`, that copy of Cheviot is run in place of the one that is installed."""
    environment = os.environ | ({"PYTHONPATH": str(source)} if source else {})
    options = ["-P"] if source else []
    command = [sys.executable, *options, *map(str, arguments)]
    with tempfile.TemporaryFile("w+", encoding="utf-8") as printed:
        peak_bytes, start = 0, time.perf_counter()
        process = psutil.Popen(command, stdout=printed, stderr=subprocess.STDOUT, env=environment)
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                family = [process, *process.children(recursive=True)]
                peak_bytes = max(peak_bytes, sum(member.memory_info().rss for member in family))
            time.sleep(SAMPLE_S)
        time_s = time.perf_counter() - start
        printed.seek(0)
        usage = Usage(time_s, peak_bytes / 1e9, printed.read())
    if process.returncode:
        raise SystemExit(f"{' '.join(command)} failed:\n{usage.printed[-3000:]}")
    return usage


def cheviot_run(*arguments: object) -> Usage:
    """Into an empty output folder, so that nothing is reused."""
    with tempfile.TemporaryDirectory() as out:
        return python(*CHEVIOT, "run", *arguments, "--out", out)


@dataclass(frozen=True)
class Figure:
    what: str
    value: float
    unit: str
    at_most: float | None = None
    at_least: float | None = None

    @property
    def missed(self) -> bool:
        return not (self.at_least or 0) <= self.value <= (self.at_most or self.value)

    def __str__(self) -> str:
        target = f"at most {self.at_most:.3g}" if self.at_most else ""
        target = f"at least {self.at_least:.3g}" if self.at_least else target
        row = f"{self.what:<58}{self.value:>9.3g} {self.unit:<6}{target}"
        return f"{row.rstrip()}  MISSED" if self.missed else row.rstrip()


def used(
    what: str, usage: Usage, most_s: float | None = None, most_gb: float | None = None
) -> Iterator[Figure]:
    yield Figure(what, usage.time_s, "s", most_s)
    yield Figure("", usage.memory_gb, "GB", most_gb)
