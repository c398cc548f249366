"""A finished run's tables, set aside whole until they are in the DuckDB file."""

import os
import shutil
import time
import uuid
from collections.abc import Iterable
from pathlib import Path

from pipeline.storage import files
from pipeline.storage.folder import FORMAT_VERSION, OutputFolder
from pipeline.storage.schema.tables import TABLES
from pipeline.storage.workspace import Parts, table_of, write_parts

MANIFEST = "bundle.json"


def make_bundle(
    target: Path, study: str, fingerprint: str, made: Iterable[Path], extra: Parts
) -> None:
    """The published tables among `made`, and `extra`. The folder appears only when complete."""
    scratch = files.scratch_beside(target)
    write_parts(scratch, study, extra)
    for number, path in enumerate(path for path in made if table_of(path) in TABLES):
        _link_or_copy(path, scratch / f"{table_of(path)}.made-{number:05}.parquet")
    manifest = {"format_version": FORMAT_VERSION, "study": study, "fingerprint": fingerprint}
    files.write_json(scratch / MANIFEST, manifest)
    files.replace(scratch, target)


def place_in_queue(out: OutputFolder) -> Path:
    return out.pending / f"{time.time_ns():020}-{uuid.uuid4().hex[:6]}"


def queue_copy(out: OutputFolder, bundle: Path) -> None:
    manifest = files.read_json(bundle / MANIFEST)
    tables = sorted(bundle.glob("*.parquet"))
    make_bundle(place_in_queue(out), manifest["study"], manifest["fingerprint"], tables, [])


def waiting(out: OutputFolder) -> list[Path]:
    return sorted(path.parent for path in out.pending.glob(f"[0-9]*/{MANIFEST}"))


def remove(bundle: Path) -> None:
    """The manifest goes first, so that a half-removed bundle is never published."""
    (bundle / MANIFEST).unlink()
    shutil.rmtree(bundle, ignore_errors=True)


def _link_or_copy(source: Path, target: Path) -> None:
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)
