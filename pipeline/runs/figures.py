"""The key figures that each stage shows on its asset."""

from model.periods.calendar import PERIOD_HOURS
from pipeline.runs.run import Run


def key_figures(tables: Run, stage: str) -> dict[str, float]:
    figures = {}
    if stage == "half_hourly_demand" and len(rows := tables["demand"]):
        demand_mw = rows.demand_mw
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
