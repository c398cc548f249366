"""A half-hourly year of `gb` with stores and commitment: against simpler years, and against PyPSA.

Run as a module, it is one tool in a process of its own, and the last line printed is the result.
"""

import json
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from benchmarks.measure import ROUNDS, Figure, python
from benchmarks.release import checked_out
from benchmarks.tools import half_hourly_markets, pypsa_cost, pypsa_network, result_of

if TYPE_CHECKING:
    from pipeline.system.markets import Setup

YEAR = "2024"
PYPSA_WINDOWS = (8, 25, 42)  # PyPSA is timed on these weeks, and scaled to the year
MORE_WIND, BATTERIES_MW = 2.5, 25_000
STORES, COMMITMENT = "stores", "stores and commitment"


def stores(data: Path) -> Iterator[Figure]:
    """With stores alone, the target is the earlier release's ratio, on its own `gb`."""
    rounds = [_times_s(data) for _ in range(ROUNDS)]
    taken_s = {name: statistics.fmean(each[name] for each in rounds) for name in rounds[0]}
    before = taken_s["PyPSA before"] / taken_s["before"]
    yield Figure(f"gb {YEAR}, nodal, exact losses: nothing linked", taken_s["unlinked"], "s")
    for what, least in ((STORES, before), (COMMITMENT, 25)):
        ours_s, theirs_s = taken_s[what], taken_s[f"PyPSA {what}"]
        yield Figure(f"With {what}", ours_s, "s")
        yield Figure(f"  PyPSA {version('pypsa')}: the same windows, no losses", theirs_s, "s")
        yield Figure("  over Cheviot", theirs_s / ours_s, "times", None, least)
        worst = min(each[f"PyPSA {what}"] / each[what] for each in rounds)
        yield Figure(f"  in the worst of {ROUNDS} rounds", worst, "times")
    yield Figure(f"With {MORE_WIND} times the wind, and 25 GW of batteries", taken_s["windy"], "s")
    yield Figure("  over today's", taken_s["windy"] / taken_s[COMMITMENT], "times", 2)


def _times_s(data: Path) -> dict[str, float]:
    def clear(*arguments: object, source: Path | None = None) -> dict[str, float]:
        return result_of(python("-m", "benchmarks.stores", *arguments, source=source))

    with tempfile.TemporaryDirectory() as folder:
        old, exported = checked_out(Path(folder)), Path(folder, "before")
        times_s = {"before": clear("cheviot", data, exported, source=old)["with_s"]}
        times_s["PyPSA before"] = clear("pypsa", exported, source=old)["year_s"]
        times_s |= clear("cheviot", data, folder)
        for what in (COMMITMENT, STORES):
            times_s[f"PyPSA {what}"] = clear("pypsa", Path(folder, what))["year"]
    return times_s


def with_cheviot(data: str, export_to: str) -> dict[str, float]:
    """The seconds that each market takes."""
    from model.designs.designs import nodal
    from pipeline.export.pypsa import write_folder
    from pipeline.stages import HALF_HOURLY

    markets = half_hourly_markets({"study": "gb", "year": YEAR, "data": data, "variant": ["base"]})
    setup = markets.setup(markets.system.cases.base, HALF_HOURLY)
    plant = setup.market
    uncommitted = replace(plant.unlinked(), stores=plant.stores, window=plant.window)
    setups = {
        "unlinked": replace(setup, market=plant.unlinked()),
        STORES: replace(setup, market=uncommitted),
        COMMITMENT: setup,
        "windy": _windier(setup),
    }
    nodal(setup.traded.take(np.flatnonzero(plant.window == 0)), setup.rules)  # loads the solver
    times_s = {}
    for name, each in setups.items():
        market, start = each.traded, time.perf_counter()
        nodal(market, each.rules)
        times_s[name] = time.perf_counter() - start
        if name in (STORES, COMMITMENT):
            write_folder(each, Path(export_to, name), "benchmark")
    return times_s


def _windier(setup: "Setup") -> "Setup":
    offers, stores = setup.market.offers, setup.market.stores
    wind = np.where(setup.fleet.wind, MORE_WIND, 1.0)
    battery = (setup.stores.technology == "Battery").to_numpy()
    today_mw = np.atleast_2d(stores.power_mw)[:, battery].sum(axis=1).mean()
    size = np.where(battery, BATTERIES_MW / today_mw, 1.0)
    slope = offers.slope_per_mwh_per_mw / wind
    offers = replace(offers, max_mw=offers.max_mw * wind, slope_per_mwh_per_mw=slope)
    stores = replace(stores, power_mw=stores.power_mw * size, energy_mwh=stores.energy_mwh * size)
    return replace(setup, market=replace(setup.market, offers=offers, stores=stores))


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
    pypsa_cost(network, parts, linearized_unit_commitment=network.generators.committable.any())
    return {"year": (time.perf_counter() - start) * len(window) / sum(map(len, parts))}


if __name__ == "__main__":
    tool, *arguments = sys.argv[1:]
    print("\n" + json.dumps((with_pypsa if tool == "pypsa" else with_cheviot)(*arguments)))
