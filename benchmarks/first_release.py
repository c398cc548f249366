"""Whole commands beside the first release, which is taken from this repository's history."""

import compileall
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import CHEVIOT, Figure, python, used

RELEASE = "f96fb46"


def first_release(data: Path) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        old = _checked_out(folder)
        python(*CHEVIOT, "init", "gb", folder / "study", source=old)
        year = (folder / "study", "--year", 2024, "--data", data, "--resolution", "half-hourly")
        for number, (what, arguments, times) in enumerate(
            [("cheviot run", (), 2), ("Its gb, 2024, half-hourly, two variants", year, 3)]
        ):
            outs = folder / f"old{number}", folder / f"new{number}"
            before = python(*CHEVIOT, "run", *arguments, "--out", outs[0], source=old)
            now = python(*CHEVIOT, "run", *arguments, "--out", outs[1])
            sizes_mb = list(map(_size_mb, outs))
            yield from used(f"{what}: {RELEASE}", before)
            yield from used("  now", now, None, 1.5)
            yield Figure("  faster", before.time_s / now.time_s, "times", None, times)
            if arguments:
                yield Figure(f"  output folder: {RELEASE}", sizes_mb[0], "MB")
                yield Figure("  output folder: now", sizes_mb[1], "MB", sizes_mb[0] / 4)
            again = python(*CHEVIOT, "run", *arguments, "--out", outs[1])
            yield Figure("  again, with nothing changed", again.time_s, "s", 4)
        for what, out in (("an empty folder", folder / "empty"), ("that large folder", outs[1])):
            small = python(*CHEVIOT, "run", "two-zone", "--out", out)
            yield Figure(f"two-zone, into {what}", small.time_s, "s")


def _checked_out(folder: Path) -> Path:
    archive, repository = folder / "release.tar", Path(__file__).parent.parent
    subprocess.run(["git", "archive", "--output", archive, RELEASE], cwd=repository, check=True)
    with tarfile.open(archive) as files:
        files.extractall(folder / "release", filter="data")
    compileall.compile_dir(folder / "release", quiet=1)
    return folder / "release"


def _size_mb(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e6
