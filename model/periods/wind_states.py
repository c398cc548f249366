"""Wind as a few states, each with its frequency."""

from collections.abc import Sequence

import numpy as np
import pandas as pd


def state_of(wind_pu: pd.Series, edges_pu: Sequence[float]) -> pd.Series:
    """The mid-point of each value's bin. A value on an edge belongs to the bin above."""
    edges = np.array([0.0, *edges_pu, 1.0])
    middles = np.round((edges[:-1] + edges[1:]) / 2, 9)
    return pd.Series(middles[np.digitize(wind_pu, edges[1:-1])], wind_pu.index, name="wind_pu")


def frequencies(season: pd.Series, state_pu: pd.Series) -> pd.DataFrame:
    shares = state_pu.groupby(season).value_counts(normalize=True).sort_index()
    return shares.rename("frequency").reset_index()
