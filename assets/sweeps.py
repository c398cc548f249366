"""A sweep as mapped steps, one for each point."""

import logging
import re
from collections.abc import Iterator

import dagster as dg

from assets.resources import ActiveRun, explained
from pipeline.sweeps.workers import Sweep


@dg.op(ins={"settled": dg.In(dg.Nothing)}, out=dg.DynamicOut(int))
def start_points(
    context: dg.OpExecutionContext, request: dg.ResourceParam[ActiveRun]
) -> Iterator[dg.DynamicOutput[int]]:
    with explained(context.log):
        request.sweep = Sweep(request.run.job, request.cleanup)
    for number, point in enumerate(request.sweep.points):
        yield dg.DynamicOutput(
            number, f"{number + 1}_" + re.sub(r"[^A-Za-z0-9]+", "_", point.name)[:60]
        )


@dg.op
def point(
    context: dg.OpExecutionContext, request: dg.ResourceParam[ActiveRun], number: int
) -> bool:
    with explained(context.log):
        sweep = request.sweep = request.sweep or Sweep(request.run.job, request.cleanup)
        computed = sweep.collect(sweep.points[number])
        logging.getLogger("cheviot").info(
            "sweep %d/%d: %s%s", number + 1, len(sweep.points), sweep.points[number].name,
            "" if computed else " (done earlier)",
        )  # fmt: skip
    return computed


@dg.op
def count_points(computed: list[bool]) -> dg.Output[None]:
    return dg.Output(None, metadata={"points": len(computed), "computed now": sum(computed)})


@dg.graph_asset(ins={"settlement": dg.AssetIn(dagster_type=dg.Nothing)}, group_name="market")
def sweep(settlement: None) -> None:
    """Every point of the study's sweep, if it declares one. Finished points are not run again."""
    return count_points(start_points(settlement).map(point).collect())
