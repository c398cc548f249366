"""A finished run's tables, set aside whole until they are in the DuckDB file."""

import os
import shutil
import time
import uuid
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pipeline.output import files
from pipeline.output.folder import FORMAT_VERSION, OutputFolder, check_format
from pipeline.output.schema.tables import TABLES
from pipeline.output.wide import is_complete, table_of
from pipeline.output.workspace import Parts, write_parts

MANIFEST = "bundle.json"

Result = tuple[str, str, str]  # variant, resolution and design


def make_bundle(
    target: Path,
    study: str,
    fingerprint: str,
    made: Iterable[Path],
    extra: Parts,
    keeps: Iterable[Result] = (),
) -> None:
    """The published tables among `made`, and `extra`. The folder appears only when complete.

    The database's rows by scenario for the results in `keeps` stay, whatever the fingerprint.
    """
    scratch = files.scratch_beside(target)
    write_parts(scratch, study, extra)
    for number, path in enumerate(path for path in made if table_of(path) in TABLES):
        _link_or_copy(path, scratch / f"{table_of(path)}.made-{number:05}{path.suffix}")
    about = {"study": study, "fingerprint": fingerprint, "keeps": list(keeps)}
    files.write_json(scratch / MANIFEST, {"format_version": FORMAT_VERSION, **about})
    files.replace(scratch, target)


def manifest(bundle: Path) -> dict[str, Any]:
    about = files.read_json(bundle / MANIFEST)
    check_format(about["format_version"], str(bundle))
    return about


def tables(bundle: Path) -> list[Path]:
    return sorted(path for path in bundle.iterdir() if table_of(path) in TABLES)


def place_in_queue(out: OutputFolder) -> Path:
    return out.pending / f"{time.time_ns():020}-{uuid.uuid4().hex[:6]}"


def queue_copy(out: OutputFolder, bundle: Path) -> None:
    about, target = manifest(bundle), place_in_queue(out)
    keeps = about.get("keeps", [])
    make_bundle(target, about["study"], about["fingerprint"], tables(bundle), [], keeps)


def waiting(out: OutputFolder) -> list[Path]:
    return sorted(path.parent for path in out.pending.glob(f"[0-9]*/{MANIFEST}"))


def is_whole(bundle: Path) -> bool:
    """False if a power cut caught one of its files before the system had written it out."""
    try:
        manifest(bundle)
    except ValueError:
        return False
    return all(map(is_complete, tables(bundle)))


def remove(bundle: Path) -> None:
    """The manifest goes first, so that a half-removed bundle is never published."""
    (bundle / MANIFEST).unlink()
    shutil.rmtree(bundle, ignore_errors=True)


def _link_or_copy(source: Path, target: Path) -> None:
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)
