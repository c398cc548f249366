"""The time and memory of a Python process, with all that it starts."""

import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import psutil

SAMPLE_S = 0.1
ROUNDS = 3  # for what runs for seconds at a time, since a shared machine drifts by over a fifth
CHEVIOT = ("-c", "from pipeline.cli.main import main; raise SystemExit(main())")


@dataclass(frozen=True)
class Usage:
    time_s: float
    memory_gb: float  # the highest sum of resident memory that was sampled
    printed: str


class Process:
    """A Python process that runs only in its turns.

    With `source`, that copy of Cheviot is run in place of the one that is installed.
    """

    def __init__(self, *arguments: object, source: Path | None = None) -> None:
        self.environment = os.environ | ({"PYTHONPATH": str(source)} if source else {})
        self.command = [sys.executable, *(["-P"] if source else []), *map(str, arguments)]
        self.process: psutil.Popen | None = None
        self.time_s, self.peak_bytes = 0.0, 0

    def run_for(self, turn_s: float, printed: IO[str]) -> bool:
        """Says whether it has ended."""
        start = time.perf_counter()
        self.process = self.process or psutil.Popen(
            self.command, stdout=printed, stderr=subprocess.STDOUT, env=self.environment
        )
        self.for_each(psutil.Process.resume)
        while self.process.poll() is None and time.perf_counter() - start < turn_s:
            held_bytes = sum(self.for_each(lambda member: member.memory_info().rss))
            self.peak_bytes = max(self.peak_bytes, held_bytes)
            with suppress(psutil.TimeoutExpired):
                self.process.wait(SAMPLE_S)
        self.for_each(psutil.Process.suspend)
        self.time_s += time.perf_counter() - start
        return self.process.poll() is not None

    def for_each(self, act: Callable[[psutil.Process], Any]) -> list[Any]:
        """It, and then all that it has started."""
        found = []
        with suppress(psutil.NoSuchProcess):
            if self.process and self.process.poll() is None:
                found.append(act(self.process))
                for child in self.process.children(recursive=True):
                    with suppress(psutil.NoSuchProcess):
                        found.append(act(child))
        return found

    def usage(self, printed: IO[str]) -> Usage:
        printed.seek(0)
        text = printed.read()
        assert self.process is not None
        if status := self.process.returncode:
            raise SystemExit(f"{' '.join(self.command)} ended with {status}:\n{text[-3000:]}")
        return Usage(self.time_s, self.peak_bytes / 1e9, text)


def in_turns(turns_s: Mapping[Process, float]) -> list[Usage]:
    """Each has the whole machine for so long, and is suspended while the others have theirs.

    A shared machine's speed drifts from minute to minute, and so it drifts for all alike. Turns in
    proportion to the times expected make them end together.
    """
    with ExitStack() as stack:
        printed = {}
        for process in turns_s:
            printed[process] = stack.enter_context(tempfile.TemporaryFile("w+", encoding="utf-8"))
            stack.callback(process.for_each, psutil.Process.resume)  # none is left suspended
        left = list(turns_s)
        while left:
            left = [each for each in left if not each.run_for(turns_s[each], printed[each])]
        return [process.usage(printed[process]) for process in turns_s]


def python(*arguments: object, source: Path | None = None) -> Usage:
    [usage] = in_turns({Process(*arguments, source=source): math.inf})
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
