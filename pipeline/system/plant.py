"""What each generator can produce, and at what cost, in each period."""

from dataclasses import replace
from typing import Annotated

import numpy as np
import pandas as pd

from model.arrays import Floats, ratio
from model.costs.marginal import srmc_per_mwh
from model.errors import InputError
from model.market.orders import Orders
from pipeline.output.schema.tables import TABLES
from pipeline.reading.roles import LARGEST_PU
from pipeline.series.dated_prices import PRICE, open_profile
from pipeline.series.loads import AT_NODE, profile_regions, whole_nodes
from pipeline.series.periods import profile_names
from pipeline.stages import ByVariant, Cases, Parts, Profiles, Reads, labelled, stage
from pipeline.studies.inputs.columns import CARBON
from pipeline.studies.profile_values import is_total_mw, price_factor
from pipeline.studies.study import Case
from pipeline.studies.tables import unknown

COSTS = Reads("fuels", "generators", "candidate_plants", settings="costs currency")
GAS = r"(natural[ _-]?)?gas"


@stage("system", "generators")
def marginal_costs(
    fleet: ByVariant,
    price_profiles: Profiles,
    own_profiles: Profiles,
    cases: Annotated[Cases, COSTS],
) -> Parts:
    """Short-run marginal cost of each generator, from fuel and carbon prices."""
    prices = pd.concat([pd.DataFrame(index=[0]), price_profiles, own_profiles], axis=1)
    for case in cases:
        plant = fleet[case.variant]
        first, last = np.mean(cost_range(case, plant, prices), axis=1)
        generators = plant.assign(
            srmc_per_mwh=first,
            srmc_at_capacity_per_mwh=last,
            emission_t_per_mwh=emission_rates(case, plant),
            gas=_burns_gas(plant),
        )
        columns = TABLES["generators"].names[2:]
        yield "generators", labelled(generators[columns], variant=case.variant)


def _burns_gas(fleet: pd.DataFrame) -> pd.Series:
    """Unabated, unless the study says otherwise."""
    by_fuel = fleet.fuel.astype("str").str.fullmatch(GAS, case=False, na=False)
    return fleet.gas.fillna(by_fuel & ~fleet.low_carbon.fillna(False).astype(bool)).astype(bool)


def emission_rates(case: Case, fleet: pd.DataFrame) -> pd.Series:
    factor = fleet.fuel.map(case["fuels"].set_index("fuel").emission_t_per_mwh)
    return (factor.astype(float) / fleet.efficiency).fillna(0.0)


def cost_range(case: Case, fleet: pd.DataFrame, periods: pd.DataFrame) -> tuple[Floats, Floats]:
    """Period x generator marginal cost at zero output, and at available capacity."""
    first, last = (
        _costs_per_mwh(case, fleet.assign(efficiency=fleet.efficiency * share), periods)
        for share in (1 + fleet.efficiency_spread, 1 - fleet.efficiency_spread)
    )
    stated = fleet.srmc_at_capacity_per_mwh.to_numpy()
    return first, np.where(np.isnan(stated), np.maximum(first, last), stated)


def _costs_per_mwh(case: Case, fleet: pd.DataFrame, periods: pd.DataFrame) -> Floats:
    cost = np.tile(fleet.srmc_per_mwh.to_numpy(), (len(periods), 1))
    burning = fleet[fleet.srmc_per_mwh.isna()]
    _refuse(case, burning[burning.fuel.isna() | burning.efficiency.isna()],
            "has no srmc_per_mwh, nor a fuel and an efficiency")  # fmt: skip
    fuels = case["fuels"].set_index("fuel")
    for fuel, plant in burning.groupby("fuel"):
        carbon = fuel_price(case, CARBON, periods) if CARBON in fuels.index else np.zeros((1, 1))
        cost[:, plant.index] = plant.variable_cost_per_mwh.fillna(0.0).to_numpy() + srmc_per_mwh(
            fuel_price(case, str(fuel), periods),
            fuels.emission_t_per_mwh.fillna(0.0)[fuel],
            carbon,
            plant.efficiency.to_numpy(),
        )
    return cost


def fuel_price(case: Case, fuel: str, periods: pd.DataFrame) -> Floats:
    """Period x 1, in study money per MWh of fuel, or per tonne for carbon."""
    table = case.tables["fuels"]
    row = (table.rows.fuel == fuel).idxmax()
    given = table.rows.loc[row]
    profile = given.profile if pd.notna(given.profile) else PRICE + fuel
    if pd.isna(given.price) and profile not in periods:
        raise table.file.error(f"{fuel} has no price, no profile and no dated prices", row, "price")
    energy = None if pd.isna(given.mwh_per_unit) else given.mwh_per_unit
    if fuel == CARBON:
        energy = 1.0
    try:
        factor = price_factor(case, profile if pd.isna(given.price) else "", given.unit, energy)
    except InputError as error:
        raise table.file.error(str(error), row, "unit") from None
    price = (
        periods[profile].to_numpy() if pd.isna(given.price) else np.full(len(periods), given.price)
    )
    return price[:, None] * factor * (1.0 if pd.isna(given.scale) else given.scale)


def yields_pu(case: Case, fleet: pd.DataFrame, periods: pd.DataFrame) -> Floats:
    """Period x generator output available per MW installed; negative where it must consume."""
    summer = (periods.season == "summer").to_numpy()[:, None]
    share = np.where(summer, fleet.summer_availability.to_numpy(), fleet.availability.to_numpy())
    known, regions = ["wind_pu", *profile_names(periods)], profile_regions(case)
    regional = fleet.profile + ":" + fleet.node.map(regions).astype("str")
    local = fleet.profile + AT_NODE + fleet.node.map(whole_nodes(case)).astype("str")
    followed = local.where(local.isin(known), regional.where(regional.isin(known), fleet.profile))
    for name, plant in fleet.groupby(followed):
        if name not in known:
            _refuse(case, plant, f"has an {unknown('profile', str(name), known)}")
        values = periods[name].to_numpy()[:, None]
        if is_total_mw(case, str(name)):
            # Shared by capacity as it was when the total was observed, so scaling adds output.
            observed_mw = ratio(plant.installed_mw.to_numpy(), plant.scale.to_numpy()).sum()
            share[:, plant.index] *= ratio(values, np.array(observed_mw))
        elif values.max() > LARGEST_PU:
            _refuse(case, plant, f"follows '{name}', which reaches {values.max():g}. A profile is "
                    "per unit of capacity, unless its heading says MW")  # fmt: skip
        else:
            share[:, plant.index] = np.minimum(share[:, plant.index] * values, 1.0)
    for last_day, plant in fleet.groupby("closes_on"):
        if open_profile(last_day) in periods:  # a study with no dates has no closures
            share[:, plant.index] *= periods[[open_profile(last_day)]].to_numpy()
    return share


def cost_curves(case: Case, fleet: pd.DataFrame, periods: pd.DataFrame, yield_pu: Floats) -> Orders:
    """True costs, over the range that each generator can cover in each period."""
    available_mw = fleet.installed_mw.to_numpy() * yield_pu
    most_mw = np.maximum(available_mw, 0.0)
    least_mw = np.minimum(fleet.min_output_mw.to_numpy(), most_mw) + np.minimum(available_mw, 0.0)
    cost, at_capacity = cost_range(case, fleet, periods)
    rise = at_capacity - cost
    _refuse(case, fleet[(rise < -1e-9).any(axis=0)], "has a cost that falls as its output rises")
    node = pd.Index(case["nodes"].node).get_indexer(fleet.node)
    return Orders(node, least_mw, most_mw, cost, ratio(np.maximum(rise, 0.0), most_mw))


def offer_curves(fleet: pd.DataFrame, costs: Orders) -> Orders:
    """Costs, except where the study says that a generator offers or bids something else."""
    stated = np.where(
        costs.min_mw < 0, fleet.bid_per_mwh.to_numpy(), fleet.offer_per_mwh.to_numpy()
    )
    price = np.where(np.isnan(stated), costs.price_per_mwh, stated)
    to_cost = ratio(np.maximum(costs.marginal(costs.max_mw) - price, 0.0), costs.max_mw)
    slope = np.where(fleet.offer_ramps.to_numpy(), to_cost, costs.slope_per_mwh_per_mw)
    return replace(costs, price_per_mwh=price, slope_per_mwh_per_mw=slope)


def _refuse(case: Case, plant: pd.DataFrame, cause: str) -> None:
    if len(plant):
        unit = plant.iloc[0]
        table = case.tables["candidate_plants" if unit.candidate else "generators"]
        raise table.file.error(f"{unit.generator} ({unit.technology}) {cause}", unit.row)
