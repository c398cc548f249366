"""One tool clears one year of `gb-2015` under nodal pricing, in a process of its own.

The last line printed is the seconds from inputs in memory to results in memory, and the cost.
"""

import json
import sys
import tempfile
import time
from pathlib import Path

# Periods are independent, and with losses PyPSA is several times slower on the year in one piece.
PYPSA_PARTS = 8


def with_cheviot(demand: str, export_to: str, *assignments: str) -> tuple[float, float]:
    from model.designs.designs import nodal
    from pipeline.clearing.scenarios import Markets
    from pipeline.export.pypsa import write_folder
    from pipeline.runs.records import job_from
    from pipeline.runs.run import Run
    from pipeline.stages import HALF_HOURLY
    from pipeline.storage.folder import OutputFolder

    options = {"demand": [demand], "resolution": HALF_HOURLY, "variant": ["base"]}
    with tempfile.TemporaryDirectory() as out:
        job = job_from({**options, "set": list(assignments)}, OutputFolder.open(out))
        markets = Run(job).through("scenarios").inputs.call(Markets)
        setup = markets.setup(markets.system.cases.base, HALF_HOURLY)
    start = time.perf_counter()
    cleared = nodal(setup.market, setup.rules)
    time_s = time.perf_counter() - start
    write_folder(setup, Path(export_to), job.name)
    cost_per_hour = setup.costs.value(cleared.output_mw).sum(axis=1)
    cost_per_hour += setup.market.demand.lost_load_per_mwh * cleared.unserved_mw.sum(axis=1)
    return time_s, float(cost_per_hour @ setup.hours)


def with_pypsa(folder: str, loss_segments: str) -> tuple[float, float]:
    import pypsa

    pypsa.options.general.allow_network_requests = False
    network = pypsa.Network(folder)
    segments = int(loss_segments)
    losses = {"mode": "tangents", "segments": segments} if segments else False
    size, cost, start = -(-len(network.snapshots) // PYPSA_PARTS), 0.0, time.perf_counter()
    for first in range(0, len(network.snapshots), size):
        _, condition = network.optimize(
            network.snapshots[first : first + size],
            transmission_losses=losses,
            solver_name="highs",
            io_api="direct",
            log_to_console=False,
        )
        if condition != "optimal":
            raise SystemExit(f"PyPSA ended as {condition}")
        cost += network.objective or 0.0
    return time.perf_counter() - start, cost


if __name__ == "__main__":
    tool, *arguments = sys.argv[1:]
    print("\n" + json.dumps((with_pypsa if tool == "pypsa" else with_cheviot)(*arguments)))
