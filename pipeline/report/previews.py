"""The key figures and charts that each stage shows on its asset."""

from collections.abc import Callable
from functools import partial

from matplotlib.figure import Figure

from model.periods.calendar import PERIOD_HOURS
from pipeline.report import input_charts, result_charts
from pipeline.report.style import image
from pipeline.results.settlement import matching
from pipeline.runs.request import Job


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


def key_figures(job: Job, stage: str) -> dict[str, float]:
    tables, figures = job.tables, {}
    if stage == "half_hourly_demand" and "demand" in tables:
        demand_mw = tables["demand"].demand_mw
        figures = {"energy_mwh": demand_mw.sum() * PERIOD_HOURS, "peak_mw": demand_mw.max()}
    elif stage == "half_hourly_wind" and len(rows := tables["half_hours"]):
        figures = {"mean_wind_pu": rows.wind_pu.mean(), "filled": (rows.quality == "filled").sum()}
    elif stage == "load_duration_curves" and len(rows := tables["load_duration"]):
        figures = {"peak_mw": rows.demand_mw.max(), "least_mw": rows.demand_mw.min()}
    elif stage == "marginal_costs":
        figures = {"dearest_per_mwh": tables["generators"].srmc_at_capacity_per_mwh.max()}
    elif stage == "demand_blocks" and len(rows := tables[stage]):
        figures = {"hours": rows.hours.sum(), "energy_mwh": rows.demand_mw @ rows.hours}
    elif stage == "clearing" and len(rows := tables["optimality"]):
        figures = {"clearings": len(rows), "worst_violation": rows.violation.max()}
    elif stage == "settlement":
        figures = {
            f"{row.variant} {row.resolution} {row.design} price": row.mean_price_per_mwh
            for row in tables["summary"].fillna(0).itertuples()
        }
    return {name: round(float(value), 4) for name, value in figures.items()}
