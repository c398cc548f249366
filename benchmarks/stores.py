"""A half-hourly year of `gb` with its stores: against the same year without, and against PyPSA.

Run as a module, it is one tool in a process of its own, and the last line printed is the result.
"""

import json
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

from benchmarks.measure import Figure, cheviot_run, python, used
from benchmarks.tools import half_hourly_markets, pypsa_cost, pypsa_network, result_of

YEAR = "2024"
PYPSA_WINDOWS = (8, 25, 42)  # PyPSA is timed on these weeks, and scaled to the year


def stores(data: Path) -> Iterator[Figure]:
    def clear(*arguments: object) -> dict[str, float]:
        return result_of(python("-m", "benchmarks.stores", *arguments))

    with tempfile.TemporaryDirectory() as folder:
        ours = clear("cheviot", data, folder)
        yield Figure(f"gb {YEAR}, nodal, exact losses: without stores", ours["without_s"], "s")
        yield Figure("  with stores", ours["with_s"], "s")
        yield Figure("  with over without", ours["with_s"] / ours["without_s"], "times", 4)
        yield Figure("  with stores and no losses", ours["lossless_s"], "s")
        theirs = clear("pypsa", folder)
    yield Figure(f"PyPSA {version('pypsa')}: the same windows, no losses", theirs["year_s"], "s")
    yield Figure("  over Cheviot with losses", theirs["year_s"] / ours["with_s"], "times", None, 5)
    options = ("--year", YEAR, "--data", data, "--variant", "base", "--resolution", "half-hourly")
    yield from used(f"gb {YEAR}, base case, three designs", cheviot_run("gb", *options), 90, 2)


def with_cheviot(data: str, export_to: str) -> dict[str, float]:
    from model.designs.designs import nodal
    from pipeline.export.pypsa import write_folder
    from pipeline.stages import HALF_HOURLY

    markets = half_hourly_markets({"study": "gb", "year": YEAR, "data": data, "variant": ["base"]})
    setup = markets.setup(markets.system.cases.base, HALF_HOURLY)
    market, times = setup.traded, {}
    for name, variant in (
        ("without_s", replace(market, stores=market.stores.none())),
        ("with_s", market),
        ("lossless_s", replace(market, network=market.network.lossless())),
    ):
        start = time.perf_counter()
        nodal(variant, setup.rules)
        times[name] = time.perf_counter() - start
    write_folder(setup, Path(export_to), "benchmark")
    return times


def with_pypsa(folder: str) -> dict[str, float]:
    """Its problem is the easier one: a store may charge and discharge at once, and sloped offers
    are made flat, so that HiGHS has a linear program."""
    import pandas as pd

    network = pypsa_network(folder)
    network.generators["marginal_cost_quadratic"] = 0.0
    network.generators_t.marginal_cost_quadratic *= 0.0
    window = pd.read_csv(Path(folder) / "windows.csv").window.to_numpy()
    parts = [network.snapshots[window == number] for number in PYPSA_WINDOWS]
    start = time.perf_counter()
    pypsa_cost(network, parts)
    return {"year_s": (time.perf_counter() - start) * len(window) / sum(map(len, parts))}


if __name__ == "__main__":
    tool, *arguments = sys.argv[1:]
    print("\n" + json.dumps((with_pypsa if tool == "pypsa" else with_cheviot)(*arguments)))
