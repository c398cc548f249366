"""How far a number may be from its true value, if it was rounded for print."""

from collections.abc import Iterable
from decimal import Decimal

import numpy as np

MOST_ROUNDING_SHARE = 0.05  # a larger gap is a fault, however few figures were printed


def rounding_error(values: Iterable[float], least_decimals: int = 0) -> float:
    """Half a unit in the last place of the finest of them, since 0.5 beside 0.333 is 0.500."""
    decimals = least_decimals
    for value in values:
        if np.isfinite(value):
            # Twelve figures hide the noise of a change of unit, as from 33.3% to a share.
            decimals = max(decimals, -int(Decimal(f"{value:.12g}").as_tuple().exponent))
    return 0.5 * 10.0**-decimals


def rounding_allowance(parts: Iterable[float], total: float | None = None) -> float:
    """How far these may sum from a printed total; or, if there is none, as shares, from one."""
    printed = [part for part in parts if np.isfinite(part)]
    if total is None:  # shares are printed at least to a whole per cent
        return min(len(printed) * rounding_error(printed, 2), MOST_ROUNDING_SHARE)
    error = len(printed) * rounding_error(printed) + rounding_error([total])
    return min(error, MOST_ROUNDING_SHARE * abs(total))
