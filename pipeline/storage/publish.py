"""Publishing: change a copy of the DuckDB file, then swap it in.

Starting from a copy is what keeps other studies, and anything an analyst has saved. Readers keep
the old file until they reconnect, and a run killed before the swap has changed nothing.
"""

import shutil
import sys
from pathlib import Path

import duckdb

from model.errors import CheviotError
from pipeline.storage import bundles, database, files
from pipeline.storage.database import BusyError, connect
from pipeline.storage.folder import OutputFolder

KEPT = "The new results are kept, and the next cheviot command will publish them."
ATTEMPTS = 3


def publish(out: OutputFolder) -> int:
    """Put every waiting bundle into the file, and say how many there were."""
    if not bundles.waiting(out):
        return 0
    with out.lock("the database"):
        waiting, draft = bundles.waiting(out), out.pending / "draft.duckdb"
        try:
            if waiting and not any(_attempt(out.database, draft, waiting) for _ in range(ATTEMPTS)):
                raise BusyError(f"{out.database} keeps changing. Close the program writing to it.")
        except BusyError as error:
            raise BusyError(f"{error}\n{KEPT}") from None
        except (OSError, duckdb.Error) as error:
            raise CheviotError(f"{out.database} could not be updated: {error}\n{KEPT}") from None
        finally:
            _discard(draft)
        for bundle in waiting:
            bundles.remove(bundle)
        return len(waiting)


def _attempt(target: Path, draft: Path, waiting: list[Path]) -> bool:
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
        shutil.copymode(target, draft)
    if _state(target) != before:
        return False
    with connect(draft, read_only=False) as new:
        new.begin()
        database.declare(new)
        new.commit()
    for bundle in waiting:
        with connect(draft, read_only=False) as new:  # anew, as DuckDB caches all that it writes
            database.apply(new, bundle)
            new.execute("CHECKPOINT")
    if not target.exists():
        files.replace(draft, target)
        return True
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
