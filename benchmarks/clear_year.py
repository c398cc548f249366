"""One tool clears one year of `gb-2015` under nodal pricing, in a process of its own.

The last line printed is the seconds from inputs in memory to results in memory, and the cost.
"""

import json
import sys
import time
from pathlib import Path

from benchmarks.tools import half_hourly_markets, in_parts, pypsa_cost, pypsa_network

# Periods are independent, and with losses PyPSA is several times slower on the year in one piece.
PYPSA_PARTS = 8


def with_cheviot(demand: str, export_to: str, *assignments: str) -> tuple[float, float]:
    from model.designs.designs import nodal
    from pipeline.export.pypsa import write_folder
    from pipeline.stages import HALF_HOURLY

    markets = half_hourly_markets(
        {"demand": [demand], "variant": ["base"], "set": list(assignments)}
    )
    setup = markets.setup(markets.system.cases.base, HALF_HOURLY)
    start = time.perf_counter()
    cleared = nodal(setup.market, setup.rules)
    time_s = time.perf_counter() - start
    write_folder(setup, Path(export_to), "benchmark")
    cost_per_hour = setup.costs.value(cleared.output_mw).sum(axis=1)
    cost_per_hour += setup.market.demand.lost_load_per_mwh * cleared.unserved_mw.sum(axis=1)
    return time_s, float(cost_per_hour @ setup.hours)


def with_pypsa(folder: str, loss_segments: str) -> tuple[float, float]:
    """With losses, only a winter and a summer part are solved, and their time is scaled."""
    network = pypsa_network(folder)
    segments = int(loss_segments)
    losses = {"mode": "tangents", "segments": segments} if segments else False
    parts = in_parts(network.snapshots, -(-len(network.snapshots) // PYPSA_PARTS))
    solved, start = parts[:: PYPSA_PARTS // 2] if losses else parts, time.perf_counter()
    cost = pypsa_cost(network, solved, transmission_losses=losses)
    return (time.perf_counter() - start) * len(parts) / len(solved), cost


if __name__ == "__main__":
    tool, *arguments = sys.argv[1:]
    print("\n" + json.dumps((with_pypsa if tool == "pypsa" else with_cheviot)(*arguments)))
