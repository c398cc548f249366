"""Values of a half-hourly series that are unlike those around them."""

import pandas as pd

AROUND = 13  # half-hours, so that up to three hours in a row count as isolated
AROUND_A_SPELL = 28 * 48 + 1
# Times the departure from the local median that one value in twenty exceeds. In six years of
# national demand, the largest was under 3.2.
DEPARTURES = 5.0
LEAST_SHARE = 0.25  # of the series' usual level
LEAST_VALUES = 200  # fewer do not show what is usual


def isolated(values: pd.Series, level: float) -> tuple[pd.Series, pd.Series]:
    """Which values stand out from the hours around them; and each over their median.

    This is Hampel's test, with the scale taken from the whole series: a peak that comes every
    day is part of the series, however sharp it is.
    """
    around = values.rolling(AROUND, 1, center=True).median()
    departure = (values - around).abs()
    least = max(DEPARTURES * departure.quantile(0.95), LEAST_SHARE * level)
    return (departure > least) & (len(values) >= LEAST_VALUES), values / around


def odd_spells(values: pd.Series, times: float = 3.0) -> pd.Series:
    """Hours or days at another scale from the weeks around them, as if in another unit."""
    ratio = values / values.rolling(AROUND_A_SPELL, 1, center=True).median()
    usual = ratio.quantile([0.1, 0.9]).to_numpy()
    low, high = values.quantile([0.25, 0.75])
    apart = (values > 2 * times * high) | (values < low / (2 * times))
    return (ratio < usual[0] / times) | (ratio > usual[1] * times) | apart


def far_beyond(values: pd.Series, times: float = 5.0) -> pd.Series:
    """Several times the size that one value in five hundred exceeds."""
    top = values.abs().quantile(0.998)
    return (values.abs() > times * top) & (top > 0)
