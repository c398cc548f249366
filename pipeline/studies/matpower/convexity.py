"""Piecewise costs that are convex but for the rounding of their points."""

import numpy as np
import pandas as pd
from scipy.optimize import isotonic_regression

from pipeline.reading.cells import File
from pipeline.reading.rounding import rounding_error
from pipeline.studies.matpower.plant import FIRST_TERM, PIECEWISE, cost_terms

MOST_LOWERED_SHARE = 0.005  # of a row's largest cost; more is a real bend, however it was printed


def without_rounding(file: File, costs: pd.DataFrame) -> tuple[pd.DataFrame, dict[int, float]]:
    """With such points lowered to the convex hull; and, by row, the most that one was lowered."""
    matrix, lowered = costs.to_numpy(float, copy=True), {}
    for row, cost in zip(costs.index, matrix, strict=True):
        terms = cost_terms(file, row, cost)
        points_mw, totals = terms[::2], terms[1::2]
        widths_mw = np.diff(points_mw)
        if cost[0] != PIECEWISE or len(points_mw) < 3 or (widths_mw <= 0).any():
            continue
        prices = np.diff(totals) / widths_mw
        if (np.diff(prices) >= -1e-12 * np.abs(prices).max()).all():
            continue
        rising = isotonic_regression(prices, weights=widths_mw).x
        hull = totals[0] + np.concatenate([[0.0], np.cumsum(rising * widths_mw)])
        # A point may have been rounded up, and the chord below it rounded down.
        error = 2 * (rounding_error(totals) + np.abs(rising).max() * rounding_error(points_mw))
        excess = float((totals - hull).max())
        if excess <= min(error, MOST_LOWERED_SHARE * np.abs(totals).max()):
            cost[FIRST_TERM + 1 : FIRST_TERM + len(terms) : 2] = hull
            lowered[row] = excess
    return pd.DataFrame(matrix, costs.index, costs.columns), lowered
