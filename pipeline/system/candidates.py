"""A case's candidate plants and corridors as a long-run problem."""

import numpy as np
import pandas as pd

from model.arrays import Floats
from model.costs.capital import annuity_factor
from model.investment.candidates import Corridors, Expansion, Plants
from pipeline.studies.profile_values import is_total_mw
from pipeline.studies.study import Case
from pipeline.system.markets import Setup

UNBOUNDED = "is 0 and there is no cap, so the problem is unbounded: any amount could be built"


def plants_of(setup: Setup) -> Plants:
    table, offer = setup.case.tables["candidate_plants"], np.flatnonzero(setup.fleet.candidate)
    rows, plant = table.rows, setup.fleet.iloc[offer].set_axis(table.rows.index)
    capital = _yearly(
        setup.case, rows, rows.capital_cost_per_mw
    ) + rows.fixed_cost_per_mw_year.fillna(0.0)
    table.refuse((capital == 0) & rows.max_capacity_mw.isna(), "capital_cost_per_mw", UNBOUNDED)
    sloped = plant.srmc_at_capacity_per_mwh.notna() | (plant.efficiency_spread > 0)
    table.refuse(sloped | plant.offer_ramps, "technology", "a candidate's offer must be flat")
    by_total = plant.profile.fillna("").map(lambda name: is_total_mw(setup.case, name))
    table.refuse(by_total, "technology", "a candidate's profile must be per unit, not in MW")
    return Plants(
        offer=offer,
        yield_pu=np.maximum(setup.yield_pu[:, offer], 0.0),
        capital_per_mw_year=capital.to_numpy(),
        cap_mw=rows.max_capacity_mw.fillna(np.inf).to_numpy(),
    )


def corridors_of(case: Case) -> Corridors:
    table, nodes = case.tables["candidate_corridors"], pd.Index(case["nodes"].node)
    rows = table.rows
    table.refuse(
        (rows.capital_cost_per_km == 0) & rows.max_lines.isna(), "capital_cost_per_km", UNBOUNDED
    )
    table.refuse(rows.min_lines > rows.max_lines, "min_lines", "{} is above max_lines")
    r_ohm, x_ohm = rows.r_ohm_per_km * rows.length_km, rows.x_ohm_per_km * rows.length_km
    mw_per_ohm = rows.voltage_kv**2 / (r_ohm**2 + x_ohm**2)
    return Corridors(
        from_node=nodes.get_indexer(rows.from_node),
        to_node=nodes.get_indexer(rows.to_node),
        mw_per_rad=(mw_per_ohm * x_ohm).to_numpy(),
        loss_mw_per_rad2=(mw_per_ohm * r_ohm).to_numpy(),
        limit_mw=rows.line_limit_mw.to_numpy(),
        capital_per_line_year=_yearly(case, rows, rows.capital_cost_per_km * rows.length_km),
        cap_lines=rows.max_lines.fillna(np.inf).to_numpy(),
        floor_lines=rows.min_lines.fillna(0.0).to_numpy(),
    )


def expansion_of(setup: Setup) -> Expansion:
    return Expansion(setup.market, setup.hours, plants_of(setup), corridors_of(setup.case))


def _yearly(case: Case, rows: pd.DataFrame, overnight: pd.Series) -> Floats:
    rates = rows.discount_rate.fillna(case.settings.investment.discount_rate)
    factors = [annuity_factor(*terms) for terms in zip(rates, rows.life_years, strict=True)]
    return overnight.to_numpy() * np.array(factors)
