"""Publishing: change a copy of the DuckDB file, then swap it in.

Starting from a copy is what keeps other studies, and anything an analyst has saved. Readers keep
the old file until they reconnect, and a run killed before the swap has changed nothing.
"""

import logging
import shutil
import sys
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import duckdb

from model.errors import CheviotError, InputError
from pipeline.output import bundles, database, files, layout, rewriting, rows
from pipeline.output.bundles import Result
from pipeline.output.database import BusyError, Connection, connect, drafting
from pipeline.output.folder import OutputFolder
from pipeline.output.migrations import migrate

KEPT = "The new results are kept, and the next cheviot command will publish them."
UNCHANGED = "The file is as it was."
LOCK = "the database"
ATTEMPTS = 3
CACHE_LIMIT = "500MB"  # left to itself, DuckDB keeps in memory all that it writes

Change = Callable[[Connection], None]

log = logging.getLogger("cheviot")


def publish(out: OutputFolder) -> int:
    """Put every waiting bundle into the file, and say how many there were."""
    if not bundles.waiting(out):
        return 0
    with out.lock(LOCK):
        if waiting := whole_bundles(out):
            out.mark_current()  # an earlier release could not read these bundles
            change(out, [partial(rows.apply, bundle=bundle) for bundle in waiting], KEPT)
        for bundle in waiting:
            bundles.remove(bundle)
        return len(waiting)


def whole_bundles(out: OutputFolder) -> list[Path]:
    """Those waiting. A damaged one is dropped, or it would hold up the rest for ever."""
    for bundle in bundles.waiting(out):
        if not bundles.is_whole(bundle):
            log.warning(
                "%s: these results were damaged before they could be published, perhaps by a "
                "power cut. Use cheviot forget on their study, and run it again.", bundle,
            )  # fmt: skip
            bundles.remove(bundle)
    return bundles.waiting(out)


def upgrade(out: OutputFolder) -> None:
    """Convert a file that an earlier release wrote, without waiting for new results."""
    if not out.database.exists():
        return
    try:
        with database.reading(out) as connection:
            if layout.is_current(connection):
                return
    except CheviotError:
        return  # whoever goes on to read it is told why
    log.info("Converting %s, which another release wrote", out.database)
    with out.lock(LOCK):
        change(out, [])


def results_held(out: OutputFolder, study: str) -> set[Result]:
    """The results whose rows by scenario a new bundle can keep; none, if that is in doubt."""
    with out.lock(LOCK):
        if any(bundles.manifest(bundle)["study"] == study for bundle in whole_bundles(out)):
            return set()
        try:
            with database.reading(out) as connection:
                return rows.results_in(connection, study)
        except (CheviotError, duckdb.Error):
            return set()


def change(out: OutputFolder, changes: Sequence[Change], otherwise: str = UNCHANGED) -> None:
    """Make all the changes or none. The caller holds LOCK."""
    draft = out.pending / "draft.duckdb"
    try:
        out.pending.mkdir(exist_ok=True)
        if not any(_attempt(out.database, draft, changes) for _ in range(ATTEMPTS)):
            raise BusyError(f"{out.database} keeps changing. Close the program writing to it.")
    except BusyError as error:
        raise BusyError(f"{error}\n{otherwise}") from None
    except InputError:
        raise
    except (OSError, duckdb.Error, CheviotError) as error:
        raise CheviotError(f"{out.database} could not be updated: {error}\n{otherwise}") from None
    finally:
        _discard(draft)
    out.mark_current()


def _edit(draft: Path, changes: Sequence[Change]) -> None:
    with drafting(draft) as new:
        if not new.execute("FROM duckdb_indexes() LIMIT 1").fetchall():  # they must fit in it
            new.execute(f"SET memory_limit = '{CACHE_LIMIT}'")
        migrate(new)
        for one in changes:
            one(new)
        new.execute("CHECKPOINT")
        in_old_format = rewriting.in_old_format(new)
        if in_old_format and not rewriting.is_wasteful(new, draft):
            return
    copy = draft.with_name("rewritten.duckdb")
    try:
        _discard(copy)
        rewriting.rewrite(draft, copy)
        files.replace(copy, draft)
    except (duckdb.Error, CheviotError) as error:
        if not in_old_format:
            log.warning(
                "the database still needs DuckDB 2, since something saved in it could not be "
                "copied into the format of DuckDB 1.1. Nothing is lost, and each run will try "
                "again. The cause: %s", error,
            )  # fmt: skip
    finally:
        _discard(copy)


def _attempt(target: Path, draft: Path, changes: Sequence[Change]) -> bool:
    """False if someone wrote to the file meanwhile, since swapping would lose their work."""
    _discard(draft)
    if target.exists():
        # A log means that a writer is at work, or died; opening to write folds it into the file.
        with connect(target, read_only=not _log_of(target).exists()) as old:
            database.check_version(old, target)
    else:
        _log_of(target).unlink(missing_ok=True)
    before = _state(target)
    if target.exists():
        shutil.copyfile(target, draft)
    if _state(target) != before:
        return False
    _edit(draft, changes)
    if not target.exists():
        files.replace(draft, target)
        return True
    shutil.copymode(target, draft)
    with connect(target, read_only=True) as guard:  # keeps writers out until the swap is done
        if _state(target) != before:
            return False
        if sys.platform == "win32":
            guard.close()  # there, any open handle forbids the swap, so none can slip in
        _swap(draft, target)
    return True


def _swap(draft: Path, target: Path) -> None:
    try:
        files.replace(draft, target)
    except PermissionError:
        raise BusyError(
            f"The system will not let {target} be replaced. Close every program that has it "
            "open, even read-only (a DuckDB shell, a notebook, Excel or a database tool)."
        ) from None


def _log_of(path: Path) -> Path:
    return path.with_name(path.name + ".wal")


def _state(path: Path) -> list[tuple[int, int]]:
    return [(p.stat().st_mtime_ns, p.stat().st_size) for p in (path, _log_of(path)) if p.exists()]


def _discard(draft: Path) -> None:
    draft.unlink(missing_ok=True)
    _log_of(draft).unlink(missing_ok=True)
