"""The four-node paper's missing inputs, inferred from its own equilibrium.

A load flow of each published block, on the published lines, gives the losses, and so the demand
at N3. The voltages are those at which that flow best explains each corridor's printed revenues,
and a line's limit is its flow at the peak.
"""

from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import fsolve

from model.arrays import Floats, sum_by
from model.investment.candidates import Corridors
from pipeline.derive.tables import Tables, as_written
from pipeline.studies.load import load_study
from pipeline.studies.study import Case
from pipeline.system.candidates import corridors_of

STANDARD_KV = (220, 275, 330, 400, 500)
N1, N2, N3, N4 = range(4)
PEAK_BLOCKS = 10  # all plant runs in these
LIMIT_STEP_MW = 5  # the flows are no more exact than this
NEVER_FULL_MW = {"N2-N3": 500, "N3-N4": 750}  # assumed: those of the full lines from N2 and N4
GENERATION = ["n1_generation_mw", "n2_generation_mw", "n4_generation_mw"]
PRICES = ["n1_price_per_mwh", "n2_price_per_mwh", "n4_price_per_mwh"]
PAPER = "Salerian, Gregan and Stevens (2001)"


def derive(folder: Path, data: str | None) -> Tables:
    case = load_study(str(folder), {"blocks.method": "snapshot"}).base
    routes, stated = case["candidate_corridors"], corridors_of(case)
    revenues = [f"{line.lower().replace('-', '_')}_revenue_m" for line in routes.line]
    numbers = ["hours", "n1_demand_mw", "n3_revenue_m", *GENERATION, *PRICES, *revenues]
    paper = as_written(folder / "published_blocks.csv", "block", *numbers).set_index("block")
    built = case["published"].query("measure == 'built'").groupby("asset").value.first()
    lines, hours = built[routes.line].to_numpy(), paper[["hours"]].to_numpy()
    output_mw = np.insert(paper[GENERATION].to_numpy(), N3, 0.0, axis=1)

    def flow_at(kv: Floats) -> tuple[Corridors, Floats, Floats, Floats]:
        """The corridors, the angles, and N3's demand and price."""
        factor = (kv / routes.voltage_kv.to_numpy()) ** 2
        y, g = stated.mw_per_rad * factor, stated.loss_mw_per_rad2 * factor
        corridors = replace(stated, mw_per_rad=y, loss_mw_per_rad2=g)
        angle, n3_mw = _load_flow(corridors, lines, output_mw, paper.n1_demand_mw.to_numpy())
        return corridors, angle, n3_mw, (1e6 * paper.n3_revenue_m / paper.hours / n3_mw).to_numpy()

    def revenue_error_m(kv: Floats) -> float:
        """N2's price is unknown in the blocks in which it generates nothing."""
        corridors, angle, _, n3_price = flow_at(kv)
        price = np.insert(paper[PRICES].to_numpy(), N3, n3_price, axis=1)
        revenue_m = hours * lines * corridors.surplus_per_line(angle, price) / 1e6
        return float(np.nanmean(np.abs(revenue_m - paper[revenues].to_numpy())))

    kv = min(_voltages(len(routes)), key=revenue_error_m)
    corridors, angle, n3_mw, n3_price = flow_at(kv)
    peak_mw = np.median(np.maximum(*corridors.taken_mw(angle))[:PEAK_BLOCKS], axis=0)
    limit_mw = routes.line.map(NEVER_FULL_MW).to_numpy()
    assumed = ~np.isnan(limit_mw)
    table = as_written(folder / "candidate_corridors.csv", "line").assign(
        voltage_kv=kv,
        line_limit_mw=np.where(
            assumed, limit_mw, (peak_mw / LIMIT_STEP_MW).round() * LIMIT_STEP_MW
        ),
        source=np.where(
            assumed,
            f"{PAPER}. Voltage inferred; limit assumed",
            f"{PAPER}. Voltage and limit inferred",
        ),
    )
    return {"candidate_corridors": table, **_demand(case, paper, n3_mw, n3_price)}


def _voltages(count: int) -> list[Floats]:
    """One standard voltage throughout, or another on one corridor."""
    options = {
        tuple(odd if k == which else common for k in range(count))
        for common, odd, which in product(STANDARD_KV, STANDARD_KV, range(count))
    }
    return [np.array(option, float) for option in sorted(options)]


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


def _demand(case: Case, paper: pd.DataFrame, n3_mw: Floats, n3_price: Floats) -> Tables:
    """Each curve passes through its equilibrium point. Both are stated at N1's price."""
    level = 1 + case.settings.demand.elasticity * (n3_price / paper.n1_price_per_mwh - 1)
    loads_mw = pd.DataFrame({"N1": paper.n1_demand_mw, "N3": (n3_mw / level).round(1)})
    blocks = paper[["hours"]].assign(
        season="year",
        demand_mw=loads_mw.sum(axis=1),
        reference_price_per_mwh=paper.n1_price_per_mwh,
        source=f"Inferred from the equilibrium of {PAPER}",
    )
    loads = loads_mw.rename_axis(columns="node").stack().rename("demand_mw")
    return {"blocks": blocks.reset_index(), "block_loads": loads.reset_index()}
