"""Charts of what came out: prices, gains, what was built and the back-test."""

import numpy as np
import pandas as pd
from matplotlib.dates import DateFormatter, MonthLocator
from matplotlib.figure import Figure

from pipeline.report.style import COLOURS, INK, canvas, key_below, short

MOST_BARS = 20


def bars(values: pd.DataFrame, label: str) -> Figure:
    """A row of bars for each row of the frame; if there are many, only the largest."""
    largest = values.abs().max(axis=1).nlargest(MOST_BARS).index
    some = f"The {MOST_BARS} largest of {len(values):,}" * (len(values) > MOST_BARS)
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


def gains(values: pd.DataFrame, currency: str, period: str) -> Figure:
    scale, unit = (
        (1e6, f"{currency} million") if values.abs().max().max() >= 1e6 else (1.0, currency)
    )
    return bars(values / scale, f"Gain ({unit} {period})")


def mean_prices(accounts: pd.DataFrame, currency: str) -> Figure:
    prices = accounts.pivot(index="node", columns="design", values="mean_price_per_mwh")
    return bars(prices.loc[accounts.node.unique()], f"Mean price ({currency}/MWh)")


def daily_prices(days: pd.DataFrame, currency: str) -> Figure:
    figure, axes = canvas("Day", f"Daily mean price ({currency}/MWh)")
    axes.plot(days.day, days.observed, color=COLOURS[1], linewidth=1.0, label="market index")
    axes.plot(days.day, days.model, color=COLOURS[0], linewidth=1.0, label="model, national")
    axes.xaxis.set(
        major_locator=MonthLocator((1, 4, 7, 10)), major_formatter=DateFormatter("%b %y")
    )
    return key_below(figure)
