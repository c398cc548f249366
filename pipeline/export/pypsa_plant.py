"""Offers, bids, interconnectors and stores as PyPSA's components."""

from dataclasses import replace

import numpy as np
import pandas as pd

from model.arrays import Flags, Floats, ratio
from model.market.market import Market
from pipeline.reading.issues import note
from pipeline.system.markets import Setup

Frames = dict[str, pd.DataFrame]
FIXED = "fixed costs"


def static_or_series(component: str, static: pd.DataFrame, values: dict[str, np.ndarray]) -> Frames:
    frames = {}
    for attribute, by_period in values.items():
        static[attribute] = by_period[0]
        varies = (by_period != by_period[0]).any(axis=0)
        frames[f"{component}-{attribute}"] = pd.DataFrame(
            by_period[:, varies], columns=list(static.name[varies])
        )
    return {component: static, **frames}


def generators(setup: Setup) -> Frames:
    """Offers, with those of links; bids, as plant that can only consume; and unserved demand."""
    followed = setup.stores[len(setup.market.stores) :]
    market, names = setup.traded, np.array(setup.market.network.nodes)
    bids = replace(market.bids, min_mw=-market.bids.max_mw, max_mw=market.bids.min_mw)
    lost = np.array(market.demand.lost_load_per_mwh)
    orders = market.offers.beside(bids).beside(
        bids.steps(np.arange(len(names)), market.demand.reference_mw, lost)
    )
    size_mw = np.maximum(orders.max_mw, -orders.min_mw).max(axis=0)
    static = pd.DataFrame(
        {
            "name": [
                *setup.fleet.generator,
                *(
                    f"{link} {way}"
                    for way in ("import", "export")
                    for link in setup.links.interconnector
                ),
                *followed.storage,
                *("bid " + setup.case["bids"].bid),
                *(f"unserved {n}" for n in names),
            ],
            "bus": names[orders.node],
            "carrier": [
                *setup.fleet.technology,
                *["Interconnector"] * (2 * len(setup.links)),
                *followed.technology,
                *["bid"] * len(bids.node),
                *["unserved"] * len(names),
            ],
            "p_nom": size_mw,
        }
    )
    some = size_mw > 0
    values = {
        "p_max_pu": orders.max_mw[:, some] / size_mw[some],
        "p_min_pu": orders.min_mw[:, some] / size_mw[some],
        "marginal_cost": orders.price_per_mwh[:, some],
        "marginal_cost_quadratic": orders.slope_per_mwh_per_mw[:, some] / 2,
    }
    if len(market.commitment):
        _commit(market, size_mw, some, static, values)
    return static_or_series("generators", static[some].reset_index(drop=True), values)


def _commit(
    market: Market, size_mw: Floats, kept: Flags, static: pd.DataFrame, values: dict[str, Floats]
) -> None:
    """PyPSA's status is the share of what is available that is online."""
    units, may = market.commitment, market.commitment.running
    floor_mw, no_load = np.zeros((2, len(market), len(size_mw)))
    floor_mw[:, units.offer] = units.min_stable_share * may.max_online_mw
    no_load[:, units.offer] = may.no_load_per_mw_hour * may.max_online_mw
    start = np.zeros(len(size_mw))
    start[units.offer] = (may.start_per_mw * may.max_online_mw).mean(axis=0)
    committed = np.isin(np.arange(len(size_mw)), units.offer)
    static["committable"], static["start_up_cost"] = committed, start
    floor_pu = np.maximum(values["p_min_pu"], floor_mw[:, kept] / size_mw[kept])
    values["p_min_pu"] = np.where(committed[kept], floor_pu, values["p_min_pu"])
    values["stand_by_cost"] = no_load[:, kept]
    note(
        "PyPSA",
        "assumed",
        "optimise with linearized_unit_commitment=True. PyPSA begins with all plant online, where "
        "Cheviot's windows repeat. It takes one start cost, here the mean, and does not weight "
        "starts by the hours that a day stands for",
    )


def storage_units(setup: Setup) -> Frames:
    """PyPSA closes a store's cycle over whichever snapshots it is asked to optimise."""
    market, stores = setup.market, setup.market.stores
    rows = setup.stores[: len(stores)]
    units = pd.DataFrame(
        {
            "name": rows.storage,
            "bus": rows.node,
            "carrier": rows.technology,
            "p_nom": stores.power_mw,
            "max_hours": ratio(stores.energy_mwh, stores.power_mw),
            "efficiency_store": stores.efficiency,
            "efficiency_dispatch": stores.efficiency,
            "cyclic_state_of_charge": True,
            "marginal_cost": stores.wear_per_mwh,
        }
    )
    if np.any(np.greater(stores.spell_periods, 1)):
        note("PyPSA", "dropped", "it has no shortest time in one direction for stores")
    if market.window is None:
        return {"storage_units": units}
    note(
        "PyPSA",
        "assumed",
        "it has no windows. For the same cost, optimise the snapshots of each window in "
        "windows.csv by themselves",
    )
    return {"storage_units": units, "windows": pd.DataFrame({"window": market.window})}


def with_fixed_costs(frames: Frames, cost_per_hour: float) -> Frames:
    """PyPSA has no constant cost, so one MW is made and used on a bus of its own, at that price."""
    if not cost_per_hour:
        return frames
    rows: dict[str, dict[str, str | float]] = {
        "buses": {"x": 0.0, "y": 0.0},
        "loads": {"bus": FIXED},
        "generators": {
            "bus": FIXED, "carrier": FIXED, "p_nom": 1.0, "p_max_pu": 1.0, "p_min_pu": 0.0,
            "marginal_cost": cost_per_hour, "marginal_cost_quadratic": 0.0,
        },
    }  # fmt: skip
    added = {
        name: pd.concat([frames[name], pd.DataFrame([{"name": FIXED, **row}])], ignore_index=True)
        for name, row in rows.items()
    }
    return frames | added | {"loads-p_set": frames["loads-p_set"].assign(**{FIXED: 1.0})}
