"""Small pictures for the Dagster UI, which shows images but runs no script."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from pipeline.report.preview_style import COLOURS, INK, canvas, key_below, short

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CURVE_POINTS = 300
MOST_BARS = 20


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


def mean_prices(accounts: pd.DataFrame, currency: str) -> Figure:
    prices = accounts.pivot(index="node", columns="design", values="mean_price_per_mwh")
    return _bars(prices.loc[accounts.node.unique()], f"Mean price ({currency}/MWh)")


def _bars(values: pd.DataFrame, label: str) -> Figure:
    """A row of bars for each row of the frame; if there are many, only the largest."""
    largest = values.abs().max(axis=1).nlargest(MOST_BARS).index
    some = f"The {MOST_BARS} largest of {len(values):,}" if len(values) > MOST_BARS else ""
    values = values[values.index.isin(largest)]
    height = 1.3 + len(values) * (0.12 + 0.09 * len(values.columns))
    figure, axes = canvas(label, some, max(height, 2.0))
    places, thickness = np.arange(len(values)), 0.8 / len(values.columns)
    for number, name in enumerate(values):
        axes.barh(places - 0.4 + thickness * (number + 0.5), values[name], thickness, label=name)
    axes.set_yticks(places, [short(str(name), 20) for name in values.index])
    axes.set_ylim(len(values) - 0.4, -0.6)
    axes.axvline(0, color=INK, linewidth=0.8)
    axes.grid(axis="x", alpha=0.3)
    axes.locator_params(axis="x", nbins=5)
    return key_below(figure) if len(values.columns) > 1 else figure
