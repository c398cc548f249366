"""Removing the editions and records that nothing needs any more."""

import logging
import re
import shutil
import time
from collections import defaultdict
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path

import duckdb
import pandas as pd
import pyarrow.parquet as pq

from model.errors import CheviotError
from pipeline.output import database, files, publish
from pipeline.output.folder import OutputFolder
from pipeline.sources.dataset import now_utc
from pipeline.sources.library import Edition, Library

KEEP_EVERY_RUN_FOR = pd.Timedelta(days=14)
LONGEST_RUN_S = 2 * 86_400
CHECKSUM = re.compile(rb"\b[0-9a-f]{64}\b")

log = logging.getLogger("cheviot")


def prune(library: Library) -> None:
    """An edition stays if it is current, or if a run's record, a run in progress or the database
    cites it. A file that cannot be removed now is left for the next time."""
    out = library.out
    with ExitStack() as locks:
        for name in sorted(library.datasets):  # no download is between its file and its index
            locks.enter_context(out.lock(f"source {name}"))
        for folder in superseded_runs(out):
            _remove(folder / "run.json")
            shutil.rmtree(folder, ignore_errors=True)
        for path in [*library.leases.glob("*.json"), *out.sources.rglob(".*.partial")]:
            with suppress(OSError):
                if path.stat().st_mtime < time.time() - LONGEST_RUN_S:
                    path.unlink()
        try:
            with out.lock(publish.LOCK):
                cited = _cited_by_database(out)
            cited |= _cited_in(out.runs.glob("*/run.json"))
        except (CheviotError, OSError, ValueError, duckdb.Error) as error:
            log.info("Nothing is pruned this time: %s", error)
            return
        kept = library.editions.paths()  # first, so that one added from now on is left alone
        indexes = {name: library.index(name) for name in library.datasets}
        in_use = {e.checksum for index in indexes.values() for e in _current(index)}
        # The indexes of datasets that this release does not know, and that of the local files.
        others = (path for path in out.sources.glob("*.json") if path.stem not in indexes)
        in_use |= _cited_in([*library.leases.glob("*.json"), *others])
        needed = in_use | cited
        for name, index in indexes.items():
            if any(edition.checksum not in needed for edition in index):
                library.write_index(name, [e for e in index if e.checksum in needed])
        for path in kept:
            if path.stem not in needed:
                _remove(path)
            elif not path.suffix:
                with suppress(OSError):
                    library.editions.compress(path)
        library.parsed.prune(in_use)


def superseded_runs(out: OutputFolder) -> list[Path]:
    """Of the runs that new data started, those over two weeks old that are not their study's last
    of the month. Any other run is the user's, as is one with a file `keep` in its folder."""
    by_month = defaultdict(list)
    for path in sorted(out.runs.glob("*/run.json")):
        with suppress(OSError, ValueError, KeyError, TypeError):  # in doubt, it is kept
            request = files.read_json(path)["request"]
            if str(request["overrides"].get("sources.automatic")).lower() == "true":
                started = pd.to_datetime(path.parent.name[:15], format="%Y%m%dT%H%M%S")
                by_month[request["name"], started.year, started.month].append((started, path))
    return [
        path.parent
        for runs in by_month.values()
        for started, path in runs[:-1]
        if started < now_utc() - KEEP_EVERY_RUN_FOR and not any(path.parent.glob("keep*"))
    ]


def _current(index: list[Edition]) -> Iterable[Edition]:
    """Each item's newest, and its newest for each year: some files drop their oldest years."""
    return {(e.item, year): e for e in index for year in (None, *e.years)}.values()


def _cited_in(paths: Iterable[Path]) -> set[str]:
    """Found as text, so that a record in any format, or a damaged one, still counts."""
    found: set[bytes] = set()
    for path in paths:
        with suppress(FileNotFoundError):
            found.update(CHECKSUM.findall(path.read_bytes()))
    return {checksum.decode("ascii") for checksum in found}


def _cited_by_database(out: OutputFolder) -> set[str]:
    """Results that are waiting count as published, and a sweep's points have no other record."""
    cited = set()
    for path in [*out.pending.glob("*/sources.*"), *out.root.glob("sweeps/*/*/*/sources.*")]:
        with path.open("rb") as source:
            cited.update(pq.read_table(source, columns=["checksum"])["checksum"].to_pylist())
    if out.database.exists():
        with database.reading(out) as connection:
            cited.update(
                c for (c,) in connection.execute("SELECT checksum FROM sources").fetchall()
            )
    return cited


def _remove(path: Path) -> None:
    with suppress(OSError):  # Windows will not remove a file that is open
        path.unlink()
