"""Showing how far a clearing has got: a bar on a terminal, and plain lines anywhere else."""

import logging
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, TaskProgressColumn, TextColumn
from rich.progress import Progress as Bar

from model.clearing.progress import listening

QUIET_S = 1.0  # a clearing shorter than this shows no bar
LINE_EVERY_S = 15.0

log = logging.getLogger("cheviot")


class Progress:
    """Most designs solve the periods more than once. A year in one part shows each pass in turn."""

    def __init__(self, title: str, periods: int) -> None:
        self.title, self.periods, self.finished, self.passes = title, periods, 0, 0
        self.began_s = self.pass_began_s = self.said_s = time.monotonic()
        self.bar: Bar | None = None

    def __enter__(self) -> Self:
        log.info("  %s: %s scenarios", self.title, f"{self.periods:,}")
        return self

    def __exit__(self, *_: object) -> None:
        if self.bar:
            self.bar.stop()

    @contextmanager
    def part(self, periods: int) -> Iterator[None]:
        def heard(done: int, total: int) -> None:
            if periods < self.periods:
                return
            if not done:
                self.passes, self.pass_began_s = self.passes + 1, time.monotonic()
            self._show(done / max(total, 1), f", pass {self.passes}" if self.passes > 1 else "")

        with listening(heard):
            yield
        self.finished += periods
        if self.finished < self.periods:
            self._show(self.finished / self.periods, "")

    def _show(self, share: float, step: str) -> None:
        now_s = time.monotonic()
        if now_s - self.began_s < QUIET_S or not share or not log.isEnabledFor(logging.INFO):
            return
        left = f"about {(now_s - self.pass_began_s) * (1 - share) / share:,.0f} s left"
        if sys.stderr.isatty():
            self.bar = self.bar or _started_bar()
            title = f"  {self.title}{step}"
            self.bar.update(self.bar.task_ids[0], completed=share, description=title, left=left)
        elif now_s - self.said_s > LINE_EVERY_S and share < 1:
            self.said_s = now_s
            log.info("  %s%s: %.0f%%, %s", self.title, step, 100 * share, left)


def _started_bar() -> Bar:
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    left = TextColumn("{task.fields[left]}")
    bar = Bar(*columns, left, console=Console(stderr=True), transient=True)
    bar.add_task("", total=1, left="")
    bar.start()
    return bar
