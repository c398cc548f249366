"""Whole commands beside an earlier release."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import CHEVIOT, Figure, Process, in_turns, python, used
from benchmarks.release import RELEASE, checked_out

# Today's values for gas, in place of that release's inflexible share
COMMITTED = {
    "inflexible_share": 0, "min_stable_share": 0.47, "no_load_fuel_share": 0.19,
    "start_cost_per_mw": 20, "start_fuel_mwh_per_mw": 1.6,
}  # fmt: skip


def last_release(data: Path) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        old, study = checked_out(folder), folder / "study"
        python(*CHEVIOT, "init", "gb", study, source=old)
        options = ("--year", 2024, "--data", data, "--resolution", "half-hourly")
        run = (*CHEVIOT, "run", study, *options, "--variant", "base", "--out")
        changes = [f"--set=technologies.CCGT.{key}={value}" for key, value in COMMITTED.items()]
        # Numba compiles the solver once, after installing. The group `compiling` times that.
        python(*run, folder / "first", *changes, "--resolution=blocks", "--set=blocks.days=2")
        before, now, committed = in_turns({
            Process(*run, folder / "before", source=old): 3.0,
            Process(*run, folder / "now"): 2.0,
            Process(*run, folder / "committed", *changes): 3.0,
        })  # fmt: skip
        yield from used(f"{RELEASE}: its gb, 2024, half-hourly, three designs", before)
        yield from used("  now", now)
        yield Figure("  faster", before.time_s / now.time_s, "times", None, 1.5)
        yield from used("  now, with commitment", committed, before.time_s)
        again = python(*run, folder / "now")
        yield Figure("Again, with nothing changed", again.time_s, "s", 4)
        for what, out in (("an empty folder", "empty"), ("that large folder", "now")):
            small = python(*CHEVIOT, "run", "two-zone", "--out", folder / out)
            yield Figure(f"two-zone, into {what}", small.time_s, "s")
