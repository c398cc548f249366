"""Where things are in an output folder."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from model.errors import InputError
from pipeline.output.files import read_json, slug, write_json

FORMAT_VERSION = 2  # of an output folder: its database, bundles and run records
STUDY_FORMAT_VERSION = 1  # of a study folder

log = logging.getLogger("cheviot")


@dataclass(frozen=True)
class OutputFolder:
    root: Path

    @classmethod
    def open(cls, path: Path | str) -> "OutputFolder":
        """Create it if need be, and refuse one from a later release."""
        folder = cls(Path(path).expanduser().resolve())
        try:
            found = read_json(folder.marker)
            if found is None:
                folder.mark_current()
            else:
                check_format(found["format_version"], str(path))
        except (OSError, ValueError, KeyError) as error:
            raise InputError(f"{path}: cannot be used as the output folder ({error})") from None
        return folder

    def mark_current(self) -> None:
        """From now on, earlier releases refuse the folder."""
        if read_json(self.marker) != (current := {"format_version": FORMAT_VERSION}):
            write_json(self.marker, current)

    @property
    def marker(self) -> Path:
        return self.root / "format.json"

    @property
    def database(self) -> Path:
        return self.root / "cheviot.duckdb"

    @property
    def report(self) -> Path:
        return self.root / "report.html"

    @property
    def inbox(self) -> Path:
        return self.root / "inbox"

    @property
    def history(self) -> Path:
        return self.root / "history"

    @property
    def sources(self) -> Path:
        return self.root / "sources"

    @property
    def runs(self) -> Path:
        return self.root / "runs"

    @property
    def following(self) -> Path:
        return self.root / "following"

    @property
    def pending(self) -> Path:
        return self.root / "pending"

    def work(self, study: str) -> Path:
        return self.root / "work" / slug(study)

    def sweep(self, study: str) -> Path:
        return self.root / "sweeps" / slug(study)

    @contextmanager
    def lock(self, name: str) -> Iterator[None]:
        """Held by one process at a time, and let go by the system if that process dies."""
        (self.root / "locks").mkdir(exist_ok=True)
        lock = FileLock(self.root / "locks" / f"{slug(name)}.lock", thread_local=False)
        try:
            lock.acquire(timeout=2)
        except Timeout:
            log.info("Waiting for another run to finish with %s", name)
            lock.acquire()
        try:
            yield
        finally:
            lock.release()


def check_format(version: int, what: str, latest: int = FORMAT_VERSION) -> None:
    if version > latest:
        raise InputError(
            f"{what} has format version {version}, and this release reads up to {latest}. "
            "Upgrade Cheviot."
        )
