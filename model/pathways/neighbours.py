"""A neighbour's real prices, at other fuel prices and with more wind and solar."""

import numpy as np

from model.arrays import Floats


def future_price_per_mwh(
    price_per_mwh: Floats,
    gas_plant_then_per_mwh: Floats,
    gas_plant_future_per_mwh: Floats,
    weather_pu: Floats,
    growth: Floats,
) -> Floats:
    """The price is taken as a multiple of gas plant's cost, which falls with wind and sun.

    Least squares on the year itself gives the fall for each column of `weather_pu`. That fall is
    then multiplied by the column's `growth`. Prices fall no lower than zero, and those that were
    negative stay as they were.
    """
    multiple = price_per_mwh / gas_plant_then_per_mwh
    terms = np.column_stack([np.ones(len(multiple)), weather_pu])
    slopes = np.minimum(np.linalg.lstsq(terms, multiple)[0][1:], 0.0)
    multiple = np.maximum(multiple + weather_pu @ (slopes * (growth - 1)), 0.0)
    return np.where(price_per_mwh < 0, price_per_mwh, multiple * gas_plant_future_per_mwh)
