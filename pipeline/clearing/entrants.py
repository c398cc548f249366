"""What one more MW of wind, solar or battery would earn at each node of a cleared market."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from model.arrays import Floats
from model.designs.catalogue import REDISPATCHED
from model.errors import InputError
from model.investment.price_taker import plant_earnings, store_earnings
from pipeline.clearing.operation import Operated
from pipeline.series.loads import profile_regions, whole_nodes
from pipeline.studies.study import Case
from pipeline.studies.tables import unknown
from pipeline.system.markets import Setup
from pipeline.system.stores import are_in_order, windows_of

ENTRANTS = "entrant_earnings"
BATTERY = "Battery"
SOLAR = r"(?i)solar|\bpv\b"
LEAST_WEIGHT_MW = 1e-6  # so that a candidate that was not built still gives its yield


def entrant_earnings(result: Operated, design: str) -> pd.DataFrame | None:
    """A row for each technology and node. Every number adds up over parts of a year."""
    setup, price = result.setup, result.traded.generator_price_per_mwh
    nodes, settings, tables = setup.market.network.nodes, setup.case.settings.entrants, []
    for technology in _technologies(setup):
        plant = setup.fleet[setup.fleet.technology == technology]
        weights, yield_from = _likeness(setup.case, plant)
        available_pu = _mean(np.maximum(setup.yield_pu[:, plant.index], 0.0), weights)
        cost = _mean(setup.costs.price_per_mwh[:, plant.index], weights)
        value, firm = result.traded.local_value_per_mwh, design in REDISPATCHED
        earned = plant_earnings(price, value, available_pu, cost, setup.hours, firm)
        labels = {"kind": "plant", "technology": technology, "yield_from": yield_from}
        table = pd.DataFrame({"node": nodes, **labels, **vars(earned)})
        if firm and setup.rules.redispatch == "pro-rata":  # no price says who is turned down
            table[["output_mwh", "curtailment_payment"]] = np.nan
        tables.append(table)
    if settings.battery_hours and are_in_order(setup.periods):
        earnings = store_earnings(
            price,
            windows_of(setup.case, setup.periods),
            setup.hours,
            settings.battery_hours,
            settings.battery_efficiency,
            settings.battery_wear_per_mwh,
        )
        labels = {"kind": "storage", "technology": BATTERY}
        blank = dict.fromkeys(["available_mwh", "output_mwh", "curtailment_payment"], np.nan)
        table = pd.DataFrame({"node": nodes, **labels, **blank, "earnings": earnings})
        tables.append(table.assign(yield_from=None))
    return pd.concat(tables, ignore_index=True) if tables else None


def _technologies(setup: Setup) -> list[str]:
    fleet, named = setup.fleet, setup.case.settings.entrants.technologies
    if named is None:
        return sorted(set(fleet.technology[fleet.wind | fleet.technology.str.contains(SOLAR)]))
    for name in named:
        if name not in set(fleet.technology):
            cause = unknown("technology", name, fleet.technology.unique())
            raise InputError(f"entrants.technologies: {cause}")
    return list(dict.fromkeys(named))


def _likeness(case: Case, plant: pd.DataFrame) -> tuple[Floats, list[str]]:
    """Generator x node: the share of each in the plant that is most like a new one there. With it,
    for each node, where that plant is. Plant that closes is used only if there is no other."""
    capacity_mw = plant.installed_mw.where(plant.closes_on.isna(), 0.0).to_numpy(float)
    weight_mw, nodes = capacity_mw[:, None] + LEAST_WEIGHT_MW, case["nodes"].node
    weights, found = np.tile(weight_mw, len(nodes)), np.full(len(nodes), "everywhere", object)
    places = {"region": profile_regions(case), "area": whole_nodes(case)}
    for label, place_of in (places | {"node": nodes.set_axis(nodes)}).items():
        codes = pd.Series(pd.factorize(place_of)[0], place_of.index)
        same = (plant.node.map(codes).to_numpy()[:, None] == codes.to_numpy()) & (codes >= 0).array
        near = same[plant.closes_on.isna()].any(axis=0)
        weights[:, near], found[near] = (weight_mw * same)[:, near], label
    return weights / weights.sum(axis=0), list(found)


def _mean(values: Floats, weights: Floats) -> Floats:
    """Period x node. A large network has thousands of generators, but few distinct columns."""
    distinct, of_node = np.unique(weights, axis=1, return_inverse=True)
    return (values @ csr_array(distinct))[:, of_node]
