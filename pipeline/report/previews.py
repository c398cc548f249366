"""What each stage shows on its asset in the UI: key figures, and perhaps a chart."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial

import pandas as pd

from model.periods.calendar import PERIOD_HOURS
from pipeline.clearing.block_stages import demand_blocks, wind_states
from pipeline.clearing.clear import clearing
from pipeline.report import preview_charts as charts
from pipeline.report.preview_style import Draw
from pipeline.results.settlement import matching, settlement
from pipeline.runs.run import Run
from pipeline.series.half_hours import half_hourly_demand, half_hourly_wind, load_duration_curves
from pipeline.stages import Stage
from pipeline.system.plant import marginal_costs


@dataclass(frozen=True)
class Preview:
    figures: Mapping[str, float] = field(default_factory=dict)
    draw: Draw | None = None


def _demand(run: Run, rows: pd.DataFrame) -> Preview:
    demand_mw = rows.demand_mw
    return Preview({"energy_mwh": demand_mw.sum() * PERIOD_HOURS, "peak_mw": demand_mw.max()})


def _wind(run: Run, rows: pd.DataFrame) -> Preview:
    filled = (rows.quality == "filled").sum()
    return Preview({"mean_wind_pu": rows.wind_pu.mean(), "filled": filled})


def _load_duration(run: Run, rows: pd.DataFrame) -> Preview:
    return Preview({"peak_mw": rows.demand_mw.max(), "least_mw": rows.demand_mw.min()})


def _costs(run: Run, rows: pd.DataFrame) -> Preview:
    figures = {"dearest_per_mwh": rows.srmc_at_capacity_per_mwh.max()}
    plant = _of_first_variant(run, rows)
    if not plant.capacity_mw.any():
        return Preview(figures)
    return Preview(figures, partial(charts.merit_order, plant, run.job.settings.currency))


def _wind_states(run: Run, rows: pd.DataFrame) -> Preview:
    return Preview(draw=partial(charts.wind_states, rows))


def _blocks(run: Run, rows: pd.DataFrame) -> Preview:
    figures = {"hours": rows.hours.sum(), "energy_mwh": rows.demand_mw @ rows.hours}
    if len(rows) == 1:
        return Preview(figures)
    return Preview(figures, lambda: charts.load_duration(run["load_duration"], rows))


def _optimality(run: Run, rows: pd.DataFrame) -> Preview:
    return Preview({"clearings": len(rows), "worst_violation": rows.violation.max()})


def _prices(run: Run, rows: pd.DataFrame) -> Preview:
    figures = {
        f"{row.variant} {row.resolution} {row.design} price": row.mean_price_per_mwh
        for row in rows.fillna(0).itertuples()
    }
    currency = run.job.settings.currency
    return Preview(
        figures, lambda: charts.mean_prices(_of_first_variant(run, run["node_accounts"]), currency)
    )


def _of_first_variant(run: Run, rows: pd.DataFrame) -> pd.DataFrame:
    job = run.job
    return matching(rows, {"variant": job.cases[0].variant, "resolution": job.request.resolution})


# The table that each stage's preview is of, and how it is made.
PREVIEWS: dict[Stage, tuple[str, Callable[[Run, pd.DataFrame], Preview]]] = {
    half_hourly_demand: ("demand", _demand),
    half_hourly_wind: ("half_hours", _wind),
    load_duration_curves: ("load_duration", _load_duration),
    marginal_costs: ("generators", _costs),
    wind_states: ("wind_states", _wind_states),
    demand_blocks: ("demand_blocks", _blocks),
    clearing: ("optimality", _optimality),
    settlement: ("summary", _prices),
}


def preview(run: Run, stage: Stage) -> Preview:
    if stage not in PREVIEWS:
        return Preview()
    table, make = PREVIEWS[stage]
    rows = run[table]
    return make(run, rows) if len(rows) else Preview()
