"""Charts of what went in: demand, blocks, wind and costs."""

import numpy as np
import pandas as pd
from matplotlib.dates import DateFormatter, MonthLocator, date2num
from matplotlib.figure import Figure

from model.periods.calendar import time_of_day
from pipeline.report.style import COLOURS, INK, SEQUENTIAL, canvas, key_below, short

CURVE_POINTS = 300
MOST_NAMED_BLOCKS = 8


def load_duration(curves: pd.DataFrame, blocks: pd.DataFrame) -> Figure:
    figure, axes = canvas("Hours exceeded", "Demand (GW)")
    for colour, (season, rows) in zip(COLOURS, blocks.groupby("season"), strict=False):
        curve = curves[curves.season == season].sort_values("rank")
        if len(curve):
            curve = curve.iloc[np.linspace(0, len(curve) - 1, CURVE_POINTS).astype(int)]
            axes.plot(
                curve.hours_exceeded, curve.demand_mw / 1e3, color=colour, label=f"{season} curve"
            )
        rows = rows.sort_values("demand_mw", ascending=False)
        edges = np.append(0, rows.hours.cumsum())
        style: dict = {"color": colour, "linestyle": "--" if len(curve) else "-", "baseline": None}
        axes.stairs(rows.demand_mw / 1e3, edges, label=f"{season} blocks", linewidth=1.3, **style)
    return key_below(figure, 2)


def daily_profile(half_hours: pd.DataFrame, members: pd.DataFrame) -> Figure:
    """Each time of day's mean, coloured by its usual block, over its 10th to 90th percentiles."""
    figure, axes = canvas("Hour of the day (UK clock)", "Demand (GW)")
    rows = half_hours.merge(members[["start_utc", "block"]], on="start_utc")
    rows = rows.assign(
        hour=time_of_day(pd.DatetimeIndex(rows.start_utc)) / 2, gw=rows.scaled_demand_mw / 1e3
    )
    clustered = rows.block.nunique() <= MOST_NAMED_BLOCKS
    points = []
    for (season, in_season), line in zip(rows.groupby("season"), ("-", "--"), strict=False):
        by_hour = in_season.groupby("hour")
        mean, low, high = by_hour.gw.mean(), by_hour.gw.quantile(0.1), by_hour.gw.quantile(0.9)
        axes.fill_between(mean.index, low, high, color=INK, alpha=0.09, linewidth=0)
        axes.plot(mean, line, color=INK, linewidth=0.9, label=season)
        points.append(pd.DataFrame({"gw": mean, "block": by_hour.block.agg(lambda b: b.mode()[0])}))
    for number, (block, dots) in enumerate(pd.concat(points).groupby("block") if clustered else []):
        axes.scatter(
            dots.index,
            dots.gw,
            22,
            COLOURS[number],
            marker="os^Dv<>P"[number],
            label=block,
            zorder=3,
        )
    axes.set_xticks(range(0, 25, 4))
    return key_below(figure)


def heat_map(half_hours: pd.DataFrame) -> Figure:
    figure, axes = canvas("Day", "Hour of the day (UK clock)")
    slot = time_of_day(pd.DatetimeIndex(half_hours.start_utc))
    grid = half_hours.assign(slot=slot).pivot_table("scaled_demand_mw", "slot", "settlement_date")
    first, last = date2num(grid.columns[[0, -1]])
    shown = axes.imshow(
        grid / 1e3, SEQUENTIAL, aspect="auto", origin="lower", extent=(first, last + 1, 0, 24)
    )
    axes.xaxis.set(
        major_locator=MonthLocator((1, 4, 7, 10)), major_formatter=DateFormatter("%b %y")
    )
    axes.set_yticks(range(0, 25, 6))
    figure.colorbar(shown, label="Demand (GW)")
    return figure


def wind_states(states: pd.DataFrame) -> Figure:
    figure, axes = canvas("Wind available (% of capacity)", "Share of the season (%)", 3.0)
    shares = 100 * states.pivot(index="wind_pu", columns="season", values="frequency").fillna(0)
    places, width = np.arange(len(shares)), 0.8 / len(shares.columns)
    for number, season in enumerate(shares):
        axes.bar(places - 0.4 + width * (number + 0.5), shares[season], width, label=season)
    axes.set_xticks(places, [f"{100 * pu:g}" for pu in shares.index])
    return key_below(figure)


def merit_order(generators: pd.DataFrame, currency: str) -> Figure:
    plant = generators[generators.capacity_mw > 0]
    scale, unit = (1e3, "GW") if plant.capacity_mw.sum() > 5e3 else (1.0, "MW")
    kinds = plant.technology.nunique()
    figure, axes = canvas(
        f"Capacity, cheapest first ({unit})", f"Marginal cost ({currency}/MWh)", 3.2 + kinds / 12
    )
    # A sloped offer is cut into slices, so that each takes its own place in the order.
    cuts = np.where(plant.srmc_at_capacity_per_mwh - plant.srmc_per_mwh > 1e-6, 20, 1)
    slices = (
        plant.assign(cuts=cuts).reset_index(drop=True).pipe(lambda p: p.loc[p.index.repeat(p.cuts)])
    )
    along = (slices.groupby(level=0).cumcount() + 0.5) / slices.cuts
    cost = slices.srmc_per_mwh + along * (slices.srmc_at_capacity_per_mwh - slices.srmc_per_mwh)
    slices = slices.assign(cost=cost, width=slices.capacity_mw / slices.cuts / scale)
    slices = slices.sort_values(["cost", "technology"], ignore_index=True)
    edges = np.append(0, slices.width.cumsum())
    sliver = 0.02 * max(slices.cost.abs().max(), 1.0)  # so that plant with no cost still shows
    for number, kind in enumerate(slices.technology.unique()):
        top = slices.cost.where(slices.technology == kind, -sliver)
        axes.stairs(
            top,
            edges,
            baseline=-sliver,
            fill=True,
            color=COLOURS[number % len(COLOURS)],
            label=short(kind, 17),
        )
    return key_below(figure) if 1 < kinds <= len(COLOURS) else figure
