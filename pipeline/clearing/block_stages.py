"""The stages that group the half-hours: wind states, and blocks of demand."""

import logging
from typing import Annotated

import numpy as np
import pandas as pd

from model.errors import CheviotError, InputError
from model.periods.wind_states import frequencies, state_of
from pipeline.clearing.aggregation import Accounts, errors_between, worst_error
from pipeline.clearing.blocks import Blocking, block_means
from pipeline.clearing.operation import Operation
from pipeline.clearing.scenarios import anchored, conserved
from pipeline.clearing.tabulate import accounts as accounts_of
from pipeline.reading.issues import note
from pipeline.stages import Asked, Finding, Parts, Reads, stage
from pipeline.studies.study import Case
from pipeline.system.markets import System

GROWTH = 1.5  # how many times more blocks each further try has

log = logging.getLogger("cheviot")


@stage("blocks", "wind_states")
def wind_states(
    half_hours: pd.DataFrame,
    study: Annotated[Case, Reads("wind_states", settings="blocks.wind_edges_pu")],
) -> Parts:
    """Wind binned by season; each bin stands at its mid-point with its observed frequency."""
    if half_hours.empty:
        yield "wind_states", study["wind_states"]
    else:
        state = state_of(half_hours.wind_pu, study.settings.blocks.wind_edges_pu)
        yield "wind_states", frequencies(half_hours.season, state)


@stage("blocks", "block_count", when=lambda case: bool(case.settings.blocks.target_error))
def block_count(
    blocking: Blocking, system: System, wind_states: pd.DataFrame, asked: Asked
) -> Parts:
    """Add blocks until the first variant's prices and welfare gains are near the full year's."""
    case, settings = system.cases.asked[0], blocking.settings
    if not blocking.timeline.dated:
        return
    if blocking.method != "joint":
        raise InputError(
            "blocks.target_error needs blocks.method to be 'joint', and no stores or commitment"
        )

    def accounts(periods: pd.DataFrame) -> dict[str, Accounts]:
        operation = Operation(system.setup(case, anchored(system, case, periods)))
        found = {}
        for design in asked.designs(case):
            try:
                result = operation.run(design)
            except CheviotError as error:
                note("blocks.target_error", "ignored", f"takes no account of {design}: {error}")
                continue
            tables = accounts_of(result, result.year)
            summary = tables["totals"].assign(net_welfare=tables["totals"].welfare)
            found[design] = summary.iloc[0], tables["node_accounts"]
        return found

    full_year, count = accounts(blocking.timeline.rows), settings.count
    while True:
        blocks, _ = blocking.scenarios(blocking.members(count), wind_states, system.fleet)
        by_blocks = accounts(blocks)
        if not by_blocks.keys() & full_year.keys():
            break
        error = worst_error(errors_between(by_blocks, full_year, case.reference_design))
        log.info("%d blocks: the worst error is %.2f%%", len(blocks), 100 * error)
        if error <= (settings.target_error or np.inf):
            break
        if count >= settings.max_count:
            reason = f"{len(blocks)} blocks still err by {error:.2%}, above blocks.target_error"
            note("blocks", "assumed", reason)
            break
        count = min(int(count * GROWTH), settings.max_count)
    yield "block_count", pd.DataFrame({"blocks": [count]})


def blocks_conserve_energy_and_hours(demand_blocks: pd.DataFrame, periods: pd.DataFrame) -> Finding:
    """The blocks hold the same energy and hours as the periods that they stand for."""
    return conserved(periods, [demand_blocks])


@stage("blocks", "demand_blocks", "block_members", checks=(blocks_conserve_energy_and_hours,))
def demand_blocks(blocking: Blocking, block_count: pd.DataFrame) -> Parts:
    """Half-hours grouped into blocks; by default, k-means on times of day plus the annual peak."""
    periods, settings = blocking.timeline.rows, blocking.settings
    if not blocking.timeline.dated:
        grouped = periods.groupby(["season", "block"], sort=False, as_index=False)
        yield "demand_blocks", grouped.agg(demand_mw=("demand_mw", "first"), hours=("hours", "sum"))
        return
    if blocking.method != settings.method:
        reason = {
            "bands": f"the half-hours are cut into bands of {settings.band_mw:g} MW "
            "(blocks.band_mw)",
            "days": f"stores need an order in time, so the blocks are {settings.days} "
            "representative days (blocks.days), and each store ends a day as it began it",
        }[blocking.method]
        note("blocks", "assumed", reason)
    members = blocking.members(int(block_count.blocks[0]) if len(block_count) else settings.count)
    yield "block_members", members
    yield "demand_blocks", block_means(periods, members)[["season", "block", "demand_mw", "hours"]]
