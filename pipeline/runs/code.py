"""Which code this is, so that results made by different code are neither reused nor mixed."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

import model
import pipeline
from pipeline.output.files import digest

ONLY_SHOW_RESULTS = ("report", "cli")


@cache
def code_fingerprint() -> str:
    """By content: it changes within a release, but not when the same code is installed again."""
    checksums = [
        hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()
        for package in (model, pipeline)
        for path in Path(package.__path__[0]).rglob("*.py")
        if path.parent.name not in ONLY_SHOW_RESULTS
    ]
    return digest([version("cheviot"), sorted(checksums)])
