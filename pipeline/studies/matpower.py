"""A MATPOWER case as a study of one snapshot, with MATPOWER's DC conventions."""

from typing import Any

import numpy as np
import pandas as pd

from model.market.network import BASE_MVA
from pipeline.reading.cells import File
from pipeline.reading.issues import Issue
from pipeline.reading.matlab import read_assignments
from pipeline.studies.inputs import STUDY_TABLES
from pipeline.studies.tables import StudyTable

COLUMNS = {
    "bus": {"bus": 0, "type": 1, "demand_mw": 2, "shunt_mw": 4},
    "gen": {"bus": 0, "status": 7, "max_mw": 8, "min_mw": 9},
    "branch": {
        "start": 0,
        "end": 1,
        "r": 2,
        "x": 3,
        "rating": 5,
        "tap": 8,
        "shift": 9,
        "status": 10,
    },
}
REFERENCE_BUS, ISOLATED_BUS = 3, 4
PIECEWISE, POLYNOMIAL = 1, 2
USED = {"version", "baseMVA", "bus", "gen", "branch", "gencost"}
NO_EFFECT = {"areas", "bus_name", "gentype", "genfuel"}


def read_matpower(file: File) -> tuple[dict[str, Any], dict[str, StudyTable], tuple[Issue, ...]]:
    case = read_assignments(file)
    for name in sorted(set(case) - USED - NO_EFFECT):
        if not isinstance(case[name], pd.DataFrame) or len(case[name]):
            what = " (DC lines)" if name.startswith("dcline") else ""
            raise file.error(f"mpc.{name}{what} is not supported, and could change the answer")
    for name in sorted(USED - {"version"} - set(case)):
        raise file.error(f"has no mpc.{name}; a version 2 case with costs is needed")
    if str(case.get("version", "2")).rstrip(".0") != "2":
        raise file.error(f"case format version {case['version']} is not supported; use version 2")
    if not isinstance(case["baseMVA"], float) or not case["baseMVA"] > 0:
        raise file.error("mpc.baseMVA must be a positive number")
    bus, gen, branch = (_named(file, case, name) for name in COLUMNS)
    if not isinstance(case["gencost"], pd.DataFrame) or len(case["gencost"]) < len(gen):
        raise file.error("mpc.gencost has fewer rows than mpc.gen")

    isolated = bus.bus[bus.type == ISOLATED_BUS]
    off = {
        "isolated buses": bus.type == ISOLATED_BUS,
        "generators out of service": (gen.status <= 0) | gen.bus.isin(isolated),
        "branches out of service": (branch.status <= 0)
        | branch[["start", "end"]].isin(isolated.tolist()).any(axis=1),
    }
    issues = [
        Issue(file.label, "dropped", f"{w.sum()} {what}") for what, w in off.items() if w.any()
    ]
    bus_off, gen_off, branch_off = (where.to_numpy() for where in off.values())
    bus = bus[~bus_off]
    load_mw = bus.demand_mw + bus.shunt_mw
    if load_mw.any() and load_mw.clip(lower=0).sum() == 0:
        raise file.error("every load is negative")
    plant = _generators(file, gen[~gen_off], case["gencost"].iloc[: len(gen)][~gen_off])
    plant = pd.concat([plant, _negative_loads(bus, load_mw)])
    total_mw = load_mw.clip(lower=0).sum()
    rows = {
        "nodes": pd.DataFrame(
            {"node": _labels(bus.bus), "demand_share": load_mw.clip(lower=0) / (total_mw or 1)}
        ),
        "lines": _lines(branch, case["branch"], case["baseMVA"])[~branch_off],
        "generators": plant,
    }
    dearest = float(plant[["srmc_per_mwh", "srmc_at_capacity_per_mwh"]].max().max())
    document = {
        "title": file.path.stem,
        "description": "A MATPOWER case, cleared for one hour by DC optimal power flow.",
        "currency": "USD",
        "demand": {"peak_mw": total_mw, "lost_load_per_mwh": max(10_000.0, 100 * dearest)},
        "losses": {"method": "none"},
        "network": {"swing_node": next(iter(_labels(bus.bus[bus.type == REFERENCE_BUS])), None)},
    }
    tables = {
        n: StudyTable.of(s, file, rows.get(n, pd.DataFrame())) for n, s in STUDY_TABLES.items()
    }
    return document, tables, tuple(issues)


def _labels(numbers: pd.Series) -> pd.Series:
    return numbers.astype(int).astype("str")


def _named(file: File, case: dict[str, Any], name: str) -> pd.DataFrame:
    matrix, columns = case[name], COLUMNS[name]
    if not isinstance(matrix, pd.DataFrame) or matrix.shape[1] <= max(columns.values()):
        raise file.error(f"mpc.{name} needs at least {max(columns.values()) + 1} columns")
    named = matrix[list(columns.values())].set_axis(list(columns), axis=1)
    unusable = ~np.isfinite(named.drop(columns="rating", errors="ignore")).all(axis=1)
    if unusable.any():
        raise file.error(f"Inf or NaN in mpc.{name} is not supported", unusable.idxmax())
    return named.assign(number=np.arange(1, len(named) + 1))


def _lines(branch: pd.DataFrame, matrix: pd.DataFrame, base_mva: float) -> pd.DataFrame:
    """Susceptance is 1 / (x tap). A tap or rating of 0, or an angle limit of 0 or 360, is unset."""
    angles = matrix.reindex(columns=[11, 12])
    angles = angles.where((angles != 0) & (angles.abs() < 360))
    return pd.DataFrame(
        {
            "line": "L" + _labels(branch.number),
            "from_node": _labels(branch.start),
            "to_node": _labels(branch.end),
            "capacity_mw": branch.rating.where((branch.rating != 0) & np.isfinite(branch.rating)),
            "reactance": branch.x * branch.tap.replace(0, 1) * BASE_MVA / base_mva,
            "loss_coefficient_per_mw": branch.r.clip(lower=0) / base_mva,
            "phase_shift_deg": branch["shift"],
            "min_angle_deg": angles[11],
            "max_angle_deg": angles[12],
        }
    )


def _negative_loads(bus: pd.DataFrame, load_mw: pd.Series) -> pd.DataFrame:
    """A negative load is output that cannot be moved."""
    node, size_mw = _labels(bus.bus)[load_mw < 0], -load_mw[load_mw < 0]
    fixed = {"generator": "negative load " + node, "node": node, "technology": "negative load"}
    rows = pd.DataFrame({**fixed, "capacity_mw": size_mw, "min_output_mw": size_mw})
    return rows.assign(srmc_per_mwh=0.0)


def _generators(file: File, gen: pd.DataFrame, costs: pd.DataFrame) -> pd.DataFrame:
    rows, places = [], []
    for (row, unit), (cost_row, cost) in zip(gen.iterrows(), costs.iterrows(), strict=True):
        if unit.max_mw < 0:
            raise file.error("a generator whose maximum is negative is not supported", row)
        steps = _offer_steps(file, cost_row, cost.to_numpy(), unit.min_mw, unit.max_mw)
        for index, step in enumerate(steps, 1):
            name = f"G{unit.number:.0f}" + (f".{index}" if len(steps) > 1 else "")
            rows.append(
                {"generator": name, "node": f"{unit.bus:.0f}", "technology": "plant", **step}
            )
            places.append(row)
    return pd.DataFrame(rows, index=places, columns=STUDY_TABLES["generators"].names)


def _offer_steps(file: File, row: int, cost: np.ndarray, least: float, most: float) -> list[dict]:
    model, count = (cost[0], int(cost[3])) if len(cost) > 4 else (0, 0)
    terms = cost[4 : 4 + count * (2 if model == PIECEWISE else 1)]
    if model not in (PIECEWISE, POLYNOMIAL) or len(terms) < count * (3 - model):
        raise file.error("this is not a whole piecewise-linear or polynomial cost", row)
    if model == POLYNOMIAL:
        *higher, square, linear, constant = [0.0, 0.0, 0.0, *terms]
        if any(higher) or square < 0 or (square and most == 0 and least < 0):
            raise file.error("a cubic or concave cost, or a quadratic load, is not supported", row)
        return [{
            "capacity_mw": most, "min_output_mw": least, "fixed_cost_per_hour": constant,
            "srmc_per_mwh": linear, "srmc_at_capacity_per_mwh": linear + 2 * square * most,
        }]  # fmt: skip
    points_mw, totals = terms[::2], terms[1::2]
    if count < 2 or (np.diff(points_mw) <= 0).any():
        raise file.error("a piecewise cost needs two or more points, in rising order", row)
    prices = np.diff(totals) / np.diff(points_mw)
    if (np.diff(prices) < -1e-6 * np.abs(prices).max()).any():
        raise file.error("a piecewise cost that is not convex is not supported", row)
    # Each segment is a step, measured from zero output, and the outer two run on without end.
    edges = np.concatenate([[-np.inf], points_mw[1:-1], [np.inf]])

    def filled_mw(output_mw: float) -> np.ndarray:
        return np.clip(output_mw, edges[:-1], edges[1:]) - np.clip(0, edges[:-1], edges[1:])

    at_zero = totals[0] - filled_mw(points_mw[0]) @ prices
    steps = zip(filled_mw(least), filled_mw(most), prices, strict=True)
    return [
        {"capacity_mw": high, "min_output_mw": low, "srmc_per_mwh": price,
         "fixed_cost_per_hour": at_zero * (index == 0)}
        for index, (low, high, price) in enumerate(steps)
    ]  # fmt: skip
