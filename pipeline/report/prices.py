"""Each node's price-duration curve, and the mean parts of its price."""

import numpy as np

from model.arrays import Floats
from pipeline.report.queries import StudyQueries, Table, stacked

Result = tuple[str, str, str]  # variant, resolution and design
ONE_RESULT = (
    "study = $study AND variant = $variant AND resolution = $resolution AND design = $design"
)
PARTS = ("energy_per_mwh", "loss_per_mwh", "congestion_per_mwh")

# Shares of the time, closer together at the ends, where a curve is steepest.
_END = np.array([0, 0.002, 0.005, 0.01, 0.02, 0.035])
SHARES = np.concatenate([_END, np.linspace(0.05, 0.95, 37), 1 - _END[::-1]])


def node_prices(study: StudyQueries, results: list[Result]) -> Table:
    """One result at a time, since a large network's year is ten million prices."""
    return stacked([_of_result(study, *result) for result in results])


def _of_result(study: StudyQueries, variant: str, resolution: str, design: str) -> Table:
    if resolution == "blocks":
        rows = "prices JOIN scenarios USING (study, variant, resolution, scenario)"
        columns = [f"weighted_avg({p}, hours) AS {p}" for p in PARTS] + ["list(hours) AS hours"]
    else:  # half-hours weigh the same, which saves the join
        rows, columns = "prices", [f"avg({part}) AS {part}" for part in PARTS]
    found = study.execute(
        f"""SELECT node, list(generator_price_per_mwh) AS prices, {", ".join(columns)}
        FROM {rows} WHERE {ONE_RESULT} GROUP BY node""",
        variant=variant,
        resolution=resolution,
        design=design,
    ).fetchnumpy()
    hours = found.get("hours", [None] * len(found["node"]))
    curves = [duration_curve(*each) for each in zip(found["prices"], hours, strict=True)]
    labels = {"variant": variant, "resolution": resolution, "design": design}
    return {
        **{name: [label] * len(curves) for name, label in labels.items()},
        **{name: found[name].tolist() for name in ("node", *PARTS)},
        "curve": [curve.round(2).tolist() for curve in curves],
    }


def duration_curve(prices: Floats, hours: Floats | None) -> Floats:
    """The price that is reached or exceeded for each of SHARES of the time."""
    prices = np.ma.filled(prices, np.nan)
    if hours is None:
        falling, elapsed = -np.sort(-prices), np.arange(1.0, len(prices) + 1)
    else:
        order = np.argsort(-prices)
        falling, elapsed = prices[order], np.asarray(hours)[order].cumsum()
    return falling[np.searchsorted(elapsed, SHARES * elapsed[-1]).clip(max=len(prices) - 1)]
