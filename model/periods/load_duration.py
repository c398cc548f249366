"""Load-duration curves."""

import numpy as np
import pandas as pd

from model.periods.calendar import PERIOD_HOURS


def load_duration_curves(demand_mw: pd.Series, season: pd.Series) -> pd.DataFrame:
    """Demand from highest to lowest, for each season and for the year."""
    curves = []
    for name, values in [*demand_mw.groupby(season), ("year", demand_mw)]:
        rank = np.arange(1, len(values) + 1)
        curve = {"season": name, "rank": rank, "hours_exceeded": rank * PERIOD_HOURS}
        curves.append(pd.DataFrame({**curve, "demand_mw": np.sort(values)[::-1]}))
    return pd.concat(curves, ignore_index=True)
