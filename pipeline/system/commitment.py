"""Which generators are committed, and what it costs them to start and to be online."""

import numpy as np
import pandas as pd

from model.arrays import Floats
from model.market.commitment import Commitment, Running
from model.market.orders import Orders
from model.settlement.ledgers import OnlineEmissions
from pipeline.studies.commitment_columns import NAMES, is_committed
from pipeline.studies.linking import committing_table
from pipeline.studies.study import Case
from pipeline.system.plant import cost_range, emission_rates

FUEL_COLUMNS = ["no_load_fuel_mwh_per_mw_hour", "no_load_fuel_share", "start_fuel_mwh_per_mw"]
NEEDS_ORDER = (
    "committed plant needs half-hours in order of time, and this study has only blocks. Give it "
    "--demand or --year, set blocks.method to 'days' for a generated year, or set "
    "commitment.enabled to false"
)


def with_commitment(case: Case, fleet: pd.DataFrame) -> pd.DataFrame:
    """The fleet with a flag `committed`, and with `efficiency` that of each further MWh.

    If commitment is switched off, plant offers its cost at full load, and starts for nothing.
    """
    if table := committing_table(case, "candidate_plants"):
        raise table.file.error("a candidate plant cannot be committed: blocks have no order")
    if case.long_run and (table := committing_table(case)):
        raise table.file.error(
            "a long-run study, which has candidates, cannot commit plant. Set commitment.enabled "
            "to false"
        )
    committed = is_committed(fleet)
    if not committed.any():
        return fleet.assign(committed=False)
    given = fleet[NAMES].fillna(0.0)
    given.loc[fleet.srmc_per_mwh.notna(), FUEL_COLUMNS] = 0.0
    twice = (given.no_load_fuel_share > 0) & (given.no_load_fuel_mwh_per_mw_hour > 0)
    for unit in fleet[twice].itertuples():
        cause = "has both no_load_fuel_share and no_load_fuel_mwh_per_mw_hour. Give one"
        raise case.tables["generators"].file.error(f"{unit.generator} {cause}", unit.row)
    no_load_fuel = given.no_load_fuel_share / fleet.efficiency + given.no_load_fuel_mwh_per_mw_hour
    given["no_load_fuel_mwh_per_mw_hour"] = no_load_fuel.fillna(0.0)
    efficiency = fleet.efficiency / (1 - given.no_load_fuel_share)
    if case.settings.commitment.enabled:
        return fleet.assign(**given, efficiency=efficiency, committed=committed)
    no_load = given.no_load_cost_per_mw_hour
    return fleet.assign(
        efficiency=1 / (1 / efficiency + no_load_fuel),
        variable_cost_per_mwh=fleet.variable_cost_per_mwh.fillna(0.0) + no_load,
        srmc_per_mwh=fleet.srmc_per_mwh + no_load,
        srmc_at_capacity_per_mwh=fleet.srmc_at_capacity_per_mwh + no_load,
        committed=False,
    )


def commitment_of(
    case: Case, fleet: pd.DataFrame, periods: pd.DataFrame, costs: Orders
) -> Commitment:
    if not fleet.committed.any():
        return Commitment.none()
    offer, units = np.flatnonzero(fleet.committed), _as_fuel(fleet)
    for unit in units[(costs.min_mw[:, offer] < 0).any(axis=0)].itertuples():
        cause = f"{unit.generator} can consume, so it cannot be committed"
        raise case.tables["generators"].file.error(cause, unit.row)
    fuel_per_mwh, _ = cost_range(case, units, periods)

    def cost(in_money: str, as_fuel: str) -> Floats:
        return units[in_money].to_numpy() + units[as_fuel].to_numpy() * fuel_per_mwh

    running = Running.freely(
        costs.max_mw[:, offer],
        cost("no_load_cost_per_mw_hour", "no_load_fuel_mwh_per_mw_hour"),
        np.maximum(cost("start_cost_per_mw", "start_fuel_mwh_per_mw"), 0.0),  # fuel may be below 0
    )
    return Commitment(offer, np.arange(len(offer)), units.min_stable_share.to_numpy(), running)


def online_emissions(case: Case, fleet: pd.DataFrame) -> OnlineEmissions | None:
    if not fleet.committed.any():
        return None
    units = _as_fuel(fleet)
    per_mwh = emission_rates(case, units).to_numpy()
    return OnlineEmissions(
        np.flatnonzero(fleet.committed),
        per_mwh * units.no_load_fuel_mwh_per_mw_hour.to_numpy(),
        per_mwh * units.start_fuel_mwh_per_mw.to_numpy(),
    )


def _as_fuel(fleet: pd.DataFrame) -> pd.DataFrame:
    """The committed plant, restated so that its cost and emissions are those of a MWh of fuel."""
    units = fleet[fleet.committed].reset_index(drop=True)
    return units.assign(
        efficiency=1.0,
        efficiency_spread=0.0,
        variable_cost_per_mwh=0.0,
        srmc_at_capacity_per_mwh=np.nan,
    )
