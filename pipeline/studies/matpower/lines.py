"""A MATPOWER case's branches, DC lines and islands."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from model.market.network import BASE_MVA
from pipeline.reading.cells import File
from pipeline.studies.matpower.fields import labels
from pipeline.studies.matpower.plant import cost_terms, named_steps, offer_steps


def branches(
    file: File, branch: pd.DataFrame, matrix: pd.DataFrame, base_mva: float
) -> pd.DataFrame:
    """Susceptance is 1 / (x tap). A tap or a rating of 0 is unset. So is an angle limit at or
    beyond 360 degrees, and so are both if both are 0."""
    angles = matrix.reindex(columns=[11, 12])
    unusable = matrix.filter([11, 12]).isna().any(axis=1)
    if unusable.any():
        raise file.error("an angle limit in mpc.branch is NaN", unusable.idxmax())
    limited = (angles.fillna(0.0) != 0).any(axis=1)
    return pd.DataFrame(
        {
            "line": "L" + labels(branch.number),
            "from_node": labels(branch.start),
            "to_node": labels(branch.end),
            "capacity_mw": branch.rating.where((branch.rating != 0) & (branch.rating != np.inf)),
            "reactance": branch.x * branch.tap.replace(0, 1) * BASE_MVA / base_mva,
            "loss_coefficient_per_mw": branch.r.clip(lower=0) / base_mva,
            "phase_shift_deg": branch["shift"],
            "min_angle_deg": angles[11].where(limited & (angles[11] > -360)),
            "max_angle_deg": angles[12].where(limited & (angles[12] < 360)),
        }
    )


@dataclass
class DcLines:
    """The rows that DC lines add to a study's tables.

    A line takes P from its first bus and gives P - LOSS0 - LOSS1 x P to its second. Here it is a
    controllable line that carries P, and LOSS0 is load at the second bus. What is proportional
    to P goes through a node of its own beside that bus, tied to P by a boundary with a limit of 0.
    """

    nodes: list[dict] = field(default_factory=list)
    lines: list[dict] = field(default_factory=list)
    generators: list[dict] = field(default_factory=list)
    boundaries: list[dict] = field(default_factory=list)

    @classmethod
    def of(cls, file: File, rows: pd.DataFrame, costs: pd.DataFrame) -> "DcLines":
        """`costs` has a row for each, or none at all."""
        found = cls()
        for index, row in enumerate(rows.itertuples()):
            name, end = f"DC{row.number}", f"{row.end:.0f}"
            least, most = row.min_mw, row.max_mw
            if not least <= most or least == np.inf or most == -np.inf:
                raise file.error(f"a DC line's PMIN, {least:g}, is not below its PMAX", row.Index)
            if not 0 <= row.loss_share < 1:
                raise file.error("a DC line's LOSS1 must be at least 0, and below 1", row.Index)
            limits = {"capacity_mw": max(-least, most), "min_flow_mw": least, "max_flow_mw": most}
            finite = {column: mw for column, mw in limits.items() if np.isfinite(mw)}
            found.lines.append(_controllable(name, f"{row.start:.0f}", end) | finite)
            cost = (costs.index[index], costs.to_numpy()[index]) if len(costs) else None
            costly = cost is not None and _costs_anything(file, *cost)
            if (costly or row.loss_share) and (len(finite) < len(limits) or (costly and most < 0)):
                cause = "a DC line with losses or costs needs finite limits, and one with costs "
                raise file.error(cause + "a PMAX of at least 0", row.Index)
            if cost and costly:  # plant with that cost makes P again, and the sink takes it away
                found._tie(name, end, "cost", 1.0, offer_steps(file, *cost, least, most))
            if share := row.loss_share + costly:
                reach_mw = 1.01 * share * limits["capacity_mw"]  # so that its own bounds never bind
                sink = {"capacity_mw": reach_mw, "min_output_mw": -reach_mw, "srmc_per_mwh": 0.0}
                found._tie(name, end, "loss", -share, [sink])
        return found

    def _tie(self, line: str, bus: str, what: str, share: float, steps: list[dict]) -> None:
        """Plant whose output reaches this bus, and is always this share of the line's flow."""
        name = f"{line} {what}"
        self.nodes.append({"node": name, "demand_share": 0.0})
        self.lines.append(_controllable(name, name, bus))
        self.generators += named_steps(name, name, f"DC line {what}", steps)
        tied = f"{name};{-float(share)!r}*{line}"
        self.boundaries.append({"boundary": name, "lines": tied, "capacity_mw": 0.0})


def _costs_anything(file: File, row: int, cost: np.ndarray) -> bool:
    terms = cost_terms(file, row, cost)
    return bool((terms[1::2] if cost[0] == 1 else terms).any())


def _controllable(name: str, start: str, end: str) -> dict:
    return {"line": name, "from_node": start, "to_node": end, "controllable": True}


def open_ties(swing: str, others: list[str]) -> pd.DataFrame:
    """Lines that carry nothing, so that each island balances by itself and has its own prices."""
    ties = [_controllable(f"open tie {node}", swing, node) for node in others]
    return pd.DataFrame([tie | {"capacity_mw": 0.0} for tie in ties])
