"""Listing the scenarios to clear."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from model.errors import InputError
from pipeline.clearing.blocks import Blocking
from pipeline.clearing.operation import Operation
from pipeline.reading.issues import note
from pipeline.series.periods import DESCRIBING, Timeline, long_profiles
from pipeline.stages import BLOCKS, Asked, ByVariant, Finding, Parts, labelled, stage
from pipeline.studies.linking import committing_table
from pipeline.studies.study import Case
from pipeline.system.commitment import NEEDS_ORDER
from pipeline.system.markets import Setup, System

LEAST_REFERENCE_PRICE_PER_MWH = 1.0  # a curve cannot be drawn through a price of zero
ANCHOR_TOLERANCE_PER_MWH = 1e-3
MAX_ANCHOR_PASSES = 30


def conserved(periods: pd.DataFrame, tables: list[pd.DataFrame]) -> Finding:
    wanted, *found = ([t.hours.sum(), t.demand_mw @ t.hours] for t in [periods, *tables])
    detail = "{:,.1f} hours and {:,.0f} MWh, of {:,.1f} and {:,.0f}".format(*found[0], *wanted)
    return bool(np.allclose(found, wanted, rtol=1e-9)), detail


def scenarios_conserve_energy_and_hours(
    scenarios: ByVariant, periods: pd.DataFrame, system: System
) -> Finding:
    """Each variant's scenarios hold the year's energy and hours."""
    unscaled = [
        rows.assign(demand_mw=rows.demand_mw / case.settings.demand.scale)
        for case in system.cases
        for _, rows in scenarios[case.variant].groupby("resolution")
    ]
    return conserved(periods, unscaled)


@stage(
    "blocks", "scenarios", "block_periods", "half_hour_blocks", "profiles", "block_profiles",
    checks=(scenarios_conserve_energy_and_hours,),
)  # fmt: skip
def scenarios(
    blocking: Blocking,
    block_members: pd.DataFrame,
    wind_states: pd.DataFrame,
    system: System,
    asked: Asked,
) -> Parts:
    """Blocks crossed with wind states, and every half-hour if that resolution is asked for."""
    periods = blocks = blocking.timeline.rows
    if blocking.timeline.dated:
        blocks, stands_for = blocking.scenarios(block_members, wind_states, system.fleet)
        yield "half_hour_blocks", block_members.assign(scenario=stands_for)
        yield "profiles", long_profiles(periods, "start_utc")
    yield "block_periods", blocks
    yield "block_profiles", long_profiles(blocks, "scenario")
    for case in system.cases:
        if (table := committing_table(case)) and not blocking.timeline.dated:
            raise table.file.error(NEEDS_ORDER)
        for resolution in asked.resolutions:
            rows = anchored(system, case, blocks if resolution == BLOCKS else periods)[DESCRIBING]
            rows = rows.assign(demand_mw=rows.demand_mw * case.settings.demand.scale)
            yield "scenarios", labelled(rows, variant=case.variant, resolution=resolution)
            floored = (rows.reference_price_per_mwh == LEAST_REFERENCE_PRICE_PER_MWH).sum()
            if floored and case.settings.demand.reference_price_per_mwh == "national":
                reason = (
                    f"the national price is too low to draw a demand curve through in {floored:,} "
                    f"scenarios, so {LEAST_REFERENCE_PRICE_PER_MWH:g} is used, which makes those "
                    "curves very flat. Consider a number for demand.reference_price_per_mwh"
                )
                note(f"{case.variant}, {resolution}", "assumed", reason)


@dataclass(frozen=True, eq=False)
class Markets:
    """The markets behind the published scenarios. A stage takes it as one argument."""

    system: System
    timeline: Timeline
    block_periods: pd.DataFrame
    scenarios: ByVariant

    def periods(self, case: Case, resolution: str) -> pd.DataFrame:
        periods = self.block_periods if resolution == BLOCKS else self.timeline.rows
        listed = self.scenarios[case.variant]
        price = listed.reference_price_per_mwh[listed.resolution == resolution]
        return periods.assign(reference_price_per_mwh=price.to_numpy())

    def setup(self, case: Case, resolution: str) -> Setup:
        return self.system.setup(case, self.periods(case, resolution))


def anchored(system: System, case: Case, periods: pd.DataFrame) -> pd.DataFrame:
    """With a reference price for every period.

    Green draws each curve through the price that `national` gives at reference demand. That
    price covers the nodal surplus, which depends on the curves, so the two are iterated.
    """
    stated, own = case.settings.demand.reference_price_per_mwh, periods.reference_price_per_mwh
    if stated != "national":
        return periods.assign(reference_price_per_mwh=own.astype(float).fillna(stated))
    setup = fixed = system.setup(case, periods.assign(reference_price_per_mwh=np.nan))
    price = np.full((len(periods), 1), np.inf)
    for _ in range(MAX_ANCHOR_PASSES):
        target = Operation(setup, strategic=False).surplus_target("national")
        paid, _ = Operation(fixed, strategic=False).clear("national", fixed.traded, target)
        before, price = price, np.maximum(paid.price_per_mwh[:, :1], LEAST_REFERENCE_PRICE_PER_MWH)
        if np.abs(price - before).max() < ANCHOR_TOLERANCE_PER_MWH:
            return periods.assign(reference_price_per_mwh=price[:, 0])
        setup = system.setup(case, periods.assign(reference_price_per_mwh=price[:, 0]))
    raise InputError(
        "demand.reference_price_per_mwh is 'national', but that price and the demand curves do "
        "not settle on each other. Give a number instead."
    )
