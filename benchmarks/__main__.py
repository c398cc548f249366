"""Runs the benchmarks, and prints each figure beside its target."""

import argparse
import os
import platform
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

from benchmarks.compiling import compiling
from benchmarks.gb_future import gb_future
from benchmarks.gb_grid import gb_grid
from benchmarks.large_networks import large_networks
from benchmarks.last_release import last_release
from benchmarks.measure import CHEVIOT, Figure, Usage, cheviot_run, python, used
from benchmarks.release import checked_out
from benchmarks.stores import stores
from benchmarks.tools import result_of

HALF_HOURLY = ("--resolution", "half-hourly")
DEMAND_2015 = "neso/demanddata_2015.csv"


def commands(data: Path) -> Iterator[Figure]:
    yield Figure("cheviot --help", python(*CHEVIOT, "--help").time_s, "s", 1)
    yield from used("cheviot run", cheviot_run(), 30, 1)
    year = cheviot_run("--demand", data / DEMAND_2015, "--variant", "base", *HALF_HOURLY)
    yield from used("gb-2015, half-hourly, nodal and uniform", year, 60, 1.5)
    yield from used("1,354 buses", cheviot_run(data / "pglib/pglib_opf_case1354_pegase.m"), 30)
    yield from used("four-node", cheviot_run("four-node"), 60)


def ten_years(data: Path) -> Iterator[Figure]:
    """Generated years: the study's own, and a sweep over nine more."""
    options = ("--variant", "base", *HALF_HOURLY)
    one = cheviot_run(*options)
    yield from used("One year, half-hourly, nodal and uniform", one)
    ten = cheviot_run(*options, "--set", f"sweep.series.generated_year={[*range(2016, 2025)]}")
    yield from used("Ten years", ten)
    yield Figure("Ten over one: time", ten.time_s / one.time_s, "times", 11)
    yield Figure("Ten over one: memory", ten.memory_gb / one.memory_gb, "times", 2)


def pypsa(data: Path) -> Iterator[Figure]:
    """Each ratio's target is that of the earlier release."""

    def clear(*arguments: object, source: Path | None = None) -> tuple[Usage, float]:
        usage = python("-m", "benchmarks.clear_year", *arguments, source=source)
        time_s, cost = result_of(usage)
        return replace(usage, time_s=time_s), cost

    with tempfile.TemporaryDirectory() as scratch:
        demand, folder = data / DEMAND_2015, Path(scratch, "network")
        before, _ = clear("cheviot", demand, f"{folder}-before", source=checked_out(Path(scratch)))
        _, cost = clear("cheviot", demand, folder, "demand.curve=fixed", "losses.method=none")
        ours, _ = clear("cheviot", demand, folder)
        yield from used("Cheviot: exact losses, elastic demand", ours)
        for segments, losses in ((0, "no losses"), (3, "three loss segments")):
            theirs, their_cost = clear("pypsa", folder, segments)
            yield from used(f"PyPSA {version('pypsa')}: {losses}, fixed demand", theirs)
            least = theirs.time_s / before.time_s
            yield Figure("  over Cheviot: time", theirs.time_s / ours.time_s, "times", None, least)
            yield Figure("  over Cheviot: memory", theirs.memory_gb / ours.memory_gb, "times")
            if not segments:
                gap = abs(cost / their_cost - 1)
                yield Figure("  relative difference in cost, on the same problem", gap, "", 1e-6)


GROUPS = (
    commands,
    compiling,
    last_release,
    ten_years,
    pypsa,
    stores,
    large_networks,
    gb_grid,
    gb_future,
)


def main() -> int:
    groups = {group.__name__: group for group in GROUPS}
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", choices=groups, action="append", help="may be repeated")
    parser.add_argument("--data", type=Path, required=True, help="the publishers' files")
    arguments = parser.parse_args()
    if not (arguments.data / DEMAND_2015).is_file():
        parser.error(f"{arguments.data / DEMAND_2015} is missing")
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    missed = False
    for name in arguments.only or groups:
        print()
        for figure in groups[name](arguments.data):
            print(figure, flush=True)
            missed |= figure.missed
    return int(missed)


if __name__ == "__main__":
    raise SystemExit(main())
