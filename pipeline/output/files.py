"""File operations that leave either the old state or the new one, never a part."""

import hashlib
import json
import os
import re
import time
import uuid
from pathlib import Path
from typing import Any

DEFAULT_OUT = "cheviot-output"
SWAP_ATTEMPTS = 5


def replace(source: Path, target: Path) -> None:
    """Rename over the target. On Windows a virus scanner may hold it for a moment, so retry."""
    for attempt in range(1, SWAP_ATTEMPTS + 1):
        try:
            source.replace(target)
            return
        except PermissionError:
            if attempt == SWAP_ATTEMPTS:
                raise
            time.sleep(0.1 * attempt)


def scratch_beside(path: Path) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    return path.with_name(f".{uuid.uuid4().hex[:12]}.partial")


def write_atomically(path: Path, content: bytes) -> None:
    scratch = scratch_beside(path)
    with scratch.open("wb") as target:
        target.write(content)
        target.flush()
        os.fsync(target.fileno())  # or after a power cut the renamed file may be empty
    replace(scratch, path)


def write_json(path: Path, value: Any) -> None:
    write_atomically(path, json.dumps(value, indent=1, default=str).encode("utf-8"))


def read_json(path: Path, default: Any = None) -> Any:
    try:
        return json.loads(path.read_text(encoding="utf-8"))
    except FileNotFoundError:
        return default


def digest(value: Any) -> str:
    text = json.dumps(value, sort_keys=True, default=str)
    return hashlib.sha256(text.encode("utf-8")).hexdigest()[:16]


def slug(name: str) -> str:
    """A file name that is legal everywhere, and distinct even where case is ignored."""
    return f"{re.sub(r'[^A-Za-z0-9-]+', '-', name)[:40]}-{digest(name)[:6]}"
