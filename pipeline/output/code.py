"""Which code this is, so that what other code has parsed or made is neither reused nor mixed."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

import model
import pipeline
from pipeline.output.files import digest

PACKAGES = tuple(Path(package.__path__[0]) for package in (model, pipeline))
ONLY_SHOW_RESULTS = ("report", "cli")


@cache
def code_fingerprint() -> str:
    """By content: it changes within a release, but not when the same code is installed again."""
    checksums = [
        hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()
        for package in PACKAGES
        for path in package.rglob("*.py")
        if path.parent.name not in ONLY_SHOW_RESULTS
    ]
    return digest([version("cheviot"), sorted(checksums)])
