"""The four-node paper's missing inputs, inferred from its own equilibrium.

A load flow of each published block, on the published lines, gives the losses, and so the demand
at N3. It also gives the voltage that explains the price gap from N4 to N1, and each line's flow
in the blocks where prices show it to be full.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import fsolve

from model.arrays import Floats, sum_by
from model.costs.capital import annuity_factor
from model.investment.candidates import Corridors
from pipeline.derive.tables import Tables, as_written
from pipeline.studies.load import load_study
from pipeline.studies.study import Case
from pipeline.system.candidates import corridors_of

STANDARD_KV = (132, 220, 275, 330, 400, 500)
N1, N2, N3, N4 = range(4)
PEAK_BLOCKS = 10  # all plant runs in these, and prices differ only by losses
CONGESTED_RATIO = 1.1  # a price gap this wide is more than losses
PAPER = "Salerian, Gregan and Stevens (2001)"


def derive(folder: Path, data: str | None) -> Tables:
    case = load_study(str(folder), {"blocks.method": "snapshot"}).base
    paper = as_written(folder / "published_blocks.csv", "n3_revenue_m")
    paper = paper.drop(columns="source").set_index("block").astype(float)
    built = case["published"].query("measure == 'built'").set_index("asset").value
    routes, stated = case["candidate_corridors"], corridors_of(case)
    lines, to_n4 = built[routes.line].to_numpy(), list(routes.line).index("N1-N4")
    output_mw = _output_mw(case, paper, built)

    def at(kv: float) -> Corridors:
        factor = (kv / routes.voltage_kv.to_numpy()) ** 2
        y, g = stated.mw_per_rad * factor, stated.loss_mw_per_rad2 * factor
        return replace(stated, mw_per_rad=y, loss_mw_per_rad2=g)

    def price_gap_error(kv: float) -> float:
        corridors = at(kv)
        angle, _ = _load_flow(corridors, lines, output_mw, paper.n1_demand_mw.to_numpy())
        bend = corridors.loss_mw_per_rad2 * np.abs(corridors.spread_rad(angle))
        kept = ((corridors.mw_per_rad - bend) / (corridors.mw_per_rad + bend))[:, to_n4]
        return abs((kept - paper.n4_price_per_mwh / paper.n1_price_per_mwh)[:PEAK_BLOCKS].mean())

    kv = min(STANDARD_KV, key=price_gap_error)
    angle, n3_mw = _load_flow(at(kv), lines, output_mw, paper.n1_demand_mw.to_numpy())
    sent_mw = pd.DataFrame(np.maximum(*at(kv).taken_mw(angle)), paper.index, routes.line)
    n3_price = paper.n3_revenue_m * 1e6 / paper.hours / n3_mw

    # When N3 is dear, the full corridor is the one from N2 if all N2's plant runs, else from N1.
    n3_dear = n3_price > CONGESTED_RATIO * paper.n1_price_per_mwh
    n2_flat_out = output_mw[:, N2] >= _capacity_mw(case, built)["N2"]
    n4_cheap = paper.n1_price_per_mwh > CONGESTED_RATIO * paper.n4_price_per_mwh
    limits_mw = {
        "N1-N3": sent_mw["N1-N3"][n3_dear & ~n2_flat_out].mean(),
        "N2-N3": sent_mw["N2-N3"][n3_dear & n2_flat_out].mean(),
        "N1-N4": sent_mw["N1-N4"][n4_cheap].iloc[0],  # in later blocks N4 is turned down
    }
    never_full_mw = max(limits_mw.values())
    corridors = as_written(folder / "candidate_corridors.csv", "line").assign(
        voltage_kv=kv,
        line_limit_mw=[round(limits_mw.get(line, never_full_mw), 1) for line in routes.line],
        source=f"{PAPER}. Voltage and limit inferred",
    )
    plants = _unrounded(as_written(folder / "candidate_plants.csv", "generator"), case, paper)
    demand = _demand(case, paper, n3_mw, n3_price)
    return {"candidate_plants": plants, "candidate_corridors": corridors, **demand}


def _unrounded(written: pd.DataFrame, case: Case, paper: pd.DataFrame) -> pd.DataFrame:
    """Capital is a built plant's margin less its rent. Some costs are printed to only 0.1m a MW,
    and at its printed cost P2 would lose money at the paper's own prices."""
    published = case["published"].pivot_table("value", "asset", "measure")
    printed = written.printed_capital_cost_per_mw.astype(float)
    cost = printed.copy()
    for row, plant in enumerate(case["candidate_plants"].itertuples()):
        known, price = (
            published.loc[plant.generator],
            paper.get(f"{plant.node.lower()}_price_per_mwh"),
        )
        if known.built and price is not None:
            margin = paper.hours @ (price - plant.srmc_per_mwh).clip(lower=0)
            annuity = annuity_factor(case.settings.investment.discount_rate, plant.life_years)
            cost[row] = round((margin - known.rent / known.built) / annuity, -4)
    note = np.where(cost == printed, "", ". Capital cost inferred from its margin and rent")
    return written.assign(capital_cost_per_mw=cost, source=np.char.add(PAPER, note))


def _capacity_mw(case: Case, built: pd.Series) -> pd.Series:
    plants = case["candidate_plants"]
    return plants.generator.map(built).groupby(plants.node).sum()


def _output_mw(case: Case, paper: pd.DataFrame, built: pd.Series) -> Floats:
    """Block x node. N4's plant is the cheapest and N2's the dearest, so they fill in that order."""
    capacity_mw = _capacity_mw(case, built)
    rest_mw = paper.total_generation_mw.to_numpy() - capacity_mw["N4"]
    output_mw = np.zeros((len(paper), 4))
    output_mw[:, N4], output_mw[:, N1] = capacity_mw["N4"], np.minimum(rest_mw, capacity_mw["N1"])
    output_mw[:, N2] = rest_mw - output_mw[:, N1]
    return output_mw


def _load_flow(
    corridors: Corridors, lines: Floats, output_mw: Floats, n1_mw: Floats
) -> tuple[Floats, Floats]:
    """Angles that balance the other nodes, and what is then left for N3."""
    ends, known = np.concatenate([corridors.from_node, corridors.to_node]), [N1, N2, N4]

    def left_mw(angle_rad: Floats) -> Floats:
        taken_mw = np.hstack([end * lines for end in corridors.taken_mw(angle_rad)])
        return output_mw - sum_by(taken_mw, ends, 4) - np.outer(n1_mw, np.eye(4)[N1])

    def angles(free: Floats) -> Floats:
        return np.insert(free.reshape(-1, 3), N3, 0.0, axis=1)

    angle = angles(fsolve(lambda x: left_mw(angles(x))[:, known].ravel(), np.zeros(3 * len(n1_mw))))
    return angle, left_mw(angle)[:, N3]


def _demand(case: Case, paper: pd.DataFrame, n3_mw: Floats, n3_price: pd.Series) -> Tables:
    """Each curve passes through its equilibrium point. Both are stated at N1's price."""
    level = 1 + case.settings.demand.elasticity * (n3_price / paper.n1_price_per_mwh - 1)
    loads_mw = pd.DataFrame({"N1": paper.n1_demand_mw, "N3": (n3_mw / level).round()})
    blocks = paper[["hours"]].assign(
        season="year",
        demand_mw=loads_mw.sum(axis=1),
        reference_price_per_mwh=paper.n1_price_per_mwh,
        source=f"Inferred from the equilibrium of {PAPER}",
    )
    loads = loads_mw.rename_axis(columns="node").stack().rename("demand_mw")
    return {"blocks": blocks.reset_index(), "block_loads": loads.reset_index()}
