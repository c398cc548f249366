"""The stage that builds a future year's stores and flexible demand."""

from typing import Annotated

import pandas as pd

from model.pathways.capacity import HOURS_A_YEAR
from pipeline.britain.batteries import GATHERED_AT
from pipeline.britain.future.edits import future_cases, latest_rows, with_cells_set
from pipeline.britain.future.pathway import BATTERY, GROUP, STORES
from pipeline.britain.future.placing import SMALLEST_MW, Places
from pipeline.britain.future.plant import PLACING, Totals
from pipeline.britain.places import distances_km
from pipeline.stages import Cases, Parts, Reads, labelled, stage, supplied
from pipeline.studies.study import Case
from pipeline.studies.supplies import SUPPLIES

CHARGING = "Flexible charging"
CHARGING_HOURS = 8.0  # for so long can flexible charging stop, or run at twice its mean rate
# Assumed: the industrial clusters, and where wind is most often spilt.
ELECTROLYSIS_SHARES = {"NSCO": 0.15, "SSCO": 0.15, "BORD": 0.15, "NORT": 0.35, "SWAL": 0.1,
                       "KENT": 0.1}  # fmt: skip


@stage(GROUP, supplies=SUPPLIES["future flexibility"])
def future_flexibility(
    cases: Annotated[Cases, Reads("storage", "bids", *PLACING, settings="future")],
    totals: Totals,
    pathway_demand: pd.DataFrame,
) -> Parts:
    """Stores and flexible charging, pooled at a few nodes; and electrolysis as bids."""
    demand = pathway_demand.iloc[0]
    for case in future_cases(cases):
        table = case.tables["storage"]
        today = latest_rows(table).assign(profile=None)
        standing = today.assign(generator=today.storage, capacity_mw=today.power_mw)
        places = totals.places(case, standing)
        pools = [_pools(case, today, name, _stores(places, name)) for name in STORES]
        pools.append(_pools(case, today, CHARGING, _charging(case, demand.charging_mwh)))
        own = today[~today.technology.isin([*STORES, CHARGING])]
        rows = with_cells_set(table, pd.concat([*pools, own]))
        yield supplied("storage"), labelled(rows, variant=case.variant)
        rows = with_cells_set(case.tables["bids"], _bids(case, demand.electrolysis_mwh))
        yield supplied("bids"), labelled(rows, variant=case.variant)


def _stores(places: Places, technology: str) -> pd.DataFrame:
    """Those that stand keep their hours, if the pathway's energy allows. New ones have the rest."""
    wanted = places.supply.loc[technology]
    rows = places.met(technology, wanted.capacity_mw, places.case.settings.future.year)
    hours = (rows.energy_mwh / rows.power_mw).fillna(0.0)
    energy_mwh, new_mw = hours * rows.capacity_mw, rows.capacity_mw.where(hours == 0, 0.0)
    if new_mw.sum() > wanted.capacity_mw / 20 and wanted.stored_mwh > energy_mwh.sum():
        energy_mwh += (wanted.stored_mwh - energy_mwh.sum()) * new_mw / new_mw.sum()
    else:
        energy_mwh = energy_mwh + new_mw
        energy_mwh *= wanted.stored_mwh / (energy_mwh.sum() or 1.0)
    return pd.DataFrame({"node": rows.node, "power_mw": rows.capacity_mw, "energy_mwh": energy_mwh})


def _charging(case: Case, charging_mwh: float) -> pd.DataFrame:
    nodes = case["nodes"]
    mean_mw = case.settings.future.flexible_charging_share * charging_mwh / HOURS_A_YEAR
    power_mw = mean_mw * nodes.demand_share / nodes.demand_share.sum()
    return pd.DataFrame(
        {"node": nodes.node, "power_mw": power_mw, "energy_mwh": CHARGING_HOURS * power_mw}
    )


def _pools(case: Case, today: pd.DataFrame, technology: str, stores: pd.DataFrame) -> pd.DataFrame:
    """Every store slows the solver, so there is one at each node where the study has that kind."""
    own = today[today.technology == technology]
    if own.empty:
        raise case.tables["storage"].file.error(
            f"has no row of the technology '{technology}', to say where a future year pools it. "
            "Its power_mw may be 0"
        )
    pools, nodes = own.drop_duplicates("node").set_index("node"), case["nodes"].set_index("node")
    km = distances_km(nodes, nodes.loc[pools.index])
    pool = pd.Series(pools.index[km.argmin(axis=1)], nodes.index)
    for node, gathered_at in GATHERED_AT.items():
        if gathered_at in pool.index and node in pool.index and node not in pools.index:
            pool[node] = pool[gathered_at]
    sizes = stores.groupby(stores.node.map(pool))[["power_mw", "energy_mwh"]].sum()
    sizes = sizes[sizes.power_mw >= SMALLEST_MW]
    rows = pools.loc[sizes.index].assign(**sizes).rename_axis("node").reset_index()
    if technology == BATTERY and len(rows):
        # The power that is held back for the operator's services does not grow with the fleet.
        held_mw = (own.power_mw * (1 - own.availability.fillna(1.0))).sum()
        rows["availability"] = rows.availability.clip(lower=1 - held_mw / rows.power_mw.sum())
    return rows.assign(storage=technology + " " + rows.node)


def _bids(case: Case, electrolysis_mwh: float) -> pd.DataFrame:
    """The study's own, and electrolysis at each node for which it has no bid of that name."""
    future, table = case.settings.future, case.tables["bids"]
    share = pd.Series(ELECTROLYSIS_SHARES)
    share = share[share.index.isin(case["nodes"].node)]
    capacity_mw = electrolysis_mwh / HOURS_A_YEAR / future.electrolysis_load_factor
    rows = pd.DataFrame(
        {
            "bid": "Electrolysis " + share.index,
            "node": share.index,
            "quantity_mw": capacity_mw * share.to_numpy() / share.sum(),
            "price_per_mwh": future.electrolysis_bid_per_mwh,
        }
    )
    return pd.concat([latest_rows(table), rows]).drop_duplicates("bid")
