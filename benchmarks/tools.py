"""What the comparisons with PyPSA share. Each tool is imported only by the process that runs it."""

import json
import tempfile
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from benchmarks.measure import Usage

if TYPE_CHECKING:
    from pipeline.clearing.scenarios import Markets


def half_hourly_markets(options: Mapping[str, Any]) -> "Markets":
    from pipeline.clearing.scenarios import Markets
    from pipeline.output.folder import OutputFolder
    from pipeline.runs.records import job_from
    from pipeline.runs.run import Run
    from pipeline.stages import HALF_HOURLY

    with tempfile.TemporaryDirectory() as out:
        job = job_from({**options, "resolution": HALF_HOURLY}, OutputFolder.open(out))
        return Run(job).through("scenarios").inputs.call(Markets)


def pypsa_network(folder: str) -> Any:
    import pypsa

    pypsa.options.general.allow_network_requests = False
    return pypsa.Network(folder)


def pypsa_cost(network: Any, parts: Iterable[Any], **options: Any) -> float:
    """Of each part's snapshots, solved one part after another."""
    cost = 0.0
    for snapshots in parts:
        _, condition = network.optimize(
            snapshots, solver_name="highs", io_api="direct", log_to_console=False, **options
        )
        if condition != "optimal":
            raise SystemExit(f"PyPSA ended as {condition}")
        cost += network.objective or 0.0
    return cost


def in_parts(snapshots: Any, size: int) -> list[Any]:
    return [snapshots[first : first + size] for first in range(0, len(snapshots), size)]


def result_of(usage: Usage) -> Any:
    """The last line that a tool printed."""
    return json.loads(next(line for line in usage.printed.splitlines()[::-1] if line))
