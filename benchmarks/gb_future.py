"""A half-hourly year of `gb-future` beside one of `gb`: each base case, under three designs."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import duckdb

from benchmarks.measure import CHEVIOT, Figure, cheviot_run, python, used

UNSERVED = "SELECT max(unserved_mwh) FROM summary WHERE resolution = 'half-hourly'"


def gb_future(data: Path) -> Iterator[Figure]:
    options = ("--data", data, "--variant", "base", "--resolution", "half-hourly")
    today = cheviot_run("gb", "--year", 2024, *options)
    yield from used("gb 2024, half-hourly, base case, three designs", today, 90, 2)
    with tempfile.TemporaryDirectory() as out:
        later = python(*CHEVIOT, "run", "gb-future", "--year", 2030, *options, "--out", out)
        with duckdb.connect(Path(out, "cheviot.duckdb"), read_only=True) as database:
            [(unserved_mwh,)] = database.sql(UNSERVED).fetchall()
    yield from used("gb-future 2030, the same", later, None, 2.5)
    yield Figure("  over gb", later.time_s / today.time_s, "times", 2)
    yield Figure("  demand unserved", unserved_mwh, "MWh")
