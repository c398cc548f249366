"""A run loads its study several times. It is read again only if something has changed."""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from pipeline.studies.problems import is_gathering
from pipeline.studies.study import Study

MOST_KEPT = 8
LARGEST_COMPARED_BYTES = 2_000_000  # a larger file is judged by its size and time

_kept: dict[str, Study] = {}


def remembered(path: Path, arguments: object, load: Callable[[], Study]) -> Study:
    stamp = None if is_gathering() else _stamp(path, arguments)
    if stamp and (study := _kept.get(stamp)):
        return study
    study = load()
    if stamp and all(study.path in (file, file.parent) for file in study.files):
        if len(_kept) >= MOST_KEPT:
            _kept.clear()
        _kept[stamp] = study
    return study


def _stamp(path: Path, arguments: object) -> str | None:
    environment = sorted(item for item in os.environ.items() if item[0].startswith("CHEVIOT_"))
    digest = hashlib.sha256(ascii([path.resolve(), arguments, environment]).encode())
    with suppress(OSError):
        for file in sorted(path.iterdir()) if path.is_dir() else [path]:
            status = file.stat()
            digest.update(ascii([file.name, status.st_size, status.st_mtime_ns]).encode())
            if file.is_file() and status.st_size <= LARGEST_COMPARED_BYTES:
                digest.update(file.read_bytes())
        return digest.hexdigest()
    return None
