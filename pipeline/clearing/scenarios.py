"""Choosing the blocks, and listing the scenarios to clear."""

import logging
from dataclasses import replace

import numpy as np
import pandas as pd

from model.errors import InputError
from pipeline.clearing.blocks import block_means, block_periods, group_half_hours, method_of
from pipeline.clearing.operation import Operation
from pipeline.reading.issues import Issue, issue_table
from pipeline.results.accuracy import errors_between, worst_error
from pipeline.results.settlement import settle_in_memory
from pipeline.runs.request import BLOCKS, Job
from pipeline.series.periods import DESCRIBING, long_profiles, profile_names
from pipeline.storage.workspace import Parts, labelled
from pipeline.studies.study import Case
from pipeline.system.markets import calibrated_setup

GROWTH = 1.5  # how many times more blocks each further try has
LEAST_REFERENCE_PRICE_PER_MWH = 1.0  # a curve cannot be drawn through a price of zero
ANCHOR_TOLERANCE_PER_MWH = 1e-3
MAX_ANCHOR_PASSES = 30

log = logging.getLogger("cheviot")


def demand_blocks(job: Job) -> Parts:
    """Half-hours grouped into blocks; by default, k-means on times of day plus the annual peak."""
    periods, settings = job.tables["periods"], job.settings.blocks
    if job.series_kind == "none":
        grouped = periods.groupby(["season", "block"], sort=False, as_index=False)
        yield "demand_blocks", grouped.agg(demand_mw=("demand_mw", "first"), hours=("hours", "sum"))
        return
    issues = []
    if method_of(job) != settings.method:
        reason = f"the half-hours are cut into bands of {settings.band_mw:g} MW (blocks.band_mw)"
        issues.append(Issue.announced("blocks", "assumed", reason))
    if settings.target_error and settings.method != "joint":
        raise InputError("blocks.target_error needs blocks.method to be 'joint'")
    if settings.target_error:
        members = _enough_blocks(job, periods, settings.target_error, issues)
    else:
        members = group_half_hours(job, periods, settings.count)
    yield "block_members", members
    yield "demand_blocks", block_means(periods, members)[["season", "block", "demand_mw", "hours"]]
    yield "data_issues", issue_table(issues)


def _enough_blocks(
    job: Job, periods: pd.DataFrame, target: float, issues: list[Issue]
) -> pd.DataFrame:
    """Add blocks until the first variant's prices and welfare gains are near the full year's."""
    case, settings = job.cases[0], job.settings.blocks

    def accounts(rows: pd.DataFrame) -> dict[str, dict[str, pd.DataFrame]]:
        operation = Operation(calibrated_setup(job, case, anchored(job, case, rows)))
        return {design: settle_in_memory(operation, design) for design in job.designs(case)}

    full_year, count = accounts(periods), settings.count
    while True:
        members = group_half_hours(job, periods, count)
        blocks = block_periods(job, periods, members)[0].reindex(columns=periods.columns)
        error = worst_error(errors_between(accounts(blocks), full_year, case.reference_design))
        log.info("%d blocks: the worst error is %.2f%%", len(blocks), 100 * error)
        if error <= target:
            return members
        if count >= settings.max_count:
            reason = f"{len(blocks)} blocks still err by {error:.2%}, above blocks.target_error"
            issues.append(Issue.announced("blocks", "assumed", reason))
            return members
        count = min(int(count * GROWTH), settings.max_count)


def scenarios(job: Job) -> Parts:
    """Blocks crossed with wind states, and every half-hour if that resolution is asked for."""
    periods = blocks = job.tables["periods"]
    issues = []
    if job.series_kind != "none":
        members = job.tables["block_members"]
        blocks, stands_for = block_periods(job, periods, members)
        blocks = blocks.reindex(columns=periods.columns)
        yield "half_hour_blocks", members.assign(scenario=stands_for)
    yield "block_periods", blocks
    yield "block_profiles", long_profiles(blocks, "scenario")
    for case in job.cases:
        for resolution in job.resolutions:
            rows = anchored(job, case, blocks if resolution == BLOCKS else periods)[DESCRIBING]
            rows = rows.assign(demand_mw=rows.demand_mw * case.settings.demand.scale)
            yield "scenarios", labelled(rows, variant=case.variant, resolution=resolution)
            floored = (rows.reference_price_per_mwh == LEAST_REFERENCE_PRICE_PER_MWH).sum()
            if floored and case.settings.demand.reference_price_per_mwh == "national":
                reason = (
                    f"the national price is too low to draw a demand curve through in {floored:,} "
                    f"scenarios, so {LEAST_REFERENCE_PRICE_PER_MWH:g} is used, which makes those "
                    "curves very flat. Consider a number for demand.reference_price_per_mwh"
                )
                issues.append(Issue.announced(f"{case.variant}, {resolution}", "assumed", reason))
    yield "data_issues", issue_table(issues)


def scenario_periods(job: Job, case: Case, resolution: str) -> pd.DataFrame:
    """The periods behind the published scenarios, with their profiles."""
    periods = job.tables["block_periods" if resolution == BLOCKS else "periods"]
    listed = next(
        part
        for part in job.tables.parts("scenarios")
        if (part.variant.iloc[0], part.resolution.iloc[0]) == (case.variant, resolution)
    )
    periods = periods.assign(reference_price_per_mwh=listed.reference_price_per_mwh)
    return periods[[*DESCRIBING, *profile_names(periods)]]


def anchored(job: Job, case: Case, periods: pd.DataFrame) -> pd.DataFrame:
    """With a reference price for every period.

    Green draws each curve through the price that `national` gives at reference demand. That
    price covers the nodal surplus, which depends on the curves, so the two are iterated.
    """
    stated, own = case.settings.demand.reference_price_per_mwh, periods.reference_price_per_mwh
    if stated != "national":
        return periods.assign(reference_price_per_mwh=own.astype(float).fillna(stated))
    setup = calibrated_setup(job, case, periods.assign(reference_price_per_mwh=np.nan))
    fixed, price = setup.market, np.full((len(periods), 1), np.inf)
    for _ in range(MAX_ANCHOR_PASSES):
        target = Operation(setup, strategic=False).surplus_target("national")
        paid = Operation(replace(setup, market=fixed), strategic=False).levied(
            "national", fixed, target
        )
        before, price = price, np.maximum(paid.price_per_mwh[:, :1], LEAST_REFERENCE_PRICE_PER_MWH)
        if np.abs(price - before).max() < ANCHOR_TOLERANCE_PER_MWH:
            return periods.assign(reference_price_per_mwh=price[:, 0])
        setup = calibrated_setup(job, case, periods.assign(reference_price_per_mwh=price[:, 0]))
    raise InputError(
        "demand.reference_price_per_mwh is 'national', but that price and the demand curves do "
        "not settle on each other. Give a number instead."
    )
