"""A case's stores: those that the market schedules, and those that follow a profile."""

import numpy as np
import pandas as pd

from model.arrays import Floats, Ints, ratio
from model.market.stores import Stores
from pipeline.series.periods import profile_names
from pipeline.studies.study import Case

PERIODS_A_DAY = 48


def stores_of(case: Case, rows: pd.DataFrame) -> Stores:
    share = rows.availability.fillna(1.0)
    return Stores(
        node=pd.Index(case["nodes"].node).get_indexer(rows.node),
        power_mw=(rows.power_mw * share).to_numpy(float),
        energy_mwh=(rows.energy_mwh * share).to_numpy(float),
        round_trip_efficiency=rows.round_trip_efficiency.to_numpy(float),
    )


def windows_of(case: Case, periods: pd.DataFrame) -> Ints:
    """A representative day is a window. Half-hours are counted from the first of the year."""
    if periods.start_utc.isna().all():
        return pd.factorize(periods.season + periods.block.str.partition(" ")[0])[0]
    return periods.index.to_numpy() // (PERIODS_A_DAY * case.settings.storage.window_days)


def followed_output_mw(case: Case, rows: pd.DataFrame, periods: pd.DataFrame) -> Floats:
    """Period x store. A profile is a total, which its stores share by power."""
    case.tables["storage"].refuse_unknown("profile", profile_names(periods), "profile")
    output_mw = np.zeros((len(periods), len(rows)))
    for name, sharing in rows.reset_index(drop=True).groupby("profile"):
        share = ratio(sharing.power_mw.to_numpy(), sharing.power_mw.sum())
        output_mw[:, sharing.index] = periods[[name]].to_numpy() * share
    return output_mw
