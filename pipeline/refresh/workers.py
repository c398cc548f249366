"""The processes that one `cheviot ui` has started, noted on disk so that none is left behind."""

import time
from contextlib import suppress
from pathlib import Path

import psutil

from pipeline.output import files

GRACE_S = 3.0  # every write is atomic, so a process that is slow to stop can be killed
SAME_START_S = 1.0


class Workers:
    """A process is known by its number and its start together, since numbers are used again."""

    def __init__(self, note: Path) -> None:
        self.note = note
        self.known: set[psutil.Process] = set()
        with suppress(OSError, ValueError, TypeError):  # a power cut can damage the note
            for pid, started in files.read_json(note, []):
                with suppress(psutil.Error):
                    if abs(psutil.Process(pid).create_time() - started) < SAME_START_S:
                        self.known.add(psutil.Process(pid))

    def add(self, pid: int) -> None:
        self.known.add(psutil.Process(pid))
        self._save()

    def update(self) -> None:
        """Call it often: once a process's parent has gone, nothing shows that it is ours."""
        alive = set(filter(_is_alive, self.known))
        found = set(alive)
        for process in alive:
            with suppress(psutil.Error):
                if process.parent() not in alive:
                    found.update(filter(_is_alive, process.children(recursive=True)))
        if found != self.known:
            self.known = found
            self._save()

    def stop(self) -> int:
        """Ask them all to stop, kill those that do not, and say how many there were."""
        self.update()
        count, deadline = len(self.known), time.monotonic() + GRACE_S
        self._signal("terminate")
        while self.known and time.monotonic() < deadline + GRACE_S:
            time.sleep(0.05)
            self.update()
            if time.monotonic() > deadline:
                self._signal("kill")
        return count

    def _signal(self, how: str) -> None:
        for process in self.known:
            with suppress(psutil.Error):
                getattr(process, how)()

    def _save(self) -> None:
        with suppress(OSError):  # a full disk must not stop them being stopped
            files.write_json(self.note, [(p.pid, p.create_time()) for p in self.known])


def was_running(pid: int, at: float) -> bool:
    """Whether the process that had this number at that time is still there."""
    try:
        process = psutil.Process(pid)
        return _is_alive(process) and process.create_time() < at + SAME_START_S
    except psutil.NoSuchProcess:
        return False
    except psutil.AccessDenied:
        return True


def _is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False
