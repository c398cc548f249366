"""Whole commands beside an earlier release, which is taken from this repository's history."""

import compileall
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import CHEVIOT, Figure, python, used

RELEASE = "0587c61"
# Today's values for gas, in place of that release's inflexible share
COMMITTED = {
    "inflexible_share": 0, "min_stable_share": 0.47, "no_load_fuel_share": 0.19,
    "start_cost_per_mw": 20, "start_fuel_mwh_per_mw": 1.6,
}  # fmt: skip


def last_release(data: Path) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        old, study = _checked_out(folder), folder / "study"
        python(*CHEVIOT, "init", "gb", study, source=old)
        options = ("--year", 2024, "--data", data, "--resolution", "half-hourly")
        run = (*CHEVIOT, "run", study, *options, "--variant", "base", "--out")
        before = python(*run, folder / "before", source=old)
        yield from used(f"{RELEASE}: its gb, 2024, half-hourly, three designs", before)
        now = python(*run, folder / "now")
        yield from used("  now", now)
        yield Figure("  faster", before.time_s / now.time_s, "times", None, 1.5)
        again = python(*run, folder / "now")
        yield Figure("  again, with nothing changed", again.time_s, "s", 4)
        changes = [f"--set=technologies.CCGT.{key}={value}" for key, value in COMMITTED.items()]
        committed = python(*run, folder / "committed", *changes)
        yield from used("  now, with commitment", committed, before.time_s)
        for what, out in (("an empty folder", "empty"), ("that large folder", "now")):
            small = python(*CHEVIOT, "run", "two-zone", "--out", folder / out)
            yield Figure(f"two-zone, into {what}", small.time_s, "s")


def _checked_out(folder: Path) -> Path:
    archive, repository = folder / "release.tar", Path(__file__).parent.parent
    subprocess.run(["git", "archive", "--output", archive, RELEASE], cwd=repository, check=True)
    with tarfile.open(archive) as files:
        files.extractall(folder / "release", filter="data")
    compileall.compile_dir(folder / "release", quiet=1)
    return folder / "release"
