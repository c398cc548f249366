"""What a first run after installing pays for Numba to compile the solver.

Run as a module, it makes runs in a process of its own, and the last line printed is the result.
"""

import json
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Figure, python
from benchmarks.tools import result_of


def compiling(data: Path) -> Iterator[Figure]:
    small_s, large_s = result_of(python("-m", "benchmarks.compiling", data))
    yield Figure("Compiling, in a first run of two-zone", small_s, "s")
    yield Figure("  and then in one of gb-grid, which uses the other loops", large_s, "s")
    yield Figure("  in all", small_s + large_s, "s", 20)


def compiling_s(data: str, folder: str) -> list[float]:
    """Numba's own timer is used, since a whole run varies by more than it spends on compiling."""
    os.environ.update(NUMBA_CACHE_DIR=folder, CHEVIOT_THREADS="1")
    from numba.core.event import install_timer

    from pipeline.cli.main import main

    grid = ["gb-grid", "--year=2024", f"--data={data}", "--design=nodal", "--set=blocks.days=2"]
    times_s: list[float] = []
    for arguments in (["two-zone"], grid):
        with install_timer("numba:compile", times_s.append):
            if main(["run", *arguments, "--out", str(Path(folder, "out"))]):
                raise SystemExit(1)
    return times_s


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print("\n" + json.dumps(compiling_s(sys.argv[1], scratch)))
