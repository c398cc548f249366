"""The key figures and charts that each stage shows on its asset."""

from collections.abc import Callable
from functools import partial

from matplotlib.figure import Figure

from pipeline.report import input_charts, result_charts
from pipeline.report.style import image
from pipeline.request import Job
from pipeline.results.settlement import matching


def preview(job: Job, stage: str) -> str | None:
    tables, currency = job.tables, job.settings.currency
    first = {"variant": job.cases[0].variant, "resolution": job.request.resolution}
    draw: Callable[[], Figure]
    if stage == "demand_blocks" and len(blocks := tables[stage]) > 1:
        draw = partial(input_charts.load_duration, tables["load_duration"], blocks)
    elif stage == "wind_states" and len(states := tables[stage]):
        draw = partial(input_charts.wind_states, states)
    elif (
        stage == "marginal_costs"
        and (plant := matching(tables["generators"], first)).capacity_mw.any()
    ):
        draw = partial(input_charts.merit_order, plant, currency)
    elif stage == "settlement":
        draw = partial(
            result_charts.mean_prices, matching(tables["node_accounts"], first), currency
        )
    else:
        return None
    return image(draw, "png")


# For each stage: a table, and figures worked out from it.
KEY_FIGURES: dict[str, tuple[str, Callable]] = {
    "half_hourly_demand": ("demand", lambda t: {"energy_mwh": t.demand_mw.sum() / 2, "peak_mw": t.demand_mw.max()}),
    "half_hourly_wind": ("half_hours", lambda t: {"mean_wind_pu": t.wind_pu.mean(), "filled": (t.quality == "filled").sum()}),
    "load_duration_curves": ("load_duration", lambda t: {"peak_mw": t.demand_mw.max(), "least_mw": t.demand_mw.min()}),
    "marginal_costs": ("generators", lambda t: {"dearest_per_mwh": t.srmc_at_capacity_per_mwh.max()}),
    "demand_blocks": ("demand_blocks", lambda t: {"hours": t.hours.sum(), "energy_mwh": t.demand_mw @ t.hours}),
    "clearing": ("optimality", lambda t: {"clearings": len(t), "worst_violation": t.violation.max()}),
    "settlement": ("summary", lambda t: {f"{r.variant} {r.resolution} {r.design} price": r.mean_price_per_mwh for r in t.fillna(0).itertuples()}),
}  # fmt: skip


def key_figures(job: Job, stage: str) -> dict[str, float]:
    if stage not in KEY_FIGURES or KEY_FIGURES[stage][0] not in job.tables:
        return {}
    table, figures = KEY_FIGURES[stage]
    return {name: round(float(value), 4) for name, value in figures(job.tables[table]).items()}
