"""A MATPOWER case's generators and their costs."""

import numpy as np
import pandas as pd

from pipeline.reading.cells import File
from pipeline.reading.issues import note
from pipeline.studies.matpower.fields import labels

PIECEWISE, POLYNOMIAL = 1, 2
FIRST_TERM = 4  # after the model, the start-up and shut-down costs, and the count


def generators(
    file: File, gen: pd.DataFrame, costs: pd.DataFrame, commits: bool = False
) -> pd.DataFrame:
    rows, places = [], []
    for unit, cost_row, cost in zip(gen.itertuples(), costs.index, costs.to_numpy(), strict=True):
        if unit.max_mw < 0:
            raise file.error("a generator whose maximum is negative is not supported", unit.Index)
        if unit.min_mw > unit.max_mw:
            raise file.error(f"PMIN, {unit.min_mw:g}, is above PMAX, {unit.max_mw:g}", unit.Index)
        steps = offer_steps(file, cost_row, cost, unit.min_mw, unit.max_mw)
        if commits and unit.min_mw >= 0 and unit.max_mw > 0:
            steps = [_committed(file, steps, start_cost=cost[1] + cost[2])]
        rows += named_steps(f"G{unit.number}", f"{unit.bus:.0f}", "plant", steps)
        places += [unit.Index] * len(steps)
    return pd.DataFrame(rows, index=places)


def _committed(file: File, steps: list[dict], start_cost: float) -> dict:
    """One generator, whose minimum output and fixed cost go with what is online. A window repeats,
    so each start has a stop, and bears its cost."""
    least_mw, most_mw, fixed = (
        sum(step[name] for step in steps)
        for name in ("min_output_mw", "capacity_mw", "fixed_cost_per_hour")
    )
    plant = {name: value for name, value in steps[0].items() if name.startswith("srmc")}
    if len(steps) > 1:
        reason = (
            "a committed generator's piecewise cost is a line from its least to its most output"
        )
        note(file.label, "replaced", reason)
        at_least, at_most = (
            fixed + sum(step[name] * step["srmc_per_mwh"] for step in steps)
            for name in ("min_output_mw", "capacity_mw")
        )
        price = (at_most - at_least) / (most_mw - least_mw) if most_mw > least_mw else 0.0
        plant, fixed = {"srmc_per_mwh": price}, at_least - price * least_mw
    if start_cost < 0:
        raise file.error("a start-up cost that is negative cannot be used")
    if fixed < 0:
        reason = (
            "a negative no-load cost is taken off the marginal cost, which is exact at full load"
        )
        note(file.label, "replaced", reason)
        plant, fixed = {name: price + fixed / most_mw for name, price in plant.items()}, 0.0
    return plant | {
        "capacity_mw": most_mw,
        "min_stable_share": least_mw / most_mw,
        "no_load_cost_per_mw_hour": fixed / most_mw,
        "start_cost_per_mw": start_cost / most_mw,
    }


def named_steps(name: str, node: str, technology: str, steps: list[dict]) -> list[dict]:
    place = {"node": node, "technology": technology}
    return [
        {"generator": f"{name}.{index}" if len(steps) > 1 else name, **place, **step}
        for index, step in enumerate(steps, 1)
    ]


def negative_loads(bus: pd.DataFrame, load_mw: pd.Series) -> pd.DataFrame:
    """A negative load is output that cannot be moved."""
    node, size_mw = labels(bus.bus)[load_mw < 0], -load_mw[load_mw < 0]
    fixed = {"generator": "negative load " + node, "node": node, "technology": "negative load"}
    rows = pd.DataFrame({**fixed, "capacity_mw": size_mw, "min_output_mw": size_mw})
    return rows.assign(srmc_per_mwh=0.0)


def cost_terms(file: File, row: int, cost: np.ndarray) -> np.ndarray:
    """The values that the row's own count says that it has."""
    if len(cost) >= FIRST_TERM and cost[0] in (PIECEWISE, POLYNOMIAL):
        count = cost[3] * (2 if cost[0] == PIECEWISE else 1)
        if 0 <= count <= len(cost) - FIRST_TERM and cost[3] % 1 == 0:
            terms = cost[FIRST_TERM : FIRST_TERM + int(count)]
            if np.isfinite(terms).all():
                return terms
    raise file.error("this is not a whole piecewise-linear or polynomial cost", row)


def uncounted_rows(file: File, costs: pd.DataFrame) -> list[int]:
    """Rows with values other than zero beyond their own count of terms."""
    rows = zip(costs.index, costs.to_numpy(), strict=True)
    return [
        row for row, cost in rows if cost[FIRST_TERM + len(cost_terms(file, row, cost)) :].any()
    ]


def offer_steps(file: File, row: int, cost: np.ndarray, least: float, most: float) -> list[dict]:
    """One row of costs as rows of the generators table, for output between these bounds."""
    terms = cost_terms(file, row, cost)
    if cost[0] == POLYNOMIAL:
        *higher, square, linear, constant = [0.0, 0.0, 0.0, *terms]
        if any(higher) or square < 0 or (square and most == 0 and least < 0):
            raise file.error("a cubic or concave cost, or a quadratic load, is not supported", row)
        return [{
            "capacity_mw": most, "min_output_mw": least, "fixed_cost_per_hour": constant,
            "srmc_per_mwh": linear, "srmc_at_capacity_per_mwh": linear + 2 * square * most,
        }]  # fmt: skip
    points_mw, totals = terms[::2], terms[1::2]
    if len(points_mw) < 2 or (np.diff(points_mw) <= 0).any():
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
         "fixed_cost_per_hour": at_zero if index == 0 else 0.0}
        for index, (low, high, price) in enumerate(steps)
    ]  # fmt: skip
